"""Results for other programs: CSV and JSON, at full precision."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import msgspec

from charlim.core.results.result import MAIN_FIGURES, Figures, MonteCarlo, OutputResult, Result
from charlim.language.numbers import beyond_doubt, is_number
from charlim.project.records import Project

COLUMNS = ("output", "unit", *MAIN_FIGURES, "detected", "suitable", "error")
SIMULATION_COLUMNS = tuple(f"mc_{name}" for name in (*MAIN_FIGURES, "trials", "runs", "seed"))
# These follow all others, because programs count on the positions that release 1.0.0 had.
LAST_COLUMNS = ("expanded_uncertainty", "coverage_factor", "shortest_lower", "shortest_upper")
# And these follow only where an output has a decision rule, or tolerance limits.
RULE_COLUMNS = ("p_value",)
CONFORMITY_COLUMNS = ("conformity_probability", "verdict", "conforms")
SIMULATED_CONFORMITY_COLUMNS = tuple(f"mc_{name}" for name in CONFORMITY_COLUMNS)
OPTIONAL_COLUMNS = (*RULE_COLUMNS, *CONFORMITY_COLUMNS, *SIMULATED_CONFORMITY_COLUMNS)
_FORMULA_START = re.compile(r"\s*[-=+@]|\t")
# Tabs and line feeds are text. The others would end a row, steer a terminal, or reorder a line.
_LOW_CONTROLS = "\0-\b\v-\x1f"
_HIGH_CONTROLS = "\x7f-\x9f\u2028-\u202e\u2066-\u2069"
VERDICTS = {True: "true", False: "false", None: ""}


def without_controls(text: str) -> str:
    if text.isprintable():
        return text
    return re.sub(f"[{_LOW_CONTROLS}{_HIGH_CONTROLS}]", " ", text.replace("\r\n", "\n"))


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = without_controls(text)
    return f"'{text}" if _FORMULA_START.match(text) and not is_number(text) else text


def text_cells(texts: list[str]) -> Iterable[str]:
    """A long column is searched at once, as few hold anything that needs care."""
    whole = "".join(texts)
    is_harmless = whole.isprintable() and not any(sign in whole for sign in "-=+@")
    return texts if is_harmless else map(as_text_cell, texts)


def with_decimal_comma(number: str) -> str:
    """1.234 becomes 1,2340, which no reader takes for a thousand and more."""
    return (beyond_doubt(number) if number[-4:-3] == "." else number).replace(".", ",")


def number_cells(numbers: Sequence[float | None], decimal_comma: bool = False) -> list[str]:
    """The shortest exact spellings, far quicker than repr; empty for None and NaN."""
    cells = msgspec.json.encode(numbers).decode()[1:-1].replace("null", "").split(",")
    return list(map(with_decimal_comma, cells)) if decimal_comma else cells


def _numbers(figures: Figures) -> list[float | None]:
    lower, upper = figures.coverage or (None, None)
    ends = {"lower": lower, "upper": upper}
    return [ends[name] if name in ends else getattr(figures, name) for name in MAIN_FIGURES]


def optional_columns(
    simulated: bool, *projects: Project, has_limits: bool = False
) -> tuple[str, ...]:
    """`has_limits`: the samples bring their own."""
    stated = [output for project in projects for output in project.outputs]
    has_rule = any(output.rule != "iso" for output in stated)
    has_limits |= any(output.has_tolerance_limits for output in stated)
    conformity = CONFORMITY_COLUMNS + SIMULATED_CONFORMITY_COLUMNS * simulated
    return RULE_COLUMNS * has_rule + conformity * has_limits


def headings(simulated: bool, *projects: Project) -> tuple[str, ...]:
    simulation = SIMULATION_COLUMNS if simulated else ()
    return (*COLUMNS, *simulation, *LAST_COLUMNS, *optional_columns(simulated, *projects))


def conformity_values(source: OutputResult | MonteCarlo | None) -> tuple[object, ...]:
    judged = source.conformity if source else None
    return (judged.probability, judged.verdict, judged.conforms) if judged else (None,) * 3


def _optional_values(output: OutputResult) -> dict[str, object]:
    p_value = output.decision.p_value if output.decision else None
    values = (p_value, *conformity_values(output), *conformity_values(output.monte_carlo))
    return dict(zip(OPTIONAL_COLUMNS, values, strict=True))


def simulation_values(simulated: MonteCarlo | None) -> list[object]:
    if simulated is None:
        return [None] * len(SIMULATION_COLUMNS)
    return [*_numbers(simulated), simulated.trials, simulated.runs, simulated.seed]


def csv_cell(value: object, decimal_comma: bool = False) -> object:
    if isinstance(value, str):
        return as_text_cell(value)
    if isinstance(value, bool):
        return VERDICTS[value]
    return number_cells([value], decimal_comma)[0] if isinstance(value, float) else value


def separator(decimal_comma: bool) -> str:
    return ";" if decimal_comma else ","


def csv_lines(rows: Iterable[Iterable[object]], decimal_comma: bool = False) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator(decimal_comma), lineterminator="\n").writerows(rows)
    return text.getvalue()


def csv_text(
    headings: Sequence[str], rows: Iterable[Sequence[object]], decimal_comma: bool = False
) -> str:
    return csv_lines(chain([map(as_text_cell, headings)], rows), decimal_comma)


def result_rows(
    result: Result, wanted: Sequence[str] = ()
) -> tuple[Sequence[str], list[list[object]]]:
    """The headings, and the values of each output. A shared table may want more columns."""
    simulated = any(output.monte_carlo for output in result.outputs.values())
    wanted = (*wanted, *optional_columns(simulated, result.project))
    optional = [name for name in OPTIONAL_COLUMNS if name in wanted]
    rows = [
        [
            output.name,
            output.unit,
            *_numbers(output),
            output.detected,
            output.suitable,
            None,
            *(simulation_values(output.monte_carlo) if simulated else ()),
            output.expanded_uncertainty,
            output.coverage_factor,
            *(output.shortest or (None, None)),
            *map(_optional_values(output).get, optional),
        ]
        for output in result.outputs.values()
    ]
    return (*headings(simulated), *optional), rows


def csv_of_values(
    headings: Sequence[str], rows: Iterable[Sequence[object]], decimal_comma: bool = False
) -> str:
    cells = ([csv_cell(value, decimal_comma) for value in row] for row in rows)
    return csv_text(headings, cells, decimal_comma)


def as_csv(result: Result, decimal_comma: bool = False) -> str:
    return csv_of_values(*result_rows(result), decimal_comma)


def json_text(data: Any) -> str:
    # Asked to indent, `json` takes several times as long.
    line = json.dumps(data, ensure_ascii=False, allow_nan=False).encode(errors="surrogatepass")
    text = msgspec.json.format(line, indent=1).decode(errors="surrogatepass") + "\n"
    if text.isascii() and "\x7f" not in text:
        return text
    # JSON itself escapes only the low ones.
    return re.sub(f"[{_HIGH_CONTROLS}]", lambda found: f"\\u{ord(found[0]):04x}", text)


def json_pieces(head: dict[str, Any], key: str, parts: Iterable[list[Any]]) -> Iterator[str]:
    """The text of `head` with one more key, whose list comes in parts. None may be empty."""
    end = "\n ]\n}\n"
    yield json_text(head | {key: []}).removesuffix("]\n}\n")
    for number, part in enumerate(parts):
        yield "," * (number > 0) + json_text({"": part}).partition("[")[2].removesuffix(end)
    yield end
