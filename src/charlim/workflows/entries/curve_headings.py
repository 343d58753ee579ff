"""The words for a decay curve's times, by which a title's times are known too."""

import re

from charlim.project.blocks.fits import Count
from charlim.workflows.entries.column_matching import column_named

_PRESET = re.compile(r"preset( (live |count )?time)?|(.* )?(counted|measured) for", re.IGNORECASE)
_DURATIONS = {"time": "counting time", "bg_time": "background time"}


def duration_named(label: str) -> str:
    """`counting time` or `background time`, if the label is another word for one of them."""
    if "total" in label.lower():  # of a whole run
        return ""
    field = "time" if _PRESET.fullmatch(label) else column_named(Count, label).field
    return _DURATIONS.get(field, "")
