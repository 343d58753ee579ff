"""How a laboratory would observe an input, given its true value x and its uncertainty u there."""

import numpy as np

from charlim.core.iso11929 import counts
from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.model.graph import Input, State
from charlim.core.model.inputs import StatedInput
from charlim.core.model.observation import POISSON, Observer
from charlim.core.results.audit import DrawnInput
from charlim.errors import CharlimError
from charlim.numerics.arrays import Array, as_array
from charlim.numerics.variates import Normal


class ObservedInput:
    """Any input that the signal moves: its own distribution, about x."""

    def __init__(self, one: SingleInput) -> None:
        assert isinstance(one.quantity, Input)
        self.input, self.quantity = one, one.quantity
        self.source = one.measured.model.inputs[one.family]

    @property
    def drawn(self) -> DrawnInput:
        return DrawnInput(self.input.name, f"observed: {self.source.distribution.words.label}")

    def draw(self, true: State, nominal: State, observer: Observer) -> Array:
        """`nominal` is the true state of a trial in which nothing deviates; it gives the shape."""
        centre, spread = nominal.value(self.source.key), nominal.uncertainty(self.source.key)
        try:
            shape = self.source.variate(nominal) if spread > 0 else None
        except CharlimError:  # it has left the range of its distribution
            shape = None
        if shape is None:
            shape, centre, spread = Normal(0.0, 1.0), as_array(0), as_array(1)
        deviations = shape.draw(shape.noise(observer.generator, observer.trials)) - centre
        return true.value(self.input.key) + self.input.uncertainty_in(true) * deviations / spread


class PlainCount(ObservedInput):
    words = POISSON

    @property
    def drawn(self) -> DrawnInput:
        stated = float(f"{counts.stated_counts(self.input):.12g}")
        return DrawnInput(self.input.name, self.words, stated)

    def mean(self, true: State, observer: Observer) -> Array:
        return true.value(self.input.key) / self.input.single_count

    def draw(self, true: State, nominal: State, observer: Observer) -> Array:
        single = float(f"{self.input.single_count:.13g}")  # whole counts must stay whole
        return single * observer.poisson(self.mean(true, observer))


class ScatteredCount(PlainCount):
    """Its mean is gamma distributed, with the variance that exceeds Poisson's."""

    words = f"{POISSON}, with more scatter"

    def mean(self, true: State, observer: Observer) -> Array:
        mean = super().mean(true, observer)
        excess = (self.input.uncertainty_in(true) / self.input.single_count) ** 2 - mean
        scatters = (mean > 0) & (excess > 1e-12 * mean)
        shape = np.where(scatters, mean**2 / excess, 1.0)
        factors = observer.generator.gamma(shape, 1 / shape, observer.trials)
        return mean * np.where(scatters, factors, 1.0)


class ShortLivedCounts(ObservedInput):
    """Each atom is counted with the probability p, among B Poisson counts of background.

    A stated u stretches the deviations from the mean, as it does in Monte Carlo.
    """

    def draw(self, true: State, nominal: State, observer: Observer) -> Array:
        assert isinstance(self.quantity, StatedInput)
        mean, parameters = true.value(self.input.key), self.quantity.parameters
        probability = np.clip(np.nan_to_num(parameters["probability"](true)), 1e-300, 1)
        background = np.minimum(parameters["background"](true), mean)
        # The fraction of an atom is one more atom that is there with that probability.
        atoms = (mean - background) / probability + observer.generator.random(observer.trials)
        is_countable = atoms < 1e15
        whole = np.where(is_countable, atoms, 0).astype(np.int64)
        counted = observer.generator.binomial(whole, probability)
        counts = counted + observer.poisson(np.where(is_countable, background, mean))
        own = self.quantity.implied_uncertainty(true)
        stated = self.input.uncertainty_in(true)
        if np.allclose(stated, own, equal_nan=True):
            return counts
        deviations = np.where(own > 0, (counts - mean) / own, observer.normal())
        return np.maximum(mean + stated * deviations, 0.0)


class PresetTime(ObservedInput):
    """The time that n counts take is gamma distributed, with the shape n = (x/u)²."""

    def draw(self, true: State, nominal: State, observer: Observer) -> Array:
        time = true.value(self.input.key)
        shape = (time / self.input.uncertainty_in(true)) ** 2
        drawn = observer.generator.gamma(np.where(shape > 0, shape, 1.0), size=observer.trials)
        return time * drawn / shape


def way_to_observe(one: SingleInput, is_moved: bool) -> ObservedInput | None:
    """None for an input whose stated value stays, and for a mean, which its block draws."""
    source = one.measured.model.inputs[one.family]
    if counts.is_count(one):
        return PlainCount(one) if counts.is_plain(one) else ScatteredCount(one)
    if source.has_readings:
        return None
    if source.distribution.is_other_counting:
        return PresetTime(one) if source.distribution.is_reciprocal else ShortLivedCounts(one)
    return ObservedInput(one) if is_moved else None
