"""A batch's results as CSV, as JSON and as a workbook, made a run of rows at a time."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from charlim.core.results.columns import FIRST_HEADINGS, Contents, columns_for
from charlim.core.results.result import plain_sample
from charlim.core.results.table import ResultTable
from charlim.errors import CharlimError
from charlim.formats.writing import Content
from charlim.language.numbers import Convention, number_text, parse_number
from charlim.notices.record import plain_notices
from charlim.project.editing.block_keys import spectrum_keys
from charlim.version import __version__
from charlim.views import spectra
from charlim.views.export.csv_file import csv_pieces, with_decimal_comma
from charlim.views.export.json_file import json_pieces
from charlim.views.export.listing import Listing, Part
from charlim.views.notices import as_lines
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

_CELLS_A_RUN, _CELLS_A_RESULT = 50_000, 25
# The order that the keys of an output have had since release 1.1. Newer ones follow them.
_JSON_ORDER = (
    *("unit", "value", "uncertainty", "best_estimate", "best_uncertainty", "decision_threshold"),
    *("detection_limit", "detected", "suitable", "effective_dof", "expanded_uncertainty"),
    *("coverage_factor", "coverage", "shortest", "monte_carlo", "moved", "decision", "conformity"),
)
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
    for index, heading in enumerate(samples.table.headings):
        if heading or any(samples.table.rows.column(index)):
            clashes = heading in FIRST_HEADINGS or heading in indices or not heading
            indices[f"{heading} (column {index + 1})".strip() if clashes else heading] = index
    return indices


def _has_own_spectra(samples: Samples) -> bool:
    blocks = (samples.project.block(column.key.block) for column in samples.columns.blocks.values())
    return any(block.fits_whole_spectrum for block in blocks)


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
                cells[at] = with_decimal_comma(number) + space + sign
            elif found := _QUANTITY.fullmatch(cell):
                number = number_text(parse_number(found[1], convention))
                cells[at] = with_decimal_comma(number) + found[2]
    return cells


def empty_listing(samples: Samples, is_simulated: bool) -> Listing:
    """The columns that the results will have."""
    contents = Contents.of([samples.project], is_simulated)
    contents = contents._replace(
        has_limits=contents.has_limits or samples.columns.sets_tolerance_limits,
        has_own_spectra=_has_own_spectra(samples),
    )
    return Listing(list(_own_headings(samples)), columns_for(contents))


def _listing(batch: Batch, carried: Callable[[int, range], Sequence[object]]) -> Listing:
    """`carried` gives some rows of one of the table's own columns."""
    indices = _own_headings(batch.samples).values()
    parts = (
        Part(batch.table, rows, [carried(index, rows) for index in indices])
        for rows in _runs(batch.samples)
    )
    return empty_listing(batch.samples, batch.table.simulations is not None)._replace(parts=parts)


def _csv(batch: Batch, decimal_comma: bool) -> Iterator[str]:
    samples = batch.samples
    if not decimal_comma:
        return csv_pieces(_listing(batch, samples.cells.own_cells))
    convention = samples.table.locale(samples.columns.of_numbers).numbers
    carried = partial(_with_decimal_commas, samples, convention=convention)
    return csv_pieces(_listing(batch, carried), decimal_comma)


def _plain_outputs(table: ResultTable, index: int, rows: range) -> Iterator[dict[str, Any]]:
    for row, record in zip(rows, table.records(index, rows), strict=True):
        simulated = table.monte_carlo(row, index)
        record["monte_carlo"] = simulated and simulated.to_dict()
        yield dict.fromkeys(_JSON_ORDER) | record


def plain_samples(batch: Batch, rows: range) -> list[dict[str, Any]]:
    """Some samples as JSON has them."""
    samples, table = batch.samples, batch.table
    carried = {
        heading: samples.cells.own_cells(index, rows)
        for heading, index in _own_headings(samples).items()
    }
    outputs = {
        output.name: list(_plain_outputs(table, index, rows))
        for index, output in enumerate(table.outputs)
    }
    return [
        {
            "line": samples.line(row),
            "sample": plain_sample(samples.sample_of(row)),
            "columns": {heading: cells[position] for heading, cells in carried.items()},
            "outputs": {name: records[position] for name, records in outputs.items()},
            "error": table.errors.get(row),
            **plain_notices(table.notices_of(row)),
            "status": table.status(row),
        }
        for position, row in enumerate(rows)
    ]


def json_frame(batch: Batch) -> dict[str, Any]:
    """The JSON document without its samples."""
    head = {"title": batch.samples.project.title, "version": __version__}
    return head | {"warnings": [], "samples": []} | plain_notices(batch.notices())


def _json(batch: Batch) -> Iterator[str]:
    parts = map(partial(plain_samples, batch), _runs(batch.samples))
    return json_pieces(json_frame(batch), "samples", parts)


def _number_or_text(cell: str) -> float | str:
    return float(cell) if _NUMBER.fullmatch(cell) and math.isfinite(float(cell)) else cell


def _workbook(batch: Batch) -> Iterator[bytes]:
    from charlim.views.export.workbook import workbook_pieces

    samples = batch.samples

    def carried(index: int, rows: range) -> Sequence[object]:
        """Only a column that sets something holds numbers: 00123 or 1E5 may be a name."""
        cells = samples.cells.own_cells(index, rows)
        return list(map(_number_or_text, cells)) if samples.columns.is_of_numbers(index) else cells

    measured = spectra.rows_of(
        map(samples.project_of, batch.good_rows() if spectrum_keys(samples.project) else ())
    )
    listing, messages = _listing(batch, carried), as_lines(batch.notices())
    return workbook_pieces(listing.headings, listing.all_lines(), messages, measured)


def refuse_too_long(samples: Samples, format_name: str) -> None:
    """Before the calculation, what writing would refuse after it."""
    if format_name == "xlsx":
        from charlim.views.export.workbook import refuse_rows

        refuse_rows(1 + samples.count * len(samples.outline.outputs))


def render(batch: Batch, format_name: str, decimal_comma: bool = False) -> Content:
    if format_name == "xlsx":
        return partial(_workbook, batch)
    return partial(_json, batch) if format_name == "json" else partial(_csv, batch, decimal_comma)
