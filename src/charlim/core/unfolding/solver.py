"""WLS, PLSQ, PMLE, WTLS and the penalised fit: one iteration that differs only in its weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from charlim.core.unfolding.design import Matrix
from charlim.core.unfolding.linear import Covariance, Solution, combination, stacked
from charlim.language.functions import Array

PASSES = 100
# The smallest singular value of the scaled design, below which normal equations lose too much.
_SEPARABLE = 1e-5


class Counts(NamedTuple):
    """By row and trial. A row without a background has an infinite background time."""

    gross: Array
    times: Array
    background: Array
    background_times: Array
    sharing: Array  # for each shared background, 1 in the rows that use it


class Parameters(NamedTuple):
    """The uncertain symbols that enter the weights, and a root of their covariance matrix."""

    keys: list[str]
    root: Array
    # Those whose effect on the fitted terms counts too: all for WTLS, else the free shapes.
    total: list[str]


def inseparable(columns: Array) -> Array:
    """By column and trial: whether it takes part in a linear dependence."""
    lengths = np.sqrt((columns**2).sum(axis=1, keepdims=True))
    scaled = np.moveaxis(np.nan_to_num(columns / lengths), -1, 0)
    values, vectors = np.linalg.eigh(scaled @ scaled.swapaxes(1, 2))
    return ((abs(vectors) > 0.02) & (values < _SEPARABLE**2)[:, None]).any(axis=2).T


def measured_rate(counts: Array, times: Array) -> Array:
    """As a variance's estimate, no counts are one count."""
    return (counts + (counts == 0)) / times


class Fit:
    """`matrix_at` gives the design at a shift of the free shapes from their priors."""

    def __init__(
        self,
        counts: Counts,
        matrix_at: Callable[[Array], Matrix],
        fitted: int,
        method: str,
        parameters: Parameters,
        blank_variance: Array = 0.0,
    ) -> None:
        self.counts, self.matrix_at, self.fitted = counts, matrix_at, fitted
        self.method, self.parameters, self.blank_variance = method, parameters, blank_variance
        self.is_free = bool(parameters.total) and method != "wtls"
        self.rates = counts.gross / counts.times
        self.background_rates = counts.background / counts.background_times
        # μ and ρ: the rates at which the variances are taken.
        self.gross_level = measured_rate(counts.gross, counts.times)
        self.background_level = measured_rate(counts.background, counts.background_times)
        self.unshared = 1 - counts.sharing.sum(axis=0)[:, None]
        self.coefficients = np.zeros((fitted, 1))
        self.shift = np.zeros((len(parameters.total), 1))
        # Columns of H U_q Hᵀ that a simulation keeps from the nominal fit.
        self.held_columns: Array | None = None
        self.converged = np.ones(1, dtype=bool)

    def start_from(self, coefficients: Array, shift: Array) -> None:
        self.coefficients, self.shift = coefficients, shift

    @property
    def model_rates(self) -> Array:
        """A a + f + b."""
        columns = self.matrix.columns
        return combination(columns[: self.fitted], self.coefficients) + columns[self.fitted :].sum(
            axis=0
        )

    def take_gross_level(self, rates: Array) -> None:
        self.gross_level = np.maximum(rates, 1e-3 / self.counts.times)

    @property
    def background_variances(self) -> tuple[Array, Array]:
        """Of the rows' own backgrounds, and of the shared ones."""
        variances = self.background_level / self.counts.background_times
        return self.unshared * variances, variances[self.counts.sharing.argmax(axis=1)]

    def change(self, key: str, total: bool) -> Array:
        """A column of H."""
        fixed = [1.0] * (len(self.matrix.columns) - self.fitted)
        return self.matrix.change(key, [*(self.coefficients * total), *fixed])

    def parameter_columns(self) -> Array:
        if self.held_columns is not None:
            return self.held_columns
        keys, root, total = self.parameters
        if not keys:
            return np.zeros((0, len(self.rates), 1))
        changes = stacked(*(self.change(key, key in total)[None] for key in keys))
        return np.einsum("jnt,jkt->knt", changes, root)

    def data_covariance(self) -> Covariance:
        """V = U(μ, ρ) + H U_q Hᵀ."""
        own, shared = self.background_variances
        columns = self.parameter_columns()
        return Covariance(
            self.gross_level / self.counts.times + own + self.blank_variance,
            stacked(self.counts.sharing[..., None], columns),
            stacked(shared, np.ones((len(columns), 1))),
        )

    def step(self, invert: bool) -> Array:
        """One pass; returns the change of the coefficients."""
        self.matrix = self.matrix_at(self.shift)
        design = self.matrix.columns[: self.fitted]
        misfit = self.rates - self.background_rates - self.model_rates
        covariance = self.data_covariance()
        if self.method == "unweighted":
            covariance = Covariance(1 + 0 * self.counts.times, covariance.columns[:0], misfit[:0])
        elif self.is_free:
            for key, shift in zip(self.parameters.total, self.shift, strict=True):
                misfit = misfit + self.change(key, True) * shift
        elif self.method == "wtls" and self.parameters.keys:
            adjustments = self._adjustments(Solution(design[:0], misfit, covariance, False))
            design = design + 0 * adjustments[0]
            for key, adjustment in zip(self.parameters.keys, adjustments, strict=True):
                for column, slope in self.matrix.slopes[key].items():
                    if column < self.fitted:
                        design[column] += adjustment * slope
        self.solution = Solution(design, misfit, covariance, invert)
        return self.solution.coefficients

    def _adjustments(self, solution: Solution) -> Array:
        """dq = U_q Hᵀ λ."""
        effects = solution.effects[len(self.counts.sharing) :]
        return np.einsum("jkt,kt->jt", self.parameters.root, effects)

    def _shape_step(self) -> tuple[Array, Array]:
        """The change of the free shapes, and the share of it that keeps the columns nearly linear."""
        keys, _, total = self.parameters
        change = self._adjustments(self.solution)[[keys.index(key) for key in total]] - self.shift
        strain = np.zeros(1)
        for index, column in enumerate(self.matrix.columns[: self.fitted]):
            slopes = (self.matrix.slopes[key].get(index, 0 * column) for key in total)
            moved = sum(slope * amount for slope, amount in zip(slopes, change, strict=True))
            strain = np.maximum(strain, (moved**2).sum(axis=0) / (column**2).sum(axis=0))
        return change, np.minimum(1.0, 0.4 / np.sqrt(strain))

    def _reweigh(self, share: Array) -> None:
        counts, previous = self.counts, (self.gross_level, self.background_level)
        if self.method == "plsq" or (self.method == "pmle" and self.is_free):
            self.take_gross_level(self.model_rates + self.background_rates)
        elif self.method == "pmle":
            multipliers = self.solution.multipliers
            self.take_gross_level(self.rates - self.gross_level / counts.times * multipliers)
            summed = self.unshared * multipliers + counts.sharing.T @ (counts.sharing @ multipliers)
            level = self.background_rates + self.background_level / counts.background_times * summed
            self.background_level = np.maximum(level, 1e-3 / counts.background_times)
        if np.any(share != 1):
            self.gross_level = previous[0] + share * (self.gross_level - previous[0])
            self.background_level = previous[1] + share * (self.background_level - previous[1])

    def run(self, passes: int | None = None) -> None:
        """Iterates to convergence or, in a simulation, for a fixed number of passes."""
        share, last = np.ones(1), 0.0
        for count in range(passes or PASSES):
            change = self.step(invert=passes is None)
            if passes is None:
                spread = np.sqrt(np.diagonal(self.solution.coefficient_covariance).T)
                moves = change / spread
                small = abs(change) <= 1e-8 * spread + 1e-13 * abs(self.coefficients)
                self.converged = (small | np.isnan(change)).all(axis=0) & (count > 0)
            if self.is_free:
                shape_change, allowed = self._shape_step()
                if passes is None:
                    self.converged &= ~(allowed < 4e6)
                    moves = stacked(
                        moves,
                        shape_change / abs(self.parameters.root).max(axis=1)[: len(shape_change)],
                    )
            if passes is None and count > 2:
                share = _relaxed(share, last, moves)
            if self.is_free:
                self.shift = self.shift + np.minimum(share, allowed) * shape_change
            self.coefficients = self.coefficients + change
            if count + 1 == passes or (passes is None and self.converged.all()):
                return
            if self.is_free:
                self.matrix = self.matrix_at(self.shift)
            last = moves if passes is None else 0.0
            self._reweigh(share)


def _relaxed(share: Array, last: Array, moves: Array) -> Array:
    """Few counts and weak peaks can make the passes overshoot; then each goes only part of the way."""
    ratio = np.nan_to_num((moves * last).sum(axis=0) / (last * last).sum(axis=0))
    return np.where(
        ratio < -0.3,
        np.maximum(share / (1 - ratio), 0.02),
        np.minimum(share * (1 + np.clip(ratio, 0, 1) / 2), 1.0),
    )
