"""`k=2`, which marks an uncertainty as expanded: after a value, in a heading, in a file."""

import re

from charlim.errors import CharlimError, quoted
from charlim.language.numbers import LOOK_ALIKES, Convention, number_text, parse_number

_K_IS = r"\bk ?= ?"
# After a value, whatever follows must be the factor. In a heading, other words may surround it.
_AFTER_A_VALUE = re.compile(rf"(.*?)[ ,;]*(?:\( ?{_K_IS}([^()]*)\)|{_K_IS}([^()]*))", re.IGNORECASE)
_IN_A_HEADING = re.compile(rf"[ ,;]*{_K_IS}([1-9](?:[.,][0-9]+)?)", re.IGNORECASE)


def split_coverage_factor(text: str) -> tuple[str, float | None]:
    """`4 % (k=2)` is `4 %` and 2."""
    match = _AFTER_A_VALUE.fullmatch(text.translate(LOOK_ALIKES).strip()) if "=" in text else None
    if not match:
        return text, None
    factor = parse_number(match[2] or match[3] or "", Convention(comma="decimal"))
    if not factor > 0:
        raise CharlimError(f"{quoted(text)}: the coverage factor k must be above 0")
    return match[1], factor


def without_coverage_factor(heading: str) -> tuple[str, float | None]:
    """`U (%, k=2)` is `U (%)` and 2."""
    match = _IN_A_HEADING.search(heading[:200])
    if not match:
        return heading, None
    rest = heading[: match.start()] + heading[match.end() :]
    rest = re.sub(r"([(\[])[ ,;]+", r"\1", re.sub(r" ?(\( ?\)|\[ ?\])", "", rest))
    return rest.strip(), float(match[1].replace(",", "."))


def with_coverage_factor(text: str, factor: float | None) -> str:
    return f"{text} (k={number_text(factor)})" if factor else text


def has_coverage_factor(filed: str) -> bool:
    """Of a text that `with_coverage_factor` may have written."""
    return "(k=" in filed
