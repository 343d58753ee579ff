"""Results as a CSV file or a workbook lists them: a line for each sample and output."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from charlim.core.results.columns import Column, Contents, columns_for
from charlim.core.results.result import Result
from charlim.core.results.table import ResultTable

Line = tuple[object, ...]


class Part(NamedTuple):
    """Some consecutive samples of a table, so that a long one need not be in memory as text."""

    table: ResultTable
    rows: range
    carried: Sequence[Sequence[Any]] = ()  # the cells of the columns that come before the results


class Listing(NamedTuple):
    carried_headings: Sequence[str]
    columns: Sequence[Column]
    parts: Iterable[Part] = ()

    @classmethod
    def of(cls, result: Result) -> "Listing":
        table = ResultTable.of(result)
        contents = Contents.of([result.project], table.simulations is not None)
        return cls((), columns_for(contents), [Part(table, range(1))])

    @property
    def headings(self) -> list[str]:
        """A carried column keeps a name that a later release has taken for a result."""
        headings = list(self.carried_headings)
        for column in self.columns:
            heading = column.key
            while heading in self.carried_headings:
                heading += " (result)"
            headings.append(heading)
        return headings

    def lines(
        self, part: Part, spelt: Callable[[Column, list[Any]], Iterable[object]] | None = None
    ) -> Iterator[Line]:
        """`spelt` turns a column's plain values into a format's cells."""

        def lines_of(index: int) -> Iterator[Line]:
            values = (part.table.cells(column, index, part.rows) for column in self.columns)
            cells = map(spelt, self.columns, values) if spelt else values
            return zip(*part.carried, *cells, strict=True)

        by_output = map(lines_of, range(len(part.table.outputs)))
        return (line for sample in zip(*by_output, strict=True) for line in sample)

    def all_lines(self) -> Iterator[Line]:
        return (line for part in self.parts for line in self.lines(part))
