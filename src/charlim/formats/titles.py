"""What the lines above a table's header say of the units of its columns."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from charlim.errors import CharlimError
from charlim.formats.headers import Row
from charlim.language import values
from charlim.language.headings import split_heading
from charlim.language.numbers import Convention, is_number
from charlim.language.units import is_time

_MOST_TITLES = _LONGEST_TITLE = 200
_BETWEEN_PARTS = re.compile(r"[:=;]|, | (?=[0-9])")
_ASIDE = re.compile(r"\(([^()]+ in [^()]+)\)")
_ALL_TIMES = re.compile(
    r"(all |alle )?(times|durations|zeiten)( are| given)*|time units?|units? of time|zeiteinheit",
    re.IGNORECASE,
)
_A_TIME = re.compile("time|duration|zeit|dauer", re.IGNORECASE)
_ANY_DECIMAL_MARK = Convention(comma="decimal")


class _StatedUnit(NamedTuple):
    label: str
    unit: str
    number: float | None = None


def title_texts(titles: list[Row]) -> tuple[str, ...]:
    """Each of the lines nearest to the header as one text."""
    lines = ("; ".join(filter(None, row.cells)) for row in titles[-_MOST_TITLES:])
    return tuple(line[:_LONGEST_TITLE].lstrip("# ") for line in lines)


def _amount(text: str) -> values.Amount | None:
    try:
        return values.find_amount(text, _ANY_DECIMAL_MARK)
    except CharlimError:
        return None


def rough_numbers(cells: Iterable[str]) -> list[float]:
    """The bare numbers among the cells, with any mark that is in doubt read as a decimal one."""
    return [amount.number for amount in map(_amount, filter(is_number, cells)) if amount]


def _stated_units(titles: Iterable[str]) -> Iterator[_StatedUnit]:
    """Reads `Count time (min): 60`, `Count time: 60 min`, `Time unit: min` and `Times in min`."""
    for title in (_ASIDE.sub(r"; \1;", title) for title in titles):
        parts = [part.strip(" .") for part in _BETWEEN_PARTS.split(title) if part.strip()]
        for part, following in zip(parts, [*parts[1:], ""], strict=False):
            (label, unit), amount = split_heading(part), _amount(following)
            if values.is_bare_unit(unit):
                yield _StatedUnit(label, unit, amount.number if amount else None)
            elif amount and amount.unit:
                yield _StatedUnit(part, amount.unit, amount.number)
            elif values.is_bare_unit(following):
                yield _StatedUnit(part, following)


def converts(unit: str, target: values.Target) -> bool:
    """Whether the text is a unit that numbers for this target may be in."""
    try:
        return values.is_bare_unit(unit, target) and bool(values.unit_factor(unit, target))
    except CharlimError:
        return False


def unit_in_titles(
    titles: Iterable[str],
    cells: Iterable[str],
    target: values.Target,
    names_column: Callable[[str], bool],
) -> str:
    """The one unit that the titles give to a column's bare numbers; empty if there is none."""
    candidates = [stated for stated in _stated_units(titles) if converts(stated.unit, target)]
    if not candidates:
        return ""
    numbers = rough_numbers(set(cells))

    def is_about_column(stated: _StatedUnit) -> bool:
        label, unit, preset = stated
        is_named = names_column(label) or bool(is_time(unit) and _ALL_TIMES.fullmatch(label))
        if preset is None:
            return is_named
        # A preset of 60 min says nothing of a column that holds 3600.
        if is_named:
            return any(preset / 2 <= number <= 2 * preset for number in numbers)
        is_duration = is_time(unit) and _A_TIME.search(label) is not None
        return is_duration and all(abs(number - preset) <= 0.05 * preset for number in numbers)

    units = {stated.unit for stated in filter(is_about_column, candidates)}
    return units.pop() if numbers and len(units) == 1 else ""
