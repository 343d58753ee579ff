"""A fit's coefficients as symbols: their derivatives, their assumed values and their draws."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from charlim.core import propagation
from charlim.core.blocks.base import Block, Estimated, by_row
from charlim.core.quantity import Quantity, Step, part_of
from charlim.core.signals import Signal
from charlim.core.state import Shown, State
from charlim.core.unfolding.design import Design, Matrix
from charlim.core.unfolding.linear import stacked
from charlim.core.unfolding.solver import PASSES, Counts, Fit, Parameters, Start, inseparable
from charlim.errors import listing
from charlim.language.functions import Array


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
        return slope

    def _through(self, variances: Array, estimator: Array) -> Array:
        return np.einsum("int,jnt->ijt", estimator * variances, estimator)

    def covariance(self, part: str) -> Array:
        """L U Lᵀ for one part of U."""
        fit = self.fit
        if part == "counts":
            return self._through(fit.gross_level / fit.counts.times, self.estimator)
        if part == "blank":
            return self._through(fit.blank_variance, self.estimator)
        own, shared = fit.background_variances
        summed = fit.counts.sharing @ self.estimator
        return self._through(own, self.estimator) + self._through(shared, summed)


class Unfolding:
    """`names` are the amplitudes, which are symbols; the `continuum` columns follow them."""

    def __init__(
        self,
        block: Block,
        names: list[str],
        keys: tuple[str, ...],
        data: Callable[[], tuple[Counts, Design]],
        method: str,
        weighted: bool = True,
        continuum: Sequence[str] = (),
        free: Callable[[], list[str]] = list,
        separate_blank: Callable[[], str] = str,
    ) -> None:
        self.block, self.names, self.keys, self.data = block, names, keys, data
        self.method = method if weighted else "unweighted"
        self.columns = [*names, *continuum]
        self._free, self._separate_blank = free, separate_blank
        self._latest: tuple[list[bytes], Matrix] | None = None

    @cached_property
    def free(self) -> list[str]:
        return self._free()

    @cached_property
    def separate_blank(self) -> str:
        return self._separate_blank()

    @cached_property
    def uncertain(self) -> list[str]:
        varying = self.block.model.varying
        keys = self.data()[1].keys
        return [key for key in keys if key in varying and key != self.separate_blank]

    def require_rows(self, count: int, what: str) -> None:
        if count < len(self.columns):
            terms = listing(self.columns)
            raise self.block.refusal(f"too few {what} ({count}) to fit {terms}")

    def quantities(self) -> Iterator[Quantity]:
        def covariance(part: str, state: State) -> Array:
            return by_row(self.solved(state).covariance(part))

        def value(index: int, state: State) -> Array:
            assumed = state.assumed.get(self.block.name)
            return by_row((assumed or self.solved(state).fit).coefficients[index])

        def slopes(index: int, state: State) -> dict[str, Array]:
            return {key: by_row(slope[index]) for key, slope in self.solved(state).slopes.items()}

        def steps(index: int, state: State) -> list[Step]:
            *draws, fit = state.remember((self, "steps"), lambda: self._steps(state))
            return [*draws, *part_of(fit, self.names[index].lower(), index)]

        parts = [
            self.block.noise(part, len(self.names), partial(covariance, part))
            for part in ("counts", "background", "blank")
        ]
        for index, name in enumerate(self.names):
            errors = [part[index] for part in parts]
            yield from errors
            yield Estimated(
                name,
                self.block.place,
                errors,
                partial(value, index),
                partial(steps, index),
                self.keys,
                partial(slopes, index),
            )

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        keys = [name.lower() for name in self.names]
        return CoefficientSignal(measured, goal, self, keys.index(key)) if key in keys else None

    def solved(self, state: State) -> Solved:
        return state.remember(self, lambda: self._solve(state), self.block.place)

    def shifted(self, values: Mapping[str, Array], shift: Array) -> dict[str, Array]:
        moved = {key: values[key] + amount for key, amount in zip(self.free, shift, strict=False)}
        return {key: moved.get(key, values[key]) for key in self.data()[1].keys}

    def _matrix_at(self, values: Mapping[str, Array], shift: Array) -> Matrix:
        """A search for a limit asks for the same matrix again and again."""
        scope = self.shifted(values, shift)
        signature = [value.tobytes() for value in scope.values()]
        if self._latest is None or self._latest[0] != signature:
            self._latest = (
                signature,
                self.data()[1].at(scope, {*self.uncertain, self.separate_blank}),
            )
        return self._latest[1]

    def _parameters(self, state: State) -> Parameters:
        design = self.data()[1]
        total = self.uncertain if self.method == "wtls" else self.free
        fixed = design.keys_of(design.columns[design.fitted :])
        keys = total + [key for key in self.uncertain if key in fixed and key not in total]
        if not keys:
            return Parameters([], np.zeros((0, 0, 1)), [])
        matrix = np.moveaxis(propagation.covariance_matrix(state, keys), -1, 0)
        return Parameters(keys, np.moveaxis(propagation.square_root(matrix), 0, -1), total)

    def _solve(self, state: State) -> Solved:
        counts, design = self.data()
        matrix_at = partial(self._matrix_at, state.ensure(design.keys))
        assumed: Start | None = state.assumed.get(self.block.name)
        parameters = self._parameters(state)
        shift = assumed.shift if assumed else np.zeros((len(self.free), 1))
        matrix = matrix_at(shift)
        blank_variance = 0.0
        if self.separate_blank:
            slope = matrix.slopes[self.separate_blank][len(design.columns) - 1]
            blank_variance = (slope * state.uncertainty(self.separate_blank)) ** 2
        start = assumed or Start(np.zeros((design.fitted, 1)), shift)
        fit = Fit(counts, matrix_at, start, self.method, parameters, blank_variance)
        if assumed:
            # Noise-free data return their coefficients, so one pass at their own rates is enough.
            fit.rates = fit.model_rates
            fit.take_gross_level(fit.rates)
            fit.step(invert=True)
            return Solved(fit, self.uncertain)
        if state.is_checked:
            self._check(state, fit, matrix)
        valid = fit.converge() & np.isfinite(fit.coefficients).all(axis=0)
        message = f"{self.block.path}: the {self.method} fit does not converge"
        cure = "; narrow the priors of its free shapes" if self.free else f" in {PASSES} passes"
        if self.method == "plsq" and not self.free:
            cure += "; with so few counts, try pmle"
        state.require(valid, lambda shown: message + cure, self.block.place)
        return Solved(fit, self.uncertain)

    def _check(self, state: State, fit: Fit, matrix: Matrix) -> None:
        path, place = self.block.path, self.block.place
        finite = np.isfinite(matrix.columns)
        for column, valid in zip(self.data()[1].columns, finite, strict=True):

            def no_number(shown: Shown, name: str = column.name, valid: Array = valid) -> str:
                row = int(float(shown(valid.argmin(axis=0)))) + 1
                return f"{path}, row {row}: the term {name} is not a finite number"

            state.require(valid.all(axis=0), no_number, place)
        scale = np.sqrt(fit.gross_level / fit.counts.times)
        alike = inseparable(matrix.columns[: fit.fitted] / scale)

        def dependent(shown: Shown) -> str:
            names = [
                name for name, flag in zip(self.columns, alike, strict=True) if shown(flag) == "1"
            ]
            if len(names) == 1:
                return f"{path}: the term {names[0]} is zero in every row"
            return f"{path}: the data cannot tell the terms {listing(names)} apart"

        state.require(~alike.any(axis=0), dependent, place)

    def _steps(self, state: State) -> list[Step]:
        from charlim.core.unfolding.refit import Refit

        return Refit(self, state).steps()


class CoefficientSignal(Signal):
    """Sets one coefficient. Other amplitudes are clipped at zero; the continuum stays as fitted."""

    def __init__(self, measured: State, goal: str, unfolding: Unfolding, index: int) -> None:
        super().__init__(measured, goal, unfolding.names[index])
        self.block, self.index = unfolding.block, index
        self.fit = unfolding.solved(measured).fit
        clipped = self.fit.coefficients.copy()
        amplitudes = clipped[: len(unfolding.names)]
        np.maximum(amplitudes, 0, out=amplitudes)
        self.others = Start(clipped, self.fit.shift)

    def start(self) -> Array:
        return by_row(self.fit.coefficients[self.index])

    def move(self, state: State, position: Array) -> State:
        others, shift = state.assumed.get(self.block.name, self.others)
        own = np.atleast_1d(position)[None]
        coefficients = stacked(others[: self.index], own, others[self.index + 1 :])
        return state.changed(assumed={self.block.name: Start(coefficients, shift)})
