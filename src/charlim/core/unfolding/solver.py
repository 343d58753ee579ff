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
# One pass changes a column by at most this share, within which it is nearly linear in its shape.
_LARGEST_STRAIN = 0.4


class Counts(NamedTuple):
    """By row and trial. A row without a background has an infinite background time.

    One background for all rows may be given as a single row.
    """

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


class Start(NamedTuple):
    coefficients: Array
    shift: Array  # of the free shapes from their priors


def inseparable(columns: Array) -> Array:
    """By column and trial: whether it takes part in a linear dependence."""
    lengths = np.sqrt((columns**2).sum(axis=1, keepdims=True))
    scaled = np.moveaxis(np.nan_to_num(columns / lengths), -1, 0)
    values, vectors = np.linalg.eigh(scaled @ scaled.swapaxes(1, 2))
    return ((abs(vectors) > 0.02) & (values < _SEPARABLE**2)[:, None]).any(axis=2).T


def measured_rate(counts: Array, times: Array) -> Array:
    """As a variance's estimate, no counts are one count."""
    return (counts if counts.all() else np.where(counts == 0, 1.0, counts)) / times


class Fit:
    """`matrix_at` gives the design at a shift of the free shapes from their priors."""

    def __init__(
        self,
        counts: Counts,
        matrix_at: Callable[[Array], Matrix],
        start: Start,
        method: str,
        parameters: Parameters,
        blank_variance: Array = 0.0,
    ) -> None:
        self.counts, self.matrix_at, self.fitted = counts, matrix_at, len(start.coefficients)
        self.method, self.parameters, self.blank_variance = method, parameters, blank_variance
        self.is_free = bool(parameters.total) and method != "wtls"
        self.rates = counts.gross / counts.times
        self.background_rates = counts.background / counts.background_times
        # μ and ρ: the rates at which the variances are taken.
        self.gross_level = measured_rate(counts.gross, counts.times)
        self.background_level = measured_rate(counts.background, counts.background_times)
        self.unshared = (1 - counts.sharing.sum(axis=0)[:, None]) * (
            counts.background_times < np.inf
        )
        self.coefficients, self.shift = start
        self._take_matrix()
        # Columns of H U_q Hᵀ that a simulation keeps from the nominal fit.
        self.held_columns: Array | None = None

    def _take_matrix(self) -> None:
        self.matrix = self.matrix_at(self.shift)
        self._known_rates = self.matrix.columns[self.fitted :].sum(axis=0) + self.background_rates
        self._model: tuple[Array, Array] = (None, None)

    @property
    def model_rates(self) -> Array:
        """The gross rates A a + f + b + r0."""
        if self._model[0] is not self.coefficients:
            fitted = combination(self.matrix.columns[: self.fitted], self.coefficients)
            self._model = self.coefficients, fitted + self._known_rates
        return self._model[1]

    def take_gross_level(self, rates: Array) -> None:
        self.gross_level = np.maximum(rates, 1e-3 / self.counts.times)

    @property
    def background_variances(self) -> tuple[Array, Array]:
        """Of the rows' own backgrounds, and of the shared ones."""
        counts, level = self.counts, self.background_level
        firsts = counts.sharing.argmax(axis=1)
        shared = level[firsts % len(level)] / counts.background_times[firsts % len(level)]
        own = level * (self.unshared / counts.background_times) if self.unshared.any() else 0.0
        return own, shared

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
        diagonal, rest = self.gross_level * (1 / self.counts.times), own + self.blank_variance
        return Covariance(
            diagonal + rest if np.ndim(rest) else diagonal,
            stacked(self.counts.sharing[..., None], columns),
            stacked(shared, np.ones((len(columns), 1))),
        )

    def step(self, invert: bool) -> Array:
        """One pass; returns the change of the coefficients."""
        design = self.matrix.columns[: self.fitted]
        misfit = self.rates - (self.model_rates if self.coefficients.any() else self._known_rates)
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
        """The free shapes' change, and how much it would change a column, relatively."""
        change = self._adjustments(self.solution)[: len(self.shift)] - self.shift
        strain = np.zeros(1)
        for index, column in enumerate(self.matrix.columns[: self.fitted]):
            moved = np.zeros_like(column)
            for key, amount in zip(self.parameters.total, change, strict=True):
                moved = moved + self.matrix.slopes[key].get(index, 0.0) * amount
            strain = np.maximum(strain, (moved**2).sum(axis=0) / (column**2).sum(axis=0))
        return change, np.sqrt(strain)

    def _move_shapes(self, change: Array, strain: Array, share: Array) -> None:
        self.shift = self.shift + np.minimum(share, _LARGEST_STRAIN / strain) * change
        self._take_matrix()

    def shape_uncertainties(self) -> Array:
        root, size = self.parameters.root[: len(self.shift)], len(self.parameters.keys)
        inverse = self.solution.inverse[:size, :size]
        return np.sqrt(np.einsum("jkt,klt,jlt->jt", root, inverse, root))

    def _reweigh(self) -> None:
        counts = self.counts
        if self.method == "plsq" or (self.method == "pmle" and not counts.background.any()):
            self.take_gross_level(self.model_rates)
        elif self.method == "pmle":
            multipliers = self.solution.multipliers
            self.take_gross_level(self.rates - self.gross_level / counts.times * multipliers)
            summed = self.unshared * multipliers + counts.sharing.T @ (counts.sharing @ multipliers)
            level = self.background_rates + self.background_level / counts.background_times * summed
            self.background_level = np.maximum(level, 1e-3 / counts.background_times)

    def run_passes(self, passes: int) -> None:
        """For the trials of a simulation, which need not converge to the last digit."""
        for count in range(passes):
            if count:
                self._reweigh()
            self.coefficients = self.coefficients + self.step(invert=False)
            if self.is_free:
                self._move_shapes(*self._shape_step(), 1.0)

    def converge(self) -> Array:
        """Whether each trial has converged.

        With few counts or weak peaks the plain passes overshoot, so each goes a share of its way.
        The variances move by their logarithms, in which the passes are far closer to linear.
        """
        share, last = np.ones(1), np.zeros((1, 1))
        for count in range(PASSES * (4 if self.is_free else 1)):
            change = self.step(invert=True)
            spread = np.sqrt(np.diagonal(self.solution.coefficient_covariance).T)
            limit = 1e-8 * np.minimum(share, 1) * spread + 1e-13 * abs(self.coefficients)
            converged = ~(abs(change) > limit).any(axis=0) & (count > 0)
            self.coefficients = self.coefficients + change
            shape_moves = np.zeros((0, 1))
            if self.is_free:
                shape_change, strain = self._shape_step()
                converged &= ~(strain > 1e-7)
                shape_moves = shape_change / self.shape_uncertainties()
            if converged.all():
                break
            if self.is_free:
                self._move_shapes(shape_change, strain, np.minimum(share, 1))
            gross, background = self.gross_level, self.background_level
            self._reweigh()
            gross_moves = np.log(self.gross_level / gross)
            background_moves = np.nan_to_num(np.log(self.background_level / background))
            moves = stacked(gross_moves, background_moves, shape_moves)
            share, last = _relaxed(share, last, moves) if count > 3 else share, moves
            self.gross_level = gross * np.exp(share * gross_moves)
            self.background_level = background * np.exp(share * background_moves)
        return converged


def _relaxed(share: Array, last: Array, moves: Array) -> Array:
    """Aitken's estimate of the share that would have hit the fixed point."""
    difference = moves - last
    ratio = -(last * difference).sum(axis=0) / (difference * difference).sum(axis=0)
    return np.clip(share * np.where(ratio > 0, np.minimum(ratio, 2), 2), 1e-3, 4)
