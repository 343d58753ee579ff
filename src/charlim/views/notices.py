"""Warnings and doubts in the words that screens and reports share."""

import json
from collections.abc import Iterable, Sequence

from charlim.errors import counted
from charlim.notices.acceptance import Key, holds_for_other_samples
from charlim.notices.record import Notice, doubts_first, open_doubts


def notice_text(notice: Notice) -> str:
    """The message, and the analyst's reason if it was a doubt that is accepted."""
    return f"{notice.message}. Accepted: {notice.reason}" if notice.reason else notice.message


def with_way_to_accept(doubt: Notice) -> str:
    key = json.dumps(doubt.key or doubt.code, ensure_ascii=False)  # as a TOML string
    way = f'If it is right as it is, add {key} = "your reason" under [accepted]'
    if not holds_for_other_samples(doubt.key):
        way += "; a sample that is not in the project's file needs an ID of its own first"
    elif Key.read(doubt.key).sample:
        way += ", and likewise for any other sample"
    return f"{doubt.message}. {way}"


def as_lines(notices: Iterable[Notice]) -> list[str]:
    """For a list that has no other way to mark the doubts, which come first."""
    return [
        f"DOUBT: {with_way_to_accept(notice)}" if notice.is_doubt else notice_text(notice)
        for notice in doubts_first(notices)
    ]


def tally(notices: Sequence[Notice]) -> str:
    """Such as `1 doubt, 2 warnings`; empty if there are none."""
    doubts = len(open_doubts(notices))
    counts = {"doubt": doubts, "warning": len(notices) - doubts}
    return ", ".join(counted(count, level) for level, count in counts.items() if count)
