"""A column's heading, which may end in the unit of its numbers."""

import re

from charlim.language.numbers import LOOK_ALIKES

_NAME = r"(?P<name>(?:[uU]|[hH][wW]) ?\([^()]*\)|[^([/,]+?)"
_WITH_UNIT = re.compile(
    _NAME + r" ?(?:[(\[](?:in )?(?P<bracketed>.+)[)\]]|(?: in |[/,]) ?(?P<after>.+))", re.IGNORECASE
)
_UNCERTAINTY = re.compile(r"(?:u|hw) ?\([^()]*\)", re.IGNORECASE)


_COVERAGE_FACTOR = re.compile(r"[ ,;]*\bk ?= ?([1-9](?:[.,][0-9]+)?)", re.IGNORECASE)


def without_coverage_factor(heading: str) -> tuple[str, float | None]:
    """`U (%, k=2)` is `U (%)` and 2."""
    match = _COVERAGE_FACTOR.search(heading[:200])
    if not match:
        return heading, None
    rest = heading[: match.start()] + heading[match.end() :]
    rest = re.sub(r"([(\[])[ ,;]+", r"\1", re.sub(r" ?(\( ?\)|\[ ?\])", "", rest))
    return rest.strip(), float(match[1].replace(",", "."))


def without_brackets(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if re.fullmatch(r"\([^()]*\)|\[.*\]", text) else text


def split_heading(heading: str) -> tuple[str, str]:
    """`tb (min)`, `tb [min]`, `tb / min` and `tb in min` are tb, and what may be its unit."""
    text = " ".join(without_coverage_factor(heading)[0].translate(LOOK_ALIKES).split())
    match = None if _UNCERTAINTY.fullmatch(text) else _WITH_UNIT.fullmatch(text[:200])
    if not match:
        return text, ""
    return match["name"].strip(), without_brackets(match["bracketed"] or match["after"])
