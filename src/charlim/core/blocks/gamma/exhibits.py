"""What a gamma block shows of its work: details, tables, and the spectrum with its fits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from charlim.core.blocks.gamma.activities import Solution
from charlim.core.blocks.gamma.peak_rates import PeakRates
from charlim.core.blocks.gamma.spectrum_block import SpectrumBlock
from charlim.core.fitting.residuals import OUTLIER, Residuals
from charlim.core.results.exhibits import Cell, Estimate, Plot, Rounded, Series, Table
from charlim.numerics.arrays import Array

Details = dict[str, Any]
TEST_KEYS = ("chi_square", "dof", "conforms")


def common_details(block: SpectrumBlock, line_rates: Array) -> Details:
    peaks, reference = block.analysis.peaks, block.reference_date
    regions = zip(peaks.layout.regions, peaks.fits, strict=True)
    return peaks.sample.details | {
        "start": block.start and block.start.isoformat(),
        "reference_date": reference and reference.isoformat(),
        "background": peaks.background and peaks.background.details,
        "refit": [line._asdict() for line in peaks.sample.refit],
        "regions": [
            {
                "channels": (region.first, region.last),
                "peaks": np.sort(region.peaks),
                "chi_square": (peaks.deviations(index, line_rates) ** 2).sum(),
                "dof": fit.freedom,
            }
            for index, (region, fit) in enumerate(regions)
        ],
    }


def nuclide_details(block: SpectrumBlock, solution: Solution, spreads: Array) -> list[Details]:
    key_lines = solution.problem.peaks.layout.key_lines
    factors = block.line_rates.decay_factors(solution.problem.q)

    def key_peaks(entry: int) -> list[int]:
        own = (i for i, lines in enumerate(key_lines) if any(one.entry == entry for one in lines))
        return sorted(own, key=lambda peak: -solution.matrix[peak, entry])

    return [
        {
            "nuclide": entry.nuclide.name,
            "name": None if block.record.is_standard else entry.stated.symbol,
            "activity": solution.activities[index],
            "uncertainty": spreads[index],
            "decay_factor": factors[index],
            "source": entry.nuclide.source,
            "peaks": key_peaks(index),
        }
        for index, entry in enumerate(block.analysis.entries)
    ]


def _emitters(peaks: PeakRates, index: int) -> str:
    return " + ".join(dict.fromkeys(line.nuclide.name for line in peaks.layout.key_lines[index]))


def peak_details(peaks: PeakRates, efficiencies: Array) -> list[Details]:
    energies, scale = peaks.layout.key_peaks, peaks.sample.scale
    channels = scale.channels_at(energies)
    columns = {
        "energy": energies,
        "channel": channels,
        "fwhm": scale.widths(channels),
        "rate": peaks.rates,
        "u_rate": np.sqrt(peaks.measured.covariance.diagonal()),
        "bg_rate": peaks.background_rates,
        "u_bg_rate": np.sqrt(peaks.background_covariance.diagonal()),
        "efficiency": efficiencies,
        "region": peaks.region_of_peak,
    }
    return [
        {key: column[index].item() for key, column in columns.items()}
        | {"emitters": _emitters(peaks, index), "fitted": None, "shares": None, "activity": None}
        for index in range(len(energies))
    ]


def unfolded(block: SpectrumBlock, solution: Solution) -> Iterator[Details]:
    """What step two adds to each peak's details."""
    peaks, entries = solution.problem.peaks, block.analysis.entries
    parts, deviations = solution.matrix * solution.activities, solution.deviations
    for index, lines in enumerate(peaks.layout.key_lines):
        main = max((line.entry for line in lines), key=lambda entry: abs(parts[index, entry]))
        own = {line.entry for line in lines}
        shares = parts[index] / solution.peak_rates[index]
        yield {
            "fitted": solution.peak_rates[index],
            "shares": {
                entry.nuclide.name: shares[number]
                for number, entry in enumerate(entries)
                if number in own or abs(shares[number]) > 1e-6
            },
            # With the other entries' parts taken off.
            "activity": solution.activities[main]
            + solution.misfit[index] / solution.matrix[index, main],
            "u_activity": np.sqrt(solution.covariance[index, index]) / solution.matrix[index, main],
            "deviation_in_u": deviations[index],
        }


def nuclide_table(details: Details) -> Table:
    rows: list[list[Cell]] = [
        [
            one["nuclide"],
            Estimate(one["activity"], one["uncertainty"]),
            float(f"{one['decay_factor']:.4g}"),
            len(one["peaks"]),
            one["source"],
        ]
        for one in details["nuclides"]
    ]
    return Table("Activities", ["nuclide", "Bq", "decay factor", "key peaks", "data"], rows)


def peak_table(details: Details) -> Table:
    peaks, is_unfolded = details["peaks"], details["dof"] is not None
    rows: list[list[Cell]] = [
        [
            Rounded(one["energy"], 1),
            one["emitters"],
            Estimate(one["rate"] - one["bg_rate"], np.hypot(one["u_rate"], one["u_bg_rate"])),
            float(f"{one['efficiency']:.4g}"),
        ]
        for one in peaks
    ]
    headings = ["keV", "emitter", "net rate 1/s", "efficiency"]
    if not is_unfolded:
        return Table("Key peaks", headings, rows)
    for row, one in zip(rows, peaks, strict=True):
        row += [Estimate(one["activity"], one["u_activity"]), Rounded(one["deviation_in_u"], 1)]
    outliers = [index for index, one in enumerate(peaks) if abs(one["deviation_in_u"]) > OUTLIER]
    return Table("Key peaks", [*headings, "Bq", "dev/u"], rows, outliers)


def _region_plot(peaks: PeakRates, index: int) -> Plot:
    fit, own, region = peaks.fits[index], peaks.slices[index], peaks.layout.regions[index]
    x, errors = peaks.sample.scale.energies(fit.channels), np.sqrt(fit.variances)
    residuals = Residuals(x, fit.counts, fit.fitted, errors, (fit.counts - fit.fitted) / errors)
    names = [_emitters(peaks, peak) for peak in range(own.start, own.stop)]
    heights = np.interp(region.key_peaks, x, np.maximum(fit.counts, fit.fitted))
    series = [
        Series("fit", x, fit.fitted),
        Series("continuum", x, fit.continuum),
        residuals.points("measured"),
        Series("", region.key_peaks, heights, "labels", notes=names),
    ]
    energies = ", ".join(f"{energy:.1f}" for energy in region.key_peaks[:4])
    return Plot(f"Peak fit at {energies} keV", "keV", "counts", series, may_be_logarithmic=True)


def plots(block: SpectrumBlock) -> list[Plot]:
    """The whole spectrum, and then each region."""
    peaks = block.analysis.peaks
    count, energies = peaks.sample, peaks.layout.key_peaks
    x = count.scale.energies(count.scale.channels)
    names = [_emitters(peaks, index) for index in range(len(energies))]
    series = [
        Series("counts", x, count.counts),
        Series("", energies, np.interp(energies, x, count.counts), "labels", notes=names),
    ]
    whole = Plot("Spectrum", "keV", "counts", series, logarithmic=True, may_be_logarithmic=True)
    return [whole, *(_region_plot(peaks, index) for index in range(len(peaks.fits)))]
