"""A batch's results as CSV or JSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from charlim.core.batch import FIGURES
from charlim.core.exhibits import Cell, Estimate, Table
from charlim.core.result import OutputResult
from charlim.version import __version__
from charlim.views import records
from charlim.views.rounding import significant
from charlim.views.text import Numeric
from charlim.workflows.batch import Batch

_VERDICTS = ("detected", "suitable")


def _own_columns(batch: Batch) -> dict[str, list[str]]:
    """Under headings that repeat neither each other nor ours."""
    columns: dict[str, list[str]] = {}
    taken = {*records.COLUMNS, *records.SIMULATION_COLUMNS}
    for index, heading in enumerate(batch.table.headings):
        cells = batch.own_cells(index)
        if heading or any(cells):
            clashes = heading in taken or heading in columns or not heading
            columns[f"{heading} (column {index + 1})".strip() if clashes else heading] = cells
    return columns


def _figures(batch: Batch, index: int) -> dict[str, list[Any]]:
    columns = {}
    for name, values in zip(FIGURES, batch.figures[index], strict=True):
        shown = values > 0 if name in _VERDICTS else values + 0.0
        columns[name] = np.where(np.isfinite(values), shown.astype(object), np.array(None)).tolist()
    return columns


def _simulated(batch: Batch, row: int, name: str) -> OutputResult | None:
    result = (batch.simulations or {}).get(row)
    return result.outputs[name] if result else None


def _csv_rows(batch: Batch, own: dict[str, list[str]], index: int) -> Iterator[tuple[object, ...]]:
    name, rows = batch.outline.outputs[index].name, range(batch.count)
    figures = dict(zip(FIGURES, batch.figures[index] + 0.0, strict=True))
    columns: list[Any] = [map(records.as_text_cell, cells) for cells in own.values()]
    columns += [
        [name] * batch.count,
        [records.as_text_cell(batch.outline.unit(name.lower()))] * batch.count,
    ]
    columns += [records.number_cells(figures[one].tolist()) for one in records.FIGURE_COLUMNS]
    columns += [map(records.VERDICTS.get, figures[verdict].tolist()) for verdict in _VERDICTS]
    columns.append(map(batch.errors.get, rows))
    if batch.simulations is not None:
        columns += zip(
            *(records.simulation_cells(_simulated(batch, row, name)) for row in rows), strict=True
        )
    return zip(*columns, strict=True)


def as_csv(batch: Batch) -> str:
    own = _own_columns(batch)
    by_output = [_csv_rows(batch, own, index) for index in range(len(batch.outline.outputs))]
    headings = [
        *own,
        *records.COLUMNS,
        *records.SIMULATION_COLUMNS * (batch.simulations is not None),
    ]
    return records.csv_text(
        headings, (row for sample in zip(*by_output, strict=True) for row in sample)
    )


def as_json(batch: Batch) -> str:
    own = _own_columns(batch)
    outputs = {one.name: _figures(batch, index) for index, one in enumerate(batch.outline.outputs)}

    def figures_of(name: str, row: int) -> dict[str, Any]:
        data = {figure: column[row] for figure, column in outputs[name].items()}
        for key, prefix in (("coverage", ""), ("shortest", "shortest_")):
            ends = [data.pop(f"{prefix}lower"), data.pop(f"{prefix}upper")]
            data[key] = None if None in ends else ends
        simulated = _simulated(batch, row, name)
        data["monte_carlo"] = simulated.to_dict()["monte_carlo"] if simulated else None
        return {"unit": batch.outline.unit(name.lower()), **data}

    samples = [
        {
            "line": batch.table.rows[row].line,
            "columns": {heading: cells[row] for heading, cells in own.items()},
            "outputs": {name: figures_of(name, row) for name in outputs},
            "error": batch.errors.get(row),
        }
        for row in range(batch.count)
    ]
    title = batch.project.title
    return records.json_text(
        {"title": title, "version": __version__, "warnings": batch.notes, "samples": samples}
    )


def as_table(batch: Batch, most: int) -> Table:
    """The first rows, rounded for the screen."""
    own, rows = _own_columns(batch), []
    for row in range(min(batch.count, most)):
        for output, found in zip(batch.outline.outputs, batch.figures[:, :, row], strict=True):
            figures = dict(zip(FIGURES, found.tolist(), strict=True))
            cells: list[Cell] = [column[row] for column in own.values()]
            cells += [output.name, Estimate(figures["value"], figures["uncertainty"])]
            cells += [
                Numeric(significant(figures[name]))
                for name in ("decision_threshold", "detection_limit")
            ]
            rows.append(
                [*cells, {1: "yes", 0: "no"}.get(figures["detected"]), batch.errors.get(row)]
            )
    return Table("", [*own, "output", "result", "threshold", "limit", "recognised", "error"], rows)
