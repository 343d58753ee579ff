"""Peaks by a fit (ISO 11929-3, B.3 and B.4)."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from charlim.bounds import BLOCK_ROWS
from charlim.core.blocks.base import Context
from charlim.core.blocks.spectra.region import Region
from charlim.core.fitting import assessment
from charlim.core.fitting.design import Column, Counts, Design, Layout
from charlim.core.fitting.export import files_for_r
from charlim.core.fitting.methods import METHODS
from charlim.core.fitting.unfolding import Unfolding
from charlim.core.model.computed import Formula
from charlim.core.model.graph import Model, Quantity, State
from charlim.core.model.rows import Faults
from charlim.core.results.exhibits import BlockReport, Plot, Series, Table
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node
from charlim.project.blocks.spectra import FITTED_STEP, Peak, SpectrumRegion

# Formulas B.11 and B.12. The step 1/(1 + exp(x)) is written with tanh, which cannot overflow.
_SIGMA = f"(fwhm / {math.sqrt(8 * math.log(2))!r})"
_STEP = f"(1 - tanh((channel - position) / (2 * width * {_SIGMA}))) / 2"
_GAUSSIAN = f"exp(-(channel - position)^2 / (2 * {_SIGMA}^2))"
_AREA = f"(abs({_SIGMA}) * {math.sqrt(2 * math.pi)!r})"
_CHANNEL = "the channel"


class PeakFit(Region):
    """B.3 and B.4: Gaussians, steps and a polynomial continuum."""

    def __init__(self, record: SpectrumRegion, context: Context) -> None:
        super().__init__(record)
        self.width = record.region[1] - record.region[0] + 1 if record.region else 40
        self.powers = [f"continuum {power}" for power in range(record.continuum_degree + 1)]
        # What is not stated yet is refused only once the fit is needed.
        self.missing: list[str] = []
        self.shapes = {
            (peak.name, field): self._formula(
                getattr(peak, field), f"the {field} of {peak.name}", context
            )
            for peak in self.peaks
            for field in ("position", "fwhm")
        }
        coupled = record.step.height not in (None, FITTED_STEP)
        template = f"({_GAUSSIAN}{f' + height * {_STEP}' if coupled else ''}) / {_AREA}"
        self.amplitudes = [self._column(peak.name, template, peak, context) for peak in self.peaks]
        self.steps = [
            self._column(f"step of {peak.name}", _STEP, peak, context)
            for peak in (self.peaks if record.step.height == FITTED_STEP else ())
        ]
        self.continuum = [*self.powers, *(column.name for column in self.steps)]
        formulas = (formula for one in (*self.amplitudes, *self.steps) for _, formula in one.pieces)
        keys = dict.fromkeys(key for formula in formulas for key in formula.keys if key != _CHANNEL)
        names = [peak.name for peak in self.peaks]
        self.unfolding = Unfolding(
            self, names, tuple(keys), self._layout, METHODS[record.method], self.continuum
        )

    def _formula(self, stated: float | str | None, what: str, context: Context) -> Formula:
        if stated is None:
            self.missing.append(what)
        return context.formula(stated or 0.0, f"{self.path}: {what}", self.place)

    def _column(self, name: str, template: str, peak: Peak, context: Context) -> Column:
        def filled(node: Node) -> Node:
            if node.kind != "name":
                return node
            if node.key == "channel":
                return syntax.name(_CHANNEL)
            is_of_step = node.key in ("height", "width")
            stated = getattr(self.record.step if is_of_step else peak, node.key)
            if is_of_step:
                self._formula(stated, f"the {node.key} of the step", context)  # names any error
            return parse_formula(stated) if isinstance(stated, str) else syntax.number(stated or 0)

        tree = syntax.rewrite(parse_formula(template), filled)
        formula = context.formula(tree, self.path, self.place, (_CHANNEL,))
        return Column(name, [(slice(None), formula.expression)])

    def quantities(self) -> Iterable[Quantity]:
        return self.unfolding.quantities()

    def _free_keys(self, model: Model) -> Iterator[str]:
        for field in self.record.free:
            for peak in self.peaks:
                keys = self.shapes[peak.name, field].expression.keys
                if model.varying.isdisjoint(keys):
                    raise self.refusal(
                        f"to be free, the {field} of {peak.name} must be a symbol with an"
                        " uncertainty, which is its prior"
                    )
                yield from filter(model.varying.__contains__, keys)

    def _region_of_peaks(self, model: Model) -> tuple[int, int]:
        nominal, spans = State(model, faults=Faults()), []
        for peak in self.peaks:
            position, fwhm = (
                float(self.shapes[peak.name, f](nominal)) for f in ("position", "fwhm")
            )
            spans.append((math.floor(position - 4 * fwhm), math.ceil(position + 3 * fwhm)))
        return min(span[0] for span in spans), max(span[1] for span in spans)

    def _layout(self, model: Model) -> Layout:
        record = self.record
        if record.spectrum.problem or not self.peaks:
            raise self.refusal(record.spectrum.problem or "there is no peak to fit")
        if self.missing:
            raise self.refusal(f"{self.missing[0]} is missing")
        first, last = record.region or self._region_of_peaks(model)
        if last - first >= BLOCK_ROWS:
            raise self.refusal(f"the region is too wide; the limit is {BLOCK_ROWS:,} channels")
        counts = self.counts(first, last)[:, None]
        self.unfolding.require_rows(len(counts), "channels")
        columns = list(self.amplitudes)
        # On -1 ... 1 the powers stay far from parallel.
        centre, half = syntax.number((first + last) / 2), syntax.number(max(last - first, 1) / 2)
        scaled = syntax.quotient(syntax.difference(syntax.name(_CHANNEL), centre), half)
        for power, name in enumerate(self.powers):
            tree = Node("power", "", (scaled, syntax.number(power)))
            columns.append(Column(name, [(slice(None), Expression(tree))]))
        columns += [*self.steps, Column("blank", [])]
        times = np.full_like(counts, self.live_time)
        return Layout(
            Counts(counts, times, 0 * counts, np.inf * times, np.zeros((0, len(counts)))),
            Design(columns, len(columns) - 1, {_CHANNEL: np.arange(first, last + 1.0)[:, None]}),
            list(dict.fromkeys(self._free_keys(model))),
        )

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        return files_for_r(self.unfolding, measured, at_threshold)

    def reports(self, state: State) -> dict[str, BlockReport]:
        outcome = assessment.Outcome(self.unfolding, state)
        layout, time = self.unfolding.layout(state), self.live_time
        channels = layout.design.variables[_CHANNEL][:, 0].astype(np.intp)
        details = self.source((channels[0], channels[-1])) | outcome.details(
            {"channel": channels}, {}
        )
        leading = {"channel": channels.tolist(), "counts": layout.counts.gross[:, 0].tolist()}
        tables = [outcome.coefficient_table(), outcome.residual_table(leading, {})]
        if shapes := outcome.fitted_shapes():
            details["shapes"] = shapes
            tables.insert(1, Table("Fitted shapes", ["symbol", "value"], list(shapes.items())))
        continuum = sum(outcome.components[name] for name in self.continuum) * time
        peaks = self.peaks if len(self.peaks) > 1 else []
        series = [
            Series("fit", channels, outcome.fitted * time),
            Series("continuum", channels, continuum),
            *(
                Series(p.name, channels, continuum + outcome.components[p.name] * time)
                for p in peaks
            ),
            Series("measured", channels, outcome.measured * time, "points"),
        ]
        plots = [
            Plot("Peak fit", "channel", "counts", series, may_be_logarithmic=True),
            outcome.residual_plot(channels, "channel"),
        ]
        notices = [*outcome.notices(), *self.file_notices()]
        if self.record.side_channels:
            notices.append(self.notice("side_channels is not used by a fit"))
        title = f"Peak fit: {self.name} ({self.record.method.upper()})"
        return {
            self.name: BlockReport(title, details, [outcome.test.statement], tables, plots, notices)
        }
