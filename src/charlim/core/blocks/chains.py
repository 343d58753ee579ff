"""A decay chain: functions that take its members' activities forward or backward in time."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np

from charlim.bounds import CHAIN_MEMBERS
from charlim.core.blocks.base import Block, CallSite, Context, Expand, Expansion, is_only_one
from charlim.core.blocks.chain_notices import unstated_branches
from charlim.core.model.computed import Computed
from charlim.core.model.graph import Quantity, State
from charlim.core.results.exhibits import BlockReport, Cell, Estimate, Table
from charlim.errors import Place, suggestion
from charlim.language import syntax
from charlim.language.functions import Function
from charlim.language.parser import error_at, parse_formula
from charlim.language.syntax import Node
from charlim.notices.record import Notice
from charlim.numerics import bateman
from charlim.numerics.arrays import Array, size_of
from charlim.project import numbered_calls
from charlim.project.blocks.chain_branches import links_of
from charlim.project.blocks.chains import Chain
from charlim.project.nuclides.records import ROUNDING


def _complex_step(function: Callable[..., Array], index: int, _: Array, *arguments: Array) -> Array:
    """The derivative to full precision: no difference is taken, so the step can be tiny."""
    step = 1e-30 * size_of(arguments[index])
    moved = [*arguments[:index], arguments[index] + 1j * step, *arguments[index + 1 :]]
    return function(*moved).imag / step


class ChainBlock(Block):
    record: Chain

    def __init__(self, record: Chain, context: Context) -> None:
        super().__init__(record.kind, record.name)
        self.record = record
        self.size = len(record.members)
        self.width = max(self.size, 1)
        self.constants = [
            f"{self.path.lower()} decay constant {index}" for index in range(self.size)
        ]
        if self.size > CHAIN_MEMBERS:
            raise self.refusal(
                f"too many members; the limit is {CHAIN_MEMBERS}",
                self.cell("members", CHAIN_MEMBERS + 1, "nuclide"),
            )
        self._own_nuclides = context.nuclear_data.own
        self._notices: list[Notice] | None = None  # the same for every row of a batch
        self._is_only_one = is_only_one(record, context)
        self._decay_constants = list(self._compile_constants(context))

    @cached_property
    def branching(self) -> Array:
        order = [member.stem.lower() for member in self.record.members]
        fractions = np.zeros((self.size, self.size))
        for row, link in enumerate(links_of(self.record, self._own_nuclides), 1):
            branch, ends = link.branch, []
            for field, nuclide in (("parent", branch.parent), ("daughter", branch.daughter)):
                stem = self.record.members[0].but(nuclide=nuclide).stem.lower()
                if stem not in order:
                    hint = suggestion(nuclide, (member.nuclide for member in self.record.members))
                    raise self.row_refusal(
                        f"a branch names '{nuclide}', which is no member{hint}",
                        "branches",
                        row,
                        field,
                    )
                ends.append(order.index(stem))
            if ends[0] >= ends[1]:
                raise self.row_refusal(
                    f"list {branch.parent} before its daughter", "branches", row, "daughter"
                )
            fractions[ends[1], ends[0]] += link.fraction
            if self.record.branches and fractions[:, ends[0]].sum() > 1 + ROUNDING:
                raise self.refusal(
                    "the branches of one parent add up to more than 1",
                    self.cell("branches", row, "fraction"),
                )
        return fractions

    def quantities(self) -> list[Quantity]:
        return self._decay_constants

    def _constant_cell(self, row: int) -> Place:
        is_stated = self.record.members[row - 1].decay_constant is not None
        return self.cell("members", row, "decay_constant" if is_stated else "half_life")

    def _compile_constants(self, context: Context) -> Iterator[Quantity]:
        for row, (key, member) in enumerate(
            zip(self.constants, self.record.members, strict=True), 1
        ):
            stated = member.decay_constant if member.half_life is None else member.half_life
            place = self._constant_cell(row)
            if stated is None or None not in (member.half_life, member.decay_constant):
                raise self.refusal("state either half_life or decay_constant", place, row)
            label = f"the decay constant of {member.nuclide}"
            context.formula(stated, f"{self.path}, row {row}", place)  # names any error
            tree = parse_formula(stated) if isinstance(stated, str) else syntax.number(stated)
            if member.half_life is not None:
                tree = syntax.quotient(syntax.number(math.log(2)), tree)
            expression = context.formula(tree, label, place).expression
            yield Computed(key, label, place, expression)

    def functions(self) -> dict[str, Expand]:
        functions: dict[str, Expand] = {}
        for index, member in enumerate(self.record.members):
            if f"{member.stem}_after" in functions or not member.stem[:1].isalpha():
                raise self.row_refusal(
                    "each nuclide needs a name of its own, such as Y-90",
                    "members",
                    index + 1,
                    "nuclide",
                )
            functions[f"{member.stem}_after"] = partial(self._expand, True, index)
            functions[f"{member.stem}_before"] = partial(self._expand, False, index)
        if self._is_only_one:
            functions["SDECAY"] = lambda call, site: self.expand(
                numbered_calls.of_chain(call, self.record), site
            )
        return functions

    def _expand(self, forward: bool, wanted: int, call: Node, site: CallSite) -> Expansion:
        first = self.size - (len(call.operands) - 2)
        if not 0 <= first <= wanted:
            nuclides = [member.nuclide for member in self.record.members]
            raise error_at(
                call,
                f"{call.text} takes t, tm and the activities from {nuclides[wanted]}, or from an"
                f" earlier member, to {nuclides[-1]}",
            )
        members = slice(first, wanted + 1)
        branching = tuple(map(tuple, self.branching[members, members].tolist()))
        operands = call.operands[: 2 + len(branching)]
        operands += tuple(map(syntax.name, self.constants[members]))
        value = partial(bateman.activity, branching, forward)
        slopes = tuple(partial(_complex_step, value, index) for index in range(len(operands)))
        caveat = "two decay constants may be equal, or a member may have decayed away"
        return Expansion(syntax.apply(Function(call.text, value, slopes, caveat), *operands))

    def report(self, state: State) -> BlockReport:
        members: dict[str, dict[str, float]] = {}
        rows: list[list[Cell]] = []
        for index, (key, member) in enumerate(
            zip(self.constants, self.record.members, strict=True)
        ):
            value, uncertainty = float(state.value(key)), float(state.uncertainty(key))
            if value < 0:
                raise self.refusal(
                    "a decay constant cannot be negative", self._constant_cell(index + 1), index + 1
                )
            members[member.nuclide] = {"decay_constant": value, "uncertainty": uncertainty}
            daughters = zip(self.record.members, self.branching[:, index], strict=True)
            decays = ", ".join(f"{one.nuclide} ({share:g})" for one, share in daughters if share)
            rows.append(
                [
                    member.nuclide,
                    Estimate(value, uncertainty),
                    math.log(2) / np.float64(value),
                    decays,
                ]
            )
        table = Table("Members", ["nuclide", "decay constant", "half-life", "decays into"], rows)
        if self._notices is None:
            outline = state.model.outline
            is_used = outline.uses_block(self.record)
            self._notices = list(unstated_branches(outline.project, self.record)) if is_used else []
        title = f"Decay chain: {self.name}"
        return BlockReport(title, {"members": members}, (), [table], notices=self._notices)


build = ChainBlock
