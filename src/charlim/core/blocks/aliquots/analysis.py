"""The aliquots' data, checked and taken through both stages."""

from functools import cached_property

import numpy as np

from charlim.core.blocks.aliquots import stages
from charlim.core.blocks.base import Block
from charlim.core.fitting.iteration import inseparable
from charlim.errors import CharlimError, listing
from charlim.numerics.arrays import Array, Indices
from charlim.numerics.decay import decay_factor
from charlim.project.blocks.aliquots import Aliquots


class Analysis(Block):
    def __init__(self, record: Aliquots) -> None:
        super().__init__(record.kind, record.name)
        self.record = record
        self.names = record.defines()
        self.labels = list(dict.fromkeys(row.sample for row in record.rows))
        self.freedom = len(self.labels) - 1

    @cached_property
    def sample_of_row(self) -> Indices:
        return np.array([self.labels.index(row.sample) for row in self.record.rows])

    @cached_property
    def order(self) -> Indices:
        return np.argsort(self.sample_of_row, kind="stable")

    @cached_property
    def readings(self) -> stages.Readings:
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
        sample = self.sample_of_row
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
        return stages.Readings(sample[self.order], firsts, *(c[self.order] for c in columns))

    @cached_property
    def estimated_stages(self) -> tuple[stages.Samples, stages.Source]:
        readings = self.readings
        try:
            samples = stages.fit_samples(readings, self.record.mechanical)
            parts = samples.rates.sum(axis=1), samples.mechanical, samples.poisson
            return samples, stages.combine_samples(*parts, self.record.sampling)
        except (CharlimError, np.linalg.LinAlgError) as error:
            raise self.refusal(str(error).lower()) from None

    @cached_property
    def estimates(self) -> tuple[Array, Array]:
        """The isotopes' rates at time zero, and their covariance matrix."""
        samples, source = self.estimated_stages
        means = source.weights @ samples.rates
        deviations = samples.rates - means
        return means, (source.weights * deviations.T) @ deviations / self.freedom
