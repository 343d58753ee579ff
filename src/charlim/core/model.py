"""A project compiled into one graph of quantities: y = G(primary inputs)."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter

from charlim.core.blocks import Block, build_blocks
from charlim.core.inputs import Formula, Input, Pair, Spread, StatedInput
from charlim.core.quantity import Computed, Group, Held, Member, Quantity
from charlim.core.state import Faults, State
from charlim.core.unit_check import UnitCheck
from charlim.errors import CharlimError, Notice, Place, listing, suggestion
from charlim.language import syntax
from charlim.language.cancellation import stabilise
from charlim.language.expression import Expression
from charlim.language.functions import FUNCTIONS, Array
from charlim.language.parser import error_at, parse_formula
from charlim.language.syntax import Node
from charlim.project.outline import Outline
from charlim.project.records import Project

# What a call becomes, once a block has turned it into plain operations.
Expansion = Callable[[Node], Node]
_NEEDS_A_BLOCK = {
    "kalfit": "exactly one calibration",
    "sdecay": "exactly one decay chain",
    "linfit": "no call here: add a decay fit, and use the names of its terms",
    "gamspk1": "no call here: add gamma lines, and use the block's name",
}


class Model:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.settings = project.settings
        self.outline = outline = Outline(project)
        self.notices: list[Notice] = []
        self.quantities: dict[str, Quantity] = {}
        self.inputs: dict[str, Input] = {}
        self.groups: list[Group] = []
        self.pairs: list[Pair] = []
        self.pairs_of: dict[str, list[Pair]] = {}  # by each of their carriers
        # Uncertainty formulas on computed symbols, and those of them that are always in force.
        self.dependent_spreads: dict[str, Spread] = {}
        self.inherited: set[str] = set()
        self._expansions: dict[str, Expansion] = {"uval": self._expand_uval}
        self._order = self._equation_order()
        self.blocks: list[Block] = build_blocks(self)
        self._add_functions()
        self._add_equations()
        for block in self.blocks:
            for quantity in block.quantities():
                self.add(quantity)
        for key in outline.spellings:
            if outline.role(key) == "input":
                self._add_input(key)
        self._check_outputs()
        order = _in_dependency_order(self.quantities, self._needs, self._cycle)
        # Each quantity ranks above all that it needs.
        self.ranks = {key: rank for rank, key in enumerate(order)}
        self._add_dependent_spreads()
        self._add_pairs()
        self.varying = self._find_varying(order)
        self.reads_uncertainty = any(q.reads_uncertainty for q in self.quantities.values())

    def warn(self, message: str, place: Place) -> None:
        self.notices.append(Notice(message, place))

    def add(self, quantity: Quantity) -> None:
        self.quantities[quantity.key] = quantity
        if isinstance(quantity, Input):
            self.inputs[quantity.key] = quantity
        elif isinstance(quantity, Member) and quantity.group not in self.groups:
            self.groups.append(quantity.group)

    @cached_property
    def units(self) -> UnitCheck:
        return UnitCheck(self.outline, self._order)

    def measured(
        self,
        faults: Faults | None = None,
        values: Mapping[str, Array] | None = None,
        spreads: Mapping[str, Array] | None = None,
    ) -> State:
        """The real measurement; a batch passes its columns as `values` and `spreads`."""
        given: dict[str, Array] = {}
        state = State(self, faults=faults or Faults())
        missing = []
        for key, stated in self.inputs.items():
            if isinstance(stated, StatedInput) and key in self.outline.used:
                if values and key in values:
                    given[key] = stated.entering(state, values[key])
                elif stated.stated is None:
                    missing.append(stated)
                else:
                    given[key] = stated.value(state)
        if missing:
            verb = "has" if len(missing) == 1 else "have"
            names = listing(stated.name for stated in missing)
            raise CharlimError(f"{names} {verb} no value yet", missing[0].place)
        return State(self, given, spreads or {}, faults=state.faults)

    def formula(
        self,
        stated: float | str | Node,
        label: str,
        place: Place,
        unit_of: tuple[str, ...] | None = None,
        local_names: tuple[str, ...] = (),
    ) -> Formula:
        """`unit_of`: the symbols whose units multiply to the result's. None means base units."""
        try:
            if isinstance(stated, str):
                label, tree = f"{label} = {stated}", parse_formula(stated)
            else:
                tree = stated if isinstance(stated, Node) else syntax.number(stated)
            converts = self.settings.convert_units and (
                unit_of is None or self.units.converts(tree, unit_of)
            )
            tree = self._prepared(tree, (unit_of or ()) if converts else None, local_names)
            tree = syntax.rewrite(tree, partial(stabilise, definition=lambda key: None))
            return Formula(Expression(tree), label, place)
        except CharlimError as error:
            raise error.within(label, place) from None

    def _prepared(
        self, tree: Node, unit_of: tuple[str, ...] | None, local_names: tuple[str, ...] = ()
    ) -> Node:
        """With blocks' calls expanded and, unless `unit_of` is None, units converted."""

        def in_base_units(node: Node, key: str) -> Node:
            factor = 1.0 if unit_of is None or key in local_names else self.units.factor(key)
            return node if factor == 1 else syntax.product(node, syntax.number(factor))

        def rule(node: Node) -> Node:
            if node.kind == "name":
                return in_base_units(node, node.key)
            if node.kind != "call" or node.function:
                return node
            if node.key in self._expansions:
                return self._expansions[node.key](node)
            if node.key in _NEEDS_A_BLOCK:
                raise error_at(node, f"{node.text} needs {_NEEDS_A_BLOCK[node.key]}")
            return node

        tree = syntax.rewrite(tree, rule)
        for key in unit_of or ():
            if self.units.factor(key) != 1:
                tree = syntax.quotient(tree, syntax.number(self.units.factor(key)))
        return tree

    def _expand_uval(self, call: Node) -> Node:
        symbol = call.operands[0]
        scaled = symbol.kind == "product" and not symbol.line and not symbol.column
        if scaled:  # unit conversion has multiplied the symbol by its factor
            symbol = symbol.operands[0]
        if len(call.operands) != 1 or symbol.kind != "name":
            raise error_at(call, "uval takes the name of one symbol")
        held = syntax.name(f"uval({symbol.key})")
        self.add(
            Held(held.key, self.outline.place(symbol.key), lambda s: s.uncertainty(symbol.key))
        )
        return syntax.product(held, call.operands[0].operands[1]) if scaled else held

    def _add_functions(self) -> None:
        for block in self.blocks:
            for name, expansion in block.functions().items():
                if name.lower() in self._expansions or name.lower() in FUNCTIONS:
                    raise block.refusal(f"there already is a function {name}; choose another name")
                self._expansions[name.lower()] = expansion

    def _add_equations(self) -> None:
        outline = self.outline
        trees: dict[str, Node] = {}
        for key, equation in outline.equations.items():
            converts = self.settings.convert_units and key in self.units.derived
            unit_of = (key,) if converts and self.units.derived[key].has_units else ()
            trees[key] = self._prepared(equation.expression, unit_of if converts else None)
        transparent = {key: tree for key, tree in trees.items() if not outline.entry(key).constant}
        rule = partial(stabilise, definition=transparent.get)
        for key, tree in trees.items():
            expression = Expression(syntax.rewrite(tree, rule))
            constant = key not in transparent
            self.add(Computed(key, outline.name(key), outline.place(key), expression, constant))

    def _add_input(self, key: str) -> None:
        symbol = self.outline.entry(key)
        try:
            self.add(StatedInput(self, symbol))
        except CharlimError:
            if key in self.outline.used:
                raise
            self.add(StatedInput(self, symbol.but(constant=True)))

    def _check_outputs(self) -> None:
        outline = self.outline
        if not outline.outputs:
            raise CharlimError("there are no equations yet", Place("equations"))
        for output in outline.outputs:
            place = Place("outputs", output.name)
            for name, what in ((output.name, "the output"), (output.signal, "its signal")):
                if name and name.lower() not in self.quantities:
                    hint = suggestion(name, map(outline.name, outline.spellings))
                    message = f"outputs.{output.name}: {what} {name} is not in the equations"
                    raise CharlimError(message + hint, place)

    def _equation_order(self) -> list[str]:
        needs = {
            key: [name.key for name in _names_by_value(equation.expression)]
            for key, equation in self.outline.equations.items()
        }
        order = _in_dependency_order(needs, lambda key: needs.get(key, []), self._cycle)
        return [key for key in order if key in needs]

    def _needs(self, key: str) -> tuple[str, ...]:
        return self.quantities[key].needs

    def _cycle(self, keys: list[str]) -> CharlimError:
        names = [self.outline.name(key) for key in keys if key in self.outline.spellings]
        message = f"{names[0]} depends on itself (a cycle): {' -> '.join([*names[:20], names[0]])}"
        for key in keys:
            if key in self.outline.equations:
                return error_at(self.outline.equations[key].target, message)
        return CharlimError(message, self.quantities[keys[0]].place)

    def below(self, key: str) -> Iterator[Quantity]:
        """The quantity and all that it depends on, in reading order, expanded in place."""
        seen = set()
        pending = [key]
        while pending:
            quantity = self.quantities[pending.pop()]
            if quantity.key not in seen:
                seen.add(quantity.key)
                yield quantity
                if not quantity.is_constant:
                    pending.extend(reversed(quantity.needs))

    def carrier(self, key: str) -> Quantity | None:
        """The input, or the block's symbol, that stands for a symbol."""
        if self.quantities[key].carrier_rank is not None:
            return self.quantities[key]
        candidates = [q for q in self.below(key) if q.carrier_rank is not None]
        return min(candidates, key=lambda q: q.carrier_rank or 0, default=None)

    def _add_dependent_spreads(self) -> None:
        for key in self.outline.equations:
            symbol = self.outline.entry(key)
            if symbol.u in (None, "") or symbol.constant or key not in self.outline.used:
                continue
            spread = self.dependent_spreads[key] = Spread(self, symbol, "u")
            carrier = self.carrier(key)
            if isinstance(carrier, Input) and not any(q.is_source for q in self.below(key)):
                carrier.inherited = partial(spread.handed, carrier.key)
                carrier.is_source = carrier.follows_value = True
                self.inherited.add(key)

    def _add_pairs(self) -> None:
        taken: dict[frozenset[str], Pair] = {}
        for stated in self.project.covariances:
            if not stated.keys <= self.outline.used:
                continue
            pair = Pair(self, stated)
            first, second = map(self.carrier, pair.keys)
            if not isinstance(first, Input) or not isinstance(second, Input):
                raise CharlimError(f"{pair.label}: only inputs can be correlated", pair.place)
            if first is second:
                raise CharlimError(f"{pair.label}: both stand for {first.name}", pair.place)
            pair.carriers = (first.key, second.key)
            if taken.setdefault(frozenset(pair.carriers), pair) is not pair:
                message = f"{first.name} and {second.name} have a covariance twice"
                raise CharlimError(message, pair.place)
            self.pairs.append(pair)
            for key in pair.carriers:
                self.pairs_of.setdefault(key, []).append(pair)

    def _find_varying(self, order: list[str]) -> set[str]:
        """The quantities that have derivatives. A carrier has them even if it is exact."""
        carriers = [self.carrier(key) for key in self.dependent_spreads]
        paired = [self.quantities[key] for pair in self.pairs for key in pair.carriers]
        varying = {q.key for q in (*carriers, *paired) if isinstance(q, Input)}
        for key in order:
            quantity = self.quantities[key]
            passes_on = not quantity.is_constant and not varying.isdisjoint(quantity.needs)
            if quantity.is_source or passes_on:
                varying.add(key)
        return varying


def _names_by_value(tree: Node) -> list[Node]:
    inside_uval = {
        id(operand)
        for node in syntax.walk(tree)
        if node.kind == "call" and node.key == "uval"
        for operand in node.operands
    }
    return [name for name in syntax.names_in(tree) if id(name) not in inside_uval]


def _in_dependency_order(
    keys: Mapping[str, object],
    needs: Callable[[str], tuple[str, ...] | list[str]],
    cycle: Callable[[list[str]], CharlimError],
) -> list[str]:
    try:
        return list(TopologicalSorter({key: needs(key) for key in keys}).static_order())
    except CycleError as error:
        raise cycle(error.args[1][:0:-1]) from None
