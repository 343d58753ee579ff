"""Notices about a gamma spectrum: where the listed nuclides do not explain what was counted."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import numpy as np

from charlim.core.blocks.gamma.activities import Solution
from charlim.core.blocks.gamma.count import Count
from charlim.core.blocks.gamma.drift import Drift, find_drift
from charlim.core.blocks.gamma.parents import Efficiencies, is_absent, longer_lived_parent
from charlim.core.blocks.gamma.spectrum_block import SpectrumBlock
from charlim.core.fitting.statistics import ChiSquareTest
from charlim.errors import listing
from charlim.notices import of_blocks, of_gamma, of_spectra
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, Array, as_array
from charlim.numerics.probability import chi_square_tail
from charlim.project.nuclides.records import Nuclide

# A region's misfit matters from this many standard deviations of chi-square, and only if it
# leaves a key peak's rate this uncertain.
_REGION_MISFIT = 5
_NOTABLE_PEAK_ERROR = 0.05
_REGIONS_NAMED = 5
_NOTABLE_DECAY = 0.01
_MANY_HALF_LIVES = 10
_LARGEST_CORRECTION = 3.0
_CLOCKS_AHEAD = timedelta(hours=14)  # of UTC, at most
# The gamma emitters of every room: potassium, and the series of uranium and thorium.
_OF_EVERY_ROOM = {"K-40", "Th-234", "Pa-234m", "Ra-226", "Pb-214", "Bi-214", "Pb-210", "U-235"}
_OF_EVERY_ROOM |= {"Ac-228", "Ra-224", "Pb-212", "Bi-212", "Tl-208"}


def about_spectra(
    block: SpectrumBlock,
    solution: Solution,
    line_rates: Array,
    efficiencies: Efficiencies = np.zeros_like,
) -> Iterator[Notice]:
    peaks = solution.problem.peaks
    has_drifted = False
    for count in filter(None, (peaks.sample, peaks.background)):
        if drift := find_drift(count, peaks.layout.key_peaks):
            has_drifted |= count is peaks.sample and len(drift.pairs) > 1
            message = _about_drift(count, drift)
            yield block.notice(of_gamma.ENERGY_DRIFT, message, count.option("energies"))
        yield from (notice for notice in count.notices if not _is_settled(notice, block))
        yield from count.narrow_peaks(peaks.layout.key_peaks)
    if peaks.background and np.array_equal(peaks.sample.counts, peaks.background.counts):
        message = (
            "the background is the sample's own spectrum, so every activity is 0; name the"
            " background's spectrum in background.file"
        )
        yield block.notice(
            of_gamma.OWN_SPECTRUM_AS_BACKGROUND, message, block.option("background.file")
        )
    if not has_drifted:  # then they all fit badly
        regions = list(_badly_fitted_regions(block, line_rates))
        yield from regions[:_REGIONS_NAMED]
        if len(regions) > _REGIONS_NAMED:
            message = f"in all, {len(regions)} regions fit badly; look at the peaks' widths"
            yield block.notice(
                of_gamma.POOR_REGION_FIT, f"{message} and positions", block.option("refit")
            )
    yield from _about_start(block)
    yield from _about_decay(block, solution, efficiencies)
    yield from _about_corrections(block, solution)


def _is_settled(notice: Notice, block: SpectrumBlock) -> bool:
    """An unclear start is read day first. The setting can confirm that, but cannot overrule it."""
    is_day_first = block.context.settings.date_order == "day_first"
    return is_day_first and notice.code == of_spectra.START_DAY_OR_MONTH.name


def _about_start(block: SpectrumBlock) -> Iterator[Notice]:
    record, start = block.record, block.start
    if not start:
        return
    latest = datetime.now(UTC) + _CLOCKS_AHEAD
    if start.replace(tzinfo=UTC) > latest:
        yield block.notice(
            of_spectra.START_IN_FUTURE,
            f"the count of {record.file} is taken to start at {start}, which is in the future;"
            " the decay and the date of the activities rest on that. State the right start",
            block.option("start"),
        )
    if record.spectrum.zone and record.reference_date and not record.start and not start.tzinfo:
        shortest = _shortest_lived(block)
        change = _percent_decayed(shortest, 3600)
        yield block.notice(
            of_spectra.OFFSET_NOT_USED,
            f"{record.file} gives its start in {record.spectrum.zone}, and reference_date is taken"
            f" to be in that zone too; each hour between them changes {shortest.name} by"
            f" {change:.2g} %. State the setting time_zone, or give reference_date its offset",
            block.option("reference_date"),
        )


def _shortest_lived(block: SpectrumBlock) -> Nuclide:
    followed = (entry.follows for entry in block.analysis.entries)
    return min(followed, key=lambda nuclide: nuclide.half_life)


def _percent_decayed(nuclide: Nuclide, seconds: float) -> float:
    return -100 * math.expm1(-math.log(2) * seconds / nuclide.half_life)


def _about_drift(count: Count, drift: Drift) -> str:
    side = "above" if drift.shift > 0 else "below"
    channel, energy = drift.pairs[-1]
    found = count.scale.energies(as_array(channel))
    pairs = (
        drift.pairs if drift.pairs[1:] else [(0.0, float(count.scale.energies(ZERO))), *drift.pairs]
    )
    cure = f"{count.key('energies')} = {[[round(c, 1), round(e, 2)] for c, e in pairs]}"
    if abs(found - energy) < 1.5 * count.scale.widths_in_kev(found) and not count.refit:
        cure = f"{count.key('refit')} = {[round(e, 2) for _, e in drift.pairs]}"
    return (
        f"the calibration of {count.stated.file} seems to have drifted, which spoils all"
        f" activities: its strongest peaks lie {100 * abs(drift.shift):.2g} % {side} known"
        f" lines, as at {found:.1f} for {energy:.1f} keV. If they are those lines, state {cure}"
    )


def _about_corrections(block: SpectrumBlock, solution: Solution) -> Iterator[Notice]:
    for index, factor in block.line_rates.corrections(solution.problem.q).items():
        if not 1 / _LARGEST_CORRECTION < factor < _LARGEST_CORRECTION:
            line = block.analysis.peaks.layout.lines[index]
            yield block.notice(
                of_gamma.LARGE_LINE_CORRECTION,
                f"the correction at {line.energy:g} keV multiplies the activity by {factor:.3g};"
                " it is a factor, so 8 % more is 1.08",
                block.entry_cell(line.entry, "lines"),
            )


def _badly_fitted_regions(block: SpectrumBlock, line_rates: Array) -> Iterator[Notice]:
    peaks = block.analysis.peaks
    uncertainties = np.sqrt(peaks.measured.covariance.diagonal())
    for index, (fit, own) in enumerate(zip(peaks.fits, peaks.slices, strict=True)):
        deviations, freedom = peaks.deviations(index, line_rates), fit.freedom
        chi_square = float(deviations @ deviations)
        if not freedom or chi_square - freedom <= _REGION_MISFIT * math.sqrt(2 * freedom):
            continue
        errors = uncertainties[own] * math.sqrt(chi_square / freedom)
        if (affected := errors > _NOTABLE_PEAK_ERROR * peaks.rates[own]).any():
            excess = peaks.sample.scale.energies(fit.channels[deviations.argmax()])
            yield block.notice(
                of_gamma.POOR_REGION_FIT,
                f"the region of the peak at {peaks.layout.key_peaks[own][affected][0]:.1f} keV fits"
                f" badly (chi-square {chi_square:.0f} at {freedom} degrees of freedom), with the"
                f" largest excess at {excess:.1f} keV; list what emits there or add it to"
                " neighbours, follow a drift with refit, or raise continuum_degree",
                block.option("neighbours"),
            )


def _about_decay(
    block: SpectrumBlock, solution: Solution, efficiencies: Efficiencies
) -> Iterator[Notice]:
    factors = block.line_rates.decay_factors(solution.problem.q)
    count, entries = block.analysis.peaks.sample, block.analysis.entries
    for index, (entry, factor) in enumerate(zip(entries, factors, strict=True)):
        name, half_lives = entry.nuclide.name, abs(block.delay) / entry.follows.half_life
        if half_lives > _MANY_HALF_LIVES:
            yield block.notice(
                of_gamma.MANY_HALF_LIVES,
                f"the reference date is {half_lives:.0f} half-lives of {entry.follows.name} from"
                f" the count, which makes the activity of {name} meaningless; check the date,"
                f" or take {name} off the list",
                block.option("reference_date"),
            )
        is_corrected = abs(1 - factor) > _NOTABLE_DECAY and not entry.stated.decays_as
        parent = longer_lived_parent(entry.nuclide) if is_corrected else None
        activity = float(solution.activities[index] * factor)  # during the count
        if parent and not is_absent(parent, entry.nuclide, activity, count, efficiencies):
            yield block.notice(
                of_gamma.PARENT_MAY_FEED,
                f"{name} is corrected for its own decay, by a factor of {1 / factor:.3g}; if a"
                f" parent such as {parent.name} feeds it, name that in decays_as, and otherwise"
                f" {name}",
                block.entry_cell(index, "decays_as"),
            )
    if block.delay < -(count.real_time or count.live_time):
        message = "the reference date is after the count; if that is not meant, check both dates"
        yield block.notice(of_gamma.REFERENCE_AFTER_COUNT, message, block.option("reference_date"))
    shortest = _shortest_lived(block).half_life
    if not count.real_time and math.log(2) * count.live_time / shortest > _NOTABLE_DECAY:
        yield block.notice(
            of_gamma.NO_REAL_TIME,
            f"{count.stated.file} gives no real time, so the decay during the count is that of the"
            " live time; state real_time",
            block.option("real_time"),
        )


def about_omissions(block: SpectrumBlock) -> Iterator[Notice]:
    """A sample needs neither a reference date nor a background, but some nuclides call for them."""
    record, shortest = block.record, _shortest_lived(block)
    daily_loss = _percent_decayed(shortest, 86400)
    if not record.reference_date and daily_loss > 100 * _NOTABLE_DECAY:
        start = block.start or f"which {record.file} does not give"
        cure = "reference_date" if block.start else "start and reference_date"
        yield block.notice(
            of_gamma.NO_REFERENCE_DATE,
            f"the activities are those at the start of the count, {start}, and {shortest.name}"
            f" loses {daily_loss:.3g} % a day; for those at sampling, state {cure}",
            block.option("reference_date"),
        )
    key_lines = block.analysis.peaks.layout.key_lines
    emitters = {line.nuclide.name for lines in key_lines for line in lines}
    if not record.background.file and (natural := sorted(emitters & _OF_EVERY_ROOM)):
        yield block.notice(
            of_gamma.NO_BACKGROUND_SPECTRUM,
            f"no background is subtracted, so what the room adds to the peaks of {listing(natural)}"
            " counts as the sample's; name a spectrum of the empty detector in background.file",
            block.option("background.file"),
        )


def about_activities(
    block: SpectrumBlock, solution: Solution, test: ChiSquareTest
) -> Iterator[Notice]:
    layout, entries = solution.problem.peaks.layout, block.analysis.entries
    # Too little scatter is no warning: the shapes' default tolerances alone often cause it.
    if test.fails and test.details["reduced_chi_square"] > 1:
        worst = int(abs(solution.deviations).argmax())
        line, deviation = layout.key_lines[worst][0], solution.deviations[worst]
        chance = 100 * chi_square_tail(solution.chi_square, test.details["dof"])
        by_chance = f" Chance alone does that to {chance:.2g} % of spectra." if chance > 0.1 else ""
        yield block.notice(
            of_blocks.POOR_FIT,
            f"{test.statement}.{by_chance} The peak of {line.nuclide.name} at {line.energy:.1f} keV"
            f" is {abs(deviation):.1f} u too {'high' if deviation > 0 else 'low'}; list what"
            " interferes, give the lines corrections for summing, or the efficiency a scatter",
            block.entry_cell(line.entry, "lines"),
        )
    for index in np.flatnonzero(solution.activities < -3 * solution.uncertainties).tolist():
        yield block.notice(
            of_gamma.NEGATIVE_ACTIVITY,
            f"the activity of {entries[index].nuclide.name} is more than 3 u below zero; check the"
            " calibration and the background, and look for an unlisted peak beside its lines",
            block.entry_cell(index),
        )
    for index, entry in enumerate(entries):
        if entry.stated.activity:
            message = f"the certified activity of {entry.nuclide.name} is not used in a sample"
            yield block.not_used(message, block.entry_cell(index, "activity"))
