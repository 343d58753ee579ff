"""Which peaks are fitted, and over which channels. It follows from the lines, not the counts."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from charlim.core.blocks.base import Block
from charlim.core.blocks.gamma.count import Count
from charlim.core.blocks.gamma.lines import Entry, Line
from charlim.errors import CharlimError
from charlim.numerics.arrays import Array, Mask, as_array
from charlim.project.blocks.spectra import natural_region

# Of a key line: its emission, and its share of the strongest usable one of its nuclide.
_LEAST_EMISSION = 1e-3
_SHARE_OF_KEY_LINE = 0.1
_SHARE_OF_FREE_PEAK = 0.01
# Distances in FWHM: lines that are one peak, a peak of its own, and the end of a peak's tail.
_SAME_PEAK = 0.5
_OWN_PEAK = 1.0
_TAIL = 2.0


class Region(NamedTuple):
    first: int
    last: int
    # The energies of its peaks. Only the key peaks' rates go on to step two.
    key_peaks: list[float]
    neighbours: list[float]
    free_peaks: list[float]

    @property
    def peaks(self) -> Array:
        return np.array([*self.key_peaks, *self.neighbours, *self.free_peaks])


class Layout:
    """`energy_range` is where the efficiency is known."""

    def __init__(
        self,
        owner: Block,
        entries: Sequence[Entry],
        neighbours: Sequence[float],
        count: Count,
        energy_range: tuple[float, float],
    ) -> None:
        self._owner, self._count, self._scale = owner, count, count.scale
        self._range = energy_range
        self._strongest: dict[str, float] = {}  # by nuclide, the emission of its best usable line
        key_lines = [line for entry in entries for line in self._key_lines(entry)]
        key_lines.sort(key=lambda line: line.energy)
        count.require_sensible_widths(np.array([line.energy for line in key_lines]))
        # The lines that make each key peak.
        self.key_lines = list(self._runs(key_lines))
        self.key_peaks = np.array([np.mean([one.energy for one in run]) for run in self.key_lines])
        self.regions = [one for one in self._regions(self._neighbours(neighbours)) if one.key_peaks]
        lines = [line for entry in entries for line in entry.lines]
        self._add_free_peaks(lines)
        # All lines that reach into a region, if only with a tail.
        reached = np.any([self.reaches(one, _energies(lines)) for one in self.regions], axis=0)
        self.lines = [line for line, is_near in zip(lines, reached, strict=True) if is_near]

    def _spans_inside(self, energies: Array) -> Mask:
        """A nonsensical width is refused at a key line; it must not hide that line first."""
        scale = self._scale
        channels = scale.channels_at(energies)
        widths = np.clip(np.nan_to_num(scale.widths(channels)), *scale.width_bounds(channels))
        first, last = np.floor(channels - 4 * widths), np.ceil(channels + 3 * widths)
        return np.asarray((first >= scale.channels[0]) & (last <= scale.channels[-1]))

    def _key_lines(self, entry: Entry) -> list[Line]:
        energies = _energies(entry.lines)
        in_range = (energies >= self._range[0]) & (energies <= self._range[1])
        inside = self._spans_inside(energies)
        usable = []
        for line, is_in_range, is_inside in zip(entry.lines, in_range, inside, strict=True):
            if line.picked and not (is_in_range and is_inside):
                where = self._extent if is_in_range else self._efficiency_range
                cause = f"the line at {line.energy:g} keV does not lie within {where}"
                raise self._owner.row_refusal(cause, "nuclides", entry.row, "lines")
            if is_in_range and is_inside and line.photon.kind == "gamma":
                usable.append(line)
                name = line.nuclide.name
                self._strongest[name] = max(self._strongest.get(name, 0), line.photon.emission)
        found = [line for line in entry.lines if line.picked] or [
            line
            for line in usable
            if line.photon.emission >= _LEAST_EMISSION
            and line.photon.emission >= _SHARE_OF_KEY_LINE * self._strongest[line.nuclide.name]
        ]
        if not found:
            raise self._no_key_line(entry)
        return found

    @property
    def _extent(self) -> str:
        low, high = self._scale.energies(self._scale.channels[[0, -1]])
        return f"the spectrum ({low:.4g} to {high:.4g} keV)"

    @property
    def _efficiency_range(self) -> str:
        low, high = self._range
        extent = f"{low:.4g} to {high:.4g} keV" if np.isfinite(high) else f"from {low:.4g} keV"
        return f"the efficiency's range ({extent})"

    def _no_key_line(self, entry: Entry) -> CharlimError:
        cure = "pick its lines" if entry.lines else ""
        if entry.nuclide.daughters:
            cure = " or ".join(filter(None, ["list its progeny", cure]))
        cause = (
            f"{entry.nuclide.name} has no gamma line of 0.1 % or more within {self._extent} and"
            f" {self._efficiency_range}; {cure or 'remove it'}"
        )
        return self._owner.row_refusal(cause, "nuclides", entry.row, "nuclide")

    def _distances(self, energies: Array, others: Array) -> Array:
        """In the FWHM at the two energies' mean."""
        return as_array(abs(energies - others) / self._scale.widths_in_kev((energies + others) / 2))

    def _runs(self, lines: list[Line]) -> Iterator[list[Line]]:
        energies = _energies(lines)
        starts = np.append(True, self._distances(energies[1:], energies[:-1]) >= _SAME_PEAK)
        for _, run in groupby(zip(starts.cumsum(), lines, strict=True), key=lambda pair: pair[0]):
            yield [line for _, line in run]

    def _neighbours(self, stated: Sequence[float]) -> list[float]:
        found: list[float] = []
        for energy in stated:
            if np.isnan(self._scale.channels_at(as_array(energy))):
                continue
            self._count.require_sensible_widths(np.array([energy]))
            peaks = np.append(self.key_peaks, found)
            distances = self._distances(peaks, as_array(energy))
            if distances.min() < _SAME_PEAK:
                raise self._owner.refusal(
                    f"the neighbour at {energy:g} keV cannot be told from the peak at"
                    f" {peaks[distances.argmin()]:.6g} keV; list the nuclide that it belongs to",
                    self._owner.option("neighbours"),
                )
            found.append(energy)
        return found

    def _regions(self, neighbours: list[float]) -> list[Region]:
        """The spans of peaks that share a channel are one region."""
        energies, scale = np.append(self.key_peaks, neighbours), self._scale
        channels = scale.channels_at(energies)
        spans = list(map(natural_region, channels, scale.widths(channels)))
        regions: list[Region] = []
        for index in sorted(range(len(spans)), key=spans.__getitem__):
            first, last = map(int, np.clip(spans[index], *scale.channels[[0, -1]]))
            if not regions or first > regions[-1].last:
                regions.append(Region(first, last, [], [], []))
            region = regions[-1] = regions[-1]._replace(last=max(last, regions[-1].last))
            peaks = region.key_peaks if index < len(self.key_peaks) else region.neighbours
            peaks.append(float(energies[index]))
            peaks.sort()
        return regions

    def _add_free_peaks(self, lines: list[Line]) -> None:
        lines = sorted(lines, key=lambda line: -line.intensity)
        channels = self._scale.channels_at(_energies(lines))
        for region in self.regions:
            for index in np.flatnonzero((channels >= region.first) & (channels <= region.last)):
                line = lines[index]
                least = _SHARE_OF_FREE_PEAK * self._strongest.get(line.nuclide.name, 0.0)
                if (
                    line.photon.emission >= least
                    and self._distances(region.peaks, as_array(line.energy)).min() >= _OWN_PEAK
                ):
                    region.free_peaks.append(line.energy)

    def reaches(self, region: Region, energies: Array) -> Mask:
        channels = self._scale.channels_at(energies)
        tails = _TAIL * self._scale.widths(channels)
        return (channels + tails >= region.first) & (channels - tails <= region.last) & (tails > 0)


def _energies(lines: Sequence[Line]) -> Array:
    return np.array([line.energy for line in lines])
