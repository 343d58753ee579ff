"""Primary inputs: their standard uncertainties, their distributions and their covariances."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.quantity import Quantity, Step, fixed_step
from charlim.errors import CharlimError, Place
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.functions import NAN, ONE, ZERO, Array, choose
from charlim.language.numbers import percentage
from charlim.project.records import COUNTING, COUNTS, HALF_WIDTHS, TRIGGERS, Covariance, Symbol

if TYPE_CHECKING:
    from charlim.core.model import Model
    from charlim.core.montecarlo.distributions import Distribution
    from charlim.core.state import Shown, State


class Formula:
    """A stated number or expression. It sees current values and is never differentiated."""

    def __init__(self, expression: Expression, label: str, place: Place) -> None:
        self.expression = expression
        self.label = label
        self.place = place

    def __call__(self, state: "State") -> Array:
        value = self.expression.evaluate(state.ensure(self.expression.keys))
        if state.is_checked:
            state.require_number(value, self.label, self.expression, self.place)
        return value


class Spread:
    """A stated u or half-width: a number, a percentage or a formula."""

    def __init__(self, model: "Model", symbol: Symbol, field: str) -> None:
        stated = getattr(symbol, field)
        self.key = symbol.name.lower()
        percent = percentage(stated) if isinstance(stated, str) else None
        self.is_relative = percent is not None
        self.formula: Formula | None = None
        self.number = ONE
        if isinstance(stated, str) and percent is None:
            label, place = f"{field}({symbol.name})", Place("symbols", symbol.name)
            self.formula = model.formula(stated, label, place, (self.key,))
        else:
            self.number = np.float64(stated if percent is None else percent)

    def __call__(self, state: "State") -> Array:
        if self.formula:
            return abs(self.formula(state))
        number = state.spreads.get(self.key, self.number)
        return number / 100 * abs(state.value(self.key)) if self.is_relative else number

    def handed(self, carrier: str, state: "State") -> Array:
        """The carrier's uncertainty that gives this one: u(c) = u(S) / |∂S/∂c|."""
        return self(state) / abs(slope_by_carrier(state, self.key, carrier))


class Input(Quantity):
    """An input with a value of its own. Subclasses supply the rule for its uncertainty."""

    carrier_rank = 2
    shape = "normal"
    # Its uncertainty follows its value, as that of a count does.
    follows_value = False
    # A formula on a symbol above it, which is handed down because nothing there is uncertain.
    inherited: Callable[["State"], Array] | None = None

    def own_uncertainty(self, state: "State") -> Array:
        raise NotImplementedError

    def uncertainty(self, state: "State") -> Array:
        return self.inherited(state) if self.inherited else self.own_uncertainty(state)

    def distribution(self, state: "State") -> "Distribution":
        from charlim.core.montecarlo.distributions import with_moments

        value, uncertainty = float(state.value(self.key)), float(state.uncertainty(self.key))
        try:
            return with_moments(self.shape, value, uncertainty)
        except CharlimError as error:
            raise error.within(self.name, self.place) from None

    def steps(self, state: "State") -> list[Step]:
        from charlim.core.montecarlo.copula import drawing_steps

        if not self.is_source or state.uncertainty(self.key) == 0:
            return [fixed_step(self.key, state.value(self.key))]
        return drawing_steps(self, state)


class StatedInput(Input):
    """An entry of the symbol table."""

    def __init__(self, model: "Model", symbol: Symbol) -> None:
        super().__init__(symbol.name.lower(), symbol.name, Place("symbols", symbol.name))
        self.shape = "normal" if symbol.constant else symbol.distribution
        self.degrees_of_freedom = symbol.dof
        self.stated = symbol.value
        if self.key in TRIGGERS and model.settings.convert_units:
            self.stated = 0.0
        self._added_counts = model.settings.added_counts
        self.is_constant = symbol.constant
        self.u: Spread | None = None
        self.half_width: Spread | None = None
        if not symbol.constant:
            self._read_spreads(model, symbol)
        self._parameters = self._read_parameters(model, symbol)
        formula = self.u and self.u.formula
        intrinsic = self.shape in COUNTING
        self.is_source = intrinsic or any(s and s.number != 0 for s in (self.u, self.half_width))
        self.follows_value = intrinsic or bool(formula and self.key in formula.expression.keys)
        self.carrier_rank = 0 if self.shape == "preset_time" else 1 if intrinsic or formula else 2

    def _refusal(self, cause: str) -> CharlimError:
        return CharlimError(f"symbols.{self.name}: {cause}", self.place)

    def _read_spreads(self, model: "Model", symbol: Symbol) -> None:
        if symbol.u not in (None, ""):
            self.u = Spread(model, symbol, "u")
        if symbol.half_width not in (None, ""):
            self.half_width = Spread(model, symbol, "half_width")
            if self.shape not in HALF_WIDTHS:
                raise self._refusal("a half_width needs a rectangular or triangular distribution")
            if self.u and not self.u.formula:
                raise self._refusal("state either u or half_width, not both")
        if self.shape in COUNTS and self.u and not self.u.formula:
            self.u = None
            model.warn(f"u({self.name}) is not used: it follows from the counts", self.place)
        for field, shape in (
            ("dof", "t"),
            ("counts", "preset_time"),
            ("probability", "binomial_poisson"),
            ("background", "binomial_poisson"),
        ):
            if getattr(symbol, field) and self.shape != shape:
                model.warn(f"the {field} of {self.name} is not used: it is no {shape}", self.place)

    def _read_parameters(self, model: "Model", symbol: Symbol) -> list[Formula]:
        texts = {}
        if self.shape == "binomial_poisson":
            texts = {"probability": symbol.probability, "background": symbol.background or "0"}
        elif self.shape == "preset_time" and not self.u:
            texts = {"counts": symbol.counts or _numerator(model, self.key)}
        for field, text in texts.items():
            if not text:
                raise self._refusal(f"a {self.shape} distribution needs the key {field}")
        return [model.formula(text, f"{f}({self.name})", self.place) for f, text in texts.items()]

    def value(self, state: "State") -> Array:
        if self.stated is None:
            raise CharlimError(f"{self.name} has no value", self.place)
        return self.entering(state, np.float64(self.stated))

    def entering(self, state: "State", stated: Array) -> Array:
        """The value that the equations see: for counts, N' of the (N+x) rule."""
        if self.shape not in COUNTS:
            return stated
        state.require(
            stated >= 0,
            lambda shown: f"{self.name} = {shown(stated)}, but counts cannot be negative",
            self.place,
        )
        counts = stated + self._added_counts
        return choose(counts == 0, ONE, counts)

    def own_uncertainty(self, state: "State") -> Array:
        if self.u:
            return self.u(state)
        if self.half_width:
            return self.half_width(state) / HALF_WIDTHS[self.shape]
        value = state.value(self.key)
        if self.shape == "counts":
            return np.sqrt(value)
        if self.shape == "binomial_poisson":
            probability, background = self._binomial_parameters(state)
            return np.sqrt(value * (1 - probability) + background * probability)
        if self.shape == "preset_time":
            counts = self._parameters[0](state)
            message = f"the preset counts of {self.name} must be above 0"
            state.require(counts > 0, lambda shown: message, self.place)
            return abs(value) / np.sqrt(counts)
        return ZERO

    def _binomial_parameters(self, state: "State") -> tuple[Array, Array]:
        probability, background = (formula(state) for formula in self._parameters)
        valid = (probability > 0) & (probability <= 1) & (background >= 0)
        message = f"{self.name} needs a probability in (0, 1] and a background that is not negative"
        state.require(valid, lambda shown: message, self.place)
        return choose(valid, probability, NAN), background

    def distribution(self, state: "State") -> "Distribution":
        from charlim.core.montecarlo import distributions

        value = float(state.value(self.key))
        if self.shape == "binomial_poisson":
            probability, background = map(float, self._binomial_parameters(state))
            return distributions.BinomialPoisson(value, probability, background)
        if self.shape == "t" and self.degrees_of_freedom:
            uncertainty = float(state.uncertainty(self.key))
            return distributions.Student(value, uncertainty, self.degrees_of_freedom)
        if self.half_width and self.key not in state.handed:
            uncertainty = float(self.half_width(state)) / HALF_WIDTHS[self.shape]
            return distributions.with_moments(self.shape, value, uncertainty)
        return super().distribution(state)


def _numerator(model: "Model", key: str) -> str:
    """n of the first `n / t` in the equations."""
    for equation in model.outline.equations.values():
        for node in syntax.walk(equation.expression):
            if node.kind == "product" and node.text == "*/" and node.operands[1].key == key:
                return syntax.to_text(node.operands[0])
    return ""


def slope_by_carrier(state: "State", key: str, carrier: str) -> Array:
    return ONE if key == carrier else state.gradient(key).get(carrier, ZERO)


class Pair:
    """A stated covariance or correlation, moved to the inputs that carry its symbols."""

    carriers: tuple[str, str]

    def __init__(self, model: "Model", stated: Covariance) -> None:
        self.names = stated.between
        self.keys = tuple(name.lower() for name in self.names)
        self.place = Place("covariances", " ".join(self.names))
        self.is_correlation = stated.correlation is not None
        kind = "correlation" if self.is_correlation else "covariance"
        self.label = f"the {kind} of {self.names[0]} and {self.names[1]}"
        self._stated = model.formula(
            getattr(stated, kind), self.label, self.place, () if self.is_correlation else self.keys
        )

    def covariance(self, state: "State") -> Array:
        return state.remember(self, lambda: self._covariance(state), self.place)

    def _covariance(self, state: "State") -> Array:
        stated = self._stated(state)
        first, second = self.carriers
        slope = slope_by_carrier(state, self.keys[0], first)
        slope = slope * slope_by_carrier(state, self.keys[1], second)
        if self.is_correlation:
            correlation = stated
            covariance = stated * np.sign(slope) * self.largest(state)
        else:
            covariance = choose(stated == 0, ZERO, stated / slope)
            if not state.is_checked:
                return covariance
            correlation = choose(stated == 0, ZERO, covariance / self.largest(state))

        def message(shown: "Shown") -> str:
            if shown(correlation).endswith("inf"):
                return f"{self.label} is impossible: one of the two has no uncertainty"
            return f"{self.label} is impossible: r = {shown(correlation)} lies outside -1 to 1"

        state.require(abs(correlation) <= 1 + 1e-5, message, self.place)
        return covariance

    def largest(self, state: "State") -> Array:
        """The covariance of the carriers at r = 1."""
        return state.uncertainty(self.carriers[0]) * state.uncertainty(self.carriers[1])


def correlated_sets(pairs: list[Pair]) -> list[list[str]]:
    """The inputs that pairs join, directly or through others."""
    sets: dict[str, set[str]] = {}
    for pair in pairs:
        smaller, larger = sorted((sets.setdefault(key, {key}) for key in pair.carriers), key=len)
        if smaller is not larger:
            larger |= smaller
            sets.update(dict.fromkeys(smaller, larger))
    return [sorted(keys) for keys in {id(keys): keys for keys in sets.values()}.values()]
