"""The mean of repeated readings, with unknown or known random influences (ISO 11929-1)."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from charlim.core.blocks.base import Block, Context
from charlim.core.blocks.readings import KindOfReadings
from charlim.core.fitting.residuals import Residuals
from charlim.core.model.freedom_groups import about_student_without_variance
from charlim.core.model.graph import Input, Quantity, State
from charlim.core.model.observation import Observation, Observer
from charlim.core.results.audit import DrawnInput
from charlim.core.results.exhibits import BlockReport, Cell, Estimate, Plot, Series, Table
from charlim.notices import of_blocks, of_simulations
from charlim.notices.record import Notice
from charlim.numerics import variates
from charlim.numerics.arrays import INFINITY, ZERO, Array, by_row, choose, scalar
from charlim.project.blocks.means import Mean
from charlim.project.distributions import DISTRIBUTIONS, StudentT


class MeanBlock(Block):
    record: Mean

    def __init__(self, record: Mean, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record = record
        self.count = len(record.readings)
        references = [r for r in context.records if isinstance(r, Mean) and r.reference]
        if record.reference and references[0] is not record:
            raise self.refusal(
                f"{references[0].name} is the reference series already", self.option("reference")
            )
        self.kind_of_readings = KindOfReadings(record, context.symbol(record.name).unit)
        # The series that gives this one its known influences.
        self.reference: MeanBlock | None = None
        if references and not record.reference and self.kind_of_readings.follows_reference:
            self.reference = MeanBlock(references[0], context)
        self.mean = (KnownInfluences if self.reference else _METHODS[record.method])(self)

    @cached_property
    def readings(self) -> Array:
        needed = self.mean.fewest_readings
        if self.count < needed:
            raise self.refusal(
                f"this mean needs at least {needed} readings, and has {self.count}",
                self.cell("readings", self.count + 1, "value"),
            )
        readings = self.column(self.record.readings, "value")
        if (self.mean.are_counts or self.record.reference) and readings.min() < 0:
            raise self.row_refusal(
                "counts cannot be negative", "readings", int(readings.argmin()) + 1, "value"
            )
        return readings

    @cached_property
    def variance(self) -> Array:
        """s², of one reading."""
        return scalar(self.readings.var(ddof=1)) if np.ptp(self.readings) else ZERO

    def moments(self, state: State) -> tuple[Array, Array]:
        """x̄ and s², of the readings or of those that an audit has drawn."""
        if self.name in state.columns.observed:
            mean, variance = by_row(state.columns.observed[self.name])
            return mean, variance
        return scalar(self.readings.mean()), self.variance

    def influence_squared(self, state: State) -> Array:
        """θ² = (s² - x̄)/x̄², of a reference series."""
        mean, variance = self.moments(state)
        return choose(mean != 0, np.maximum((variance - mean) / mean**2, 0.0), ZERO)

    def quantities(self) -> list[Quantity]:
        return [self.mean]

    def observation(self) -> Observation | None:
        """With a reference series the mean is a count, and is drawn as other counts are."""
        return None if self.reference else DrawnReadings(self.mean)

    def simulation_notices(self, state: State) -> Iterator[Notice]:
        if self.mean.widens_to_student and state.model.outline.uses_block(self.record):
            for message in about_student_without_variance(state, self.mean.degrees_of_freedom):
                yield self.notice(
                    of_simulations.WIDE_STUDENT,
                    message,
                    self.cell("readings", self.count + 1, "value"),
                )

    def _doubt_about_counts(self, state: State) -> Iterator[Notice]:
        is_counted = self.mean.are_counts or self.record.reference
        evidence = self.kind_of_readings.against_counts if is_counted else ""
        if not evidence:
            return
        name, as_counts = self.name, float(state.uncertainty(self.mean.key))
        if self.record.reference:
            theta = math.sqrt(self.influence_squared(state))
            bare = math.sqrt(self.variance) / (float(self.readings.mean()) or math.inf)
            assumed, differs = f"theta = {theta:.3g}", not math.isclose(theta, bare, rel_tol=0.05)
            other = f"their scatter alone gives {bare:.3g}. Enter the numbers of counts"
        else:
            method = "not_counts" if self.count >= MeanOfReadings.fewest_readings else "classical"
            bare = float(_METHODS[method](self).uncertainty(state))
            assumed = f"u = {as_counts:.3g}"
            differs = not math.isclose(as_counts, bare, rel_tol=0.05)
            other = f"their scatter alone gives {bare:.3g}. " if self.count > 1 else ""
            if self.reference and not self.kind_of_readings.unit and self.record.method != "counts":
                other += f"If they are no counts, give {name} its unit, or 1"
            elif self.reference and self.kind_of_readings.is_rate:
                other += "A reference series needs counts: enter those"
            else:
                other += f'For that, set method = "{method}"'
        if differs:
            yield self.notice(
                of_blocks.READINGS_TAKEN_AS_COUNTS,
                f"the readings of {name} are taken as numbers of counts, with {assumed}, but"
                f' {evidence}; {other}; for numbers of counts, state unit = "counts"',
                self.option("method"),
            )

    def _notices(self, state: State) -> Iterator[Notice]:
        yield from self._doubt_about_counts(state)
        # With a reference series the uncertainty does not come from the scatter.
        if self.count >= 2 and not self.variance and not self.reference:
            yield self.notice(
                of_blocks.EQUAL_READINGS,
                f"all {self.count} readings are equal, so their scatter says nothing about the"
                f" uncertainty of {self.name}; enter more digits, or add the resolution as an"
                " input",
                self.cell("readings", 1, "value"),
            )

    def report(self, state: State) -> BlockReport:
        mean = float(state.value(self.mean.key))
        uncertainty = float(state.uncertainty(self.mean.key))
        deviation = math.sqrt(self.variance)
        series = self if self.record.reference else self.reference
        theta = math.sqrt(series.influence_squared(state)) if series else None
        details = {
            "count": self.count,
            "mean": mean,
            "standard_deviation": deviation,
            "uncertainty": uncertainty,
            "theta": theta,
        }
        row: list[Cell] = [self.count, Estimate(mean, uncertainty), deviation, theta]
        numbers = np.arange(1, self.count + 1)
        # A reading's standard uncertainty is the series' standard deviation.
        errors = np.full(self.count, deviation)
        deviations = (self.readings - mean) / (deviation or math.inf)
        residuals = Residuals(numbers, self.readings, np.full(self.count, mean), errors, deviations)
        lines = [
            Series("mean", numbers[[0, -1]], [mean, mean]),
            residuals.points("readings"),
        ]
        table = Table("Mean", ["readings", "mean", "standard deviation", "theta"], [row])
        plot = Plot("Readings", "reading", self.name, lines)
        title = f"Mean: {self.name}"
        return BlockReport(
            title,
            details,
            (),
            [table],
            [plot],
            list(self._notices(state)),
            residuals=residuals.table("reading") if deviation else None,
        )


class ClassicalMean(Input):
    """u² = s²/m for m readings (GUM 4.2.3)."""

    is_source = is_measured = has_formula = has_readings = has_empirical_variance = True
    fewest_readings = 2
    are_counts = False
    # Its u is the bare scatter: neither widened for few readings nor known from elsewhere.
    is_bare_scatter = True

    def __init__(self, block: MeanBlock) -> None:
        super().__init__(block.name.lower(), block.name, block.option("method"))
        self.block = block
        self.distribution = DISTRIBUTIONS[block.record.distribution]
        self.yields_to_formula = not isinstance(self.distribution, StudentT)
        self.is_interpolated = self.has_empirical_variance and not self.yields_to_formula
        if self.is_bare_scatter:
            self.degrees_of_freedom = max(block.count - 1, 1)
            self.widens_to_student = isinstance(self.distribution, StudentT)

    def value(self, state: State) -> Array:
        return self.block.moments(state)[0]

    def variance_factor(self) -> float:
        """f in u² = f s²."""
        return 1 / len(self.block.readings)

    def variance_relative_to(self, background: Input) -> float:
        assert isinstance(background, ClassicalMean)
        return self.variance_factor() / background.variance_factor()

    def uncertainty(self, state: State) -> Array:
        return np.sqrt(self.variance_factor() * self.block.moments(state)[1])

    def scatter_for(self, mean: Array, uncertainty: Array) -> Array:
        """The s² for which its formula gives this u."""
        return uncertainty**2 / self.variance_factor()

    def variate(self, state: State) -> variates.Variate:
        value, uncertainty = float(state.value(self.key)), float(state.uncertainty(self.key))
        return self.distribution.variate(value, uncertainty, lambda name: INFINITY)


class MeanOfReadings(ClassicalMean):
    """Unknown influences: u² = f s², the variance of Student's t (JCGM 101, 6.4.9)."""

    fewest_readings = 4
    is_bare_scatter = False

    def variance_factor(self) -> float:
        """f = (m - 1) / ((m - 3) m)."""
        m = len(self.block.readings)
        return (m - 1) / ((m - 3) * m)

    def counting_variance(self, mean: float) -> float:
        return 0.0

    def variate(self, state: State) -> variates.Variate:
        if not isinstance(self.distribution, StudentT):
            return super().variate(state)
        mean, variance = float(state.value(self.key)), float(state.uncertainty(self.key)) ** 2
        counting = min(self.counting_variance(mean), variance)
        influences = math.sqrt(variance - counting)
        return variates.Student(mean, influences, self.block.count - 1, math.sqrt(counting))


class MeanOfCounts(MeanOfReadings):
    """Counts with unknown influences: u² = x̄/m + f (x̄ + s²)."""

    are_counts = True

    def uncertainty(self, state: State) -> Array:
        mean, variance = state.value(self.key), self.block.moments(state)[1]
        return np.sqrt(mean / self.block.count + self.variance_factor() * (mean + variance))

    def scatter_for(self, mean: Array, uncertainty: Array) -> Array:
        return (uncertainty**2 - mean / self.block.count) / self.variance_factor() - mean

    def counting_variance(self, mean: float) -> float:
        return max(mean, 0.0) / self.block.count

    def variance_relative_to(self, background: Input) -> float:
        return 1.0


class KnownInfluences(ClassicalMean):
    """Counts whose influences θ a reference series gives: u² = (x̄ + θ² x̄²)/m."""

    fewest_readings = 1
    is_bare_scatter = has_empirical_variance = False
    are_counts = True

    def uncertainty(self, state: State) -> Array:
        assert self.block.reference
        mean = state.value(self.key)
        influence_squared = self.block.reference.influence_squared(state)
        return np.sqrt((mean + influence_squared * mean**2) / self.block.count)

    def variate(self, state: State) -> variates.Variate:
        return variates.Normal(float(state.value(self.key)), float(state.uncertainty(self.key)))


class DrawnReadings(Observation):
    """The mean and the variance of m normal readings, which are all that is used of them."""

    def __init__(self, mean: ClassicalMean) -> None:
        self.mean, self.count = mean, mean.block.count

    def drawn(self, measured: State) -> list[DrawnInput]:
        return [DrawnInput(self.mean.name, f"observed: {self.count} normal readings")]

    def draw(self, true: State, observer: Observer) -> Array:
        value, freedom = true.value(self.mean.key), self.count - 1
        scatter = np.maximum(self.mean.scatter_for(value, true.uncertainty(self.mean.key)), 0.0)
        variance = scatter * observer.generator.chisquare(freedom, observer.trials) / freedom
        return np.stack([value + np.sqrt(scatter / self.count) * observer.normal(), variance])


_METHODS: dict[str, type[ClassicalMean]] = {
    "classical": ClassicalMean,
    "not_counts": MeanOfReadings,
    "counts": MeanOfCounts,
}
build = MeanBlock
