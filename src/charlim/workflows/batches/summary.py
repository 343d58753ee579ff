"""What a whole batch has to say: each notice once, with the lines that it holds for."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence

from msgspec.structs import replace

from charlim.core.results.table import ResultTable
from charlim.errors import counted
from charlim.notices.record import Notice

# Messages of one kind may differ in a number from row to row. The table has them all.
_MOST_OF_A_KIND = 100


def _as_in_row(doubt: Notice, of_row: Sequence[Notice]) -> Notice:
    return next(one for one in of_row if (one.message, one.place) == (doubt.message, doubt.place))


def summarised(table: ResultTable, place_of: Callable[[Sequence[int]], str]) -> Iterator[Notice]:
    """A notice that holds for every row that has results names no line."""
    good = [row for row in range(table.count) if row not in table.errors]
    rows_of: dict[Notice, list[int]] = defaultdict(list)
    for notices, rows in table.grouped_by_notices(good):
        for notice in notices:
            rows_of[notice] += rows
    kinds: dict[Hashable, list[Notice]] = defaultdict(list)
    for notice in rows_of:
        kinds[notice.code, notice.level, notice.place, notice.output].append(notice)
    for notices_of_a_kind in kinds.values():
        for notice in notices_of_a_kind[:_MOST_OF_A_KIND]:
            rows = sorted(rows_of[notice])
            if notice.is_doubt:  # the key that accepts it may have to name the sample
                notice = _as_in_row(notice, table.notices_of(rows[0]))
            if len(rows) == len(good):
                yield notice
            else:
                yield replace(notice, message=f"{place_of(rows)}: {notice.message}")
        if others := notices_of_a_kind[_MOST_OF_A_KIND:]:
            count = len({row for notice in others for row in rows_of[notice]})
            message = f"the like for {counted(count, 'more row')}; see the table's column warnings"
            yield replace(others[0], message=message)
