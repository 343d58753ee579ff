"""Peaks by a fit (ISO 11929-3, B.3 and B.4)."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from charlim.bounds import BLOCK_ROWS
from charlim.core.blocks.spectra.region import Region
from charlim.core.exhibits import BlockReport, Plot, Series, Table
from charlim.core.quantity import Quantity
from charlim.core.signals import Signal
from charlim.core.state import Faults, State
from charlim.core.unfolding import assessment
from charlim.core.unfolding.design import Column, Design
from charlim.core.unfolding.export import files_for_r
from charlim.core.unfolding.solver import Counts
from charlim.core.unfolding.symbols import Unfolding
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node
from charlim.project.blocks.spectra import FITTED_STEP, Peak

# Formulas B.11 and B.12. The step 1/(1 + exp(x)) is written with tanh, which cannot overflow.
_SIGMA = f"(fwhm / {math.sqrt(8 * math.log(2))!r})"
_STEP = f"(1 - tanh((channel - position) / (2 * width * {_SIGMA}))) / 2"
_GAUSSIAN = f"exp(-(channel - position)^2 / (2 * {_SIGMA}^2))"
_AREA = f"(abs({_SIGMA}) * {math.sqrt(2 * math.pi)!r})"
_CHANNEL = "the channel"


class PeakFit(Region):
    """B.3 and B.4: Gaussians, steps and a polynomial continuum."""

    def _shape(self, stated: float | str | None, what: str) -> Node:
        if stated is None:
            raise self.refusal(f"{what} is missing")
        self.model.formula(stated, f"{self.path}: {what}", self.place)  # names any error
        return parse_formula(stated) if isinstance(stated, str) else syntax.number(stated)

    def _column(self, name: str, template: str, peak: Peak) -> Column:
        step = self.record.step
        stated = {"position": peak.position, "fwhm": peak.fwhm}
        stated |= {"height": step.height, "width": step.width}

        def filled(node: Node) -> Node:
            if node.kind != "name":
                return node
            if node.key == "channel":
                return syntax.name(_CHANNEL)
            owner = "the step" if node.key in ("height", "width") else peak.name
            return self._shape(stated[node.key], f"the {node.key} of {owner}")

        tree = syntax.rewrite(parse_formula(template), filled)
        return Column(
            name, [(slice(None), self.model.formula(tree, self.path, self.place).expression)]
        )

    def quantities(self) -> Iterable[Quantity]:
        record = self.record
        self.width = record.region[1] - record.region[0] + 1 if record.region else 40
        trees = [self._shape(text, "a shape") for text in record.formulas()]
        keys = tuple(dict.fromkeys(name.key for tree in trees for name in syntax.names_in(tree)))
        self.continuum = [f"continuum {power}" for power in range(record.continuum_degree + 1)]
        if record.step.height == FITTED_STEP:
            self.continuum += [f"step of {peak.name}" for peak in self.peaks]
        self.unfolding = Unfolding(
            self,
            [peak.name for peak in self.peaks],
            keys,
            lambda: self.data,
            record.method,
            continuum=self.continuum,
            free=self._free_keys,
        )
        return self.unfolding.quantities()

    def _free_keys(self) -> list[str]:
        keys: list[str] = []
        for field in self.record.free:
            for peak in self.peaks:
                names = syntax.names_in(
                    self._shape(getattr(peak, field), f"the {field} of {peak.name}")
                )
                uncertain = [name.key for name in names if name.key in self.model.varying]
                if not uncertain:
                    raise self.refusal(
                        f"to be free, the {field} of {peak.name} must be a symbol with an"
                        " uncertainty, which is its prior"
                    )
                keys += uncertain
        return list(dict.fromkeys(keys))

    @cached_property
    def region(self) -> tuple[int, int]:
        nominal = State(self.model, faults=Faults())
        spans = []
        for peak in self.peaks:
            position, fwhm = (
                self.model.formula(self._shape(stated, what), what, self.place)(nominal)
                for stated, what in (
                    (peak.position, f"the position of {peak.name}"),
                    (peak.fwhm, f"the fwhm of {peak.name}"),
                )
            )
            spans.append((math.floor(position - 4 * fwhm), math.ceil(position + 3 * fwhm)))
        return min(span[0] for span in spans), max(span[1] for span in spans)

    @cached_property
    def data(self) -> tuple[Counts, Design]:
        record = self.record
        if record.spectrum.problem or not self.peaks:
            raise self.refusal(record.spectrum.problem or "there is no peak to fit")
        first, last = record.region or self.region
        if last - first >= BLOCK_ROWS:
            raise self.refusal(f"the region is too wide; the limit is {BLOCK_ROWS:,} channels")
        counts = self.counts(first, last)[:, None]
        self.unfolding.require_rows(len(counts), "channels")
        coupled = record.step.height not in (None, FITTED_STEP)
        template = f"({_GAUSSIAN}{f' + height * {_STEP}' if coupled else ''}) / {_AREA}"
        columns = [self._column(peak.name, template, peak) for peak in self.peaks]
        # On -1 ... 1 the powers stay far from parallel.
        centre, half = syntax.number((first + last) / 2), syntax.number(max(last - first, 1) / 2)
        scaled = syntax.quotient(syntax.difference(syntax.name(_CHANNEL), centre), half)
        for power, name in enumerate(self.continuum[: record.continuum_degree + 1]):
            tree = Node("power", "", (scaled, syntax.number(power)))
            columns.append(Column(name, [(slice(None), Expression(tree))]))
        steps = zip(self.continuum[record.continuum_degree + 1 :], self.peaks, strict=False)
        columns += [self._column(name, _STEP, peak) for name, peak in steps]
        columns.append(Column("blank", []))
        self.channels = np.arange(first, last + 1)
        times = np.full_like(counts, self.live_time)
        data = Counts(counts, times, 0 * counts, np.inf * times, np.zeros((0, len(counts))))
        return data, Design(columns, len(columns) - 1, {_CHANNEL: self.channels[:, None] * 1.0})

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        return self.unfolding.signal(measured, goal, key)

    def export(self, measured: State, at_threshold: State | None) -> dict[str, str]:
        return files_for_r(self.unfolding, measured, at_threshold)

    def reports(self, state: State) -> dict[str, BlockReport]:
        outcome = assessment.Outcome(self.unfolding, state)
        channels, time = self.channels, self.live_time
        details = self.source((channels[0], channels[-1])) | outcome.details(
            {"channel": channels}, {}
        )
        leading = {"channel": channels.tolist(), "counts": self.data[0].gross[:, 0].tolist()}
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
        notices = list(outcome.notices())
        if self.record.side_channels:
            notices.append(self.notice("side_channels is not used by a fit"))
        title = f"Peak fit: {self.name} ({self.record.method.upper()})"
        return {
            self.name: BlockReport(title, details, [outcome.test.statement], tables, plots, notices)
        }
