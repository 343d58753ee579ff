"""A fit's coefficients as symbols: their derivatives, their assumed values and their draws."""

from collections.abc import Callable, Iterator, Sequence, Set
from functools import partial

import numpy as np

from charlim.core.fitting.design import Layout, Matrix
from charlim.core.fitting.iteration import PASSES, Fit, Parameters, Start, inseparable
from charlim.core.fitting.refit import Refit
from charlim.core.model import propagation
from charlim.core.model.block_symbols import DataOwner, GroupMember, Unfolded
from charlim.core.model.graph import Gradient, Model, Quantity, State
from charlim.core.model.rows import Shown
from charlim.core.model.steps import Step
from charlim.errors import Place, listing
from charlim.numerics.arrays import ZERO, Array, Mask, as_array, by_row
from charlim.numerics.matrices import square_root


class Solved:
    """A state's fit, and what propagation needs of it. W, U and L are held constant."""

    def __init__(self, fit: Fit, uncertain: list[str]) -> None:
        self.fit = fit
        self.estimator = fit.solution.estimator()
        self.multipliers = fit.solution.multipliers
        self.slopes = {key: self._slope(key) for key in uncertain}

    def _slope(self, key: str) -> Array:
        """da/dq = -L (dA/dq a + df/dq) + C (dA/dq)ᵀ λ."""
        fit = self.fit
        slope = -(self.estimator * fit.change(key, True)).sum(axis=1)
        if key not in fit.parameters.total:
            for column, change in fit.matrix.slopes[key].items():
                if column < fit.fitted:
                    pull = (change * self.multipliers).sum(axis=0)
                    slope = slope + fit.solution.coefficient_covariance[:, column] * pull
        return as_array(slope)

    def _through(self, variances: Array, estimator: Array) -> Array:
        return as_array(np.einsum("int,jnt->ijt", estimator * variances, estimator))

    def covariance_from_counts(self) -> Array:
        """L U Lᵀ for this part of U."""
        return self._through(self.fit.gross_level / self.fit.counts.times, self.estimator)

    def covariance_from_background(self) -> Array:
        own, shared = self.fit.background_variances
        summed = self.fit.counts.sharing @ self.estimator
        return self._through(own, self.estimator) + self._through(shared, summed)

    def covariance_from_blank(self) -> Array:
        return self._through(self.fit.blank_variance, self.estimator)


# The rows that a fit's data have in the budget.
PARTS = {
    "counts": Solved.covariance_from_counts,
    "background": Solved.covariance_from_background,
    "blank": Solved.covariance_from_blank,
}


class Unfolding:
    """`names` are the amplitudes, which are symbols; the `continuum` columns follow them.

    `keys` are the symbols in the terms. `lay_out` checks the data once they are needed.
    """

    def __init__(
        self,
        owner: DataOwner,
        names: list[str],
        keys: tuple[str, ...],
        lay_out: Callable[[Model], Layout],
        method: type[Fit],
        continuum: Sequence[str] = (),
    ) -> None:
        self.owner, self.names, self.keys, self.method = owner, names, keys, method
        self.columns = [*names, *continuum]
        self._lay_out = lay_out
        self._latest: tuple[list[bytes], Matrix] | None = None

    def layout(self, state: State) -> Layout:
        return state.measured.remember((self, "layout"), lambda: self._layout(state))

    def _layout(self, state: State) -> Layout:
        layout, observed = self._lay_out(state.model), state.columns.observed.get(self.owner.name)
        if observed is None:
            return layout
        # An audit has drawn the gross counts and, below them, any backgrounds.
        gross, backgrounds = np.split(observed, [layout.design.size])
        counts = layout.counts._replace(gross=gross)
        return layout._replace(
            counts=counts.with_drawn(gross, backgrounds) if len(backgrounds) else counts
        )

    def require_rows(self, count: int, what: str, place: Place) -> None:
        if count < len(self.columns):
            raise self.owner.refusal(
                f"too few {what} ({count}) to fit {listing(self.columns)}", place
            )

    def quantities(self) -> Iterator[Quantity]:
        size = len(self.names)

        def covariance(part: str, state: State) -> Array:
            return by_row(PARTS[part](self.solved(state))[:size, :size])

        parts = [self.owner.errors_from(part, size, partial(covariance, part)) for part in PARTS]
        for index in range(size):
            errors = [part[index] for part in parts]
            yield from errors
            yield Coefficient(self, index, errors)

    def solved(self, state: State) -> Solved:
        return state.remember(self, lambda: self._solve(state), self.owner.place)

    def _uncertain(self, state: State) -> list[str]:
        layout, varying = self.layout(state), state.model.varying
        return [k for k in layout.design.keys if k in varying and k != layout.separate_blank]

    def _matrix_at(self, state: State, shift: Array) -> Matrix:
        """A search for a limit asks for the same matrix again and again."""
        layout = self.layout(state)
        scope = layout.shifted(state.ensure(layout.design.keys), shift)
        signature = [value.tobytes() for value in scope.values()]
        if self._latest is None or self._latest[0] != signature:
            by = {*self._uncertain(state), layout.separate_blank}
            self._latest = signature, layout.design.at(scope, by)
        return self._latest[1]

    def _parameters(self, state: State) -> Parameters:
        """They do not depend on the fit, so a search that moves only the fit leaves them alone."""
        if state.differs_only_in(self.owner.name):
            state = state.measured
        return state.remember(
            (self, "parameters"), partial(self._find_parameters, state), self.owner.place
        )

    def _find_parameters(self, state: State) -> Parameters:
        layout, uncertain = self.layout(state), self._uncertain(state)
        total = uncertain if self.method.adjusts_terms else list(layout.free)
        fixed = layout.design.keys_of(layout.design.columns[layout.design.fitted :])
        keys = total + [key for key in uncertain if key in fixed and key not in total]
        if not keys:
            return Parameters([], np.zeros((0, 0, 1)), [])
        root = square_root(propagation.covariance_matrix(state, keys))
        return Parameters(keys, np.moveaxis(root, 0, -1), total)

    def _solve(self, state: State) -> Solved:
        counts, design, free, separate_blank = self.layout(state)
        assumed = state.block_values.get(self.owner.name)
        start = Start(np.zeros((design.fitted, 1)), np.zeros((len(free), 1)))
        if assumed is not None:
            start = Start(assumed, self.solved(state.measured).fit.shift)
        matrix_at = partial(self._matrix_at, state)
        matrix = matrix_at(start.shift)
        blank_variance = ZERO
        if separate_blank:
            slope = matrix.slopes[separate_blank][len(design.columns) - 1]
            blank_variance = (slope * state.uncertainty(separate_blank)) ** 2
        fit = self.method(counts, matrix_at, start, self._parameters(state), blank_variance)
        if assumed is not None:
            # Noise-free data return their coefficients, so one pass at their own rates is enough.
            fit.rates = fit.model_rates
            fit.take_gross_level(fit.rates)
            fit.step(invert=True)
            return Solved(fit, self._uncertain(state))
        if state.is_checked:
            self._check(state, fit, matrix)
        valid = fit.converge() & np.isfinite(fit.coefficients).all(axis=0)
        message = f"{self.owner.path}: the {fit.name} fit does not converge"
        if free:
            message += "; narrow the priors of its free shapes"
        else:
            message += f" in {PASSES} passes{fit.advice_if_unsettled}"
        state.require(valid, lambda shown: message, self.owner.option("free" if free else "method"))
        return Solved(fit, self._uncertain(state))

    def _check(self, state: State, fit: Fit, matrix: Matrix) -> None:
        path, columns = self.owner.path, self.layout(state).design.columns
        finite = np.isfinite(matrix.columns)
        for column, valid in zip(columns, finite, strict=True):

            def no_number(shown: Shown, name: str = column.name, valid: Mask = valid) -> str:
                row = int(float(shown(valid.argmin(axis=0)))) + 1
                return f"{path}, row {row}: the term {name} is not a finite number"

            state.require(valid.all(axis=0), no_number, column.place)
        scale = np.sqrt(fit.gross_level / fit.counts.times)
        alike = inseparable(matrix.columns[: fit.fitted] / scale)

        def dependent(shown: Shown) -> str:
            names = [
                name for name, flag in zip(self.columns, alike, strict=True) if shown(flag) == "1"
            ]
            if len(names) == 1:
                return f"{path}: the term {names[0]} is zero in every row"
            return f"{path}: the data cannot tell the terms {listing(names)} apart"

        # Of terms that are alike, the last is the likeliest to be the one too many.
        last = max(np.flatnonzero(alike.any(axis=-1)), default=0)
        state.require(~alike.any(axis=0), dependent, columns[last].place)

    def steps(self, state: State) -> list[Step]:
        """The last gives all coefficients."""
        refit = partial(Refit, self.owner.path, self.layout(state), self.solved(state).fit, state)
        return state.remember((self, "steps"), lambda: refit().steps())


class Coefficient(Unfolded):
    def __init__(self, unfolding: Unfolding, index: int, errors: Sequence[GroupMember]) -> None:
        super().__init__(unfolding.names[index], unfolding.owner, errors, unfolding.keys)
        self.unfolding, self.index, self.amplitudes = unfolding, index, len(unfolding.names)
        # A symbol's derivative by this source is its derivative by the coefficient.
        self.error_key = errors[0].key

    def all_fitted(self, state: State) -> Array:
        return self.unfolding.solved(state).fit.coefficients

    def slopes(self, state: State, by: Set[str]) -> Gradient:
        slopes = self.unfolding.solved(state).slopes
        own = {key: by_row(slope[self.index]) for key, slope in slopes.items()}
        return own | super().slopes(state, by)

    def joint_steps(self, state: State) -> list[Step]:
        return self.unfolding.steps(state)
