"""Measurements that are added with + and not with `sum`, as in y = (n1 - b1) w1 + (n2 - b2) w2.

Behaviour cannot tell that b1 belongs to n1, so this is the one place where the brackets and the
signs of the equations are read. They propose a candidate, which is then tested like any other.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce

import numpy as np
from msgspec.structs import replace

from charlim import bounds
from charlim.core.iso11929.behaviour import Candidate, SingleInput, keys_of, shares_of
from charlim.core.iso11929.inverse import ModelInverse, solve_each
from charlim.core.model.graph import Input, Model, State
from charlim.core.model.rows import holds
from charlim.language import syntax
from charlim.language.expression import Expression
from charlim.language.functions import FUNCTIONS
from charlim.language.syntax import Node
from charlim.numerics.arrays import ONE, ZERO, Array

# A term is surely above zero if it is this many of its gross input's standard uncertainties above.
_SURELY = 4
# The keys of inputs, each with whether some path to it passes no minus sign.
Reach = dict[str, bool]


class Paths:
    """Which of some inputs lie below each part of the equations, and whether they are added."""

    def __init__(self, model: Model, top: str, inputs: Iterable[SingleInput]) -> None:
        self.top, self.equations = top, model.outline.equations
        self._of_symbol: dict[str, Reach] = {source.key: {source.key: True} for source in inputs}
        keys = {quantity.key for quantity in model.below(top) if not quantity.is_constant}
        for key in sorted(keys & self.equations.keys(), key=model.ranks.__getitem__):
            if key not in self._of_symbol:
                self._of_symbol[key] = self.reach(self.equations[key].expression)

    def reach(self, node: Node) -> Reach:
        if node.kind == "name":
            return self._of_symbol.get(node.key, {})
        found: Reach = {}
        for index, operand in enumerate(node.operands):
            is_minus = node.kind == "negation" or (node.kind == "sum" and node.text[index] == "-")
            for key, is_added in self.reach(operand).items():
                found[key] = found.get(key, False) or (is_added and not is_minus)
        return found

    def is_added(self, candidate: Candidate) -> bool:
        """Whether it is not subtracted. An interferer's background is subtracted twice."""
        return any(self._of_symbol.get(self.top, {}).get(part.key) for part in candidate.inputs)

    def members_in(self, node: Node, members: Sequence[Candidate]) -> list[Candidate]:
        """Leaves out an added one where it is only subtracted, as a correction for cross-talk."""
        reach = self.reach(node)
        return [
            member
            for member in members
            if any(reach.get(part.key) for part in member.inputs)
            or (not reach.keys().isdisjoint(keys_of(member)) and not self.is_added(member))
        ]

    def paired(self, node: Node, members: Sequence[Candidate]) -> Node:
        """Gives the members of a flat sum their backgrounds, as in n1 w1 + n2 w2 - b1 w1 - b2 w2.

        What is subtracted goes to the member that it shares most factors with, or else in turn.
        """
        if node.kind != "sum":
            return node
        terms, subtracted, others = list[list[Node]](), list[Node](), list[tuple[str, Node]]()
        for sign, operand in zip(node.text, node.operands, strict=True):
            has_member = bool(self.members_in(operand, members))
            if has_member and sign == "+":
                terms.append([operand])
            elif sign == "-" and not has_member:
                subtracted.append(operand)
            else:
                others.append((sign, operand))
        if len(terms) < 2:
            return node
        for operand in subtracted:
            own = _leaves(operand)
            min(terms, key=lambda term: (-len(own & _leaves(term[0])), len(term))).append(operand)
        signs, operands = zip(
            *(("+", reduce(syntax.difference, t)) for t in terms), *others, strict=True
        )
        return Node("sum", "".join(signs), operands)

    def terms(
        self, members: Sequence[Candidate], is_paired: bool = False
    ) -> dict[Candidate, Node] | None:
        """For each member, the largest part with no other in it. None unless those are added."""
        found: dict[Candidate, Node] = {}
        pending = [(syntax.name(self.top), list(members))]
        while pending:
            node, inside = pending.pop()
            if len(inside) == 1:
                if inside[0] in found:
                    return None
                found[inside[0]] = node
            elif node.kind == "name":
                if node.key not in self.equations:
                    return None
                pending.append((self.equations[node.key].expression, inside))
            else:
                node = self.paired(node, inside) if is_paired else node
                pairs = [(part, self.members_in(part, inside)) for part in node.operands]
                pairs = [(part, own) for part, own in pairs if own]
                if len(pairs) > 1 and node.kind != "sum":
                    return None
                pending += pairs
        return {member: found[member] for member in members} if len(found) == len(members) else None


def _leaves(node: Node) -> set[str]:
    return {part.key for part in syntax.walk(node) if not part.operands}


def _is_plain(node: Node) -> bool:
    """Whether it can be evaluated as it is written, with no call that a block must expand."""
    return all(
        part.kind != "nuclide" and (part.kind != "call" or part.function or part.key in FUNCTIONS)
        for part in syntax.walk(node)
    )


def _is_interpolated(source: SingleInput) -> bool:
    return isinstance(source.quantity, Input) and source.quantity.is_interpolated


class Term:
    """One measurement in an addition, with the gross input that moves it."""

    def __init__(self, gross: Candidate, node: Node) -> None:
        self.gross, measured = gross, gross.measured
        self.expression = Expression(node if _is_plain(node) else syntax.name(gross.key))
        self.inverse = ModelInverse(measured, self.value_in, gross)
        self.inputs = gross.inputs
        if isinstance(gross, SingleInput) and _is_interpolated(gross) and node.kind == "name":
            # A mean's variance is interpolated for its own measurement.
            self.inputs = [SingleInput(measured, node.key, gross.quantity)]
        # What one unit of the term adds to the goal.
        self.weight = gross.inverse.slope / self.inverse.slope

    def value_in(self, state: State) -> Array:
        return self.expression.evaluate(state.ensure(self.expression.keys))

    @property
    def contribution(self) -> Array:
        return self.weight * self.value_in(self.gross.measured)

    @cached_property
    def is_net(self) -> bool:
        """Whether it has a background of its own, or comes from a block that has."""
        nothing = self.gross.moved(self.gross.measured, ZERO)
        return self.gross.may_be_negative or holds(self.weight * self.value_in(nothing) < 0)

    def is_surely(self, sign: int) -> bool:
        return holds(sign * self.contribution > _SURELY * self.gross.influence(False))


class AddedInputs(Candidate):
    """A candidate that moves the gross inputs of all terms, as `sum` does those of its parts."""

    is_uncertain = True

    def __init__(self, paths: Paths, nodes: dict[Candidate, Node], is_paired: bool = False) -> None:
        """`is_paired` says that the terms have their backgrounds by a guess, not by brackets."""
        self.is_paired = is_paired
        first = next(iter(nodes))
        super().__init__(first.measured, first.goal, first.measured.model.quantities[paths.top])
        self.paths, self.members = paths, list(nodes)
        self.is_measured = any(member.is_measured for member in self.members)
        self.terms = [Term(member, node) for member, node in nodes.items()]
        self.name = " + ".join(member.name for member in self.members)
        contributions = [term.contribution for term in self.terms]
        self._total, self._shares = sum(contributions, ZERO), shares_of(contributions)
        self._scale = sum((member.influence(False) for member in self.members), abs(self._total))
        moved = keys_of(self)
        self._are_coupled = any(
            term.gross.shares_inputs(term.expression.keys, moved) for term in self.terms
        )

    def position(self, state: State) -> Array:
        """It is 1 as measured, since a total that is nearly zero would give a search no scale."""
        return ONE

    def moved(self, state: State, position: Array) -> State:
        total = self._total + (position - 1) * self._scale
        pairs = zip(self.terms, self._shares, strict=True)
        targets = [total * share / term.weight for term, share in pairs]
        return solve_each(state, [term.inverse for term in self.terms], targets, self._are_coupled)

    def slope_in(self, state: State) -> Array:
        return self.inverse.slope

    @property
    def inputs(self) -> list[SingleInput]:
        return [single for term in self.terms for single in term.inputs]

    @property
    def raises_goal(self) -> bool:
        return True

    @cached_property
    def reaches_zero(self) -> bool:
        state = self.state_at_zero
        is_possible = np.isfinite(state.value(self.goal))
        for single in self.inputs:
            is_possible = is_possible & ((single.position(state) >= 0) | single.may_be_negative)
        return holds(is_possible)

    @cached_property
    def is_the_signal(self) -> bool:
        """Whether the signal is these counts and nothing else, as ng is in ng = n1 + n2."""
        state = self.measured
        for member in self.members:
            if member.may_be_negative:
                return False
            state = member.moved(state, ZERO)
        return holds(state.value(self.key) == 0) and not any(term.is_net for term in self.terms)

    @cached_property
    def joins_net_measurements(self) -> bool:
        """Whether each term looks like a result."""
        if self.is_paired or self.has_correction:
            return False
        if any(_is_interpolated(single) and single.goal == self.goal for single in self.inputs):
            return False  # a mean needs a symbol for its measurement
        return all(term.is_net for term in self.terms)

    @cached_property
    def has_correction(self) -> bool:
        """Whether a term is far below zero, as that of an interference or a blank is."""
        return any(term.is_net and term.is_surely(-1) for term in self.terms)

    @property
    def is_evident(self) -> bool:
        """Whether no member alone is a sensible reading, as each term has activity of its own."""
        return self.is_the_signal or (
            self.joins_net_measurements
            and all(term.is_surely(1) and self.paths.is_added(term.gross) for term in self.terms)
        )

    def equations_with_sum(self) -> dict[str, str]:
        """By key: the equations that change if the addition is stated with `sum`."""
        equations, changed = self.paths.equations, {}
        for quantity in self.measured.model.below(self.key):
            if equation := equations.get(quantity.key):
                tree = self._with_sum(equation.expression)
                if tree != equation.expression:
                    changed[quantity.key] = f"{equation.target.text} = {syntax.to_text(tree)}"
        return changed

    def _with_sum(self, node: Node) -> Node:
        if len(self.paths.members_in(node, self.members)) < 2:
            return node
        node = self.paths.paired(node, self.members) if self.is_paired else node
        node = replace(node, operands=tuple(map(self._with_sum, node.operands)))
        if node.kind != "sum":
            return node
        parts, signs, others = [], "+", []
        for sign, operand in zip(node.text, node.operands, strict=True):
            signed = operand if sign == "+" else Node("negation", "", (operand,))
            if self.paths.members_in(signed, self.members):
                parts.append(signed)
            else:
                signs += sign
                others.append(operand)
        if len(parts) < 2:
            return node
        joined = syntax.call("sum", *parts)
        return Node("sum", signs, (joined, *others)) if others else joined


def addition_of(paths: Paths, rising: Sequence[Candidate]) -> AddedInputs | None:
    """Of measured inputs that raise the goal: those that are added, if they are several.

    One that is subtracted twice joins them if its term is surely positive, as no interference is.
    """
    added = [member for member in rising if paths.is_added(member)]
    members = list(added)
    for other in [member for member in rising if member not in added][: bounds.RIVALS]:
        nodes = paths.terms([*added, other]) if added else None
        if nodes and (term := Term(other, nodes[other])).is_surely(1) and term.is_net:
            members.append(other)
    nodes = paths.terms(members) if len(members) > 1 else None
    if not nodes:
        return None
    addition = AddedInputs(paths, nodes)
    if not all(term.is_net for term in addition.terms):
        paired = AddedInputs(paths, paths.terms(members, is_paired=True) or nodes, is_paired=True)
        if all(term.is_net for term in paired.terms):
            return paired
    return addition
