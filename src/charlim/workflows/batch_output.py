"""A batch's results as CSV, as JSON, and as a table for the screen."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from charlim.core.batch import FIGURES
from charlim.core.results.exhibits import Cell, Estimate, Table
from charlim.core.results.result import MAIN_FIGURES, MonteCarlo
from charlim.version import __version__
from charlim.views import records
from charlim.views.rounding import significant
from charlim.views.text import Numeric
from charlim.workflows.batch import Batch
from charlim.workflows.samples import Samples

_VERDICTS = ("detected", "suitable")


def _own_columns(samples: Samples) -> dict[str, list[str]]:
    """Under headings that repeat neither each other nor ours."""
    columns: dict[str, list[str]] = {}
    taken = {*records.COLUMNS, *records.SIMULATION_COLUMNS}
    for index, heading in enumerate(samples.table.headings):
        cells = samples.own_cells(index)
        if heading or any(cells):
            clashes = heading in taken or heading in columns or not heading
            columns[f"{heading} (column {index + 1})".strip() if clashes else heading] = cells
    return columns


def _simulated(batch: Batch, row: int, name: str) -> MonteCarlo | None:
    return (batch.simulations or {}).get(row, {}).get(name)


def _csv_rows(batch: Batch, own: dict[str, list[str]], index: int) -> Iterator[tuple[object, ...]]:
    name, figures, count = batch.outputs[index].name, batch.figures_of(index), batch.samples.count
    unit = records.as_text_cell(batch.units[index])
    columns: list[Any] = [map(records.as_text_cell, cells) for cells in own.values()]
    columns += [[name] * count, [unit] * count]
    columns += [records.number_cells(figures[one].tolist()) for one in MAIN_FIGURES]
    columns += [map(records.VERDICTS.get, figures[verdict].tolist()) for verdict in _VERDICTS]
    columns.append(map(batch.errors.get, range(count)))
    if batch.simulations is not None:
        cells = (records.simulation_cells(_simulated(batch, row, name)) for row in range(count))
        columns += zip(*cells, strict=True)
    return zip(*columns, strict=True)


def as_csv(batch: Batch) -> str:
    own = _own_columns(batch.samples)
    by_output = [_csv_rows(batch, own, index) for index in range(len(batch.outputs))]
    rows = (row for sample in zip(*by_output, strict=True) for row in sample)
    return records.csv_text([*own, *records.headings(batch.simulations is not None)], rows)


def _json_figures(batch: Batch, index: int) -> dict[str, list[Any]]:
    columns = {}
    for name, values in batch.figures_of(index).items():
        shown = values > 0 if name in _VERDICTS else values
        columns[name] = np.where(np.isfinite(values), shown.astype(object), np.array(None)).tolist()
    return columns


def as_json(batch: Batch) -> str:
    samples, own = batch.samples, _own_columns(batch.samples)
    outputs = {one.name: _json_figures(batch, index) for index, one in enumerate(batch.outputs)}
    units = dict(zip(outputs, batch.units, strict=True))
    positions = {name: index for index, name in enumerate(outputs)}

    def figures_of(name: str, unit: str, row: int) -> dict[str, Any]:
        data = {figure: column[row] for figure, column in outputs[name].items()}
        for key, prefix in (("coverage", ""), ("shortest", "shortest_")):
            ends = [data.pop(f"{prefix}lower"), data.pop(f"{prefix}upper")]
            data[key] = None if None in ends else ends
        simulated = _simulated(batch, row, name)
        data["monte_carlo"] = simulated.to_dict() if simulated else None
        moved = batch.moved[row][positions[name]] if row in batch.moved else ()
        return {"unit": unit, **data, "moved": moved}

    rows = [
        {
            "line": samples.line(row),
            "columns": {heading: cells[row] for heading, cells in own.items()},
            "outputs": {name: figures_of(name, unit, row) for name, unit in units.items()},
            "error": batch.errors.get(row),
        }
        for row in range(samples.count)
    ]
    head = {"title": samples.project.title, "version": __version__, "warnings": batch.warnings}
    return records.json_text(head | {"samples": rows})


def render(batch: Batch, format_name: str) -> str:
    return as_json(batch) if format_name == "json" else as_csv(batch)


def as_table(batch: Batch, most: int) -> Table:
    """The first rows, rounded; the results come early, to be seen without scrolling."""
    (label, names), *others = _own_columns(batch.samples).items()
    rows: list[list[Cell]] = []
    for row in range(min(batch.samples.count, most)):
        for output, found in zip(batch.outputs, batch.figures[:, :, row], strict=True):
            figures = dict(zip(FIGURES, found.tolist(), strict=True))
            rows.append(
                [
                    names[row],
                    output.name,
                    Estimate(figures["value"], figures["uncertainty"]),
                    Numeric(significant(figures["decision_threshold"])),
                    Numeric(significant(figures["detection_limit"])),
                    {1: "yes", 0: "no"}.get(figures["detected"]),
                    batch.errors.get(row),
                    *(column[row] for _, column in others),
                ]
            )
    ours = ["output", "result", "threshold", "limit", "recognised", "error"]
    return Table("", [label, *ours, *(heading for heading, _ in others)], rows)
