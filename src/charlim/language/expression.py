"""A tree as a flat list of steps that gives values and, run backwards, exact derivatives."""

from collections.abc import Mapping, Set

import numpy as np

from charlim.errors import counted, suggestion
from charlim.language.functions import FUNCTIONS, NEGATE, OPERATORS, POWER, Function
from charlim.language.nuclear_calls import NUCLEAR_FUNCTIONS
from charlim.language.parser import error_at
from charlim.language.syntax import Node
from charlim.numerics.arrays import NAN, ONE, ZERO, Array, choose, scalar

_EPSILON = 2.0**-53


class Expression:
    """Callers silence numpy's floating-point warnings and check the results themselves."""

    def __init__(self, tree: Node) -> None:
        self._slots: list[Array] = []
        self._loads: list[tuple[int, str]] = []
        self._numbers: list[int] = []
        self._steps: list[tuple[int, Function, tuple[int, ...]]] = []
        self._result = self._emit(tree)
        self.keys = tuple(dict.fromkeys(key for _, key in self._loads))
        self.caveats = tuple(dict.fromkeys(f.caveat for _, f, _ in self._steps if f.caveat))

    def _reserve(self, constant: Array = NAN) -> int:
        self._slots.append(constant)
        return len(self._slots) - 1

    def _step(self, function: Function, *operands: int) -> int:
        slot = self._reserve()
        self._steps.append((slot, function, operands))
        return slot

    def _emit(self, node: Node) -> int:
        if node.kind == "number":
            self._numbers.append(self._reserve(scalar(node.value)))
            return self._numbers[-1]
        if node.kind == "name":
            self._loads.append((self._reserve(), node.key))
            return self._loads[-1][0]
        if node.kind in ("sum", "product"):
            slot = self._emit(node.operands[0])
            for operator, operand in zip(node.text[1:], node.operands[1:], strict=True):
                slot = self._step(OPERATORS[operator], slot, self._emit(operand))
            return slot
        return self._step(_function_of(node), *map(self._emit, node.operands))

    def _load(self, values: Mapping[str, Array]) -> list[Array]:
        slots = self._slots.copy()
        for slot, key in self._loads:
            slots[slot] = values[key]
        return slots

    def evaluate(self, values: Mapping[str, Array]) -> Array:
        slots = self._load(values)
        for slot, function, operands in self._steps:
            slots[slot] = function.value(*[slots[i] for i in operands])
            for i in operands:
                slots[i] = NAN  # keeps a chunk of trials within the processor's cache
        return slots[self._result]

    def differentiate(
        self, values: Mapping[str, Array], by: Set[str]
    ) -> tuple[Array, dict[str, Array]]:
        """The value and the partial derivatives by those of the keys that occur."""
        slots, adjoints = self._backwards(values, {s for s, key in self._loads if key in by})
        return slots[self._result], self._by_key(adjoints)

    def slopes_by_numbers(self, values: Mapping[str, Array]) -> list[tuple[Array, Array]]:
        """Each number that is written in it, with the partial derivative by that number."""
        slots, adjoints = self._backwards(values, set(self._numbers))
        return [(slots[slot], adjoints[slot]) for slot in self._numbers]

    def rounding_error(self, values: Mapping[str, Array], errors: Mapping[str, Array]) -> Array:
        """A first-order bound, from each step's own rounding and the `errors` of its symbols."""
        slots, adjoints = self._backwards(values, {slot for slot, _ in self._loads})
        parts = [
            adjoints[slot] * slots[slot] * _EPSILON for slot, *_ in self._steps if slot in adjoints
        ]
        parts += [slope * errors.get(key, ZERO) for key, slope in self._by_key(adjoints).items()]
        return sum((choose(np.isfinite(part), abs(part), ZERO) for part in parts), ZERO)

    def _backwards(
        self, values: Mapping[str, Array], varying: set[int]
    ) -> tuple[list[Array], dict[int, Array]]:
        """Each slot's value, and the result's derivative by these slots and all that use them."""
        slots = self._load(values)
        for slot, function, operands in self._steps:
            slots[slot] = function.value(*[slots[i] for i in operands])
            if not varying.isdisjoint(operands):
                varying.add(slot)
        adjoints = {self._result: ONE} if self._result in varying else {}
        for slot, function, operands in reversed(self._steps):
            if slot in varying:
                arguments = [slots[i] for i in operands]
                for i, slope in zip(operands, function.slopes, strict=True):
                    if i in varying:
                        adjoints[i] = adjoints[slot] * slope(slots[slot], *arguments)
        return slots, adjoints

    def _by_key(self, adjoints: dict[int, Array]) -> dict[str, Array]:
        slopes: dict[str, Array] = {}
        for slot, key in self._loads:
            if slot in adjoints:
                slopes[key] = slopes[key] + adjoints[slot] if key in slopes else adjoints[slot]
        return slopes


def _function_of(node: Node) -> Function:
    if node.kind != "call":
        return NEGATE if node.kind == "negation" else POWER
    function = node.function or FUNCTIONS.get(node.key)
    if function is None:
        known = (*FUNCTIONS, *NUCLEAR_FUNCTIONS)
        hint = suggestion(node.text, known, 0.6) or f"; for a product write {node.text} * (...)"
        raise error_at(node, f"unknown function {node.text}{hint}")
    if len(node.operands) != len(function.slopes):
        wanted = counted(len(function.slopes), "argument")
        raise error_at(node, f"{node.text} takes {wanted}, not {len(node.operands)}")
    return function
