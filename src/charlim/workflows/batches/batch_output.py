"""A batch's results as CSV, as JSON and as a workbook, made a run of rows at a time."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from charlim.core.results.result import MAIN_FIGURES, VERDICTS, plain, plain_sample
from charlim.errors import CharlimError
from charlim.formats.writing import Content
from charlim.language.numbers import Convention, number_text, parse_number
from charlim.numerics.arrays import Array
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.editing.block_keys import spectrum_keys
from charlim.version import __version__
from charlim.views import records, spectra
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

_CELLS_A_RUN, _CELLS_A_RESULT = 50_000, 25
_VERDICTS = ("detected", "suitable")
_JSON_FIGURES = (*MAIN_FIGURES, *_VERDICTS, "effective_dof", *records.LAST_COLUMNS)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
# A number with a mark in it, and then a unit; not a date, a formula or a file's name.
_QUANTITY = re.compile(
    r"([-+]?[0-9]*[.,][0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?)"
    r"((?: *(?:[^\W\d_]|[%‰°]|\(k|/ ?(?:s|min)\b)| +1/)(?!.*\.[A-Za-z]).*)"
)


def _runs(samples: Samples) -> Iterator[range]:
    cells = (len(samples.table.headings) + _CELLS_A_RESULT) * len(samples.outline.outputs)
    size = max(32, _CELLS_A_RUN // max(cells, 1))
    return (range(samples.count)[first : first + size] for first in range(0, samples.count, size))


def _own_headings(samples: Samples) -> dict[str, int]:
    """Each column's index, under a heading that repeats neither another nor one of ours."""
    indices: dict[str, int] = {}
    taken = {*records.COLUMNS, *records.SIMULATION_COLUMNS}
    for index, heading in enumerate(samples.table.headings):
        if heading or any(samples.table.rows.column(index)):
            clashes = heading in taken or heading in indices or not heading
            indices[f"{heading} (column {index + 1})".strip() if clashes else heading] = index
    return indices


def _simulated_columns(batch: Batch, name: str, rows: range) -> Iterator[tuple[object, ...]]:
    values = (records.simulation_values(batch.monte_carlo(row, name)) for row in rows)
    return zip(*values, strict=True)


def _optional_names(samples: Samples, simulated: bool) -> list[str]:
    """Monte Carlo's conformity is the newest, and so follows even the warnings."""
    names = records.optional_columns(
        simulated, samples.project, has_limits=samples.columns.sets_tolerance_limits
    )
    return sorted(
        [*names, *["warnings"] * _has_own_spectra(samples)],
        key=records.SIMULATED_CONFORMITY_COLUMNS.__contains__,
    )


def _optional_columns(batch: Batch, index: int, rows: range) -> Iterator[list[Any]]:
    output = batch.outputs[index].name
    for name in _optional_names(batch.samples, batch.simulations is not None):
        if name == "warnings":
            yield [" | ".join(batch.row_warnings.get(row, ())[:20]) for row in rows]
        elif name in records.SIMULATED_CONFORMITY_COLUMNS:
            at = records.SIMULATED_CONFORMITY_COLUMNS.index(name)
            yield [records.conformity_values(batch.monte_carlo(row, output))[at] for row in rows]
        else:
            yield _plain_figures(batch, index, rows, [name])[name]


def _has_own_spectra(samples: Samples) -> bool:
    """One gamma spectrum can fit badly while the others are fine, so each row must say that."""
    blocks = (samples.project.block(column.key.block) for column in samples.columns.blocks.values())
    return any(isinstance(block, GammaSpectrum) for block in blocks)


def _with_decimal_commas(
    samples: Samples, index: int, rows: range, convention: Convention
) -> list[str]:
    """Among decimal commas, a point left in `1.250 kg` would be read as marking thousands."""
    cells = samples.cells.own_cells(index, rows)
    if not samples.columns.is_of_numbers(index):
        return cells
    for at, (row, cell) in enumerate(zip(rows, cells, strict=True)):
        with contextlib.suppress(CharlimError):  # what was ambiguous must not become certain
            if _NUMBER.fullmatch(cell.removesuffix(" %")):
                if row in samples.errors:
                    parse_number(samples.table.rows[row].cells[index].rstrip("% "), convention)
                number, space, sign = cell.partition(" ")
                cells[at] = records.with_decimal_comma(number) + space + sign
            elif found := _QUANTITY.fullmatch(cell):
                number = number_text(parse_number(found[1], convention))
                cells[at] = records.with_decimal_comma(number) + found[2]
    return cells


def _csv_rows(
    batch: Batch, own: list[list[str]], index: int, rows: range, decimal_comma: bool
) -> Iterator[tuple[object, ...]]:
    def numbers(column: Array) -> list[str]:
        return records.number_cells(column.tolist(), decimal_comma)

    name, figures, count = batch.outputs[index].name, batch.figures_of(index, rows), len(rows)
    unit = records.as_text_cell(batch.units[index])
    columns: list[Any] = [records.text_cells(cells) for cells in own]
    columns += [[name] * count, [unit] * count]
    columns += [numbers(figures[one]) for one in MAIN_FIGURES]
    columns += [map(records.VERDICTS.get, figures[verdict].tolist()) for verdict in _VERDICTS]
    columns.append([error and records.as_text_cell(error) for error in map(batch.errors.get, rows)])
    if batch.simulations is not None:
        for column in _simulated_columns(batch, name, rows):
            columns.append([records.csv_cell(value, decimal_comma) for value in column])
    columns += [numbers(figures[one]) for one in records.LAST_COLUMNS]
    for values in _optional_columns(batch, index, rows):
        columns.append([records.csv_cell(value, decimal_comma) for value in values])
    return zip(*columns, strict=True)


def _by_sample(by_output: Iterable[Iterator[tuple[object, ...]]]) -> Iterator[tuple[object, ...]]:
    return (row for sample in zip(*by_output, strict=True) for row in sample)


def headings(samples: Samples, simulated: bool) -> list[str]:
    """A carried column named like one of the last has had that name since 1.0.0, and keeps it."""
    own = _own_headings(samples)
    names = [*records.headings(simulated), *_optional_names(samples, simulated)]
    ours = (f"{name} (result)" if name in own else name for name in names)
    return [*own, *ours]


def _csv(batch: Batch, decimal_comma: bool) -> Iterator[str]:
    samples, outputs = batch.samples, range(len(batch.outputs))
    indices = _own_headings(samples).values()
    convention = samples.table.locale(samples.columns.of_numbers).numbers if decimal_comma else None
    yield records.csv_text(headings(samples, batch.simulations is not None), (), decimal_comma)
    for rows in _runs(samples):
        if convention:
            own = [_with_decimal_commas(samples, index, rows, convention) for index in indices]
        else:
            own = [samples.cells.own_cells(index, rows) for index in indices]
        lines = _by_sample(_csv_rows(batch, own, index, rows, decimal_comma) for index in outputs)
        yield records.csv_lines(lines, decimal_comma)


def as_csv(batch: Batch, decimal_comma: bool = False) -> str:
    return "".join(_csv(batch, decimal_comma))


def _plain_figures(
    batch: Batch, index: int, rows: range, names: Iterable[str]
) -> dict[str, list[Any]]:
    columns, figures = {}, batch.figures_of(index, rows)
    for name in names:
        values = figures[name]
        shown = values > 0 if name in (*_VERDICTS, "conforms") else values
        if name == "verdict":
            shown = np.take(VERDICTS, np.nan_to_num(values).astype(int))
        columns[name] = np.where(np.isfinite(values), shown.astype(object), np.array(None)).tolist()
    return columns


def _plain_conformity(batch: Batch, row: int, index: int) -> dict[str, Any] | None:
    """What was not searched for is left out, since null says that there is none."""
    data: dict[str, Any] | None = plain(batch.conformity(row, index))
    if data:
        del data["acceptance_limits"], data["guard_bands"]
    return data


def _plain_samples(batch: Batch, indices: dict[str, int], rows: range) -> list[dict[str, Any]]:
    samples = batch.samples
    own = {heading: samples.cells.own_cells(index, rows) for heading, index in indices.items()}
    outputs = {
        one.name: _plain_figures(batch, index, rows, _JSON_FIGURES)
        for index, one in enumerate(batch.outputs)
    }
    units = dict(zip(outputs, batch.units, strict=True))
    positions = {name: index for index, name in enumerate(outputs)}

    def figures_of(name: str, unit: str, row: int) -> dict[str, Any]:
        data = {figure: column[row - rows.start] for figure, column in outputs[name].items()}
        for key, prefix in (("coverage", ""), ("shortest", "shortest_")):
            ends = [data.pop(f"{prefix}lower"), data.pop(f"{prefix}upper")]
            data[key] = None if None in ends else ends
        simulated = batch.monte_carlo(row, name)
        data["monte_carlo"] = simulated.to_dict() if simulated else None
        moved = batch.moved[row]
        return {
            "unit": unit,
            **data,
            "moved": moved[positions[name]] if moved else (),
            "decision": plain(batch.decision(row, positions[name])),
            "conformity": _plain_conformity(batch, row, positions[name]),
        }

    return [
        {
            "line": samples.line(row),
            "sample": plain_sample(samples.sample_of(row)),
            "columns": {heading: cells[row - rows.start] for heading, cells in own.items()},
            "outputs": {name: figures_of(name, unit, row) for name, unit in units.items()},
            "error": batch.errors.get(row),
        }
        for row in rows
    ]


def _json(batch: Batch) -> Iterator[str]:
    samples = batch.samples
    parts = map(partial(_plain_samples, batch, _own_headings(samples)), _runs(samples))
    head = {"title": samples.project.title, "version": __version__, "warnings": batch.warnings}
    return records.json_pieces(head, "samples", parts)


def as_json(batch: Batch) -> str:
    return "".join(_json(batch))


def _number_or_text(cell: str) -> float | str:
    return float(cell) if _NUMBER.fullmatch(cell) and math.isfinite(float(cell)) else cell


def _workbook_rows(
    batch: Batch, own: list[list[Any]], index: int, rows: range
) -> Iterator[tuple[object, ...]]:
    name, count = batch.outputs[index].name, len(rows)
    columns: list[Any] = [*own, [name] * count, [batch.units[index]] * count]
    columns += _plain_figures(batch, index, rows, (*MAIN_FIGURES, *_VERDICTS)).values()
    columns.append(map(batch.errors.get, rows))
    if batch.simulations is not None:
        columns += _simulated_columns(batch, name, rows)
    columns += _plain_figures(batch, index, rows, records.LAST_COLUMNS).values()
    columns += _optional_columns(batch, index, rows)
    return zip(*columns, strict=True)


def _typed_rows(batch: Batch) -> Iterator[tuple[object, ...]]:
    """Only the columns that set something hold numbers: 00123 or 1E5 elsewhere may be a name."""
    samples, outputs = batch.samples, range(len(batch.outputs))
    types = {
        index: _number_or_text if samples.columns.is_of_numbers(index) else str
        for index in _own_headings(samples).values()
    }
    for rows in _runs(samples):
        own = [list(map(kind, samples.cells.own_cells(at, rows))) for at, kind in types.items()]
        yield from _by_sample(_workbook_rows(batch, own, index, rows) for index in outputs)


def _workbook(batch: Batch) -> Iterator[bytes]:
    from charlim.views.workbook import workbook_pieces

    samples = batch.samples
    measured = spectra.rows_of(
        map(samples.project_of, batch.good_rows() if spectrum_keys(samples.project) else ())
    )
    names = headings(samples, batch.simulations is not None)
    return workbook_pieces(names, _typed_rows(batch), batch.warnings, measured)


def refuse_too_long(samples: Samples, format_name: str) -> None:
    """Before the calculation, what writing would refuse after it."""
    if format_name == "xlsx":
        from charlim.views.workbook import refuse_rows

        refuse_rows(1 + samples.count * len(samples.outline.outputs))


def render(batch: Batch, format_name: str, decimal_comma: bool = False) -> Content:
    if format_name == "xlsx":
        return partial(_workbook, batch)
    return partial(_json, batch) if format_name == "json" else partial(_csv, batch, decimal_comma)
