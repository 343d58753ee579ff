"""What the readers of tables have to say, and about which of a table's rows."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from charlim.errors import Place, listing
from charlim.notices import of_tables
from charlim.notices.record import Notice

TABLE = Place("table")
_ABOUT_WHICH_ROWS = {
    code.name
    for code in (of_tables.HIDDEN_ROWS, of_tables.DATA_ABOVE_HEADER, of_tables.OTHER_SHEETS)
}


class TableNotice(NamedTuple):
    """A notice, and the lines of the rows that it concerns. Without lines, it concerns all."""

    notice: Notice
    lines: Sequence[int] = ()

    def __str__(self) -> str:
        if self.lines:
            return f"{name_lines(self.lines)}: {self.notice.message}"
        return self.notice.message


def column_place(heading: str) -> Place:
    return Place("table", heading)


def name_lines(lines: Sequence[int], most: int = 12) -> str:
    return f"{'lines' if len(lines) > 1 else 'line'} {listing(map(str, lines), most=most)}"


def of_one_measurement(notices: Iterable[TableNotice]) -> Iterator[Notice]:
    """The notices of a table whose rows all go into one result, as a curve's or a spectrum's do.

    Which rows are read then changes that result; in a table of samples it changes no sample's.
    """
    for found in notices:
        if found.notice.code in _ABOUT_WHICH_ROWS:
            yield of_tables.UNCLEAR_ROWS(f"{found}; leave in the file only the rows that are meant")
        else:
            yield replace(found.notice, message=str(found))
