"""Monte Carlo of a whole fit: each trial draws its counts and parameters, and fits them again."""

from collections.abc import Mapping

import numpy as np

from charlim.core.montecarlo.tables import draw_poisson
from charlim.core.quantity import Chunk, Step
from charlim.core.state import State
from charlim.core.unfolding.design import Matrix
from charlim.core.unfolding.linear import stacked
from charlim.core.unfolding.solver import Counts, Fit, Start
from charlim.core.unfolding.symbols import Unfolding
from charlim.language.functions import Array

_PASSES = {"plsq": 3, "pmle": 3}
_PASSES_WITH_FREE_SHAPES = 8


class Refit:
    def __init__(self, unfolding: Unfolding, state: State) -> None:
        self.unfolding, self.state = unfolding, state
        self.counts, self.design = unfolding.data()
        self.nominal = nominal = unfolding.solved(state).fit
        self.path = unfolding.block.path
        # At nominal values: were the drawn ones to enter, their variance would cancel.
        self.means = np.maximum(nominal.model_rates * self.counts.times, 0)[:, 0]
        self.held = _compact(nominal.parameter_columns())
        blank = unfolding.separate_blank if np.any(nominal.blank_variance) else ""
        self.blank = state.model.inputs[blank].distribution(state) if blank else None

    def steps(self) -> list[Step]:
        draws = [
            Step(f"{self.path} noise", (), None, self._draw_noise),
            Step(f"{self.path} background", (), None, self._draw_backgrounds),
            Step(f"{self.path} design", tuple(self.design.keys), None, self._draw_design),
        ]
        signature = (self.means.tobytes(), self.held.tobytes())
        return [*draws, Step(self.path, tuple(step.key for step in draws), signature, self._fit)]

    def _draw_noise(self, _: Mapping[str, Array], chunk: Chunk) -> Array:
        return chunk.generator().random((len(self.means), chunk.trials))

    def _draw_backgrounds(self, _: Mapping[str, Array], chunk: Chunk) -> Array:
        """One draw for each distinct background."""
        counts = self.counts
        if not counts.background.any():
            return counts.background
        source = np.arange(len(self.means))
        for members in counts.sharing.astype(bool):
            source[members] = members.argmax()
        distinct, position = np.unique(source, return_inverse=True)
        uniform = chunk.generator().random((len(distinct), chunk.trials))
        drawn = draw_poisson(counts.background[distinct, 0], uniform)
        return drawn if len(distinct) == 1 else drawn[position]

    def _draw_design(self, values: Mapping[str, Array], chunk: Chunk) -> Array:
        """The columns or, where the fit moves their shapes, the drawn values for them."""
        scope = {key: values[key] for key in self.design.keys}
        if self.blank:
            noise = self.blank.noise(chunk.generator(), len(self.means) * chunk.trials)
            scope[self.unfolding.separate_blank] = self.blank.draw(noise).reshape(-1, chunk.trials)
        return tuple(scope.values()) if self.unfolding.free else self.design.at(scope).columns

    def _fit(self, values: Mapping[str, Array], _: Chunk) -> Array:
        gross = draw_poisson(self.means, values[f"{self.path} noise"])
        background = values[f"{self.path} background"]
        times = self.counts.background_times[: len(background)]
        counts = self.counts._replace(gross=gross, background=background, background_times=times)
        fit = self._with_free_shapes if self.unfolding.free else self._with_fixed_shapes
        return fit(counts, values[f"{self.path} design"]).coefficients

    def _with_fixed_shapes(self, counts: Counts, columns: Array) -> Fit:
        nominal, matrix = self.nominal, Matrix(columns, {})
        # H U_q Hᵀ is held at its nominal value, which makes WTLS a single pass of WLS.
        method = "wls" if nominal.method == "wtls" else nominal.method
        start = Start(0 * nominal.coefficients, nominal.shift)
        parameters = nominal.parameters._replace(keys=[], total=[])
        fit = Fit(counts, lambda shift: matrix, start, method, parameters, nominal.blank_variance)
        fit.held_columns = self.held
        fit.run_passes(_PASSES.get(method, 1))
        return fit

    def _with_free_shapes(self, counts: Counts, drawn: tuple[Array, ...]) -> Fit:
        """The priors scatter about the shapes that made the data, and the passes start there."""
        unfolding, nominal = self.unfolding, self.nominal
        scope = dict(zip(self.design.keys, drawn, strict=True))
        back = [np.atleast_1d(self.state.value(key) - scope[key])[None] for key in unfolding.free]
        priors = unfolding.shifted(scope, nominal.shift)

        def matrix_at(shift: Array) -> Matrix:
            return self.design.at(unfolding.shifted(priors, shift), set(unfolding.free))

        start = Start(nominal.coefficients, stacked(*back))
        fit = Fit(counts, matrix_at, start, nominal.method, nominal.parameters)
        fit.run_passes(_PASSES_WITH_FREE_SHAPES)
        return fit


def _compact(columns: Array) -> Array:
    """The same Z Zᵀ from no more columns than there are rows."""
    if len(columns) <= columns.shape[1]:
        return columns
    return np.asarray(np.linalg.qr(columns[..., 0], mode="r"))[..., None]
