"""The counts that a laboratory would observe of a decay curve or a fitted spectrum."""

from collections.abc import Iterator

import numpy as np

from charlim.core.fitting.unfolding import Unfolding
from charlim.core.model.graph import State
from charlim.core.model.observation import POISSON, Observation, Observer, TrueMean
from charlim.core.results.audit import DrawnInput
from charlim.numerics.arrays import ZERO, Array, scalar
from charlim.numerics.least_squares import combination


class DrawnCounts(Observation):
    def __init__(self, unfolding: Unfolding) -> None:
        self.unfolding, self.name = unfolding, unfolding.owner.name
        self.amplitudes = len(unfolding.names)
        self.has_continuum = len(unfolding.columns) > self.amplitudes

    def _backgrounds(self, measured: State) -> Array:
        """The counts of each distinct background; none if the fit has no background."""
        counts = self.unfolding.layout(measured).counts
        is_stated = np.isfinite(counts.background_times).any()
        return counts.background[counts.distinct_backgrounds()[0] if is_stated else slice(0)]

    def _continuum(self, measured: State) -> Array:
        """Its counts in all channels together."""
        fit = self.unfolding.solved(measured).fit
        part = slice(self.amplitudes, fit.fitted)
        rates = combination(fit.matrix.columns[part], fit.coefficients[part])
        return scalar((rates * fit.counts.times).sum())

    def drawn(self, measured: State) -> Iterator[DrawnInput]:
        yield DrawnInput(f"{self.name}: counts", f"{POISSON}, about the model")
        if len(backgrounds := self._backgrounds(measured)):
            yield DrawnInput(f"{self.name}: background", POISSON, float(backgrounds.sum()))
        if self.has_continuum:
            counts = max(float(self._continuum(measured)), 0.0)
            yield DrawnInput(f"{self.name}: continuum", f"{POISSON}, about its fit", counts)

    def truth(self, state: State, true_mean: TrueMean) -> State:
        """As fitted, but no amplitude below zero. The continuum is scaled as one count."""
        fit = self.unfolding.solved(state.measured).fit
        coefficients = fit.coefficients.copy()
        amplitudes, continuum = np.split(coefficients, [self.amplitudes])
        amplitudes[:] = np.maximum(amplitudes, 0)
        if self.has_continuum:
            counts = self._continuum(state.measured)
            if counts >= 1:
                continuum *= true_mean(counts) / counts
            else:  # flat: the first of its columns is the constant
                continuum[:] = 0
                continuum[0] = true_mean(ZERO) / fit.counts.times.sum()
        return state.with_block_values(self.name, coefficients)

    def draw(self, true: State, observer: Observer) -> Array:
        counts, design, _, separate_blank = self.unfolding.layout(true)
        values = dict(true.ensure(design.keys))
        if separate_blank and np.ndim(values[separate_blank]):  # each row has a blank of its own
            blank = true.model.inputs[separate_blank].variate(true.measured)
            noise = blank.noise(observer.generator, design.size * observer.trials)
            values[separate_blank] = blank.draw(noise).reshape(design.size, observer.trials)
        fitted, fixed = np.split(design.at(values).columns, [design.fitted])
        rates = combination(fitted, true.block_values[self.name]) + fixed.sum(axis=0)
        backgrounds = observer.true_mean(self._backgrounds(true.measured))
        if len(backgrounds):
            rates = rates + backgrounds[counts.distinct_backgrounds()[1]] / counts.background_times
        return np.vstack([observer.poisson(rates * counts.times), observer.poisson(backgrounds)])
