"""A check that takes one measurement, made for as few of a batch's rows as will do."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from charlim.core.model.graph import Columns
from charlim.notices.record import Notice, RowNotice
from charlim.numerics.arrays import Array, scalar


class _Cells(Mapping[str, Array]):
    """One row of some columns. Each column that is read from is noted in `read`."""

    def __init__(self, columns: Mapping[str, Array], row: int, read: dict[int, Array]) -> None:
        self._columns, self._row, self._read = columns, row, read

    def __getitem__(self, key: str) -> Array:
        column = self._columns[key]
        self._read[id(column)] = column
        return scalar(column[self._row])

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def for_distinct_rows(
    columns: Columns, count: int, check: Callable[[Columns], list[Notice]]
) -> Iterator[RowNotice]:
    """The check of one row holds for all rows that equal it in the columns that the check read."""
    # Groups of rows, each with the columns in which its rows are known to be equal.
    pending: list[tuple[list[int], dict[int, Array]]] = [(list(range(count)), {})]
    while pending:
        rows, equal = pending.pop()
        read = dict(equal)
        parts = (_Cells(part, rows[0], read) for part in (columns.values, columns.uncertainties))
        notices = check(Columns(*parts))
        if len(read) > len(equal):
            rows, *others = _alike(rows, [column[rows].tolist() for column in read.values()])
            pending += [(group, read) for group in others]
        for notice in notices:
            yield RowNotice(notice, None if len(rows) == count else rows)


def _alike(rows: list[int], columns: list[list[float]]) -> list[list[int]]:
    """The rows in groups that have equal numbers, beginning with the first row's group."""
    groups = defaultdict(list)
    for row, *numbers in zip(rows, *columns, strict=True):
        groups[tuple(numbers)].append(row)
    return list(groups.values())
