"""A batch's results as a table to read, sort and filter."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from charlim.core.results.columns import BY_KEY, FIGURES
from charlim.core.results.result import OUTCOMES, VERDICTS, reported_figures
from charlim.errors import counted
from charlim.notices.record import doubts_first
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Sheet
from charlim.views import decisions
from charlim.views.notices import notice_text
from charlim.views.statement import Statement, factor_column
from charlim.workflows.batches.batch import Batch

# `verdict` and `fail` are words of conformity, here as in the file that is written.
RECOGNISED, NOT_RECOGNISED, NOT_EVALUATED = "recognised", "not recognised", "NOT EVALUATED"
CONFORMS, NOT_CONFORMING, CONDITIONAL = "conforming", "not conforming", "conditional verdict"
NOT_SHOWN, IN_DOUBT = "conformity not shown", "in doubt"
_STYLES = {RECOGNISED: "accent bold", NOT_EVALUATED: "error bold"}
_STATUS_STYLES = {"doubt": "error bold", "warning": "warning", "error": "error bold"}
# The figures by which these columns are sorted.
_NUMBERS = {
    "measured": "value",
    "threshold": "decision_threshold",
    "limit": "detection_limit",
    "k": "coverage_factor",
    "p": "p_value",
}
_STATEMENTS_KEPT = 500


class _Line(NamedTuple):
    row: int
    output: int


def _conformity(statement: Statement | None) -> str:
    return statement.conformity.cell if statement and statement.conformity else ""


def _p_value(statement: Statement) -> str:
    decision = statement.figures.decision
    return decisions.p_text(decision, statement.settings).removeprefix("= ") if decision else ""


_TEXTS: dict[str, Callable[[Statement], str]] = {
    "conforms": _conformity,
    "conforms by MC": lambda one: _conformity(Statement.by_monte_carlo(one.output, one.settings)),
    "measured": lambda statement: statement.measured_number,
    "k": lambda statement: statement.factor,
    "threshold": lambda statement: statement.limit_numbers[0],
    "limit": lambda statement: statement.limit_numbers[1],
    "p": _p_value,
}


class BatchSheet(Sheet):
    key = "batch"
    scopes = ("batch",)
    is_read_only = True
    empty_text = "No row passes the filter."
    explanation = (
        "One line for each sample and output. Enter opens the sample as a project of its own, with"
        " its budget; this page stays among the tabs. The file that was written has all figures."
    )

    def __init__(self, session: Session, batch: Batch) -> None:
        self.batch, self.table, samples = batch, batch.table, batch.samples
        self.settings = samples.project.settings
        self.ids = [samples.id_of(row) for row in range(samples.count)]
        columns = enumerate(samples.table.headings)
        own = {index: heading for index, heading in columns if heading}
        self._own = {
            i: heading for i, heading in own.items() if samples.cells.own_cells(i) != self.ids
        }
        self._statement = lru_cache(_STATEMENTS_KEPT)(self._statement_of)
        # What is reported, by figure, output and row: to count, sort and filter a long table.
        self._figures = dict(zip(FIGURES, self.table.as_reported().swapaxes(0, 1), strict=True))
        rows, outputs = range(samples.count), range(len(batch.outputs))
        self._statuses = np.array([self.table.cells(BY_KEY["status"], at, rows) for at in outputs])
        outcomes, verdicts = self._figures["outcome"], self._figures["verdict"]
        conditional = [VERDICTS.index("conditional_pass"), VERDICTS.index("conditional_fail")]
        self._classes = {
            RECOGNISED: self._figures["detected"] == 1,
            NOT_RECOGNISED: self._figures["detected"] == 0,
            NOT_EVALUATED: self._statuses == "error",
            IN_DOUBT: self._statuses == "doubt",
            CONFORMS: outcomes == OUTCOMES.index("conforms"),
            NOT_SHOWN: outcomes == OUTCOMES.index("not_shown"),
            NOT_CONFORMING: outcomes == OUTCOMES.index("does_not_conform"),
            CONDITIONAL: np.isin(verdicts, conditional),
        }
        factors = self._figures["coverage_factor"].ravel().tolist()
        factor, factors_differ = factor_column(factors, self.settings)
        self.has_tolerance_limits = samples.columns.sets_tolerance_limits or any(
            output.has_tolerance_limits for output in batch.outputs
        )
        is_simulated = self.table.simulations is not None
        self._is_by_monte_carlo = reported_figures(self.settings, is_simulated) == "monte_carlo"
        needs = {
            "sample": True,
            "output": len(outputs) > 1,
            "status": np.isin(self._statuses, ["warning", "doubt"]).any(),
            "effect": True,
            "conforms": self.has_tolerance_limits,
            "conforms by MC": self.has_tolerance_limits
            and is_simulated
            and not self._is_by_monte_carlo,
            "measured": True,
            "unit": True,
            "k": factors_differ,
            "threshold": True,
            "limit": True,
            "p": any(output.rule != "iso" for output in batch.outputs),
            "error": bool(self.table.errors),
        }
        self._names = [name for name, is_needed in needs.items() if is_needed]
        headings = [*self._names, *self._own.values()]
        headings[headings.index("measured")] += factor
        self._all = [_Line(row, output) for row in rows for output in outputs]
        self.lines, self.filter_words = list(self._all), ""
        self._order: tuple[int, bool] | None = None
        super().__init__(session, headings, len(self.lines))
        self._retitle()

    def _statement_of(self, line: _Line) -> Statement | None:
        if line.row in self.table.errors:
            return None
        return Statement(self.table.output(*line), self.settings, self.table.notices_of(line.row))

    def _name(self, column: int) -> str:
        """Empty for a column of the table of samples."""
        return self._names[column] if column < len(self._names) else ""

    def effect(self, line: _Line) -> str:
        effects = (NOT_EVALUATED, RECOGNISED, NOT_RECOGNISED)
        return next((one for one in effects if self._classes[one][line.output, line.row]), "")

    def _text(self, line: _Line, column: int) -> str:
        (row, output), name = line, self._name(column)
        if not name:
            index = list(self._own)[column - len(self._names)]
            return self.batch.samples.table.rows.column(index, range(row, row + 1))[0]
        if name in _TEXTS:
            statement = self._statement(line)
            return _TEXTS[name](statement) if statement else ""
        texts = {
            "sample": self.ids[row],
            "output": self.table.outputs[output].name,
            "status": str(self._statuses[output, row]),
            "effect": self.effect(line),
            "unit": self.table.units[output],
            "error": self.table.errors.get(row, ""),
        }
        return texts[name]

    def cell(self, row: int, column: int) -> Cell:
        line, name = self.lines[row], self._name(column)
        text, style = self._text(line, column), _STYLES.get(self.effect(line), "")
        if name == "conforms":
            style = "success" if self._classes[CONFORMS][line.output, line.row] else "warning bold"
        return Cell(text, _STATUS_STYLES.get(text, "muted") if name == "status" else style)

    def hint(self, row: int, column: int) -> str:
        line, name = self.lines[row], self._name(column)
        if not (statement := self._statement(line)):
            return self.table.errors[line.row]
        if statement.doubts or (name == "status" and statement.notices):
            return notice_text(doubts_first(statement.notices)[0])
        if (test := statement.figures.poisson_test) and name != "conforms":
            return f"{statement.rule_name} rule, not ISO 11929's: {decisions.in_counts(test)}"
        if statement.conformity:
            return statement.conformity.requirement
        return "Enter opens this sample with its budget."

    def _retitle(self) -> None:
        # A sample counts once, by the worst of its outputs.
        samples = {name: of_class.any(axis=0) for name, of_class in self._classes.items()}
        counts = {
            "not evaluated": samples[NOT_EVALUATED],
            IN_DOUBT: samples[IN_DOUBT],
            RECOGNISED: samples[RECOGNISED],
            NOT_CONFORMING: samples[NOT_CONFORMING],
            f"with {NOT_SHOWN}": samples[NOT_SHOWN] & ~samples[NOT_CONFORMING],
        }
        always = {RECOGNISED, NOT_CONFORMING} if self.has_tolerance_limits else {RECOGNISED}
        words = [
            f"{mask.sum()} {name}" for name, mask in counts.items() if mask.any() or name in always
        ]
        method = " by Monte Carlo" if self._is_by_monte_carlo else ""
        self.title = ", ".join([counted(self.table.count, "sample") + method, *words])
        self.row_count = len(self.lines)
        if self.filter_words:
            self.title += f"  ·  {counted(self.row_count, 'line')}: {self.filter_words}"

    def _sort_key(self, line: _Line, column: int) -> tuple[Any, ...]:
        def figure(key: str, if_missing: float) -> float:
            number = float(self._figures[key][line.output, line.row])
            return if_missing if math.isnan(number) else number

        name = self._name(column)
        if name == "conforms":
            return figure("verdict", math.inf), -figure("conformity_probability", 0.0)
        if name in _NUMBERS:
            return line.output, figure(_NUMBERS[name], -math.inf)
        # Digits count as numbers, so that W-9 comes before W-10.
        parts = re.split(r"([0-9]{1,15}(?:[.,][0-9]{1,15})?)", self._text(line, column).lower())
        return tuple(float(p.replace(",", ".")) if n % 2 else p for n, p in enumerate(parts))

    def sort_by(self, column: int) -> bool:
        """A second time reverses the order. Whether it is descending."""
        descending = self._order == (column, False)
        self._order = column, descending
        for lines in (self._all, self.lines):
            lines.sort(key=lambda line: self._sort_key(line, column), reverse=descending)
        return descending

    def filter_by(self, words: str) -> None:
        """An outcome, or any text in a line."""

        def passes(line: _Line) -> bool:
            if words in self._classes:
                return bool(self._classes[words][line.output, line.row])
            texts = (self._text(line, column) for column in range(len(self.headings)))
            return any(words.lower() in text.lower() for text in texts)

        self.filter_words = words
        self.lines = list(filter(passes, self._all) if words else self._all)
        self._retitle()
