"""The iteration that all fit methods share: generalised least squares, pass after pass.

The net rates are fitted by A a (ISO 11929-3, Annex A). Shapes that are free move too, held by
their priors. `methods.py` says what each method does differently.
"""

from collections.abc import Callable
from functools import reduce
from typing import ClassVar, NamedTuple

import numpy as np

from charlim.core.fitting.design import Counts, Matrix
from charlim.numerics.arrays import ONE, ZERO, Array, Mask, as_array
from charlim.numerics.least_squares import Columns, Covariance, Solution, combination, stacked

PASSES = 100
# The smallest singular value of the scaled design, below which normal equations lose too much.
_SEPARABLE = 1e-5
# One pass changes a column by at most this share, within which it is nearly linear in its shape.
_LARGEST_STRAIN = 0.4


class Parameters(NamedTuple):
    """The uncertain symbols that enter the weights, and a root of their covariance matrix."""

    keys: list[str]
    root: Array
    # Those whose effect on the fitted terms counts too: all for WTLS, else the free shapes.
    total: list[str]


class Start(NamedTuple):
    coefficients: Array
    shift: Array  # of the free shapes from their priors


class Held(NamedTuple):
    """H U_q Hᵀ as a simulation keeps it from the nominal fit."""

    columns: Array
    shared_variances: Array  # of what acts like a shared background, and so needs no column


def inseparable(columns: Array) -> Mask:
    """By column and trial: whether it takes part in a linear dependence."""
    lengths = np.sqrt((columns**2).sum(axis=1, keepdims=True))
    scaled = np.moveaxis(np.nan_to_num(columns / lengths), -1, 0)
    values, vectors = np.linalg.eigh(scaled @ scaled.swapaxes(1, 2))
    return np.transpose(((abs(vectors) > 0.02) & (values < _SEPARABLE**2)[:, None]).any(axis=2))


def measured_rate(counts: Array, times: Array) -> Array:
    """As a variance's estimate, no counts are one count."""
    return (counts if counts.all() else np.where(counts == 0, 1.0, counts)) / times


class LinearProblem(NamedTuple):
    """What one pass solves for the change of the coefficients."""

    design: Columns
    misfit: Array
    covariance: Covariance


class Fit:
    """`matrix_at` gives the design at a shift of the free shapes from their priors."""

    name: ClassVar[str]
    # A trial of a simulation need not converge to the last digit.
    passes_in_a_trial: ClassVar[int] = 1
    # The uncertainty of the fitted terms enters the weights too.
    adjusts_terms: ClassVar[bool] = False
    # Weights from the measured counts favour those that fell short.
    is_biased_at_few_counts: ClassVar[bool] = False
    # One linear solution with the final covariance matrix gives the same result.
    is_linear_in_the_end: ClassVar[bool] = True
    advice_if_unsettled: ClassVar[str] = ""

    def __init__(
        self,
        counts: Counts,
        matrix_at: Callable[[Array], Matrix],
        start: Start,
        parameters: Parameters,
        blank_variance: Array = ZERO,
        held: Held | None = None,
    ) -> None:
        self.counts, self.matrix_at, self.fitted = counts, matrix_at, len(start.coefficients)
        self.parameters, self.blank_variance = parameters, blank_variance
        self.has_free_shapes = len(start.shift) > 0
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
        self.held = held

    def _take_matrix(self) -> None:
        self.matrix = self.matrix_at(self.shift)
        self._known_rates = (
            reduce(np.add, self.matrix.columns[self.fitted :]) + self.background_rates
        )
        self._model: tuple[Array, Array] | None = None

    @property
    def model_rates(self) -> Array:
        """The gross rates A a + f + b + r0."""
        if self._model is None or self._model[0] is not self.coefficients:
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
        own = level * (self.unshared / counts.background_times) if self.unshared.any() else ZERO
        return own, shared

    def change(self, key: str, total: bool) -> Array:
        """A column of H."""
        fixed = [ONE] * (len(self.matrix.columns) - self.fitted)
        return self.matrix.change(key, [*(self.coefficients * total), *fixed])

    def parameter_columns(self) -> Array:
        if self.held:
            return self.held.columns
        keys, root, total = self.parameters
        if not keys:
            return np.zeros((0, len(self.rates), 1))
        changes = stacked(*(self.change(key, key in total)[None] for key in keys))
        return as_array(np.einsum("jnt,jkt->knt", changes, root))

    def data_covariance(self) -> Covariance:
        """V = U(μ, ρ) + H U_q Hᵀ."""
        own, shared = self.background_variances
        if self.held:
            shared = shared + self.held.shared_variances
        columns = self.parameter_columns()
        diagonal, rest = self.gross_level * (1 / self.counts.times), own + self.blank_variance
        return Covariance(
            diagonal + rest if np.ndim(rest) else diagonal,
            stacked(self.counts.sharing[..., None], columns),
            stacked(shared, np.ones((len(columns), 1))),
        )

    def linearised(self, problem: LinearProblem) -> LinearProblem:
        """A method's changes to a pass."""
        return problem

    def reweigh(self) -> None:
        """Sets the rates at which the next pass takes the variances."""

    def step(self, invert: bool) -> Array:
        """One pass; returns the change of the coefficients."""
        misfit = self.rates - (self.model_rates if self.coefficients.any() else self._known_rates)
        for key, shift in zip(self.parameters.total, self.shift, strict=False):
            misfit = misfit + self.change(key, True) * shift
        problem = LinearProblem(self.matrix.columns[: self.fitted], misfit, self.data_covariance())
        self.solution = Solution(*self.linearised(problem), invert)
        return self.solution.coefficients

    def adjustments(self, solution: Solution) -> Array:
        """dq = U_q Hᵀ λ."""
        effects = solution.effects[len(self.counts.sharing) :]
        return as_array(np.einsum("jkt,kt->jt", self.parameters.root, effects))

    def _shape_step(self) -> tuple[Array, Array]:
        """The free shapes' change, and how much it would change a column, relatively."""
        change = self.adjustments(self.solution)[: len(self.shift)] - self.shift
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
        return as_array(np.sqrt(np.einsum("jkt,klt,jlt->jt", root, inverse, root)))

    def run_passes(self, passes: int) -> None:
        for count in range(passes):
            if count:
                self.reweigh()
            self.coefficients = self.coefficients + self.step(invert=False)
            if self.has_free_shapes:
                self._move_shapes(*self._shape_step(), ONE)

    def converge(self) -> Mask:
        """Whether each trial has converged.

        With few counts or weak peaks the plain passes overshoot, so each goes a share of its way.
        The variances move by their logarithms, in which the passes are far closer to linear.
        """
        share, last = np.ones(1), np.zeros((1, 1))
        for count in range(PASSES * (4 if self.has_free_shapes else 1)):
            change = self.step(invert=True)
            spread = np.sqrt(np.diagonal(self.solution.coefficient_covariance).T)
            limit = 1e-8 * np.minimum(share, 1) * spread + 1e-13 * abs(self.coefficients)
            converged = ~(abs(change) > limit).any(axis=0) & (count > 0)
            self.coefficients = self.coefficients + change
            shape_moves = np.zeros((0, 1))
            if self.has_free_shapes:
                shape_change, strain = self._shape_step()
                converged &= ~(strain > 1e-7)
                shape_moves = shape_change / self.shape_uncertainties()
            if converged.all():
                break
            if self.has_free_shapes:
                self._move_shapes(shape_change, strain, np.minimum(share, 1))
            gross, background = self.gross_level, self.background_level
            self.reweigh()
            gross_moves = np.log(self.gross_level / gross)
            background_moves = np.nan_to_num(np.log(self.background_level / background))
            moves = stacked(gross_moves, background_moves, shape_moves)
            share, last = _relaxed(share, last, moves) if count > 3 else share, moves
            self.gross_level = gross * np.exp(share * gross_moves)
            self.background_level = background * np.exp(share * background_moves)
        return np.asarray(converged)


def _relaxed(share: Array, last: Array, moves: Array) -> Array:
    """Aitken's estimate of the share that would have hit the fixed point."""
    difference = moves - last
    ratio = -(last * difference).sum(axis=0) / (difference * difference).sum(axis=0)
    return np.clip(share * np.where(ratio > 0, np.minimum(ratio, 2), 2), 1e-3, 4)
