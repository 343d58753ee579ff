"""Monte Carlo of a whole fit: each trial draws its counts and parameters, and fits them again."""

from collections.abc import Mapping

import numpy as np

from charlim.core.fitting.design import Counts, Design, Layout, Matrix
from charlim.core.fitting.iteration import Fit, Held, Start
from charlim.core.model.graph import State
from charlim.core.model.steps import Chunk, Step
from charlim.numerics.arrays import Array
from charlim.numerics.count_tables import draw_poisson
from charlim.numerics.least_squares import stacked

_PASSES_WITH_FREE_SHAPES = 8


class Refit:
    """`nominal` is the state's own fit; `path` names the steps."""

    def __init__(self, path: str, layout: Layout, nominal: Fit, state: State) -> None:
        self.path, self.layout, self.nominal, self.state = path, layout, nominal, state
        self.counts, self.design = layout.counts, layout.design
        # At nominal values: were the drawn ones to enter, their variance would cancel.
        self.means = np.maximum(nominal.model_rates * self.counts.times, 0)[:, 0]
        self.held = _held(nominal.parameter_columns(), self.counts.sharing)
        blank = layout.separate_blank if np.any(nominal.blank_variance) else ""
        self.blank = state.model.inputs[blank].variate(state) if blank else None
        varying = state.model.varying
        self.drawn = [
            index
            for index, column in enumerate(self.design.columns)
            if not varying.isdisjoint(self.design.keys_of([column]))
        ]
        columns = [self.design.columns[index] for index in self.drawn]
        self.drawn_design = Design(columns, 0, self.design.variables)

    def steps(self) -> list[Step]:
        draws = [
            Step(f"{self.path} noise", (), None, self._draw_noise),
            Step(f"{self.path} background", (), None, self._draw_backgrounds),
            Step(f"{self.path} design", tuple(self.design.keys), None, self._draw_design),
        ]
        signature = (self.means.tobytes(), *(part.tobytes() for part in self.held))
        return [*draws, Step(self.path, tuple(step.key for step in draws), signature, self._fit)]

    def _draw_noise(self, _: Mapping[str, Array], chunk: Chunk) -> Array:
        return chunk.generator().random((len(self.means), chunk.trials))

    def _draw_backgrounds(self, _: Mapping[str, Array], chunk: Chunk) -> Array:
        """One draw for each distinct background."""
        counts = self.counts
        distinct = counts.distinct_backgrounds()[0]
        if not counts.background.any():
            return counts.background[distinct]
        uniform = chunk.generator().random((len(distinct), chunk.trials))
        return draw_poisson(counts.background[distinct, 0], uniform)

    def _draw_design(self, values: Mapping[str, Array], chunk: Chunk) -> Array:
        """The uncertain columns or, where the fit moves their shapes, the values for them."""
        scope = {key: values[key] for key in self.design.keys}
        if self.blank:
            noise = self.blank.noise(chunk.generator(), len(self.means) * chunk.trials)
            scope[self.layout.separate_blank] = self.blank.draw(noise).reshape(-1, chunk.trials)
        if self.layout.free:
            return np.array([np.broadcast_to(value, chunk.trials) for value in scope.values()])
        return np.asarray(self.drawn_design.at(scope).columns)

    def _fit(self, values: Mapping[str, Array], _: Chunk) -> Array:
        gross = draw_poisson(self.means, values[f"{self.path} noise"])
        counts = self.counts.with_drawn(gross, values[f"{self.path} background"])
        fit = self._with_free_shapes if self.layout.free else self._with_fixed_shapes
        return fit(counts, values[f"{self.path} design"]).coefficients

    def _with_fixed_shapes(self, counts: Counts, drawn: Array) -> Fit:
        nominal, columns = self.nominal, dict(zip(self.drawn, drawn, strict=True))
        matrix = Matrix([columns.get(*one) for one in enumerate(nominal.matrix.columns)], {})
        start = Start(0 * nominal.coefficients, nominal.shift)
        # H U_q Hᵀ is held at its nominal value, which makes WTLS a single pass of WLS.
        parameters = nominal.parameters._replace(keys=[], total=[])
        fit = type(nominal)(
            counts, lambda shift: matrix, start, parameters, nominal.blank_variance, self.held
        )
        fit.run_passes(fit.passes_in_a_trial)
        return fit

    def _with_free_shapes(self, counts: Counts, drawn: Array) -> Fit:
        """The priors scatter about the shapes that made the data, and the passes start there."""
        layout, nominal = self.layout, self.nominal
        scope = dict(zip(self.design.keys, drawn, strict=True))
        back = [np.atleast_1d(self.state.value(key) - scope[key])[None] for key in layout.free]
        priors = layout.shifted(scope, nominal.shift)

        def matrix_at(shift: Array) -> Matrix:
            return self.design.at(layout.shifted(priors, shift), set(layout.free))

        start = Start(nominal.coefficients, stacked(*back))
        fit = type(nominal)(counts, matrix_at, start, nominal.parameters)
        fit.run_passes(_PASSES_WITH_FREE_SHAPES)
        return fit


def _held(columns: Array, sharing: Array) -> Held:
    """A common blank moves the same rows alike as their background does: the variances add."""
    variances, others = np.zeros((len(sharing), 1)), np.ones(len(columns), dtype=bool)
    for index, rows in enumerate(sharing):
        levels = columns[:, rows.argmax()]
        alike = others & (columns[..., 0] == levels * rows).all(axis=1)
        variances[index], others = (levels[alike] ** 2).sum(), others & ~alike
    return Held(_compact(columns[others]), variances)


def _compact(columns: Array) -> Array:
    """The same Z Zᵀ from no more columns than there are rows."""
    if len(columns) <= columns.shape[1]:
        return columns
    return np.asarray(np.linalg.qr(columns[..., 0], mode="r"))[..., None]
