"""A peak by linear background subtraction (ISO 11929-3, B.2)."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from charlim.core.blocks.spectra.region import Region
from charlim.core.model.block_symbols import GroupMember
from charlim.core.model.graph import Quantity, State
from charlim.core.model.observation import POISSON, Observation, Observer, TrueMean
from charlim.core.model.steps import Chunk, Step
from charlim.core.model.summed_counts import NetOfCounts, SummedCounts
from charlim.core.results.audit import DrawnInput
from charlim.core.results.exhibits import BlockReport, Cell, Estimate, Plot, Series, Table
from charlim.errors import Place
from charlim.notices import of_blocks
from charlim.numerics.arrays import NAN, Array, by_row, choose, scalar
from charlim.numerics.count_tables import draw_poisson


class PeakSum(Region):
    """B.2: the region's counts, less the straight background that its two sides give."""

    @cached_property
    def sums(self) -> tuple[float, float, float]:
        """The region's counts, the sides' counts, and b/2l."""
        record = self.record
        if len(self.peaks) != 1 or not record.region or not record.side_channels:
            raise self.refusal(
                "the method sum needs one peak, a region and side_channels", self._unfinished()
            )
        (first, last), side = record.region, record.side_channels
        gross = self.counts(first, last).sum()
        whole = self.counts(
            first - side, last + side, "the region with its sides", self.option("side_channels")
        ).sum()
        return gross, whole - gross, (last - first + 1) / (2 * side)

    def _unfinished(self) -> Place:
        if len(self.peaks) > 1:
            return self.peak_cell(self.peaks[1], "name")
        if not self.peaks:
            return self.cell("peaks", 1, "name")
        return self.option("side_channels" if self.record.region else "region")

    def counted(self, state: State) -> tuple[Array, Array]:
        """The region's counts and the sides': the spectrum's, an audit's, or imagined ones."""
        if self.name in state.columns.observed:
            gross, sides = by_row(state.columns.observed[self.name])
        else:
            gross, sides = scalar(self.sums[0]), scalar(self.sums[1])
        imagined = state.set_values
        return imagined.get(self.key_of("region"), gross), imagined.get(self.key_of("sides"), sides)

    def key_of(self, part: str) -> str:
        """Under which a state holds imagined counts of the region or the sides."""
        return f"{self.path} {part} counts"

    def gross_counts(self, state: State) -> Array:
        gross, sides = self.counted(state)
        if self.name not in state.block_values:
            return gross
        counts = state.block_values[self.name] * self.live_time + self.sums[2] * sides
        return choose(counts >= 0, counts, NAN)

    def net_rate(self, gross: Array, sides: Array) -> Array:
        return (gross - self.sums[2] * sides) / self.live_time

    def quantities(self) -> list[Quantity]:
        def variance(counts: Array | float) -> Array:
            return np.array([[counts / self.live_time**2]])

        [region] = self.errors_from("region", 1, lambda state: variance(self.gross_counts(state)))
        [sides] = self.errors_from(
            "sides", 1, lambda state: variance(self.sums[2] ** 2 * self.counted(state)[1])
        )
        errors = [ChannelSum(self, "region", region), ChannelSum(self, "sides", sides)]
        return [*errors, *(NetRate(peak.name, self, errors) for peak in self.peaks)]

    def observation(self) -> Observation:
        return DrawnSums(self)

    def report(self, state: State) -> BlockReport:
        gross, sides, ratio = self.sums
        key, side = self.peaks[0].name.lower(), self.record.side_channels or 0
        first, last = self.record.region
        rate = Estimate(float(state.value(key)), float(state.uncertainty(key)))
        details = self.source((first, last)) | {
            "method": "sum",
            "gross_counts": gross,
            "background_counts": ratio * sides,
            "coefficients": {self.peaks[0].name: rate},
        }
        row: list[Cell] = [self.peaks[0].name, f"{first} to {last}", gross, ratio * sides, rate]
        table = Table("Peak", ["peak", "channels", "gross", "background", "net rate in 1/s"], [row])
        counts = self.counts(first - side, last + side)
        centres = [first - (side + 1) / 2, last + (side + 1) / 2]
        unit, on_axis = self.axis(first - side, last + side)
        x = on_axis(np.arange(first - side, last + side + 1))
        name, top = self.peaks[0].name, side + int(counts[side:-side].argmax())
        series = [
            Series("background", on_axis(centres), [counts[:side].mean(), counts[-side:].mean()]),
            Series("region", on_axis([first - 0.5, last + 0.5]), (), "marks"),
            Series("measured", x, counts, "points", np.sqrt(counts)),
            Series("", x[[top]], counts[[top]], "labels", notes=[name]),
        ]
        plot = Plot("Peak region", unit, "counts", series, may_be_logarithmic=True)
        notices = self.file_notices()
        if self.record.free or self.record.step.height is not None:
            notices.append(
                self.not_used(
                    "the method sum uses no step and no free shapes",
                    self.option("free" if self.record.free else "step.height"),
                )
            )
        if not sides and not _is_decided_by_counts(state, key):
            notices.append(
                self.notice(
                    of_blocks.EMPTY_SIDE_CHANNELS,
                    "the sides hold no counts, so the threshold is 0 and a single count is"
                    ' recognised; give the output rule = "exact", or raise side_channels',
                    self.option("side_channels"),
                )
            )
        title = f"Peak: {self.name} (linear background subtraction)"
        return BlockReport(title, details, (), [table], [plot], notices)


def _is_decided_by_counts(state: State, peak: str) -> bool:
    """Whether every threshold that rests on the peak is that of `exact` or `mid_p`."""
    outline = state.model.outline
    rules = {
        output.rule
        for output in outline.outputs
        if output.signal and peak in outline.needed_for(output.name.lower())
    }
    return bool(rules) and "iso" not in rules


class ChannelSum(SummedCounts):
    """The counts of the region, or those of the sides."""

    def __init__(self, block: PeakSum, part: str, error: GroupMember) -> None:
        super().__init__(error.group, error.index, error.name, error.value)
        self.block, self.part = block, part

    @property
    def single_count(self) -> float:
        return (1.0 if self.part == "region" else -self.block.sums[2]) / self.block.live_time

    def counts(self, state: State) -> Array:
        block = self.block
        return block.gross_counts(state) if self.part == "region" else block.counted(state)[1]

    def with_counts(self, state: State, counts: Array) -> State:
        return state.with_values({self.block.key_of(self.part): counts})


class DrawnSums(Observation):
    def __init__(self, block: PeakSum) -> None:
        self.block = block

    def drawn(self, measured: State) -> list[DrawnInput]:
        parts = zip(("region", "sides"), self.block.counted(measured), strict=True)
        return [DrawnInput(f"{self.block.name}: {part}", POISSON, float(n)) for part, n in parts]

    def truth(self, state: State, true_mean: TrueMean) -> State:
        rate = self.block.net_rate(*map(true_mean, self.block.counted(state)))
        return state.with_block_values(self.block.name, rate)

    def draw(self, true: State, observer: Observer) -> Array:
        block = self.block
        sides = observer.true_mean(block.counted(true)[1])
        gross = true.block_values[block.name] * block.live_time + block.sums[2] * sides
        return np.stack([observer.poisson(gross), observer.poisson(sides)])


class NetRate(NetOfCounts):
    def __init__(self, name: str, block: PeakSum, errors: list[ChannelSum]) -> None:
        super().__init__(name, block, errors)
        self.block, self.gross = block, errors[0]

    def value(self, state: State) -> Array:
        measured = self.block.net_rate(*self.block.counted(state))
        return state.block_values.get(self.block.name, measured)

    def steps(self, state: State) -> list[Step]:
        block = self.block
        means = np.array([block.gross_counts(state), block.sums[1]])

        def rate(values: Mapping[str, Array], _: Chunk) -> Array:
            return block.net_rate(*draw_poisson(means, values[block.path]))

        return [
            Step(
                block.path, (), None, lambda _, chunk: chunk.generator().random((2, chunk.trials))
            ),
            Step(self.key, (block.path,), means.tobytes(), rate),
        ]
