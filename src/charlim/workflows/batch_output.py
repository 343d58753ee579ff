"""A batch's results as CSV, as JSON and as a workbook."""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from charlim.core.results.result import MAIN_FIGURES, VERDICTS, MonteCarlo, plain, plain_sample
from charlim.errors import CharlimError
from charlim.language.numbers import Convention, number_text, parse_number
from charlim.numerics.arrays import Array
from charlim.project.block_keys import spectrum_keys
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.version import __version__
from charlim.views import records, spectra
from charlim.workflows.batch import Batch
from charlim.workflows.samples import Samples

_VERDICTS = ("detected", "suitable")
_JSON_FIGURES = (*MAIN_FIGURES, "shortest_lower", "shortest_upper", *_VERDICTS, "effective_dof")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
# A number with a mark in it, and then a unit; not a date, a formula or a file's name.
_QUANTITY = re.compile(
    r"([-+]?[0-9]*[.,][0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?)"
    r"((?: *(?:[^\W\d_]|[%‰°]|\(k|/ ?(?:s|min)\b)| +1/)(?!.*\.[A-Za-z]).*)"
)


def _own_headings(samples: Samples) -> dict[str, int]:
    """Each column's index, under a heading that repeats neither another nor one of ours."""
    indices: dict[str, int] = {}
    taken = {*records.COLUMNS, *records.SIMULATION_COLUMNS}
    for index, heading in enumerate(samples.table.headings):
        if heading or any(samples.own_cells(index)):
            clashes = heading in taken or heading in indices or not heading
            indices[f"{heading} (column {index + 1})".strip() if clashes else heading] = index
    return indices


def _own_columns(samples: Samples) -> dict[str, list[str]]:
    return {name: samples.own_cells(index) for name, index in _own_headings(samples).items()}


def _simulated(batch: Batch, row: int, name: str) -> MonteCarlo | None:
    return (batch.simulations or {}).get(row, {}).get(name)


def _simulated_columns(batch: Batch, name: str) -> Iterator[tuple[object, ...]]:
    rows = range(batch.samples.count)
    values = (records.simulation_values(_simulated(batch, row, name)) for row in rows)
    return zip(*values, strict=True)


def _last_columns(batch: Batch, index: int) -> list[Array]:
    figures = batch.figures_of(index)
    factor, uncertainty = figures["coverage_factor"], figures["uncertainty"]
    return [uncertainty * factor, factor, figures["shortest_lower"], figures["shortest_upper"]]


def _optional_names(samples: Samples, simulated: bool) -> list[str]:
    """Monte Carlo's conformity is the newest, and so follows even the warnings."""
    names = records.optional_columns(
        simulated, samples.project, has_limits=samples.sets_tolerance_limits
    )
    return sorted(
        [*names, *["warnings"] * _has_own_spectra(samples)],
        key=records.SIMULATED_CONFORMITY_COLUMNS.__contains__,
    )


def _optional_columns(batch: Batch, index: int) -> Iterator[list[Any]]:
    rows, output = range(batch.samples.count), batch.outputs[index].name
    for name in _optional_names(batch.samples, batch.simulations is not None):
        if name == "warnings":
            yield [" | ".join(batch.row_warnings.get(row, ())[:20]) for row in rows]
        elif name in records.SIMULATED_CONFORMITY_COLUMNS:
            at = records.SIMULATED_CONFORMITY_COLUMNS.index(name)
            yield [records.conformity_values(_simulated(batch, row, output))[at] for row in rows]
        else:
            yield _plain_figures(batch, index, [name])[name]


def _has_own_spectra(samples: Samples) -> bool:
    """One gamma spectrum can fit badly while the others are fine, so each row must say that."""
    blocks = (samples.project.block(column.key.block) for column in samples.block_columns.values())
    return any(isinstance(block, GammaSpectrum) for block in blocks)


def _with_decimal_commas(samples: Samples, index: int, convention: Convention) -> list[str]:
    """Among decimal commas, a point left in `1.250 kg` would be read as marking thousands."""
    cells = samples.own_cells(index)
    if index not in samples.number_columns:
        return cells
    for row, cell in enumerate(cells):
        with contextlib.suppress(CharlimError):  # what was ambiguous must not become certain
            if _NUMBER.fullmatch(cell.removesuffix(" %")):
                if row in samples.errors:
                    parse_number(samples.table.rows[row].cells[index].rstrip("% "), convention)
                number, space, sign = cell.partition(" ")
                cells[row] = records.with_decimal_comma(number) + space + sign
            elif found := _QUANTITY.fullmatch(cell):
                number = number_text(parse_number(found[1], convention))
                cells[row] = records.with_decimal_comma(number) + found[2]
    return cells


def _csv_rows(
    batch: Batch, own: list[list[str]], index: int, decimal_comma: bool
) -> Iterator[tuple[object, ...]]:
    def numbers(column: Array) -> list[str]:
        return records.number_cells(column.tolist(), decimal_comma)

    name, figures, count = batch.outputs[index].name, batch.figures_of(index), batch.samples.count
    unit = records.as_text_cell(batch.units[index])
    columns: list[Any] = [records.text_cells(cells) for cells in own]
    columns += [[name] * count, [unit] * count]
    columns += [numbers(figures[one]) for one in MAIN_FIGURES]
    columns += [map(records.VERDICTS.get, figures[verdict].tolist()) for verdict in _VERDICTS]
    errors = {row: records.as_text_cell(error) for row, error in batch.errors.items()}
    columns.append(map(errors.get, range(count)))
    if batch.simulations is not None:
        for column in _simulated_columns(batch, name):
            columns.append([records.csv_cell(value, decimal_comma) for value in column])
    columns += map(numbers, _last_columns(batch, index))
    for values in _optional_columns(batch, index):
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


def as_csv(batch: Batch, decimal_comma: bool = False) -> str:
    samples, outputs = batch.samples, range(len(batch.outputs))
    indices = _own_headings(samples).values()
    if decimal_comma:
        convention = samples.table.locale(samples.number_columns).numbers
        own = [_with_decimal_commas(samples, index, convention) for index in indices]
    else:
        own = list(map(samples.own_cells, indices))
    rows = _by_sample(_csv_rows(batch, own, index, decimal_comma) for index in outputs)
    return records.csv_text(headings(samples, batch.simulations is not None), rows, decimal_comma)


def _plain_figures(batch: Batch, index: int, names: Iterable[str]) -> dict[str, list[Any]]:
    columns, figures = {}, batch.figures_of(index)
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


def as_json(batch: Batch) -> str:
    samples, own = batch.samples, _own_columns(batch.samples)
    outputs = {
        one.name: _plain_figures(batch, index, _JSON_FIGURES)
        for index, one in enumerate(batch.outputs)
    }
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
        return {
            "unit": unit,
            **data,
            "moved": moved,
            "decision": plain(batch.decision(row, positions[name])),
            "conformity": _plain_conformity(batch, row, positions[name]),
        }

    rows = [
        {
            "line": samples.line(row),
            "sample": plain_sample(samples.sample_of(row)),
            "columns": {heading: cells[row] for heading, cells in own.items()},
            "outputs": {name: figures_of(name, unit, row) for name, unit in units.items()},
            "error": batch.errors.get(row),
        }
        for row in range(samples.count)
    ]
    head = {"title": samples.project.title, "version": __version__, "warnings": batch.warnings}
    return records.json_text(head | {"samples": rows})


def _number_or_text(cell: str) -> float | str:
    return float(cell) if _NUMBER.fullmatch(cell) and math.isfinite(float(cell)) else cell


def _workbook_rows(batch: Batch, own: list[list[Any]], index: int) -> Iterator[tuple[object, ...]]:
    name, count = batch.outputs[index].name, batch.samples.count
    columns: list[Any] = [*own, [name] * count, [batch.units[index]] * count]
    columns += _plain_figures(batch, index, (*MAIN_FIGURES, *_VERDICTS)).values()
    columns.append(map(batch.errors.get, range(count)))
    if batch.simulations is not None:
        columns += _simulated_columns(batch, name)
    columns += [column.tolist() for column in _last_columns(batch, index)]
    columns += _optional_columns(batch, index)
    return zip(*columns, strict=True)


def as_workbook(batch: Batch) -> bytes:
    """Only the columns that set something hold numbers: 00123 or 1E5 elsewhere may be a name."""
    from charlim.views.workbook import workbook

    samples, indices = batch.samples, _own_headings(batch.samples)
    own: list[list[Any]] = [
        list(
            map(
                _number_or_text if index in samples.number_columns else str,
                samples.own_cells(index),
            )
        )
        for index in indices.values()
    ]
    rows = _by_sample(_workbook_rows(batch, own, index) for index in range(len(batch.outputs)))
    good = (row for row in range(samples.count) if row not in batch.errors)
    measured = spectra.rows_of(
        map(samples.project_of, good if spectrum_keys(samples.project) else ())
    )
    return workbook(
        headings(samples, batch.simulations is not None), rows, batch.warnings, measured
    )


def render(batch: Batch, format_name: str, decimal_comma: bool = False) -> str | bytes:
    if format_name == "xlsx":
        return as_workbook(batch)
    return as_json(batch) if format_name == "json" else as_csv(batch, decimal_comma)
