"""The aliquots' data, checked and taken through both stages."""

from functools import cached_property

import numpy as np

from charlim import bounds
from charlim.core.blocks.aliquots import stages
from charlim.core.blocks.base import Block, Context
from charlim.core.fitting.iteration import inseparable
from charlim.errors import CharlimError, Place, listing
from charlim.numerics.arrays import Array, Indices
from charlim.numerics.decay import decay_factor
from charlim.project.blocks.aliquots import Aliquots


class Analysis(Block):
    record: Aliquots

    def __init__(self, record: Aliquots, context: Context) -> None:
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
            row = [*(isotope.name for isotope in record.isotopes), ""].index("") + 1
            raise self.refusal("each isotope needs a name", self.cell("isotopes", row, "name"))
        if len(self.names) > bounds.FIT_TERMS:
            cause = f"too many isotopes; the limit is {bounds.FIT_TERMS}"
            raise self.refusal(cause, self.cell("isotopes", bounds.FIT_TERMS + 1, "name"))
        for row, isotope in enumerate(record.isotopes, 1):
            if isotope.decay_constant is None:
                raise self.refusal(
                    f"{isotope.name} has no decay_constant",
                    self.cell("isotopes", row, "decay_constant"),
                )
        if None in self.labels:
            raise self.row_refusal(
                "sample is missing", "rows", [one.sample for one in rows].index(None) + 1, "sample"
            )
        if self.freedom < 1:
            raise self.refusal(
                "the procedure needs at least 2 samples", self.cell("rows", len(rows) + 1, "sample")
            )
        start, time, counts, background_time, background, uses = (
            self.column(rows, field)
            for field in ("start", "time", "counts", "bg_time", "bg_counts", "bg_uses")
        )
        live = time - record.dead_time * counts
        if live.min() <= 0:
            row = int(live.argmin()) + 1
            # With one such row the slip is in that row; with more it is in the dead time.
            field = "time" if time[row - 1] < np.median(time) else "counts"
            place = (
                self.cell("rows", row, field)
                if (live <= 0).sum() == 1
                else self.option("dead_time")
            )
            raise self.refusal("the dead time uses up the whole counting time", place, row)
        sample = self.sample_of_row
        constants = self.column(record.isotopes, "decay_constant")
        decay = decay_factor(start[:, None], time[:, None], constants)
        for index, label in enumerate(self.labels):
            own, row = decay[sample == index], int((sample == index).argmax()) + 1
            if len(own) <= len(self.names):
                raise self.refusal(
                    f"sample {label} has {len(own)} readings, and needs more than one per isotope",
                    self.cell("rows", row, "sample"),
                )
            if alike := [self.names[k] for k in np.flatnonzero(inseparable(own.T[..., None]))]:
                raise self.refusal(
                    f"the readings of sample {label} cannot tell {listing(alike)} apart",
                    self.cell("isotopes", self.names.index(alike[-1]) + 1, "decay_constant"),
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
        except CharlimError as error:
            raise self.refusal(str(error).lower(), self._oddest_cell()) from None

    def _oddest_cell(self) -> Place:
        """A fit that fails names no row. The likeliest slip is far above the rest of its column."""
        fields = ("start", "time", "counts", "bg_time", "bg_counts")
        sizes = abs(np.array([self.column(self.record.rows, field) for field in fields]))
        shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
        column, row = divmod(int(shares.argmax()), len(self.record.rows))
        return self.cell("rows", row + 1, fields[column])

    @cached_property
    def estimates(self) -> tuple[Array, Array]:
        """The isotopes' rates at time zero, and their covariance matrix."""
        samples, source = self.estimated_stages
        means = source.weights @ samples.rates
        deviations = samples.rates - means
        return means, (source.weights * deviations.T) @ deviations / self.freedom
