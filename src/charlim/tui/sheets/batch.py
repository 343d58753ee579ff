"""A batch's results as a table to read, sort and filter."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from charlim.core.batch import FIGURES
from charlim.core.results.result import VERDICTS
from charlim.errors import counted
from charlim.tui.session import Session
from charlim.tui.sheets.base import Cell, Sheet
from charlim.views import conformity, decisions
from charlim.views.outputs import factor_column
from charlim.views.rounding import concise, plus_minus, significant
from charlim.workflows.batches.batch import Batch

# `verdict` and `fail` are words of conformity, here as in the file that is written.
RECOGNISED, NOT_RECOGNISED, NOT_EVALUATED = "recognised", "not recognised", "NOT EVALUATED"
NOT_SHOWN = "conformity not shown"
CONFORMS, NOT_CONFORMING, CONDITIONAL = "conforming", "not conforming", "conditional verdict"
_STYLES = {RECOGNISED: "accent bold", NOT_EVALUATED: "error bold"}
_LIMITS = {"threshold": "decision_threshold", "limit": "detection_limit"}
_SIMULATED = "conforms by MC"
_NUMBERS = _LIMITS | {"k": "coverage_factor", "p": "p_value"}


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
        self.batch, samples = batch, batch.samples
        self.settings = samples.project.settings
        self.ids = [samples.id_of(row) for row in range(samples.count)]
        columns = enumerate(samples.table.headings)
        own = {index: heading for index, heading in columns if heading}
        self._own = {
            i: heading for i, heading in own.items() if samples.cells.own_cells(i) != self.ids
        }
        factors = batch.figures[:, FIGURES.index("coverage_factor")].ravel().tolist()
        factor, differs = factor_column(factors, self.settings)
        self.has_tolerance_limits = samples.columns.sets_tolerance_limits or any(
            one.has_tolerance_limits for one in batch.outputs
        )
        conforms, verdicts = (
            batch.figures[:, FIGURES.index(one)] for one in ("conforms", "verdict")
        )
        is_guarded = np.array(
            [[(one.acceptance or "guarded") == "guarded"] for one in batch.outputs]
        )
        is_open = is_guarded & (verdicts != VERDICTS.index("fail"))
        self._outcomes = {  # by output and row, as `conformity.outcome` words them
            CONFORMS: conforms == 1,
            NOT_SHOWN: (conforms == 0) & is_open,
            NOT_CONFORMING: (conforms == 0) & ~is_open,
        }
        self._names = [
            "sample",
            *["output"] * (len(batch.outputs) > 1),
            "effect",
            *["conforms"] * self.has_tolerance_limits,
            *[_SIMULATED] * (self.has_tolerance_limits and batch.simulations is not None),
            "measured",
            "unit",
            *["k"] * differs,
        ]
        self._names += [*_LIMITS, *["p"] * any(one.rule != "iso" for one in batch.outputs)]
        self._names += [*["error"] * bool(batch.errors)]
        headings = [*self._names, *self._own.values()]
        headings[headings.index("measured")] += factor
        self._all = [(r, o) for r in range(samples.count) for o in range(len(batch.outputs))]
        self.lines, self.filter_words = list(self._all), ""
        self._order: tuple[int, bool] | None = None
        super().__init__(session, headings, len(self.lines))
        self._retitle()

    def _figure(self, line: tuple[int, int], name: str) -> float:
        return self.batch.figure(*line, name)

    def effect(self, line: tuple[int, int]) -> str:
        if line[0] in self.batch.errors:
            return NOT_EVALUATED
        return {1.0: RECOGNISED, 0.0: NOT_RECOGNISED}.get(self._figure(line, "detected"), "")

    def _conformity(self, line: tuple[int, int]) -> str:
        judged = self.batch.conformity(*line)
        return conformity.cell(judged, not self._figure(line, "uncertainty")) if judged else ""

    def _simulated_conformity(self, line: tuple[int, int]) -> str:
        found = self.batch.monte_carlo(line[0], self.batch.outputs[line[1]].name)
        judged = found.conformity if found else None
        if not judged or judged.conforms is None:
            return ""
        return f"{'yes' if judged.conforms else 'no'}: {conformity.verdict_text(judged)}"

    def _p_value(self, line: tuple[int, int]) -> str:
        decision = self.batch.decision(*line)
        return decisions.p_text(decision, self.settings).removeprefix("= ") if decision else ""

    def _result(self, line: tuple[int, int]) -> str:
        value, uncertainty = self._figure(line, "value"), self._figure(line, "uncertainty")
        if self.settings.notation == "concise" or math.isnan(value):
            return concise(value, uncertainty)
        return plus_minus(value, self._figure(line, "coverage_factor") * uncertainty)

    def _text(self, line: tuple[int, int], column: int) -> str:
        row, output = line
        if column >= len(self._names):
            index = list(self._own)[column - len(self._names)]
            return self.batch.samples.table.rows.column(index, range(row, row + 1))[0]
        name = self._names[column]
        if name in _NUMBERS and name != "p":
            return significant(self._figure(line, _NUMBERS[name]))
        texts: dict[str, Callable[[], str]] = {
            "sample": lambda: self.ids[row],
            "output": lambda: self.batch.outputs[output].name,
            "effect": lambda: self.effect(line),
            _SIMULATED: lambda: self._simulated_conformity(line),
            "conforms": lambda: self._conformity(line),
            "p": lambda: self._p_value(line),
            "measured": lambda: self._result(line),
            "unit": lambda: self.batch.units[output],
            "error": lambda: self.batch.errors.get(row, ""),
        }
        return texts[name]()

    def cell(self, row: int, column: int) -> Cell:
        line = self.lines[row]
        if self.headings[column] == "conforms" and column < len(self._names):
            style = "success" if self._figure(line, "conforms") == 1 else "warning bold"
            return Cell(self._conformity(line), style)
        return Cell(self._text(line, column), _STYLES.get(self.effect(line), ""))

    def hint(self, row: int, column: int) -> str:
        line, name = self.lines[row], self._names[column] if column < len(self._names) else ""
        if error := self.batch.errors.get(line[0]):
            return error
        decision, judged = self.batch.decision(*line), self.batch.conformity(*line)
        if decision and decision.rule != "iso" and name != "conforms":
            rule = decisions.rule_name(decision)
            return f"{rule} rule, not ISO 11929's: {decisions.in_counts(decision)}"
        if judged:
            return conformity.requirement(judged, self.batch.units[line[1]])
        return "Enter opens this sample with its budget."

    def _retitle(self) -> None:
        detected = self.batch.figures[:, FIGURES.index("detected")] == 1
        counts = f"{int(detected.any(axis=0).sum())} recognised"
        if self.has_tolerance_limits:
            # A sample counts once, by the worst of its outputs.
            refused = self._outcomes[NOT_CONFORMING].any(axis=0)
            counts += f", {int(refused.sum())} {NOT_CONFORMING}"
            if undecided := int((self._outcomes[NOT_SHOWN].any(axis=0) & ~refused).sum()):
                counts += f", {undecided} with {NOT_SHOWN}"
        if self.batch.errors:
            counts += f", {len(self.batch.errors)} not evaluated"
        self.title = f"{counted(self.batch.samples.count, 'sample')}, {counts}"
        self.row_count = len(self.lines)
        if self.filter_words:
            self.title += f"  ·  {counted(self.row_count, 'line')}: {self.filter_words}"

    def _sort_key(self, line: tuple[int, int], column: int) -> tuple[Any, ...]:
        name = self._names[column] if column < len(self._names) else ""
        if name == "conforms" and (judged := self.batch.conformity(*line)) and judged.verdict:
            return 0, VERDICTS.index(judged.verdict), -(judged.probability or 0.0)
        if name == "conforms":
            return (1,)
        if name == "measured" or name in _NUMBERS:
            number = self._figure(line, _NUMBERS.get(name, "value"))
            return line[1], -math.inf if math.isnan(number) else number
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

        def passes(line: tuple[int, int]) -> bool:
            if words in (RECOGNISED, NOT_RECOGNISED, NOT_EVALUATED):
                return self.effect(line) == words
            if words in self._outcomes:
                return bool(self._outcomes[words][line[1], line[0]])
            if words == CONDITIONAL:
                return self._conformity(line).count("conditional") > 0
            texts = (self._text(line, column) for column in range(len(self.headings)))
            return any(words.lower() in text.lower() for text in texts)

        self.filter_words, self.lines = (
            words,
            list(filter(passes, self._all) if words else self._all),
        )
        self._retitle()
