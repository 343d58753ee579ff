"""One nuclide's activity as the mean over several of its gamma lines."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.blocks.base import Block, Context
from charlim.core.fitting.residuals import Residuals
from charlim.core.fitting.statistics import Agreement, outside_its_parts
from charlim.core.model.block_symbols import Estimated, GroupMember
from charlim.core.model.graph import Quantity, State
from charlim.core.model.observation import BLIND_TO_FEW_COUNTS, Observation, Observer, TrueMean
from charlim.core.model.steps import Chunk, Step
from charlim.core.results.audit import DrawnInput
from charlim.core.results.exhibits import BlockReport, Cell, Estimate, Plot, Rounded, Series, Table
from charlim.errors import Place
from charlim.notices import of_blocks, of_gamma, of_simulations
from charlim.notices.record import Notice
from charlim.numerics import matrices
from charlim.numerics.arrays import Array, Indices, as_array, by_row
from charlim.project.blocks.gamma_lines import GammaLines

_FACTORS = ("efficiency", "emission", "attenuation", "coincidence")

_HIGHEST_FACTORS = {"efficiency": 1, "emission": 2}  # a positron gives two photons


class Lines(NamedTuple):
    """The lines in use; `relative` holds the relative uncertainties of the four factors."""

    rows: Indices
    rates: Array
    backgrounds: Array  # f_B·R_T + R_bg
    background_variances: Array
    conversions: Array  # φ: activity over rate
    relative: Array
    # Those that a correlation names, and the correlation matrix of their efficiencies.
    joined: Indices
    correlations: Array

    def drawn_conversions(self, noise: Array, root: Array) -> Array:
        """From standard normal variates, by factor, line and trial, which it uses up."""
        noise[0, self.joined] = root @ noise[0, self.joined]
        noise *= self.relative[..., None]
        noise += 1
        efficiency, emission, attenuation, summing = noise
        return as_array(self.conversions * attenuation * summing / (efficiency * emission))


class Spread(NamedTuple):
    """The activities' covariance matrix, which is formed only for the joined lines."""

    lines: Lines
    # By line and row of a batch: two variances, and the part of u that the efficiency gives.
    counting: Array
    calibration: Array
    by_efficiency: Array

    @property
    def variances(self) -> Array:
        return self.counting + self.calibration

    def of_joined(self) -> Array:
        """By row of a batch, and then by two of the joined lines."""
        joined = self.lines.joined
        shared, diagonal = self.by_efficiency[joined].T, np.arange(len(joined))
        matrix = self.lines.correlations * shared[:, :, None] * shared[:, None]
        variances = self.variances[joined].T
        matrix = np.broadcast_to(matrix, (len(variances), *matrix.shape[1:])).copy()
        matrix[:, diagonal, diagonal] = variances
        return matrix

    def from_counting(self, weights: Array) -> Array:
        return as_array((weights**2 * self.counting).sum(axis=0))

    def from_calibration(self, weights: Array) -> Array:
        shared = (weights * self.by_efficiency)[self.lines.joined]
        between = shared * ((self.lines.correlations - np.eye(len(shared))) @ shared)
        return as_array((weights**2 * self.calibration).sum(axis=0) + between.sum(axis=0))


class Mean(NamedTuple):
    """With a last axis for the rows of a batch."""

    rates: Array
    rate_variances: Array
    spread: Spread
    weights: Array


class GammaLinesBlock(Block):
    record: GammaLines

    def __init__(self, record: GammaLines, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record = record
        self.key = record.name.lower()
        self.width = max(len(record.lines), 1)
        stated, label = record.live_time, f"{self.path}: live_time"
        self._live_time = (
            None if stated is None else context.formula(stated, label, self.option("live_time"))
        )

    @cached_property
    def _correlations_cell(self) -> Place:
        """Of correlations that are impossible together, the strongest is the first suspect."""
        sizes = [abs(pair.correlation) for pair in self.record.correlations] or [0.0]
        return self.cell("correlations", sizes.index(max(sizes)) + 1, "correlation")

    def _relative(self, field: str, values: Array) -> Array:
        return self.uncertainties(self.record.lines, f"u_{field}", values) / values

    @cached_property
    def lines(self) -> Lines:
        record = self.record
        used = np.flatnonzero([line.use for line in record.lines])
        if not len(used):
            raise self.refusal(
                "no line is in use", self.cell("lines", 1, "use" if record.lines else "energy")
            )
        rows = [line if line.use else line.but(rate=0.0, efficiency=1.0) for line in record.lines]
        factors = [self.column(rows, field) for field in _FACTORS]
        continuum = record.continuum_factor * self.column(rows, "continuum")
        return Lines(
            used,
            self.column(rows, "rate")[used, None],
            (continuum + self.column(rows, "bg_rate"))[used, None],
            self.column(rows, "u_bg_rate")[used, None] ** 2,
            (factors[2] * factors[3] / (factors[0] * factors[1]))[used, None],
            np.array(list(map(self._relative, _FACTORS, factors)))[:, used],
            *self._correlations(used),
        )

    def _correlations(self, used: Indices) -> tuple[Indices, Array]:
        """Which of the lines in use are joined, and their matrix."""
        record, places = self.record, {row + 1: index for index, row in enumerate(used.tolist())}
        stated, count = {}, len(record.lines)
        for row, pair in enumerate(record.correlations if record.use_correlations else (), 1):
            if max(pair.first, pair.second) > count or pair.first == pair.second:
                raise self.refusal(
                    f"there is no pair of lines {pair.first} and {pair.second}",
                    self.cell("correlations", row, "first" if pair.first > count else "second"),
                )
            if pair.first in places and pair.second in places:
                stated[tuple(sorted((places[pair.first], places[pair.second])))] = pair.correlation
        joined = np.array(sorted({index for ends in stated for index in ends}), dtype=np.intp)
        if len(joined) > bounds.CORRELATED:
            raise self.refusal(
                f"too many correlated lines: {len(joined):,}; the limit is {bounds.CORRELATED:,}",
                self.option("use_correlations"),
            )
        matrix = np.eye(len(joined))
        for ends, correlation in stated.items():
            first, second = joined.searchsorted(ends)
            matrix[first, second] = matrix[second, first] = correlation
        return joined, matrix

    @cached_property
    def root(self) -> Array:
        """Of the efficiencies' correlation matrix."""
        return matrices.square_root(self.lines.correlations)

    def mean(self, state: State) -> Mean:
        return state.remember(self, lambda: self._weigh(state), self.place)

    def rate_variances(self, state: State, rates: Array) -> Array:
        """u²(R) of each line, at these net rates."""
        if self._live_time is None:
            raise self.refusal("live_time is missing", self.option("live_time"))
        time = self._live_time(state)
        state.require(
            time > 0, lambda shown: f"{self.path}: live_time must be above 0", self._live_time.place
        )
        return (rates + self.lines.backgrounds) / time + self.lines.background_variances

    def _weighed(self, spread: Spread, values: Array) -> Array:
        """Gives C⁻¹ times these values, for the matrix C that the lines are weighed by.

        Least squares takes their whole covariance matrix. The weighted mean takes its diagonal, so
        the correlations enter only its uncertainty.
        """
        found, joined = values / spread.variances, spread.lines.joined
        if self.record.method == "least_squares" and len(joined):
            found[joined] = matrices.solved(spread.of_joined(), values[joined].T).T
        return found

    def _weigh(self, state: State) -> Mean:
        lines, assumed = self.lines, state.block_values.get(self.name)
        rates = state.columns.observed.get(self.name, lines.rates)
        rates = rates if assumed is None else assumed / lines.conversions
        variances = self.rate_variances(state, rates)
        message = f"{self.path}: a line's rate and continuum must add up to more than 0"
        index = int(lines.rows[(variances > 0).all(axis=-1).argmin()])
        place = self.cell(
            "lines", index + 1, "bg_rate" if self.record.lines[index].bg_rate < 0 else "rate"
        )
        state.require((variances > 0).all(axis=0), lambda shown: message, place)
        # An imagined line without any counts outweighs all others.
        variances = np.where(variances >= 0, np.maximum(variances, 1e-200), np.nan)
        activities = lines.conversions * rates
        spread = Spread(
            lines,
            lines.conversions**2 * variances,
            np.square(lines.relative).sum(axis=0)[:, None] * activities**2,
            lines.relative[0, :, None] * activities,
        )
        weights = self._weighed(spread, np.ones_like(variances))
        return Mean(rates, variances, spread, weights / weights.sum(axis=0))

    def _variance(self, state: State, part: Callable[[Spread, Array], Array]) -> Array:
        mean = self.mean(state)
        variance = part(mean.spread, mean.weights)
        message = f"{self.path}: the efficiencies' correlations are impossible"
        state.require(variance >= 0, lambda shown: message, self._correlations_cell)
        return by_row(variance[None, None])

    def quantities(self) -> list[Quantity]:
        counting = partial(self._variance, part=Spread.from_counting)
        calibration = partial(self._variance, part=Spread.from_calibration)
        errors = self.errors_from("counting", 1, counting)
        errors += self.errors_from("calibration", 1, calibration)
        return [*errors, Activity(self, errors)]

    def observation(self) -> Observation:
        return DrawnRates(self)

    def simulation_notices(self, state: State) -> Iterator[Notice]:
        if self.key in state.model.outline.used and not matrices.is_possible(
            self.lines.correlations
        ):
            yield self.notice(
                of_simulations.NEAREST_CORRELATIONS,
                "Monte Carlo draws the efficiencies with the nearest possible correlations",
                self._correlations_cell,
            )

    def _notices(self) -> Iterator[Notice]:
        if not matrices.is_possible(self.lines.correlations):
            yield self.notice(
                of_gamma.IMPOSSIBLE_LINE_CORRELATIONS,
                "the efficiencies' correlations are impossible together; used as stated",
                self._correlations_cell,
            )
        if self.record.correlations and not self.record.use_correlations:
            yield self.not_used(
                "the correlations are not used, because use_correlations is off",
                self.option("use_correlations"),
            )
        yield from self._about_percentages()
        shares = zip(self.lines.rows.tolist(), self.lines.relative[0], strict=True)
        for row, share in [(row, share) for row, share in shares if 0 < share < 1e-3][:1]:
            yield self.notice(
                of_gamma.TINY_EFFICIENCY_UNCERTAINTY,
                f"an efficiency's relative uncertainty is only {100 * share:.3g} %;"
                f" if {1e4 * share:.3g} % was meant, a fraction has been entered as a percentage."
                " Correct u_efficiency in every line",
                self.cell("lines", row + 1, "u_efficiency"),
            )

    def _about_percentages(self) -> Iterator[Notice]:
        for field, most in _HIGHEST_FACTORS.items():
            values = {
                row: getattr(self.record.lines[row], field) for row in self.lines.rows.tolist()
            }
            for row in [row for row, value in values.items() if value > most][:1]:
                yield self.notice(
                    of_gamma.LINE_FACTOR_TOO_HIGH,
                    f"an {field} of {values[row]:g} is taken as a fraction; as a percentage it"
                    f' gives 100 times the activity. If that is meant, type "{values[row]:g} %",'
                    " and so in every line",
                    self.cell("lines", row + 1, field),
                )

    def report(self, state: State) -> BlockReport:
        lines, mean = self.lines, self.mean(state)
        value, internal = float(state.value(self.key)), float(state.uncertainty(self.key))
        activities = (lines.conversions * lines.rates)[:, 0]
        misfits, spreads = activities - value, np.sqrt(mean.spread.variances[:, 0])
        chi_square = misfits @ self._weighed(mean.spread, misfits[:, None])[:, 0]
        deviations, agreement = misfits / spreads, Agreement(float(chi_square), len(misfits) - 1)
        external = internal * np.sqrt(agreement.reduced)
        stated = [self.record.lines[row] for row in lines.rows]
        x = np.array([line.energy or number for number, line in enumerate(stated, 1)])
        residuals = Residuals(x, activities, np.full(len(x), value), spreads, deviations)
        numbers = (lines.rows + 1).tolist()
        columns = list(
            zip(stated, activities, spreads, mean.weights[:, 0], deviations, strict=True)
        )
        details = {
            "method": self.record.method,
            "activity": value,
            "internal_uncertainty": internal,
            "external_uncertainty": external,
            **agreement.details,
            "lines": [
                {"energy": line.energy, "activity": a, "uncertainty": u, "weight": weight}
                for line, a, u, weight, _ in columns
            ],
        }
        rows: list[list[Cell]] = [
            [line.energy, line.rate, line.efficiency, line.emission, Estimate(a, u),
             Rounded(100 * u / abs(a), 2), Rounded(weight, 3), Rounded(deviation, 1)]
            for line, a, u, weight, deviation in columns
        ]  # fmt: skip
        summary: list[Cell] = [
            Estimate(value, internal),
            internal,
            external,
            agreement.reduced,
            agreement.probability,
        ]
        tables = [
            Table(
                "Mean",
                ["activity", "internal u", "external u", "chi2/dof", "probability"],
                [summary],
            ),
            Table(
                "Lines",
                ["keV", "rate", "efficiency", "emission", "activity", "u %", "weight", "dev/u"],
                rows,
                residuals.outliers,
            ),
        ]
        statements = agreement.statements("lines")
        cure = 'with these correlations least_squares is biased low; set method = "weighted"'
        outside = outside_its_parts(value, activities, "lines", cure)
        worst = self.cell("lines", numbers[abs(deviations).argmax()], "rate")
        notices = list(self._notices())
        for text in outside:
            notices.append(self.notice(of_gamma.MEAN_OUTSIDE_LINES, text, self.option("method")))
        if agreement.fails:
            notices += [self.notice(of_blocks.PARTS_DISAGREE, text, worst) for text in statements]
        series = [
            Series("mean", [x.min(), x.max()], [value] * 2),
            residuals.points("lines"),
        ]
        plots = [Plot("Activity by line", "keV", self.name, series)]
        title = f"Gamma lines: {self.name} ({self.record.method.replace('_', '-')} mean)"
        return BlockReport(
            title,
            details,
            statements,
            tables,
            plots,
            notices,
            residuals=residuals.table("keV", numbers),
        )


class Activity(Estimated):
    def __init__(self, block: GammaLinesBlock, errors: list[GroupMember]) -> None:
        super().__init__(block.name, block, errors)
        self.block = block

    def value(self, state: State) -> Array:
        if self.block.name in state.block_values:
            return state.block_values[self.block.name]
        mean = self.block.mean(state)
        return by_row((mean.weights * self.block.lines.conversions * mean.rates).sum(axis=0))

    def steps(self, state: State) -> list[Step]:
        lines, mean, path = self.block.lines, self.block.mean(state), self.block.path
        deviations, root = np.sqrt(mean.rate_variances), self.block.root

        def draw(_: Mapping[str, Array], chunk: Chunk) -> Array:
            noise = chunk.generator().standard_normal((5, len(lines.rows), chunk.trials))
            return np.stack([lines.drawn_conversions(noise[:4], root), noise[4]])

        def average(values: Mapping[str, Array], _: Chunk) -> Array:
            conversions, noise = values[path]
            rates = mean.rates + deviations * noise
            return as_array((mean.weights * conversions * rates).sum(axis=0))

        signature = (mean.rates.tobytes(), deviations.tobytes(), mean.weights.tobytes())
        return [Step(path, (), None, draw), Step(self.key, (path,), signature, average)]


class DrawnRates(Observation):
    def __init__(self, block: GammaLinesBlock) -> None:
        self.block, self.name = block, block.name

    def drawn(self, measured: State) -> Iterator[DrawnInput]:
        yield DrawnInput(f"{self.name}: counting", "observed: each line's rate normal")
        yield DrawnInput(f"{self.name}: calibration", "true value: normal")

    def notices(self) -> Iterator[Notice]:
        message = f"the lines' rates are drawn as normal, {BLIND_TO_FEW_COUNTS}"
        yield self.block.notice(of_simulations.RATES_DRAWN_AS_NORMAL, message)

    def truth(self, state: State, true_mean: TrueMean) -> State:
        activity = np.maximum(state.measured.value(self.block.key), 0.0)
        return state.with_block_values(self.name, activity)

    def draw(self, true: State, observer: Observer) -> Array:
        lines = self.block.lines
        conversions = lines.drawn_conversions(
            observer.normal(*lines.relative.shape), self.block.root
        )
        rates = true.block_values[self.name] / conversions
        variances = np.maximum(self.block.rate_variances(true, rates), 0.0)
        return as_array(rates + np.sqrt(variances) * observer.normal(len(rates)))


build = GammaLinesBlock
