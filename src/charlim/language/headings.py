"""A column's heading, which may end in the unit of its numbers."""

import re

from charlim.language.coverage_factors import without_coverage
from charlim.language.numbers import LOOK_ALIKES

# What may stand between the cells of a table.
SEPARATORS = "\t;,|"
# As in u(nb) or background.counts(fit).
KEY_AND_NAME = re.compile(r"\s*([\w.]+)\s*\(\s*(\w+)\s*\)\s*")

_NAME = r"(?P<name>(?:[uU]|[hH][wW]) ?\([^()]*\)|[^([/,]+?)"
_WITH_UNIT = re.compile(
    _NAME + r" ?(?:[(\[](?:in )?(?P<bracketed>.+)[)\]]|(?: in |[/,]) ?(?P<after>.+))", re.IGNORECASE
)
_UNCERTAINTY = re.compile(r"(?:u|hw) ?\([^()]*\)", re.IGNORECASE)


def squashed(text: str) -> str:
    """Without letter case, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", text.lower())


def holds_separator(text: str) -> bool:
    """Then it is no part of a heading, but the rest of a line that was split at the wrong one."""
    return any(separator in text for separator in SEPARATORS)


def without_brackets(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if re.fullmatch(r"\([^()]*\)|\[.*\]", text) else text


def split_heading(heading: str) -> tuple[str, str]:
    """`tb (min)`, `tb [min]`, `tb / min` and `tb in min` are tb, and what may be its unit."""
    text = " ".join(without_coverage(heading).translate(LOOK_ALIKES).split())
    match = None if _UNCERTAINTY.fullmatch(text) else _WITH_UNIT.fullmatch(text[:200])
    if not match:
        return text, ""
    return match["name"].strip(), without_brackets(match["bracketed"] or match["after"])
