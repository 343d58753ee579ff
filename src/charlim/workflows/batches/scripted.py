"""A batch for a script: samples that are given in memory, and their results as records."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, overload

import numpy as np
from msgspec import Struct

from charlim.core.results.columns import BY_KEY
from charlim.core.results.result import OutputResult, plain
from charlim.errors import CharlimError, quoted, suggestion
from charlim.formats.headers import Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.tables import Table
from charlim.notices.record import Notice, Status
from charlim.project.records import Project, Sample
from charlim.workflows.batches import batch_output
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples


class GivenSamples(Samples):
    """The lines count the samples from 1. Files are named as seen from the current folder."""

    def __init__(
        self, project: Project, names: list[str], rows: list[list[str]], numbers: list[set[int]]
    ) -> None:
        """`numbers` has, for each name, the lines in which the script gave a number."""
        lines = PackedRows(Row(line, cells) for line, cells in enumerate(rows, 1))
        self._given = Table(names, lines, ",", stored_numbers=dict(enumerate(numbers)))
        super().__init__(project, Path("samples"))

    def _load(self, path: Path, sheet: str, encoding: str) -> Table:
        return self._given

    def _read_headings(self, table: Table) -> None:
        """A table may carry any column along; in a script, an unknown name is a slip."""
        super()._read_headings(table)
        labels = {"id", *(detail.name.lower() for detail in self.project.sample.details)}
        for name in table.headings:
            if quoted(name) in self.columns.carried and name.lower() not in labels:
                known = [*self.outline.input_names, *labels]
                raise CharlimError(f"{quoted(name)} names no input{suggestion(name, known)}")


class SampleResult(Struct, frozen=True):
    """One sample of many. If it has an `error`, it has no outputs."""

    sample: Sample
    outputs: dict[str, OutputResult]
    notices: tuple[Notice, ...]
    status: Status
    error: str | None

    @property
    def warnings(self) -> list[str]:
        return [notice.message for notice in self.notices]


class Results(Sequence[SampleResult]):
    """The results of many samples, in their order."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._table = batch, batch.table

    def __len__(self) -> int:
        return self._table.count

    @overload
    def __getitem__(self, index: int) -> SampleResult: ...

    @overload
    def __getitem__(self, index: slice) -> list[SampleResult]: ...

    def __getitem__(self, index: int | slice) -> SampleResult | list[SampleResult]:
        rows = range(len(self))[index]
        return self._sample(rows) if isinstance(rows, int) else list(map(self._sample, rows))

    def _outputs(self, row: int) -> Iterator[OutputResult]:
        if row not in self._table.errors:
            yield from (self._table.output(row, index) for index in range(len(self._table.outputs)))

    def _sample(self, row: int) -> SampleResult:
        return SampleResult(
            self._batch.samples.sample_of(row),
            {output.name: output for output in self._outputs(row)},
            self._table.notices_of(row),
            self._table.status(row),
            self._table.errors.get(row),
        )

    def column(self, output: str, key: str) -> Any:
        """One column of all samples as an array, by its heading in CSV.

        A number that does not exist is NaN, and a verdict that is true or false is 1 or 0.
        """
        names = [stated.name.lower() for stated in self._table.outputs]
        if str(output).lower() not in names:
            raise CharlimError(f"there is no output {quoted(output)}")
        if key not in BY_KEY:
            raise CharlimError(f"there is no column {quoted(key)}{suggestion(str(key), BY_KEY)}")
        cells = self._table.cells(BY_KEY[key], names.index(output.lower()), range(len(self)))
        return np.array(cells, float if BY_KEY[key].kind in (float, int, bool) else object)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Each once, with the samples that it holds for."""
        return tuple(self._batch.notices())

    @property
    def warnings(self) -> list[str]:
        return [notice.message for notice in self.notices]

    def to_dict(self) -> dict[str, Any]:
        """What `charlim batch --format json` prints."""
        samples = plain(batch_output.plain_samples(self._batch, range(len(self))))
        return batch_output.json_frame(self._batch) | {"samples": samples}
