"""Peaks by a fit (ISO 11929-3, B.3 and B.4)."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from charlim import bounds
from charlim.core.blocks.base import Context
from charlim.core.blocks.spectra.region import Region
from charlim.core.fitting import assessment
from charlim.core.fitting.design import Column, Counts, Design, Layout, fit_width
from charlim.core.fitting.export import files_for_r
from charlim.core.fitting.methods import METHODS
from charlim.core.fitting.observation import DrawnCounts
from charlim.core.fitting.unfolding import Unfolding
from charlim.core.model.computed import Formula
from charlim.core.model.graph import Model, Quantity, State
from charlim.core.model.rows import Faults
from charlim.core.results.exhibits import BlockReport, Plot, Series, Table
from charlim.errors import CharlimError, Place
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node
from charlim.notices import of_blocks
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array
from charlim.project.blocks.spectra import FITTED_STEP, Peak, SpectrumRegion, natural_region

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
        channels = record.region[1] - record.region[0] + 1 if record.region else 40
        # Each free shape has a slope, and is fitted like one more column.
        self.width = fit_width(channels, len(self.peaks) * (1 + 3 * len(record.free)))
        self.powers = [f"continuum {power}" for power in range(record.continuum_degree + 1)]
        # What is not stated yet is refused only once the fit is needed.
        self.missing: list[tuple[str, Place]] = []
        self.shapes = {
            (peak.name, field): self._formula(
                getattr(peak, field),
                f"the {field} of {peak.name}",
                self.peak_cell(peak, field),
                context,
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

    def _formula(
        self, stated: float | str | None, what: str, place: Place, context: Context
    ) -> Formula:
        if stated is None:
            self.missing.append((what, place))
        return context.formula(stated or 0.0, f"{self.path}: {what}", place)

    def _column(self, name: str, template: str, peak: Peak, context: Context) -> Column:
        def filled(node: Node) -> Node:
            if node.kind != "name":
                return node
            if node.key == "channel":
                return syntax.name(_CHANNEL)
            is_of_step = node.key in ("height", "width")
            stated = getattr(self.record.step if is_of_step else peak, node.key)
            if is_of_step:
                what, place = f"the {node.key} of the step", self.option(f"step.{node.key}")
                self._formula(stated, what, place, context)  # names any error
            return parse_formula(stated) if isinstance(stated, str) else syntax.number(stated or 0)

        tree = syntax.rewrite(parse_formula(template), filled)
        place = self.peak_cell(peak, "position")
        formula = context.formula(tree, self.path, place, (_CHANNEL,))
        return Column(name, [(slice(None), formula.expression)], place)

    def quantities(self) -> Iterable[Quantity]:
        return self.unfolding.quantities()

    def observation(self) -> DrawnCounts:
        return DrawnCounts(self.unfolding)

    def _free_keys(self, model: Model) -> Iterator[str]:
        for field in self.record.free:
            for peak in self.peaks:
                keys = self.shapes[peak.name, field].expression.keys
                if model.varying.isdisjoint(keys):
                    raise self.refusal(
                        f"to be free, the {field} of {peak.name} must be a symbol with an"
                        " uncertainty, which is its prior",
                        self.peak_cell(peak, field),
                    )
                yield from filter(model.varying.__contains__, keys)

    def _shape(self, state: State, peak: Peak) -> tuple[float, float]:
        position, fwhm = (float(self.shapes[peak.name, f](state)) for f in ("position", "fwhm"))
        return position, fwhm

    def _natural_regions(self, state: State) -> list[tuple[int, int, Peak]]:
        """From the lowest up."""
        regions = [(*natural_region(*self._shape(state, peak)), peak) for peak in self.peaks]
        return sorted(regions, key=lambda region: region[0])

    def _region(self, model: Model) -> tuple[int, int, Place]:
        """With the cell to correct if it is too wide, too narrow or outside the spectrum."""
        if self.record.region:
            return self.record.region[0], self.record.region[1], self.option("region")
        regions = self._natural_regions(State(model, faults=Faults()))
        first, last = regions[0], max(regions, key=lambda region: region[1])
        suspect = first if first[0] < self.record.spectrum.first_channel else last
        is_narrow = last[1] - first[0] < len(self.unfolding.columns)
        return first[0], last[1], self.peak_cell(suspect[2], "fwhm" if is_narrow else "position")

    def _suspect(self, model: Model, peak: Peak) -> Place:
        """The cell to correct if the peak's term cannot be fitted."""
        try:
            has_width = 0 < abs(self._shape(State(model), peak)[1]) < math.inf
        except CharlimError:
            has_width = True  # its values come from a batch's columns
        return self.peak_cell(peak, "position" if has_width else "fwhm")

    def _distant_peaks(self, state: State) -> Iterator[Notice]:
        (_, reach, below), *others = self._natural_regions(state)
        for first, last, peak in others:
            if first > reach:
                yield self.notice(
                    of_blocks.DISTANT_PEAKS,
                    f"{below.name} and {peak.name} are far apart but share one continuum, which"
                    f" can bias both; give {peak.name} a block of its own",
                    self.peak_cell(peak, "position"),
                )
            if last > reach:
                reach, below = last, peak

    def _summits(self, state: State, channels: Array, heights: Array) -> tuple[list[str], Array]:
        """The peaks inside the region, and the channel and the height of each in two rows."""
        positions = {peak.name: self._shape(state, peak)[0] for peak in self.peaks}
        inside = {name: at for name, at in positions.items() if channels[0] <= at <= channels[-1]}
        x = np.array(list(inside.values()))
        return list(inside), np.array([x, np.interp(x, channels, heights)])

    def _layout(self, model: Model) -> Layout:
        record = self.record
        if record.spectrum.problem:
            raise self.refusal(record.spectrum.problem, self.option("file"))
        if not self.peaks:
            raise self.refusal("there is no peak to fit", self.cell("peaks", 1, "name"))
        if len(self.peaks) > bounds.FIT_TERMS:
            cause = f"too many peaks; the limit is {bounds.FIT_TERMS}"
            raise self.refusal(cause, self.peak_cell(self.peaks[bounds.FIT_TERMS], "name"))
        if self.missing:
            what, place = self.missing[0]
            raise self.refusal(f"{what} is missing", place)
        first, last, place = self._region(model)
        if last - first >= bounds.BLOCK_ROWS:
            raise self.refusal(
                f"the region is too wide; the limit is {bounds.BLOCK_ROWS:,} channels", place
            )
        counts = self.counts(first, last, place=place)[:, None]
        self.unfolding.require_rows(len(counts), "channels", place)
        columns = [
            column._replace(place=self._suspect(model, peak))
            for column, peak in zip(self.amplitudes, self.peaks, strict=True)
        ]
        # On -1 ... 1 the powers stay far from parallel.
        centre, half = syntax.number((first + last) / 2), syntax.number(max(last - first, 1) / 2)
        scaled = syntax.quotient(syntax.difference(syntax.name(_CHANNEL), centre), half)
        for power, name in enumerate(self.powers):
            tree = Node("power", "", (scaled, syntax.number(power)))
            columns.append(
                Column(name, [(slice(None), Expression(tree))], self.option("continuum_degree"))
            )
        columns += [*self.steps, Column("blank", [])]
        times = np.full_like(counts, self.live_time)
        return Layout(
            Counts(counts, times, 0 * counts, np.inf * times, np.zeros((0, len(counts)))),
            Design(columns, len(columns) - 1, {_CHANNEL: np.arange(first, last + 1.0)[:, None]}),
            list(dict.fromkeys(self._free_keys(model))),
        )

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        return files_for_r(self.unfolding, measured, at_threshold)

    def report(self, state: State) -> BlockReport:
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
        unit, on_axis = self.axis(channels[0], channels[-1])
        x = on_axis(channels)
        residuals = outcome.residuals(x, time)
        heights = np.maximum(residuals.measured, residuals.fitted)
        names, summits = self._summits(state, channels.astype(float), heights)
        series = [
            Series("fit", x, residuals.fitted),
            Series("continuum", x, continuum),
            *(Series(p.name, x, continuum + outcome.components[p.name] * time) for p in peaks),
            residuals.points("measured"),
            Series("", on_axis(summits[0]), summits[1], "labels", notes=names),
        ]
        plots = [
            Plot("Peak fit", unit, "counts", series, may_be_logarithmic=True),
            residuals.plot(unit),
        ]
        notices = [
            *self._distant_peaks(state),
            *outcome.notices(self.option("region")),
            *self.file_notices(),
        ]
        if self.record.side_channels:
            notices.append(
                self.not_used("side_channels is not used by a fit", self.option("side_channels"))
            )
        title = f"Peak fit: {self.name} ({self.record.method.upper()})"
        return BlockReport(
            title,
            details,
            [outcome.test.statement],
            tables,
            plots,
            notices,
            residuals=residuals.table(unit),
        )
