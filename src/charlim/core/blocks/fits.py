"""A decay curve: states its rows and terms as an unfolding, and shows the outcome."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property

import numpy as np

from charlim.bounds import FIT_TERMS
from charlim.core.blocks.base import Block, Context
from charlim.core.blocks.overlaps import first_overlap
from charlim.core.fitting import assessment
from charlim.core.fitting.design import Column, Counts, Design, Layout, fit_width
from charlim.core.fitting.export import files_for_r
from charlim.core.fitting.methods import METHODS, Unweighted
from charlim.core.fitting.observation import DrawnCounts
from charlim.core.fitting.unfolding import Unfolding
from charlim.core.model.computed import Formula, Propagated
from charlim.core.model.graph import Model, Quantity, State
from charlim.core.model.inputs import StatedInput
from charlim.core.results.exhibits import BlockReport, Plot, Series
from charlim.errors import CharlimError, Place, counted
from charlim.language import syntax
from charlim.language.dates import instant, require_one_kind
from charlim.notices import of_blocks, of_tables
from charlim.notices.record import Notice
from charlim.numerics.arrays import ONE, ZERO, Array
from charlim.project.blocks.fits import NO_BACKGROUND, Count, DecayFit, Term
from charlim.project.fields import fields_of

_TIME_UNITS = ((3 * 86400, "d", 86400), (3 * 3600, "h", 3600), (0, "min", 60))


class FitBlock(Block):
    record: DecayFit

    def __init__(self, record: DecayFit, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record, self.time_zone = record, context.settings.time_zone
        named = record.reference_symbol
        self._reference_symbol = context.symbol(named) if named else None
        self.width = fit_width(len(record.rows), len(record.terms))
        self.fitted = [term for term in record.terms if term.status == "fitted"]
        self.fixed = [term for term in record.terms if term.status == "fixed"]
        self.channels = np.array([row.channel for row in record.rows], dtype=int)
        if len(record.terms) > FIT_TERMS:
            raise self.refusal(
                f"too many terms; the limit is {FIT_TERMS}",
                self.cell("terms", FIT_TERMS + 1, "name"),
            )

        def compiled(label: str, place: Place, stated: float | str) -> Formula:
            return context.formula(stated, f"{self.path}: {label}", place, record.local_names)

        self.formulas = {
            term.name: [
                compiled(term.name, self._term_cell(term), text)
                for text in term.texts
                if text.strip()
            ]
            for term in (*self.fitted, *self.fixed)
        }
        self.blank = compiled("blank", self.option("blank"), record.blank or 0.0)
        formulas = [self.blank, *(f for texts in self.formulas.values() for f in texts)]
        keys = dict.fromkeys(key for formula in formulas for key in formula.expression.keys)
        self.unfolding = Unfolding(
            self,
            [term.name for term in self.fitted],
            tuple(key for key in keys if key not in record.local_names),
            self._layout,
            METHODS[record.method] if record.weighted else Unweighted,
        )

    def _term_cell(self, term: Term) -> Place:
        return self.cell("terms", self.record.terms.index(term) + 1, "formula")

    def _require_fitted_term(self) -> None:
        if not self.fitted:
            field = "status" if self.record.terms else "name"
            raise self.refusal("no term is fitted", self.cell("terms", 1, field))

    def quantities(self) -> Iterator[Quantity]:
        yield from self.unfolding.quantities()
        for term in self.record.terms:
            if term.status != "fitted":
                yield _SetCoefficient(term.name, self, ONE if term.status == "fixed" else ZERO)

    def observation(self) -> DrawnCounts:
        return DrawnCounts(self.unfolding)

    def _separate_blank(self, model: Model) -> str:
        """The blank's key, if it is an input of this fit alone whose covariances are switched off.

        Otherwise the blank is one more fixed term, which gives the same covariance matrix.
        """
        keys, outline = self.blank.expression.keys, model.outline
        if self.record.covariances or len(keys) != 1 or str(self.record.blank).lower() != keys[0]:
            return ""
        elsewhere = set(model.correlations_by_source)
        elsewhere.update(
            k for texts in self.formulas.values() for f in texts for k in f.expression.keys
        )
        for equation in outline.equations.values():
            elsewhere.update(name.key for name in syntax.names_in(equation.expression))
        for other in outline.project.blocks:
            elsewhere |= outline.needed_by(other) if other is not self.record else set()
        is_own = isinstance(model.inputs.get(keys[0]), StatedInput) and keys[0] not in elsewhere
        return keys[0] if is_own else ""

    @cached_property
    def starts(self) -> Array:
        """In seconds since the reference date."""
        return np.array(
            [self._start(row, number) for number, row in enumerate(self.record.rows, 1)]
        )

    @property
    def _reference_date(self) -> datetime | None:
        symbol = self._reference_symbol
        if symbol is None:
            return self.record.reference_date
        if not isinstance(symbol.value, datetime):
            place = Place("symbols", symbol.name, field="value")
            raise CharlimError(
                f"{symbol.name} is the time zero of {self.path}; give it a date", place
            )
        return symbol.value

    def _start(self, row: Count, number: int) -> float:
        reference, zone = self._reference_date, self.time_zone
        if row.start is None:
            raise self.row_refusal("start is missing", "rows", number, "start")
        if not isinstance(row.start, datetime):
            return row.start
        if reference is None:
            cause = "its start is a date, so the fit needs a reference_date"
            raise self.refusal(cause, self.option("reference_date"), number)
        with self.refusing(self.option("reference_date")):
            origin = instant(reference, zone)
        with self.refusing(self.cell("rows", number, "start"), number):
            require_one_kind([("its start", row.start), ("the reference_date", reference)], zone)
            return instant(row.start, zone) - origin

    def _background(self, field: str) -> Array:
        """What no row states is missing from the block's background, if that is begun."""
        rows, common, key = self.record.rows, self.record.background, f"bg_{field}"
        default = getattr(common, field)
        if (
            default is None
            and common != NO_BACKGROUND
            and all(getattr(row, key) is None for row in rows)
        ):
            raise self.refusal(f"{key} is missing", self.option(f"background.{field}"), 1)
        return self.column(rows, key, default)

    def _counts(self) -> Counts:
        record, rows = self.record, self.record.rows
        default = record.background
        stated = [
            default.counts,
            default.time,
            *(v for r in rows for v in (r.bg_counts, r.bg_time)),
        ]
        has_background = any(value is not None for value in stated)
        background = self._background("counts") if has_background else np.zeros(len(rows))
        background_times = (
            self._background("time") if has_background else np.full(len(rows), np.inf)
        )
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
        formulas, place = self.formulas[term.name], self._term_cell(term)
        if len(formulas) != len(term.texts) or not formulas:
            raise self.refusal(f"the term {term.name} has no formula", place)
        # Before time zero a decay overflows, so a slip in a date shows as a fault of the term.
        is_early = self.starts.min() < 0
        suspect = self.cell("rows", int(self.starts.argmin()) + 1, "start") if is_early else place
        if len(formulas) == 1:
            return Column(term.name, [(slice(None), formulas[0].expression)], suspect)
        numbers = self.channels if term.per == "channel" else np.arange(1, len(self.channels) + 1)
        if len(formulas) != numbers.max():
            if numbers.max() > len(set(numbers.tolist())):  # a gap, so the channel is the slip
                place = self.cell("rows", int(numbers.argmax()) + 1, "channel")
            raise self.refusal(
                f"the term {term.name} has {len(formulas)} formulas, one per {term.per},"
                f" but the {term.per}s count to {numbers.max()}",
                place,
            )
        pieces = [(np.flatnonzero(numbers == n), f.expression) for n, f in enumerate(formulas, 1)]
        return Column(term.name, pieces, suspect)

    def _layout(self, model: Model) -> Layout:
        self._require_fitted_term()
        count = len(self.record.rows)
        self.unfolding.require_rows(count, "readings", self.cell("rows", count + 1, "start"))
        counts = self._counts()
        columns = [self._column(term) for term in (*self.fitted, *self.fixed)]
        columns.append(Column("blank", [(slice(None), self.blank.expression)], self.blank.place))
        variables = {"tstart": self.starts[:, None], "tmess": counts.times}
        design = Design(columns, len(self.fitted), variables)
        return Layout(counts, design, separate_blank=self._separate_blank(model))

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        if not self.unfolding.method.is_linear_in_the_end:
            raise self.refusal(
                "R's lm.gls can repeat only a weighted wls, plsq or pmle fit", self.option("method")
            )
        return files_for_r(self.unfolding, measured, at_threshold)

    def _notices(self) -> Iterator[Notice]:
        record = self.record
        if not record.weighted and record.method != fields_of(DecayFit)["method"].default:
            yield self.not_used(
                f"an unweighted fit does not use {record.method}", self.option("weighted")
            )
        if (symbol := self._reference_symbol) and (symbol.u or symbol.half_width):
            message = f"the uncertainty of {symbol.name} does not enter the fit, only the equations"
            yield self.not_used(message, self.option("reference_symbol"))
        if len(early := np.flatnonzero(self.starts < 0)):
            key = record.reference_symbol or "reference_date"
            row, others = int(early[0]) + 1, counted(len(early) - 1, "other")
            when = f" {self._reference_date}" if self._reference_date else ""
            yield self.notice(
                of_blocks.COUNT_BEFORE_REFERENCE,
                f"the count of row {row}{f' and {others}' if len(early) > 1 else ''}"
                f" starts before the reference date{when}; correct the start or {key}",
                self.cell("rows", row, "start"),
            )

    def _overlaps(self) -> Iterator[Notice]:
        """Starts that no term uses say nothing, and a formula for each row may be a channel's."""
        rows, terms = self.record.rows, (*self.fitted, *self.fixed)
        keys = {key for texts in self.formulas.values() for f in texts for key in f.expression.keys}
        if "tstart" not in keys or any(term.per == "reading" and term.texts[1:] for term in terms):
            return
        are_minutes = all(isinstance(row.start, datetime) and not row.start.second for row in rows)
        times, resolution = self.column(rows, "time"), 60.0 if are_minutes else 1.0
        if found := first_overlap(self.starts, times, self.channels.tolist(), "s", resolution):
            row, message = found
            yield self.notice(of_tables.COUNTS_OVERLAP, message, self.cell("rows", row, "start"))

    def report(self, state: State) -> BlockReport:
        self._require_fitted_term()
        outcome, layout = assessment.Outcome(self.unfolding, state), self.unfolding.layout(state)
        unit, seconds = next(
            (u, s) for least, u, s in _TIME_UNITS if abs(self.starts).max() >= least
        )
        many = len(set(self.channels.tolist())) > 1
        leading = {"channel": self.channels.tolist()} if many else {}
        terms = {
            c.name: values
            for c, values in zip(layout.design.columns[:-1], outcome.columns, strict=False)
        }
        details = outcome.details({"start": self.starts, "channel": self.channels}, terms)
        tables = [
            outcome.coefficient_table(),
            outcome.residual_table(leading | {"t/min": (self.starts / 60).tolist()}, terms),
        ]
        x, label = self.starts / seconds, f"start in {unit}"
        residuals, plots = outcome.residuals(x), []
        for channel in np.unique(self.channels):
            rows = np.flatnonzero(self.channels == channel)
            rows = rows[np.argsort(x[rows], kind="stable")]
            parts = outcome.components if len(outcome.components) > 1 else {}
            series = [Series(name, x[rows], values[rows]) for name, values in parts.items()]
            series = [Series("fit", x[rows], outcome.fitted[rows]), *series]
            series.append(residuals.only(rows).points("measured"))
            title = f"Decay curve, channel {channel}" if many else "Decay curve"
            plots.append(Plot(title, label, "net rate in 1/s", series, may_be_logarithmic=True))
        plots.append(residuals.plot(label))
        worst = self.cell("rows", int(abs(outcome.deviations).argmax()) + 1, "counts")
        notices = [*outcome.notices(worst), *self._notices(), *self._overlaps()]
        method = outcome.fit.name.upper() if self.record.weighted else outcome.fit.name
        statements = [outcome.test.statement]
        if np.isinf(layout.counts.background_times).all():
            statements.append("No background is stated, so none is subtracted")
            # A constant term or a blank may stand in for it.
            if not any(column.any() and not np.ptp(column) for column in outcome.columns):
                notices.append(
                    self.notice(
                        of_blocks.FIT_WITHOUT_BACKGROUND,
                        f"{statements[-1]}; a threshold needs one, so state background.counts",
                        self.option("background.counts"),
                    )
                )
        title = f"Decay fit: {self.name} ({method})"
        return BlockReport(
            title,
            details,
            statements,
            tables,
            plots,
            notices,
            residuals=residuals.table(f"t/{unit}"),
        )


class _SetCoefficient(Propagated):
    """Of a fixed or omitted term."""

    is_constant = True

    def __init__(self, name: str, block: Block, value: Array) -> None:
        super().__init__(name.lower(), name, block.place)
        self._value = value

    def value(self, state: State) -> Array:
        return self._value


build = FitBlock
