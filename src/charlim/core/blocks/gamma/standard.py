"""The spectrum of a standard: with its certificate, each strong peak is an efficiency."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from charlim.core.blocks.gamma import exhibits
from charlim.core.blocks.gamma.activities import Solution
from charlim.core.blocks.gamma.notices import about_spectra
from charlim.core.blocks.gamma.spectrum_block import SpectrumBlock
from charlim.core.model.graph import Quantity, State
from charlim.core.model.rows import decided
from charlim.core.results.exhibits import BlockReport
from charlim.notices import of_gamma
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array, Indices

_LOWEST_ENERGY = 40.0
_LEAST_SIGNIFICANCE = 5


class Points(NamedTuple):
    energies: Array
    efficiencies: Array
    # Of the efficiencies' logarithms, without the curve's scatter. Independent: the diagonal alone.
    covariance: Array


class StandardSpectrum(SpectrumBlock):
    energy_range = (_LOWEST_ENERGY, math.inf)

    def quantities(self) -> Iterable[Quantity]:
        return self.input_quantities()

    @cached_property
    def certificate(self) -> tuple[Array, Array]:
        """The activities and their standard uncertainties."""
        rows = [one if one.nuclide else one.but(activity=1.0) for one in self.record.nuclides]
        activities = self.column(rows, "activity")
        used = [entry.row - 1 for entry in self.analysis.entries]
        return activities[used], self.uncertainties(rows, "u_activity", activities)[used]

    @cached_property
    def strong_peaks(self) -> Indices:
        peaks = self.analysis.peaks
        variances = (peaks.measured.covariance + peaks.background_covariance).diagonal()
        return np.flatnonzero(peaks.net_rates > _LEAST_SIGNIFICANCE * np.sqrt(variances))

    @property
    def energies(self) -> Array:
        """Of its points."""
        return self.analysis.peaks.layout.key_peaks[self.strong_peaks]

    def _solution(self, state: State) -> Solution:
        """At the certified activities and an efficiency of 1."""
        inputs = self.inputs_in(state.measured)
        decided(np.unique(inputs, axis=0, return_inverse=True)[1].ravel())
        problem = self.problem(inputs[0], scatter=0.0)
        self.require_activity_left(problem)
        return Solution(problem, problem.peaks.measured, self.certificate[0])

    def points(self, state: State) -> Points:
        solution, strong = self._solution(state), self.strong_peaks
        problem, response = solution.problem, solution.response
        rates = problem.peaks.net_rates
        efficiencies = rates / solution.peak_rates
        for index in strong[~((efficiencies[strong] > 0) & (efficiencies[strong] <= 1))][:1]:
            line = problem.peaks.layout.key_lines[index][0]
            raise self.refusal(
                f"the peak at {line.energy:g} keV gives an efficiency of {efficiencies[index]:.3g};"
                " the certified activities must be in Bq, at the reference_date",
                self.entry_cell(line.entry, "activity"),
            )
        # The lines that add to a peak are taken to have that peak's efficiency.
        at_efficiencies = response._replace(lines=response.lines * efficiencies[:, None])
        found = Solution(problem, at_efficiencies, solution.activities)
        by_certificate = found.matrix * self.certificate[1]
        covariance = (found.covariance + by_certificate @ by_certificate.T) / np.outer(rates, rates)
        return Points(self.energies, efficiencies[strong], covariance[np.ix_(strong, strong)])

    def _notices(self) -> Iterator[Notice]:
        lines = self.analysis.peaks.layout.key_lines
        seen = {line.entry for index in self.strong_peaks for line in lines[index]}
        for index, entry in enumerate(self.analysis.entries):
            if index not in seen:
                message = f"{entry.nuclide.name} has no strong peak, and so gives no efficiency"
                yield self.notice(of_gamma.STANDARD_WITHOUT_PEAK, message, self.entry_cell(index))
            elif not self.certificate[1][index]:
                message = f"the certified activity of {entry.nuclide.name} has no uncertainty"
                yield self.notice(
                    of_gamma.EXACT_CERTIFICATE, message, self.entry_cell(index, "u_activity")
                )
        if self.record.reference_date is None:
            yield self.notice(
                of_gamma.UNDATED_CERTIFICATE,
                "the certified activities are taken to hold at the start of the count; state the"
                " certificate's date as reference_date",
                self.option("reference_date"),
            )

    def report(self, state: State) -> BlockReport:
        solution, points = self._solution(state), self.points(state)
        peaks = solution.problem.peaks
        # No curve is known here, so every line has the efficiency of the points around it.
        energies = np.array([line.energy for line in peaks.layout.lines])
        around = np.interp(energies, *points[:2]) if len(points.energies) else 0.0
        line_rates = solution.line_rates * around
        efficiencies = np.full(len(peaks.rates), np.nan)
        efficiencies[self.strong_peaks] = points.efficiencies
        details = exhibits.common_details(self, line_rates) | dict.fromkeys(exhibits.TEST_KEYS)
        details["nuclides"] = exhibits.nuclide_details(self, solution, self.certificate[1])
        details["peaks"] = exhibits.peak_details(peaks, efficiencies)
        notices = [*about_spectra(self, solution, line_rates), *self._notices()]
        return BlockReport(
            f"Gamma spectrum of a standard: {self.name}",
            details,
            tables=[exhibits.nuclide_table(details), exhibits.peak_table(details)],
            plots=exhibits.plots(self),
            notices=notices,
        )
