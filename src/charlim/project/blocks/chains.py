"""`[chains.NAME]`: a decay chain, used as MEMBER_after(...) and MEMBER_before(...)."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Self

from charlim.language import syntax
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node
from charlim.project.blocks.base import BlockRecord, Units
from charlim.project.blocks.chain_branches import Branch, Member, nuclides_behind
from charlim.project.fields import about
from charlim.project.nuclides.records import Nuclide


class Chain(BlockRecord, frozen=True):
    kind = "chains"
    label = "Decay chain"
    summary = "Decay and ingrowth along a chain of nuclides"
    topic = "decay and ingrowth"
    usual_name = "chain"
    explanation = (
        "Y90_after(t, tm, A1, A2) is the activity of Y-90 averaged from t to t + tm, given the"
        " members' activities at time 0. Y90_before takes such averages and gives the activity at"
        " time 0. With fewer activities than members, the chain starts further down. Without"
        " branches, those of the nuclear data are used."
    )

    members: Annotated[
        tuple[Member, ...],
        about("The nuclides, each parent before its daughters.", label="chain members"),
    ] = ()
    branches: Annotated[
        tuple[Branch, ...], about("Without any, those of the nuclear data are used.")
    ] = ()

    @classmethod
    def starter(cls, name: str) -> Self:
        return cls(name, (Member("Sr-90", "T_Sr90"), Member("Y-90", "T_Y90")))

    def functions(self) -> tuple[str, ...]:
        stems = [member.stem for member in self.members if member.stem]
        return (*(f"{stem}_{way}" for stem in stems for way in ("after", "before")), "SDECAY")

    def named_nuclides(self, own: Sequence[Nuclide]) -> Iterable[str]:
        return nuclides_behind(self, own)

    def units_of(self, node: Node) -> Units | None:
        """As if the activities were added, and decayed with each member's constant."""
        if node.key == "sdecay" or len(node.operands) < 3:
            return None
        start, duration, *activities = node.operands
        constants = [m.decay_constant or f"ln(2) / ({m.half_life})" for m in self.members]
        trees = (parse_formula(text) for text in constants if isinstance(text, str))
        decays = (syntax.call("fd", start, duration, t) for t in trees if syntax.has_quantities(t))
        return Units(like=syntax.product(syntax.total(*activities), *decays))

    def usage(self) -> str:
        activities = ", ".join(f"A_{member.stem}" for member in self.members)
        return f"{self.members[-1].stem}_after(t, tm, {activities})" if self.members else ""
