"""The notices of each row of a table, however long it is."""

from collections.abc import Iterable
from itertools import repeat

from charlim.notices.record import Notice

Notices = tuple[Notice, ...]


class NoticesByRow:
    """Rows that were given the same notices share one tuple of them."""

    def __init__(self, count: int) -> None:
        self._of_row: list[Notices] = [()] * count

    def __getitem__(self, row: int) -> Notices:
        return self._of_row[row]

    def has_any(self, rows: range) -> bool:
        return any(self._of_row[rows.start : rows.stop])

    def add(self, notice: Notice, rows: Iterable[int]) -> None:
        self._extend(zip(rows, repeat((notice,))))

    def take_over(self, other: "NoticesByRow", rows: Iterable[int]) -> None:
        """Adds those of the other table's rows, in their order, to these rows."""
        self._extend(zip(rows, other._of_row, strict=True))

    def _extend(self, additions: Iterable[tuple[int, Notices]]) -> None:
        """A row that has a notice already keeps it once."""
        # By the identities of two tuples. The old one is kept too, so that none takes its identity.
        joined: dict[tuple[int, int], tuple[Notices, Notices]] = {}
        for row, added in additions:
            old = self._of_row[row]
            pair = id(old), id(added)
            if pair not in joined:
                joined[pair] = old, tuple(dict.fromkeys(old + added)) if old else added
            self._of_row[row] = joined[pair][1]

    def replace(self, row: int, notices: Iterable[Notice]) -> None:
        self._of_row[row] = tuple(notices)
