"""Sums and weighted means of several measurements: `sum`, `weighted_mean` and `SumEval`."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from charlim.core import propagation
from charlim.core.blocks.base import Block, by_row
from charlim.core.exhibits import BlockReport, Estimate, Table
from charlim.core.quantity import Computed, Held
from charlim.core.signals import Signal, find_signal
from charlim.core.state import State
from charlim.errors import Place
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.functions import NAN, Array, choose
from charlim.language.syntax import Node
from charlim.project import numbered_calls

if TYPE_CHECKING:
    from charlim.core.model import Model


class Combination(NamedTuple):
    key: str
    is_mean: bool
    parts: list[str]
    operands: tuple[Node, ...]


class Sums(Block):
    """Has no data of its own: its parts are the arguments of a call."""

    def __init__(self, model: "Model", kind: str, name: str) -> None:
        super().__init__(model, kind, name)
        self._calls: list[tuple[Node, Combination]] = []

    def functions(self) -> dict[str, Callable[[Node], Node]]:
        return {
            "sum": partial(self._expand, False),
            "weighted_mean": partial(self._expand, True),
            "SumEval": lambda call: self.expand(numbered_calls.of_sum(call)),
        }

    def _expand(self, is_mean: bool, call: Node) -> Node:
        operands = call.operands
        key, place = f"sum {len(self._calls)}", Place("equations", "", call.line, call.column)

        def hidden(key: str, label: str, tree: Node) -> str:
            self.model.add(Computed(key, label, place, Expression(tree), False))
            return key

        parts = [
            node.key if node.kind == "name" else hidden(f"{key} {i}", syntax.to_text(node), node)
            for i, node in enumerate(operands)
        ]
        combination = Combination(key, is_mean, parts, operands)
        terms = list(map(syntax.name, parts))
        for index in range(len(parts) if is_mean else 0):
            weight = Held(
                f"{key} weight {index}", place, partial(_weight, combination, index, place)
            )
            self.model.add(weight)
            terms[index] = syntax.product(syntax.name(weight.key), terms[index])
        self._calls.append((call, combination))
        return syntax.name(hidden(key, call.text, syntax.total(*terms)))

    def _combination_in(self, key: str) -> Combination | None:
        equation = self.model.outline.equations.get(key)
        nodes = syntax.walk(equation.expression) if equation and self._calls else ()
        spots = {(node.line, node.column) for node in nodes}
        return next((c for call, c in self._calls if (call.line, call.column) in spots), None)

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        combination = self._combination_in(key)
        if combination is None:
            return None
        parts = [
            find_signal(measured, part, self._gross_symbol(operand) or part)
            for part, operand in zip(combination.parts, combination.operands, strict=True)
        ]
        return SharedSignal(measured, goal, self.model.outline.name(key), combination, parts)

    def _gross_symbol(self, operand: Node) -> str | None:
        """The first symbol of a measurement's net rate, which is its first difference."""
        equations = self.model.outline.equations
        pending = [operand]
        for node in pending:
            if node.kind == "name" and node.key in equations:
                if (tree := equations[node.key].expression) not in pending:
                    pending.append(tree)
            elif syntax.is_difference(node):
                return next((name.key for name in syntax.names_in(node)), None)
            elif node.kind != "name":
                pending += syntax.names_in(node) + list(
                    filter(syntax.is_difference, syntax.walk(node))
                )
        return None

    def reports(self, state: State) -> dict[str, BlockReport]:
        reports = {}
        outline = self.model.outline
        for key in filter(outline.used.__contains__, outline.equations):
            if combination := self._combination_in(key):
                parts = [
                    {
                        "name": self.model.quantities[part].name,
                        "value": state.value(part),
                        "uncertainty": state.uncertainty(part),
                        "weight": state.values.get(f"{combination.key} weight {index}", 1.0),
                    }
                    for index, part in enumerate(combination.parts)
                ]
                rows = [
                    [part["name"], Estimate(part["value"], part["uncertainty"]), part["weight"]]
                    for part in parts
                ]
                title = f"{'Weighted mean' if combination.is_mean else 'Sum'}: {outline.name(key)}"
                table = Table("Measurements", ["symbol", "value", "weight"], rows)
                reports[outline.name(key)] = BlockReport(title, {"parts": parts}, tables=[table])
        return reports


def _weight(combination: Combination, index: int, place: Place, state: State) -> Array:
    def weights() -> Array:
        """g = C⁻¹1 / (1ᵀC⁻¹1)."""
        matrix = np.moveaxis(propagation.covariance_matrix(state, combination.parts), -1, 0)
        unscaled = propagation.least_squares_weights(matrix)
        found = by_row((unscaled / unscaled.sum(axis=1, keepdims=True)).T)
        message = f"equations, line {place.line}: each part of a weighted mean needs an uncertainty"
        state.require(np.isfinite(found.sum(axis=0)), lambda shown: message, place)
        return found

    return state.remember(combination.key, weights, place)[index]


class SharedSignal(Signal):
    """Finds the sum that gives the true value, and shares it out among the measurements."""

    def __init__(
        self, measured: State, goal: str, name: str, combination: Combination, parts: list[Signal]
    ) -> None:
        super().__init__(measured, goal, name)
        self.combination = combination
        self.parts = parts

    def start(self) -> Array:
        return self.measured.value(self.combination.key)

    def move(self, state: State, position: Array) -> State:
        return state.changed({self.combination.key: position})

    def _targets(self, total: Array) -> list[Array]:
        if self.combination.is_mean:
            return [total] * len(self.parts)
        measured = [self.measured.value(part) for part in self.combination.parts]
        positive = np.minimum.reduce(np.broadcast_arrays(*measured)) > 0
        return [
            total * choose(positive, part / self.start(), 1 / len(measured)) for part in measured
        ]

    def moved_to(self, target: Array, base: State) -> State:
        total = super().moved_to(target, self.measured).value(self.combination.key)
        for part, share in zip(self.parts, self._targets(total), strict=True):
            base = part.moved_to(share, base)
        return base

    def complete(self, state: State, target: Array) -> State:
        for part in self.parts:
            state = part.complete(state, state.value(part.goal))
        return state

    def uncertainty_at(self, target: Array) -> Array:
        state = self.state_at(target)
        uncertainty = state.uncertainty(self.goal)
        # Parts that share a gross quantity cannot each reach their share.
        scale = uncertainty + abs(target) + abs(self.slope * self.start())
        return choose(abs(state.value(self.goal) - target) <= 1e-8 * scale, uncertainty, NAN)

    def symbols(self) -> set[str]:
        return {key for part in self.parts for key in part.symbols()}

    def is_static(self) -> bool:
        return any(part.is_static() for part in self.parts)
