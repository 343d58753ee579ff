"""A decay curve: states its rows and terms as an unfolding, and shows the outcome."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from charlim.bounds import FIT_TERMS
from charlim.core.blocks.base import Block
from charlim.core.exhibits import BlockReport, Plot, Series
from charlim.core.inputs import Formula, StatedInput
from charlim.core.quantity import Held, Quantity
from charlim.core.signals import Signal
from charlim.core.state import State
from charlim.core.unfolding import assessment
from charlim.core.unfolding.design import Column, Design
from charlim.core.unfolding.export import files_for_r
from charlim.core.unfolding.solver import Counts
from charlim.core.unfolding.symbols import Unfolding
from charlim.language import syntax
from charlim.language.functions import ONE, ZERO, Array
from charlim.project.blocks.fits import DecayFit, Term

if TYPE_CHECKING:
    from charlim.core.model import Model

_TIME_UNITS = ((3 * 86400, "d", 86400), (3 * 3600, "h", 3600), (0, "min", 60))


class FitBlock(Block):
    def __init__(self, model: "Model", record: DecayFit) -> None:
        super().__init__(model, record.kind, record.name)
        self.record = record
        self.width = max(len(record.rows), 1)
        self.fitted = [term for term in record.terms if term.status == "fitted"]
        self.fixed = [term for term in record.terms if term.status == "fixed"]
        self.channels = np.array([row.channel for row in record.rows], dtype=int)
        if len(record.terms) > FIT_TERMS:
            raise self.refusal(f"too many terms; the limit is {FIT_TERMS}")

    def _formula(self, stated: float | str, label: str) -> Formula:
        label, local_names = f"{self.path}: {label}", self.record.local_names
        return self.model.formula(stated, label, self.place, local_names=local_names)

    def quantities(self) -> Iterator[Quantity]:
        record = self.record
        self.formulas = {
            term.name: [self._formula(text, term.name) for text in term.texts if text.strip()]
            for term in (*self.fitted, *self.fixed)
        }
        self.blank = self._formula(record.blank or 0.0, "blank")
        formulas = [self.blank, *(f for texts in self.formulas.values() for f in texts)]
        keys = dict.fromkeys(key for formula in formulas for key in formula.expression.keys)
        self.unfolding = Unfolding(
            self,
            [term.name for term in self.fitted],
            tuple(key for key in keys if key not in record.local_names),
            lambda: self.data,
            record.method,
            record.weighted,
            separate_blank=self._separate_blank,
        )
        yield from self.unfolding.quantities()
        for term in record.terms:
            if term.status != "fitted":
                value = ONE if term.status == "fixed" else ZERO
                yield _Coefficient(term.name, self, value)

    def _separate_blank(self) -> str:
        """The blank's key, if it is an input of this fit alone whose covariances are switched off.

        Otherwise the blank is one more fixed term, which gives the same covariance matrix.
        """
        model, keys = self.model, self.blank.expression.keys
        if self.record.covariances or len(keys) != 1 or str(self.record.blank).lower() != keys[0]:
            return ""
        elsewhere = {key for pair in model.pairs for key in pair.carriers}
        elsewhere.update(
            k for texts in self.formulas.values() for f in texts for k in f.expression.keys
        )
        for equation in model.outline.equations.values():
            elsewhere.update(name.key for name in syntax.names_in(equation.expression))
        for other in model.project.blocks:
            elsewhere |= model.outline.needed_by(other) if other is not self.record else set()
        is_own = isinstance(model.inputs.get(keys[0]), StatedInput) and keys[0] not in elsewhere
        return keys[0] if is_own else ""

    @cached_property
    def starts(self) -> Array:
        starts = []
        for number, row in enumerate(self.record.rows, 1):
            if row.start is None:
                raise self.refusal("start is missing", number)
            if not isinstance(row.start, datetime):
                starts.append(row.start)
            elif self.record.reference_date is None:
                raise self.refusal(
                    "its start is a date, so the fit needs a reference_date",
                    number,
                    "reference_date",
                )
            else:
                starts.append((row.start - self.record.reference_date).total_seconds())
        return np.array(starts)

    def _counts(self) -> Counts:
        record, rows = self.record, self.record.rows
        default = record.background
        stated = [
            default.counts,
            default.time,
            *(v for r in rows for v in (r.bg_counts, r.bg_time)),
        ]
        has_background = any(value is not None for value in stated)
        background = self.column(rows, "bg_counts", default.counts if has_background else 0.0)
        background_times = self.column(rows, "bg_time", default.time if has_background else np.inf)
        sharing = []
        if has_background and record.covariances and record.backgrounds == "automatic":
            for channel in np.unique(self.channels):
                members = self.channels == channel
                if not np.ptp(background[members]) and not np.ptp(background_times[members]):
                    sharing.append(members)
        return Counts(
            self.column(rows, "counts")[:, None],
            self.column(rows, "time")[:, None],
            background[:, None],
            background_times[:, None],
            np.array(sharing, dtype=float).reshape(len(sharing), len(rows)),
        )

    def _column(self, term: Term) -> Column:
        formulas = self.formulas[term.name]
        if len(formulas) != len(term.texts) or not formulas:
            raise self.refusal(f"the term {term.name} has no formula", about=term.name)
        if len(formulas) == 1:
            return Column(term.name, [(slice(None), formulas[0].expression)])
        numbers = self.channels if term.per == "channel" else np.arange(1, len(self.channels) + 1)
        if len(formulas) != numbers.max():
            raise self.refusal(
                f"the term {term.name} has {len(formulas)} formulas, one per {term.per},"
                f" but the {term.per}s count to {numbers.max()}"
            )
        pieces = [(np.flatnonzero(numbers == n), f.expression) for n, f in enumerate(formulas, 1)]
        return Column(term.name, pieces)

    @cached_property
    def data(self) -> tuple[Counts, Design]:
        if not self.fitted:
            raise self.refusal("no term is fitted")
        self.unfolding.require_rows(len(self.record.rows), "readings")
        counts = self._counts()
        columns = [self._column(term) for term in (*self.fitted, *self.fixed)]
        columns.append(Column("blank", [(slice(None), self.blank.expression)]))
        variables = {"tstart": self.starts[:, None], "tmess": counts.times}
        return counts, Design(columns, len(self.fitted), variables)

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        if any(term.name.lower() == key and term.status != "fitted" for term in self.record.terms):
            return Signal(measured, goal, self.model.outline.name(key))
        return self.unfolding.signal(measured, goal, key)

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        if self.record.method == "wtls" or not self.record.weighted:
            raise self.refusal("R's lm.gls can repeat only a weighted wls, plsq or pmle fit")
        return files_for_r(self.unfolding, measured, at_threshold)

    def reports(self, state: State) -> dict[str, BlockReport]:
        if not self.fitted:
            raise self.refusal("no term is fitted")
        outcome = assessment.Outcome(self.unfolding, state)
        unit, seconds = next(
            (u, s) for least, u, s in _TIME_UNITS if abs(self.starts).max() >= least
        )
        many = len(set(self.channels.tolist())) > 1
        leading = {"channel": self.channels.tolist()} if many else {}
        terms = {
            c.name: values
            for c, values in zip(self.data[1].columns[:-1], outcome.columns, strict=False)
        }
        details = outcome.details({"start": self.starts, "channel": self.channels}, terms)
        tables = [
            outcome.coefficient_table(),
            outcome.residual_table(leading | {"t/min": (self.starts / 60).tolist()}, terms),
        ]
        x, label = self.starts / seconds, f"start in {unit}"
        plots = []
        for channel in np.unique(self.channels):
            rows = np.flatnonzero(self.channels == channel)
            rows = rows[np.argsort(x[rows], kind="stable")]
            parts = outcome.components if len(outcome.components) > 1 else {}
            series = [Series(name, x[rows], values[rows]) for name, values in parts.items()]
            series = [Series("fit", x[rows], outcome.fitted[rows]), *series]
            series.append(Series("measured", x[rows], outcome.measured[rows], "points"))
            title = f"Decay curve, channel {channel}" if many else "Decay curve"
            plots.append(Plot(title, label, "net rate in 1/s", series, may_be_logarithmic=True))
        plots.append(outcome.residual_plot(x, label))
        notices = list(outcome.notices())
        if not self.record.weighted and self.record.method != "wls":
            notices.append(self.notice(f"an unweighted fit does not use {self.record.method}"))
        method = self.record.method.upper() if self.record.weighted else "unweighted"
        statements = [outcome.test.statement]
        if np.isinf(self.data[0].background_times).all():
            statements.append("No background is stated, so none is subtracted")
            # A constant term or a blank may stand in for it.
            if not any(column.any() and not np.ptp(column) for column in outcome.columns):
                notices.append(self.notice(f"{statements[-1]}; a threshold needs one"))
        title = f"Decay fit: {self.name} ({method})"
        return {self.name: BlockReport(title, details, statements, tables, plots, notices)}


class _Coefficient(Held):
    """Of a fixed or omitted term."""

    reads_uncertainty = False

    def __init__(self, name: str, block: Block, value: Array) -> None:
        super().__init__(name.lower(), block.place, lambda state: value)
        self.name = name


build = FitBlock
