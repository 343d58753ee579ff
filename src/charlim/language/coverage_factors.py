"""`k=2`, which marks an uncertainty as expanded: after a value, in a heading, in a file."""

import re
from collections.abc import Iterable

from charlim.errors import CharlimError, quoted
from charlim.language.numbers import LOOK_ALIKES, Convention, number_text, parse_number

_K_IS = r"\bk ?= ?"
# After a value, whatever follows must be the factor. In a heading, other words may surround it.
_AFTER_A_VALUE = re.compile(rf"(.*?)[ ,;]*(?:\( ?{_K_IS}([^()]*)\)|{_K_IS}([^()]*))", re.IGNORECASE)
_FACTOR = r"([1-9](?:[.,][0-9]+)?)"
_SIGMAS = rf"(?<![\w.]){_FACTOR}[ *·-]?(?:sigmas?|σ|sd)(?![^\W_])"
_IN_A_HEADING = re.compile(rf"[ ,;]*(?:{_K_IS}{_FACTOR}|(?:± ?)?{_SIGMAS})", re.IGNORECASE)
_SIGMAS_AFTER_A_VALUE = re.compile(rf"\( ?{_SIGMAS} ?\)$", re.IGNORECASE)
# A coverage probability, or 2s for two standard deviations, which would otherwise pass for a unit.
_PROBABILITY = re.compile(
    r"[ ,;]*(?<![\w.])(?:9[059](?:[.,][0-9]+)? ?%(?: ?(?:CI|CL|confidence))?"
    r"|(?<!/)(?:[123] ?s(?= ?[)\],])|[123]s$))",
    re.IGNORECASE,
)
_CAPITAL_U = re.compile(r"(?<![^\W_])U[xy]?(?![^\W_]|-[0-9])")
_FACTOR_HEADING = re.compile("k|k[ -]factor|coverage factor|erweiterungsfaktor", re.IGNORECASE)
_EXPANDED = re.compile("expanded|erweitert", re.IGNORECASE)


def split_coverage_factor(text: str) -> tuple[str, float | None]:
    """`4 % (k=2)` is `4 %` and 2."""
    marked = _SIGMAS_AFTER_A_VALUE.sub(r"(k=\1)", text.strip()) if ")" in text else text
    if "=" not in marked:
        return text, None
    match = _AFTER_A_VALUE.fullmatch(marked.translate(LOOK_ALIKES).strip())
    if not match:
        return text, None
    factor = parse_number(match[2] or match[3] or "", Convention(comma="decimal"))
    if not factor > 0:
        raise CharlimError(f"{quoted(text)}: the coverage factor k must be above 0")
    return match[1], factor


def _without(heading: str, match: re.Match[str]) -> str:
    rest = heading[: match.start()] + heading[match.end() :]
    return re.sub(r"([(\[])[ ,;]+", r"\1", re.sub(r" ?(\( ?\)|\[ ?\])", "", rest)).strip()


def without_coverage_factor(heading: str) -> tuple[str, float | None]:
    """`U (%, k=2)` and `U (%, 2 sigma)` are `U (%)` and 2."""
    match = _IN_A_HEADING.search(heading[:200])
    if not match:
        return heading, None
    return _without(heading, match), float((match[1] or match[2]).replace(",", "."))


def without_coverage(heading: str) -> str:
    """The heading without its coverage factor, and without a probability such as `95 %`."""
    heading = without_coverage_factor(heading)[0]
    match = _PROBABILITY.search(heading[:200])
    return _without(heading, match) if match and match.start() else heading


def may_be_expanded(heading: str, titles: Iterable[str] = (), unread: Iterable[str] = ()) -> bool:
    """Whether an uncertainty's heading, a title or a column that is not read hints at a factor."""
    if any(map(_FACTOR_HEADING.fullmatch, unread)):
        return True
    name = heading.partition("(")[0]
    if _CAPITAL_U.search(name) or _PROBABILITY.search(heading[:200]):
        return True
    return any(
        _EXPANDED.search(title) or (without_coverage_factor(title)[1] or 1) != 1 for title in titles
    )


def with_coverage_factor(text: str, factor: float | None) -> str:
    return f"{text} (k={number_text(factor)})" if factor else text


def has_coverage_factor(filed: str) -> bool:
    """Of a text that `with_coverage_factor` may have written."""
    return "(k=" in filed
