"""The results of samples, by output and column. A single run is a table of one sample."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from charlim.core.results.columns import BY_KEY, COLUMNS, FIGURES, Column, follow
from charlim.core.results.reported import as_reported
from charlim.core.results.result import (
    Conformity,
    Decision,
    MonteCarlo,
    OutputResult,
    Result,
    reported_figures,
)
from charlim.notices.acceptance import Key, settled
from charlim.notices.record import Notice, Status, concerning, doubts_first, status_of
from charlim.notices.rows import NoticesByRow
from charlim.numerics.arrays import Array
from charlim.project.records import Output, Project

_MOST_MESSAGES_A_CELL = 20
_POSITIONS = {key: position for position, key in enumerate(FIGURES)}
_RECORDS = {"decision": Decision, "conformity": Conformity}


class ResultTable:
    """Samples are known by their row, and outputs by their index, both from 0."""

    def __init__(self, project: Project, outputs: Sequence[Output], count: int) -> None:
        self.project, self.outputs, self.count = project, outputs, count
        self.units = [output.unit for output in outputs]
        # By output, figure and row; NaN where there is none.
        self.figures = np.full((len(outputs), len(FIGURES), count), np.nan)
        self.errors: dict[int, str] = {}
        self.notices = NoticesByRow(count)
        # By row and output: the inputs that the limits have varied.
        self.moved: list[Sequence[tuple[str, ...]] | None] = [None] * count
        # By row and output's name, once they are simulated.
        self.simulations: Mapping[int, dict[str, MonteCarlo]] | None = None
        # A batch's samples have their own IDs, by which `[accepted]` knows them, and own limits.
        self.id_of: Callable[[int], str] = lambda row: project.own_sample_id
        self.outputs_of: Callable[[int], Sequence[Output]] = lambda row: outputs

    @classmethod
    def of(cls, result: Result) -> "ResultTable":
        """A single run as a table."""
        stated = {output.name: output for output in result.project.outputs}
        outputs = list(result.outputs.values())
        table = cls(result.project, [stated.get(name, Output(name)) for name in result.outputs], 1)
        table.units = [output.unit for output in outputs]
        table.moved[0] = [output.moved for output in outputs]
        for index, output in enumerate(outputs):
            table.figures[index, :, 0] = _figures_of(output)
        for notice in result.notices:
            table.notices.add(notice, [0])
        if simulated := {one.name: one.monte_carlo for one in outputs if one.monte_carlo}:
            table.simulations = {0: simulated}
        return table

    def figure(self, key: str) -> Array:
        """One figure, by output and row."""
        return self.figures[:, _POSITIONS[key]]

    def fail(self, row: int, message: str) -> None:
        self.errors[row], self.moved[row] = message, None
        self.figures[:, :, row] = np.nan

    def monte_carlo(self, row: int, index: int) -> MonteCarlo | None:
        return (self.simulations or {}).get(row, {}).get(self.outputs[index].name)

    def notices_of(self, row: int) -> tuple[Notice, ...]:
        """A sample's warnings and doubts, after what its project accepts."""
        notices = self.notices[row] if row not in self.errors else ()
        return settled(notices, self.project.reasons, self.id_of(row)) if notices else ()

    def grouped_by_notices(
        self, rows: Iterable[int]
    ) -> Iterator[tuple[tuple[Notice, ...], list[int]]]:
        """Most rows of a long table share their notices, which are then worded only once.

        Unless `[accepted]` names a sample, their keys name none.
        """
        names_samples = any(Key.read(key).sample for key in self.project.reasons)
        groups: dict[tuple[int, str], list[int]] = defaultdict(list)
        for row in rows:
            sample_id = self.id_of(row) if names_samples else ""
            groups[id(self.notices[row]), sample_id].append(row)
        for (_, sample_id), group in groups.items():
            yield settled(self.notices[group[0]], self.project.reasons, sample_id), group

    def take_over(self, part: "ResultTable", rows: Sequence[int]) -> None:
        """Another table's results, as those of these rows. Its errors are left to the caller."""
        self.figures[:, :, rows] = part.figures
        for row, moved in zip(rows, part.moved, strict=True):
            self.moved[row] = moved
        self.notices.take_over(part.notices, rows)

    def status(self, row: int, output: str = "") -> Status:
        """Of one output of a sample, or of all."""
        if row in self.errors:
            return "error"
        return status_of(concerning(self.notices_of(row), output))

    def cells(self, column: Column, index: int, rows: range) -> list[Any]:
        """One output's column as plain values, with None for what does not exist."""
        if column.source == "figure":
            figures = self.figure(column.key)[index, rows.start : rows.stop]
            return _plain_figures(column, figures)
        if column.source == "stated":
            return [getattr(self.outputs_of(row)[index], column.attribute) for row in rows]
        if column.source == "simulation":
            return [follow(self.monte_carlo(row, index), column.attribute) for row in rows]
        return self._about_samples(column.key, index, rows)

    def _about_samples(self, key: str, index: int, rows: range) -> list[Any]:
        name, settings = self.outputs[index].name, self.project.settings
        if key in ("output", "unit"):
            return [name if key == "output" else self.units[index]] * len(rows)
        if key == "error":
            return list(map(self.errors.get, rows))
        if key == "reported_figures":
            method = reported_figures(settings, self.simulations is not None)
            return [None if row in self.errors else method for row in rows]
        if not self.notices.has_any(rows) and self.errors.keys().isdisjoint(rows):
            return ["ok" if key == "status" else ""] * len(rows)
        cells = dict.fromkeys(rows, "error" if key == "status" else "")
        for notices, alike in self.grouped_by_notices(
            row for row in rows if row not in self.errors
        ):
            own = concerning(notices, name)
            cells |= dict.fromkeys(alike, status_of(own) if key == "status" else _joined(own))
        return list(cells.values())

    def records(self, index: int, rows: range) -> list[dict[str, Any]]:
        """One output of each sample, with each column at its path."""
        cells = {
            tuple(column.path.split(".")): self.cells(column, index, rows)
            for column in COLUMNS
            if column.path
        }
        records: list[dict[str, Any]] = _nested(cells)
        for row, record in zip(rows, records, strict=True):
            moved = self.moved[row]
            record["moved"] = moved[index] if moved else ()
            for interval in ("coverage", "shortest"):
                if None in record[interval]:
                    record[interval] = None
            if record["decision_threshold"] is None:
                record["decision"] = None
            if record["conformity"]["limits"] == (None, None) or row in self.errors:
                record["conformity"] = None
        return records

    def output(self, row: int, index: int) -> OutputResult:
        """One output of a sample, without what only a single run finds, such as the budget."""
        record = self.records(index, range(row, row + 1))[0]
        for key, record_class in _RECORDS.items():
            record[key] = record[key] and record_class(**record[key])
        undeclared = sorted(record.keys() - OutputResult.__struct_fields__)
        further = tuple((key, record.pop(key)) for key in undeclared)
        return OutputResult(
            name=self.outputs[index].name,
            monte_carlo=self.monte_carlo(row, index),
            further=further,
            **record,
        )

    def as_reported(self) -> Array:
        """Like `figures`, but with Monte Carlo's in their place where those are reported."""
        settings, simulations = self.project.settings, self.simulations
        if not simulations or reported_figures(settings, True) == "analytical":
            return self.figures
        figures = self.figures.copy()
        for row, index in product(simulations, range(len(self.outputs))):
            figures[index, :, row] = _figures_of(as_reported(self.output(row, index), settings))
        return figures


def _figures_of(output: OutputResult) -> list[float]:
    return [_as_figure(BY_KEY[key], output) for key in FIGURES]


def _as_figure(column: Column, output: OutputResult) -> float:
    value = follow(output, column.path)
    if value is None:
        return np.nan
    return column.kind.index(value) if isinstance(column.kind, tuple) else float(value)


def _plain_figures(column: Column, figures: Array) -> list[Any]:
    numbers: list[float] = (figures + 0.0).tolist()  # the sum turns -0 into 0
    exist, kind = np.isfinite(figures), column.kind
    if kind is float and exist.all():
        return numbers
    typed = (lambda number: kind[int(number)]) if isinstance(kind, tuple) else kind
    pairs = zip(numbers, exist.tolist(), strict=True)
    return [typed(number) if exists else None for number, exists in pairs]


def _nested(cells: dict[tuple[str, ...], list[Any]]) -> list[Any]:
    """For each row, its cells in the dictionaries and pairs that their paths describe."""
    if () in cells:
        return cells[()]
    branches: dict[str, dict[tuple[str, ...], list[Any]]] = {}
    for path, column in cells.items():
        branches.setdefault(path[0], {})[path[1:]] = column
    rows = zip(*map(_nested, branches.values()), strict=True)
    if "0" in branches:
        return list(rows)
    return [dict(zip(branches, row, strict=True)) for row in rows]


def _joined(notices: Sequence[Notice]) -> str:
    """For one cell, with the doubts first."""
    messages = [notice.message for notice in doubts_first(notices)]
    if (more := len(messages) - _MOST_MESSAGES_A_CELL) > 0:
        messages[_MOST_MESSAGES_A_CELL:] = [f"and {more} more"]
    return " | ".join(messages)
