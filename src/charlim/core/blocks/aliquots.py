"""Aliquots of a mixed source: the isotopes' rates as symbols with I - 1 degrees of freedom."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.blocks import aliquot_statistics as statistics
from charlim.core.blocks.base import Block
from charlim.core.exhibits import BlockReport, Cell, Estimate, Plot, Rounded, Series, Share, Table
from charlim.core.intervals import quantile
from charlim.core.quantity import Group, Member, Quantity, Step
from charlim.core.signals import Signal
from charlim.core.state import State
from charlim.core.unfolding.solver import inseparable
from charlim.errors import CharlimError, Notice, listing
from charlim.language.functions import Array, decay_factor
from charlim.project.blocks.aliquots import Aliquots, History

if TYPE_CHECKING:
    from charlim.core.model import Model

_PARTS = ("sampling", "mechanical", "poisson")


class AliquotsBlock(Block):
    def __init__(self, model: "Model", record: Aliquots) -> None:
        super().__init__(model, record.kind, record.name)
        self.record = record
        self.names = record.defines()
        self.labels = list(dict.fromkeys(row.sample for row in record.rows))
        self.freedom = len(self.labels) - 1
        self.group = Group(
            f"{self.name}: aliquots",
            [name.lower() for name in self.names],
            self.place,
            lambda state: self.estimates[1],
            lambda: self.freedom,
        )

    @cached_property
    def order(self) -> Array:
        return np.argsort(
            [self.labels.index(row.sample) for row in self.record.rows], kind="stable"
        )

    @cached_property
    def readings(self) -> statistics.Readings:
        record, rows = self.record, self.record.rows
        if not self.names or len(self.names) != len(record.isotopes):
            raise self.refusal("each isotope needs a name")
        for isotope in record.isotopes:
            if isotope.decay_constant is None:
                raise self.refusal(f"{isotope.name} has no decay_constant")
        if None in self.labels:
            raise self.refusal("sample is missing", [row.sample for row in rows].index(None) + 1)
        if self.freedom < 1:
            raise self.refusal("the procedure needs at least 2 samples")
        start, time, counts, background_time, background, uses = (
            self.column(rows, field)
            for field in ("start", "time", "counts", "bg_time", "bg_counts", "bg_uses")
        )
        live = time - record.dead_time * counts
        if live.min() <= 0:
            raise self.refusal(
                "the dead time uses up the whole counting time", int(live.argmin()) + 1
            )
        sample = np.array([self.labels.index(row.sample) for row in rows])
        constants = self.column(record.isotopes, "decay_constant")
        decay = decay_factor(start[:, None], time[:, None], constants)
        for index, label in enumerate(self.labels):
            own = decay[sample == index]
            if len(own) <= len(self.names):
                raise self.refusal(
                    f"sample {label} has {len(own)} readings, and needs more than one per isotope"
                )
            if alike := [self.names[k] for k in np.flatnonzero(inseparable(own.T[..., None]))]:
                raise self.refusal(
                    f"the readings of sample {label} cannot tell {listing(alike)} apart"
                )
        rate = background / background_time
        columns = (time, counts / live - rate, rate, background_time, uses, decay)
        firsts = np.searchsorted(sample[self.order], np.arange(len(self.labels)))
        return statistics.Readings(sample[self.order], firsts, *(c[self.order] for c in columns))

    @cached_property
    def stages(self) -> tuple[statistics.Samples, statistics.Source]:
        readings = self.readings
        try:
            samples = statistics.fit_samples(readings, self.record.mechanical)
            parts = samples.rates.sum(axis=1), samples.mechanical, samples.poisson
            return samples, statistics.combine_samples(*parts, self.record.sampling)
        except (CharlimError, np.linalg.LinAlgError) as error:
            raise self.refusal(str(error).lower()) from None

    @cached_property
    def estimates(self) -> tuple[Array, Array]:
        samples, source = self.stages
        means = source.weights @ samples.rates
        deviations = samples.rates - means
        return means, (source.weights * deviations.T) @ deviations / self.freedom

    def _draw(self, state: State) -> Step:
        from charlim.core.montecarlo.copula import joint_step

        return joint_step(self.path, *self.estimates, self.freedom)

    def quantities(self) -> list[Quantity]:
        def rate(index: int, state: State) -> Array:
            return self.estimates[0][index]

        members = [
            Member(self.group, index, name, partial(rate, index), self._draw)
            for index, name in enumerate(self.names)
        ]
        for member in members:
            member.carrier_rank = 1
        return list(members)

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        if key in self.group.keys:
            name = self.model.outline.name(key)
            raise self.refusal(f"{name} cannot be a signal: aliquots define no threshold or limit")
        return None

    def simulation_notices(self, state: State) -> Iterator[Notice]:
        if self.model.outline.uses_block(self.record):
            yield self.notice(
                f"Monte Carlo draws from t with {self.freedom} degrees of freedom,"
                " so its standard deviation exceeds u"
            )

    def reports(self, state: State) -> dict[str, BlockReport]:
        (samples, source), (means, covariance) = self.stages, self.estimates
        gamma = self.model.settings.gamma
        k = -quantile(gamma / 2, self.freedom)

        def entry(value: float, variance: float) -> dict[str, Array]:
            u = math.sqrt(max(variance, 0))
            return {"value": value, "uncertainty": u, "interval": [value - k * u, value + k * u]}

        total = entry(means.sum(), covariance.sum())
        isotopes = dict(zip(self.names, map(entry, means, covariance.diagonal()), strict=True))
        variances = dict(zip(_PARTS, source.variance_shares * covariance.sum(), strict=True))
        errors = {"mechanical": samples.error, "sampling": source.error}
        own = [
            {
                "sample": label,
                "total": Estimate(rates.sum(), math.sqrt(matrix.sum())),
                "isotopes": dict(
                    zip(self.names, map(Estimate, rates, matrix.diagonal() ** 0.5), strict=True)
                ),
                "weight": weight,
            }
            for label, rates, matrix, weight in zip(
                self.labels, samples.rates, samples.covariances, source.weights, strict=True
            )
        ]
        residuals, residual_table, plot = self._residuals()
        details = {
            "total": total,
            "isotopes": isotopes,
            "variance": variances,
            **{name: error._asdict() for name, error in errors.items()},
            "dof": self.freedom,
            "samples": own,
            "residuals": residuals,
        }
        results: list[list[Cell]] = [
            [name, Estimate(one["value"], one["uncertainty"]), *one["interval"]]
            for name, one in [*isotopes.items(), ("total", total)]
        ]
        shares = zip(variances.items(), source.variance_shares, strict=True)
        tables = [
            Table(
                f"Rates at time zero, with {100 * (1 - gamma):.6g} % t intervals",
                ["isotope", "rate", "lower", "upper"],
                results,
            ),
            Table(
                "Variance of the total",
                ["part", "variance", "share"],
                [[*part, Share(share)] for part, share in shares],
            ),
            Table(
                "Relative errors in %",
                ["error", "historic", "current", "pooled", "dof"],
                [
                    [
                        name,
                        *(
                            Rounded(100 * v, 2)
                            for v in (getattr(self.record, name).estimate, *error[:2])
                        ),
                        error.dof,
                    ]
                    for name, error in errors.items()
                ],
            ),
            Table(
                "Samples",
                ["sample", *self.names, "total", "weight"],
                [
                    [
                        str(one["sample"]),
                        *one["isotopes"].values(),
                        one["total"],
                        Rounded(one["weight"], 3),
                    ]
                    for one in own
                ],
            ),
            residual_table,
        ]
        histories = {name: History(float(e.pooled), float(e.dof)) for name, e in errors.items()}
        empty = tuple(row.but(counts=None, bg_counts=None) for row in self.record.rows)
        successor = self.record.but(rows=empty, **histories)
        return {
            self.name: BlockReport(
                f"Aliquots {self.name}", details, (), tables, [plot], (), successor
            )
        }

    def _residuals(self) -> tuple[list[dict[str, Array]], Table, Plot]:
        readings, samples = self.readings, self.stages[0]
        starts = self.column(self.record.rows, "start")[self.order]
        deviations = (readings.net_rates - samples.fitted) / samples.scatter
        labels = [self.labels[index] for index in readings.sample]
        columns = list(
            zip(labels, starts, readings.net_rates, samples.fitted, deviations, strict=True)
        )
        keys = ("sample", "start", "measured", "fitted", "deviation_in_u")
        rows: list[list[Cell]] = [
            [
                str(label),
                start,
                net,
                fitted,
                Rounded(100 * (net - fitted) / fitted, 1),
                Rounded(deviation, 1),
            ]
            for label, start, net, fitted, deviation in columns
        ]
        series = [
            Series(
                str(label), starts[readings.sample == i], deviations[readings.sample == i], "points"
            )
            for i, label in enumerate(self.labels)
        ]
        return (
            [dict(zip(keys, column, strict=True)) for column in columns],
            Table("Residuals", ["sample", "start", "net rate", "fitted", "dev %", "dev/u"], rows),
            Plot("Residuals by sample", "start", "deviation / u", series),
        )


build = AliquotsBlock
