"""Whether the dates of one column start with the day or with the month."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from charlim.errors import quoted
from charlim.language.dates import detect_day_first, has_open_order, has_twelve_hours, parse_date
from charlim.notices import of_tables
from charlim.notices.record import Notice


class DateOrder(NamedTuple):
    day_first: bool | None = None
    # If the order is only guessed, a date that the other order would change.
    example: str = ""

    def reading(self, day_first: bool) -> str:
        """The example's day in words, in this order."""
        date = parse_date(self.example, day_first)
        return f"{date.day} {date:%B %Y}"

    def doubt(self, heading: str) -> Notice:
        day_first = bool(self.day_first)
        own, other = ("day_first", "month_first") if day_first else ("month_first", "day_first")
        return of_tables.DATE_ORDER_ASSUMED(
            f"no date under {quoted(heading)} shows whether the day or the month comes first;"
            f" {quoted(self.example)} is read as {self.reading(day_first)}, but may be"
            f' {self.reading(not day_first)}; set date_order = "{own}" in the settings, or'
            f' "{other}" for the latter'
        )


def order_of(
    cells: Collection[str], all_columns: Iterable[Collection[str]], setting: bool | None
) -> DateOrder:
    """A column's own dates decide, and then the setting. Other columns only suggest an order."""
    if (shown := detect_day_first(cells)) is not None:
        return DateOrder(shown)
    if setting is not None:
        return DateOrder(setting)
    example = next(filter(has_open_order, cells), "")
    if not example:
        return DateOrder()
    suggested = set(_suggestions(example, all_columns))
    return DateOrder(suggested.pop(), example) if len(suggested) == 1 else DateOrder()


def _suggestions(example: str, columns: Iterable[Collection[str]]) -> Iterator[bool]:
    for cells in columns:
        if (day_first := detect_day_first(cells)) is not None:
            # AM and PM beside a clock of 24 hours are an American instrument's.
            is_american = has_twelve_hours(example) and not any(map(has_twelve_hours, cells))
            yield day_first and not is_american
