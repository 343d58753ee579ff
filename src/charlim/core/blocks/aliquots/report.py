"""The aliquots' results as details, tables and a plot, and the block for the next run."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from charlim.core.blocks.aliquots.analysis import Analysis
from charlim.core.blocks.aliquots.stages import Pooled, counting_covariance
from charlim.core.blocks.overlaps import first_overlap
from charlim.core.fitting.residuals import Residuals, band
from charlim.core.results.exhibits import (
    Beside,
    BlockReport,
    Cell,
    Estimate,
    Plot,
    Rounded,
    Share,
    Table,
)
from charlim.notices import of_blocks, of_tables
from charlim.notices.record import Notice
from charlim.numerics.arrays import scalar
from charlim.numerics.probability import quantile
from charlim.project.blocks.aliquots import Aliquots, History

# Each part gives its entries of the details, and its table.
Part = tuple[dict[str, Any], Table]


def _pooled(block: Analysis) -> dict[str, Pooled]:
    samples, source = block.estimated_stages
    return {"mechanical": samples.error, "sampling": source.error}


def _rates(block: Analysis, gamma: float) -> Part:
    means, covariance = block.estimates
    k = -float(quantile(scalar(gamma / 2), scalar(block.freedom)))

    def entry(value: float, variance: float) -> dict[str, Any]:
        u = math.sqrt(max(variance, 0))
        return {"value": value, "uncertainty": u, "interval": [value - k * u, value + k * u]}

    total = entry(means.sum(), covariance.sum())
    isotopes = dict(zip(block.names, map(entry, means, covariance.diagonal()), strict=True))
    rows: list[list[Cell]] = []
    for name, one in [*isotopes.items(), ("total", total)]:
        ends = (Beside(end, one["uncertainty"]) for end in one["interval"])
        rows.append([name, Estimate(one["value"], one["uncertainty"]), *ends])
    title = f"Rates at time zero, with {100 * (1 - gamma):.6g} % t intervals"
    details = {"total": total, "isotopes": isotopes, "dof": block.freedom}
    return details, Table(title, ["isotope", "rate", "lower", "upper"], rows)


def _variance(block: Analysis) -> Part:
    total, parts = block.estimates[1].sum(), ("sampling", "mechanical", "poisson")
    shares = dict(zip(parts, block.estimated_stages[1].variance_shares, strict=True))
    rows: list[list[Cell]] = [[part, share * total, Share(share)] for part, share in shares.items()]
    details = {"variance": {part: share * total for part, share in shares.items()}}
    return details, Table("Variance of the total", ["part", "variance", "share"], rows)


def _errors(block: Analysis) -> Part:
    details = {}
    rows: list[list[Cell]] = []
    for name, error in _pooled(block).items():
        historic = getattr(block.record, name).estimate
        details[name] = error._asdict()
        shown = (Rounded(100 * value, 2) for value in (historic, error.current, error.pooled))
        rows.append([name, *shown, error.dof])
    headings = ["error", "historic", "current", "pooled", "dof"]
    return details, Table("Relative errors in %", headings, rows)


def _samples(block: Analysis) -> Part:
    samples, source = block.estimated_stages
    details = []
    rows: list[list[Cell]] = []
    for label, rates, matrix, weight in zip(
        block.labels, samples.rates, samples.covariances, source.weights, strict=True
    ):
        total = Estimate(rates.sum(), math.sqrt(matrix.sum()))
        isotopes = dict(
            zip(block.names, map(Estimate, rates, matrix.diagonal() ** 0.5), strict=True)
        )
        details.append({"sample": label, "total": total, "isotopes": isotopes, "weight": weight})
        rows.append([str(label), *isotopes.values(), total, Rounded(weight, 3)])
    return {"samples": details}, Table("Samples", ["sample", *block.names, "total", "weight"], rows)


def _fit(block: Analysis) -> Residuals:
    """In the order of the samples."""
    net, samples = block.readings.net_rates, block.estimated_stages[0]
    starts = block.column(block.record.rows, "start")[block.order]
    return Residuals(
        starts, net, samples.fitted, samples.scatter, (net - samples.fitted) / samples.scatter
    )


def _residuals(block: Analysis) -> Part:
    fit, details = _fit(block), []
    rows: list[list[Cell]] = []
    for index, start, net, fitted, deviation in zip(
        block.readings.sample, fit.x, fit.measured, fit.fitted, fit.deviations, strict=True
    ):
        label = block.labels[index]
        keys = ("sample", "start", "measured", "fitted", "deviation_in_u")
        details.append(dict(zip(keys, (label, start, net, fitted, deviation), strict=True)))
        percent = Rounded(100 * (net - fitted) / fitted, 1)
        rows.append([str(label), start, net, fitted, percent, Rounded(deviation, 1)])
    headings = ["sample", "start", "net rate", "fitted", "dev %", "dev/u"]
    return {"residuals": details}, Table("Residuals", headings, rows, fit.outliers)


def _residual_plot(block: Analysis) -> Plot:
    fit = _fit(block)
    series = [band(fit.x)]
    for index, label in enumerate(block.labels):
        own = fit.only(np.flatnonzero(block.readings.sample == index))
        series.append(own.deviation_points(str(label)))
    return Plot("Residuals by sample", "start", "deviation / u", series)


def _successor(block: Analysis) -> Aliquots:
    histories = {name: History(float(e.pooled), float(e.dof)) for name, e in _pooled(block).items()}
    empty = tuple(row.but(counts=None, bg_counts=None) for row in block.record.rows)
    return block.record.but(rows=empty, **histories)


def _overlaps(block: Analysis) -> Iterator[Notice]:
    rows = block.record.rows
    starts, times = (block.column(rows, field) for field in ("start", "time"))
    # Without decay, the starts say nothing.
    if not any(isotope.decay_constant for isotope in block.record.isotopes):
        return
    if found := first_overlap(starts, times, [row.sample for row in rows], block.record.time_unit):
        row, message = found
        yield block.notice(of_tables.COUNTS_OVERLAP, message, block.cell("rows", row, "start"))


def _notices(block: Analysis) -> Iterator[Notice]:
    """The procedure takes u from the scatter of few aliquots, which may be small by chance."""
    found = block.estimates[1]
    least = counting_covariance(block.readings, block.estimated_stages[0])
    variances = dict(
        zip(block.names, zip(found.diagonal(), least.diagonal(), strict=True), strict=True)
    )
    if len(block.names) > 1:
        variances["the total"] = found.sum(), least.sum()
    for name, (variance, floor) in variances.items():
        if variance < floor:
            yield block.notice(
                of_blocks.ALIQUOTS_AGREE_TOO_WELL,
                f"the aliquots' scatter gives {name} u = {max(variance, 0) ** 0.5:.2g}, below the"
                f" {floor**0.5:.2g} that the counts alone allow; they agree by chance, so report"
                " the larger u or count more aliquots",
                block.cell("rows", len(block.record.rows) + 1, "sample"),
            )


def report_of(block: Analysis, gamma: float) -> BlockReport:
    parts = [_rates(block, gamma), *(f(block) for f in (_variance, _errors, _samples, _residuals))]
    details = {key: value for entries, _ in parts for key, value in entries.items()}
    return BlockReport(
        f"Aliquots: {block.name}",
        details,
        tables=[table for _, table in parts],
        plots=[_residual_plot(block)],
        notices=[*_notices(block), *_overlaps(block)],
        residuals=_fit(block).table("start", (block.order + 1).tolist()),
        successor=_successor(block),
    )
