"""Results for other programs: CSV and JSON, at full precision."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

import msgspec

from charlim.core.results.result import MAIN_FIGURES, Figures, MonteCarlo, Result
from charlim.language.numbers import is_number

COLUMNS = ("output", "unit", *MAIN_FIGURES, "detected", "suitable", "error")
SIMULATION_COLUMNS = tuple(f"mc_{name}" for name in (*MAIN_FIGURES, "trials", "runs", "seed"))
_FORMULA_START = re.compile(r"\s*[-=+@]|[\t\r]")
VERDICTS = {True: "true", False: "false", None: ""}


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if _FORMULA_START.match(text) and not is_number(text) else text


def number_cells(numbers: Sequence[float | None]) -> list[str]:
    """The shortest exact spellings, far quicker than repr; empty for None and NaN."""
    return msgspec.json.encode(numbers).decode()[1:-1].replace("null", "").split(",")


def _numbers(figures: Figures) -> list[str]:
    lower, upper = figures.coverage or (None, None)
    ends = {"lower": lower, "upper": upper}
    return number_cells(
        [ends[name] if name in ends else getattr(figures, name) for name in MAIN_FIGURES]
    )


def headings(simulated: bool) -> tuple[str, ...]:
    return COLUMNS + SIMULATION_COLUMNS if simulated else COLUMNS


def simulation_cells(simulated: MonteCarlo | None) -> list[object]:
    if simulated is None:
        return [None] * len(SIMULATION_COLUMNS)
    return [*_numbers(simulated), simulated.trials, simulated.runs, simulated.seed]


def csv_text(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(as_text_cell, headings))
    writer.writerows(rows)
    return text.getvalue()


def as_csv(result: Result) -> str:
    simulated = any(output.monte_carlo for output in result.outputs.values())
    rows = (
        [
            output.name,
            as_text_cell(output.unit),
            *_numbers(output),
            VERDICTS[output.detected],
            VERDICTS[output.suitable],
            "",
            *(simulation_cells(output.monte_carlo) if simulated else ()),
        ]
        for output in result.outputs.values()
    )
    return csv_text(headings(simulated), rows)


def json_text(data: Any) -> str:
    return json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n"
