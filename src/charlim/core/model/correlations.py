"""Stated correlations and covariances, as additions to the covariance matrix U of the sources."""

from collections.abc import Iterable

import numpy as np

from charlim.core.model import propagation
from charlim.core.model.computed import Formula
from charlim.core.model.graph import Correlation, Coupling, Gradient, Model, State
from charlim.core.model.rows import Shown
from charlim.numerics.arrays import ONE, ZERO, Array, choose
from charlim.project.records import Covariance

Sides = tuple[frozenset[str], frozenset[str]]


class StatedCorrelation(Correlation):
    def __init__(self, stated: Covariance, formula: Formula, sides: Sides) -> None:
        self.names = stated.between
        self.keys = tuple(name.lower() for name in stated.between)
        self.label = stated.label
        self.place = formula.place
        self.sides = sides
        self.is_coefficient = stated.correlation is not None
        self.formula = formula

    def coupling(self, state: State) -> Coupling:
        return state.remember(self, lambda: self._coupling(state), self.place)

    def _coupling(self, state: State) -> Coupling:
        raise NotImplementedError

    def _require_possible(self, state: State, coefficient: Array) -> None:
        def message(shown: Shown) -> str:
            if shown(coefficient).endswith("inf"):
                return f"{self.label} is impossible: one of the two has no uncertainty"
            return f"{self.label} is impossible: r = {shown(coefficient)} lies outside -1 to 1"

        state.require(abs(coefficient) <= 1 + 1e-5, message, self.place)


class InputCorrelation(StatedCorrelation):
    """Of two inputs, or of symbols that each rest on one, such as rates and their counts."""

    is_between_inputs = True

    def _coupling(self, state: State) -> Coupling:
        stated = self.formula(state)
        (first,), (second,) = self.sides
        slopes = ONE
        for key, source in zip(self.keys, (first, second), strict=True):
            slopes = slopes * state.gradient(key)[source]

        def product_of_uncertainties() -> Array:
            return state.uncertainty(first) * state.uncertainty(second)

        if self.is_coefficient:
            covariance = stated * np.sign(slopes) * product_of_uncertainties()
            self._require_possible(state, stated)
        else:
            covariance = choose(stated == 0, ZERO, stated / slopes)
            if state.is_checked:
                coefficient = choose(stated == 0, ZERO, covariance / product_of_uncertainties())
                self._require_possible(state, coefficient)
        return Coupling(covariance, {first: ONE}, {second: ONE})


class SymbolCorrelation(StatedCorrelation):
    """Of computed symbols, which then have it: U gains r (a bᵀ + b aᵀ).

    a = U g / u for the first symbol's gradient g and uncertainty u, and b likewise for the second.
    U holds the correlations between inputs only, so the order of the statements has no effect.
    """

    is_between_inputs = False

    def _direction(self, state: State, key: str) -> tuple[Gradient, Array]:
        """U g / u, and u."""
        gradient = state.gradient(key)
        touching = propagation.correlations_touching(state.model, gradient)
        covariances = propagation.covariances_with_sources(
            state, gradient, (one for one in touching if one.is_between_inputs)
        )
        uncertainty = np.sqrt(propagation.dot(gradient, covariances))
        scale = choose(uncertainty == 0, ZERO, 1 / uncertainty)
        return {source: scale * part for source, part in covariances.items()}, uncertainty

    def _coupling(self, state: State) -> Coupling:
        (a, u_a), (b, u_b) = (self._direction(state, key) for key in self.keys)
        coefficient = self.formula(state)
        if not self.is_coefficient:
            coefficient = choose(coefficient == 0, ZERO, coefficient / (u_a * u_b))
        self._require_possible(state, coefficient)
        return Coupling(choose(u_a * u_b == 0, ZERO, coefficient), a, b)

    def existing(self, state: State) -> Array:
        """The correlation that the symbols have without this statement, from shared inputs."""
        a = self._direction(state, self.keys[0])[0]
        uncertainty = self._direction(state, self.keys[1])[1]
        covariance = propagation.dot(state.gradient(self.keys[1]), a)
        return choose(uncertainty == 0, ZERO, covariance / uncertainty)


def correlated_sets(model: Model) -> list[list[str]]:
    """The inputs that stated correlations join, directly or through others."""
    return joined_sets(
        [key for side in correlation.sides for key in side if key in model.inputs]
        for correlation in model.correlations
    )


def joined_sets(links: Iterable[Iterable[str]]) -> list[list[str]]:
    """The keys that these links join, directly or through others."""
    sets: dict[str, set[str]] = {}
    for link in links:
        _join(sets, link)
    return [sorted(keys) for keys in {id(keys): keys for keys in sets.values()}.values()]


def _join(sets: dict[str, set[str]], keys: Iterable[str]) -> None:
    members = sorted((sets.setdefault(key, {key}) for key in keys), key=len, reverse=True)
    for smaller in members[1:]:
        if smaller is not members[0]:
            members[0] |= smaller
            sets.update(dict.fromkeys(smaller, members[0]))
