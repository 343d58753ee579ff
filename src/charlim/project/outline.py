"""Which symbols a project has, what defines each, and which of them its outputs need."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from charlim import bounds
from charlim.errors import CharlimError, Place
from charlim.language.nuclear_calls import NUCLEAR_FUNCTIONS
from charlim.language.parser import error_at, parse_equations, parse_formula, with_own_functions
from charlim.language.syntax import Equation, Node, names_in, walk
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import is_formula
from charlim.project.places import place_of_text
from charlim.project.records import Output, Project, Symbol

Kind = Literal["input", "computed", "block"]


def symbol_formulas(symbol: Symbol) -> list[str]:
    stated = (symbol.u, symbol.half_width, symbol.counts, symbol.probability, symbol.background)
    return [text for text in stated if is_formula(text) and text]


def own_functions(project: Project) -> frozenset[str]:
    """The nuclear functions whose names a block has taken, as a calibration may."""
    names = (name.lower() for block in project.blocks for name in block.functions())
    return frozenset(NUCLEAR_FUNCTIONS).intersection(names)


def _needed_values(tree: Node) -> list[str]:
    """The symbols that it names, except inside uval, which takes their uncertainty."""
    inside_uval = {
        id(operand)
        for node in walk(tree)
        if node.kind == "call" and node.key == "uval"
        for operand in node.operands
    }
    return [name.key for name in names_in(tree) if id(name) not in inside_uval]


class Outline:
    """Needs equations that parse, and nothing more: values and block data may be missing."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.own_functions = own_functions(project)
        self.equations: dict[str, Equation] = {
            one.target.key: Equation(one.target, self.resolved(one.expression))
            for one in parse_equations(project.equations)
        }
        self.entries = {symbol.name.lower(): symbol for symbol in project.symbols}
        self.owners: dict[str, BlockRecord] = {}
        # Each symbol's spellings; the first is the one shown.
        self.spellings: dict[str, list[str]] = {}
        self._mentions: dict[str, list[str]] = {}
        for key, equation in self.equations.items():
            self._spell(equation.target.text)
            self._note(key, equation.expression)
        for block in project.blocks:
            self._add_block(block)
        for key, symbol in self.entries.items():
            self._spell(symbol.name, first=True)
            self._note_formulas(key, symbol_formulas(symbol))
        for pair in project.covariances:
            self._note_formulas(" ".join(sorted(pair.keys)), pair.formulas)
        for output in project.outputs:
            held = [name for hold in output.hold for name in (hold.name, hold.signal)]
            for name in (output.name, output.signal, *held):
                if name.lower() in self.spellings:
                    self._spell(name)
        bounds.refuse_above(bounds.SYMBOLS, len(self.spellings), "symbols")

    def resolved(self, tree: Node) -> Node:
        """A parsed formula as this project means it."""
        return with_own_functions(tree, self.own_functions)

    def _spell(self, name: str, first: bool = False) -> None:
        known = self.spellings.setdefault(name.lower(), [])
        if name in known and first:
            known.remove(name)
        if name not in known:
            known.insert(0 if first else len(known), name)

    def _note(self, owner: str, tree: Node, ignored: tuple[str, ...] = ()) -> None:
        mentions = self._mentions.setdefault(owner, [])
        for node in walk(tree):
            if node.kind == "name" and node.key not in ignored:
                self._spell(node.text)
                mentions.append(node.key)
            elif node.kind == "call":
                mentions.append(f"{node.key}()")

    def _note_formulas(
        self, owner: str, texts: Iterable[str], ignored: tuple[str, ...] = ()
    ) -> None:
        for text in texts:
            try:
                self._note(owner, self.resolved(parse_formula(text)), ignored)
            except CharlimError:
                continue  # reported, with its place, when the formula is needed

    def _add_block(self, block: BlockRecord) -> None:
        handle = f"[{block.name.lower()}]"
        for name in block.defines():
            key = name.lower()
            if key in self.equations:
                case = "" if name == self.equations[key].target.text else " (names ignore case)"
                message = f"{name} is already defined by {block.kind}.{block.name}{case}"
                raise error_at(self.equations[key].target, message)
            if key in self.owners:
                other = self.owners[key]
                raise CharlimError(
                    f"{name} is defined twice: by {other.kind}.{other.name}"
                    f" and by {block.kind}.{block.name}",
                    place_of_text(block, "name", name),
                )
            self.owners[key] = block
            self._spell(name)
            self._mentions.setdefault(key, []).append(handle)
        for function in block.functions():
            self._mentions.setdefault(f"{function.lower()}()", []).append(handle)
        named = (f"[{name.lower()}]" for name in block.named_blocks())
        self._mentions.setdefault(handle, []).extend(named)
        self._note_formulas(handle, [*block.formulas(), *block.named_dates()], block.local_names)

    def name(self, key: str) -> str:
        return self.spellings.get(key, [key])[0]

    def entry(self, key: str) -> Symbol:
        return self.entries.get(key) or Symbol(self.name(key))

    def kind(self, key: str) -> Kind:
        return "computed" if key in self.equations else "block" if key in self.owners else "input"

    @property
    def input_names(self) -> list[str]:
        return [self.name(key) for key in self.spellings if self.kind(key) == "input"]

    def unit(self, key: str) -> str:
        return self._output_units.get(key) or ("s" if key in self.dates else self.entry(key).unit)

    @cached_property
    def _output_units(self) -> dict[str, str]:
        return {output.name.lower(): output.unit for output in reversed(self.project.outputs)}

    @cached_property
    def dates(self) -> dict[str, datetime]:
        """The inputs whose values are dates."""
        return {
            key: symbol.value
            for key, symbol in self.entries.items()
            if isinstance(symbol.value, datetime) and self.kind(key) == "input"
        }

    def place(self, key: str) -> Place:
        if key in self.equations:
            target = self.equations[key].target
            return Place("equations", target.text, target.line, target.column, len(target.text))
        if key in self.owners:
            block = self.owners[key]
            name = next(name for name in block.defines() if name.lower() == key)
            return place_of_text(block, "name", name)
        return Place("symbols", self.name(key))

    def in_dependency_order(self, needs: Mapping[str, Iterable[str]]) -> list[str]:
        """The keys and all that they need, each after its needs. A cycle is an error."""
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            keys: list[str] = error.args[1][:0:-1]
        names = [self.name(key) for key in keys if key in self.spellings]
        message = f"{names[0]} depends on itself (a cycle): {' -> '.join([*names[:20], names[0]])}"
        for key in keys:
            if key in self.equations:
                raise error_at(self.equations[key].target, message)
        raise CharlimError(message, self.place(names[0].lower()))

    @cached_property
    def equation_order(self) -> list[str]:
        """Each equation after those whose values it uses."""
        needs = {key: _needed_values(one.expression) for key, one in self.equations.items()}
        return [key for key in self.in_dependency_order(needs) if key in needs]

    @cached_property
    def outputs(self) -> tuple[Output, ...]:
        """The stated outputs or, failing those, the equations that nothing else uses."""
        if self.project.outputs:
            return self.project.outputs
        mentioned = {key for owner, keys in self._mentions.items() for key in keys if key != owner}
        tops = [key for key in self.equations if key not in mentioned] or list(self.equations)[:1]
        return tuple(Output(self.name(key)) for key in tops)

    @cached_property
    def used(self) -> set[str]:
        """The symbols, `[blocks]` and `functions()` that the outputs need."""
        pending = [output.name.lower() for output in self.outputs]
        pending += [key for output in self.outputs for key, _ in output.signals]
        for block in self.project.blocks:
            if block.serves_other_blocks:
                pending += [name.lower() for name in block.defines()]
        return self._closure(pending)

    def needed_for(self, key: str) -> set[str]:
        return self._closure([key])

    def needed_by(self, block: BlockRecord) -> set[str]:
        return self._closure([f"[{block.name.lower()}]"])

    def _closure(self, pending: list[str]) -> set[str]:
        used: set[str] = set()
        while pending:
            while pending:
                key = pending.pop()
                if key not in used:
                    used.add(key)
                    pending += self._mentions.get(key, ())
            pairs = (pair.keys for pair in self.project.covariances if pair.keys <= used)
            pending = [pair for keys in pairs if (pair := " ".join(sorted(keys))) not in used]
        return used

    def uses_block(self, block: BlockRecord) -> bool:
        return f"[{block.name.lower()}]" in self.used

    @cached_property
    def mentioned(self) -> set[str]:
        """The symbols that some equation, formula or block names or defines."""
        others = {key for owner, keys in self._mentions.items() for key in keys if key != owner}
        return others | set(self.equations) | set(self.owners)
