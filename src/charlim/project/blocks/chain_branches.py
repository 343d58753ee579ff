"""A chain's members, and its branches as they are stated or as the nuclear data have them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple, Protocol

from msgspec import Meta

from charlim.language.nuclide_names import standard_name
from charlim.project.fields import Formula, Record, about
from charlim.project.nuclides.library import is_library_copy, known_nuclide, library
from charlim.project.nuclides.records import ROUNDING, Daughter, Nuclide


class Member(Record, frozen=True):
    nuclide: Annotated[str, about("Y-90 gives the functions Y90_after and Y90_before.")] = ""
    half_life: Annotated[
        Formula[float | str | None],
        about(
            "In the equations' time unit. May be a formula; half_life(Y90) is in s.",
            "{base_time}",
            label="half-life",
        ),
    ] = None
    decay_constant: Annotated[
        Formula[float | str | None],
        about("In place of the half-life; a number or a formula.", "1/{base_time}"),
    ] = None

    @property
    def stem(self) -> str:
        return re.sub(r"\W", "", self.nuclide)


class Branch(Record, frozen=True):
    parent: Annotated[str, about("The member that decays.")] = ""
    daughter: Annotated[str, about("The member that it decays into.")] = ""
    fraction: Annotated[
        Annotated[float, Meta(ge=0, le=1)] | None,
        about("Of the parent's decays. Empty: as the nuclear data have it."),
    ] = None


class Chain(Protocol):
    """What is read here of a chain's record."""

    @property
    def members(self) -> tuple[Member, ...]: ...

    @property
    def branches(self) -> tuple[Branch, ...]: ...


class Route(NamedTuple):
    """One way of decay from a member to another."""

    share: float
    skipped: tuple[Nuclide, ...]  # the nuclides on the way, which are no members


class Link(NamedTuple):
    """A branch with the routes that give its fraction, unless that is stated."""

    branch: Branch
    routes: Sequence[Route] = ()

    @property
    def fraction(self) -> float:
        if self.branch.fraction is not None:
            return self.branch.fraction
        share = sum(route.share for route in self.routes)
        return share if 0 < share < 1 - ROUNDING else 1.0


def _daughters(table: Nuclide) -> Sequence[Daughter]:
    """The library's, if the table states none, or is a copy that lacks a branch to an isomer."""
    entry = library().get(table.name)
    if entry is None:
        return table.daughters
    isomers = (daughter.name for daughter in entry.daughters if daughter.name.endswith("m"))
    is_outdated = is_library_copy(table) and not all(map(table.share_of, isomers))
    return entry.daughters if is_outdated or not table.daughters else table.daughters


def known_links(chain: Chain, own: Sequence[Nuclide]) -> dict[tuple[str, str], Link]:
    """All that the nuclear data know between the members, by the two standard names."""
    members = {standard_name(member.nuclide): member.nuclide for member in chain.members}
    routes: dict[tuple[str, str], list[Route]] = {}

    def follow(parent: str, nuclide: Nuclide, route: Route) -> None:
        for daughter in _daughters(nuclide):
            share = route.share * daughter.fraction
            if daughter.name in members:
                routes.setdefault((parent, daughter.name), []).append(Route(share, route.skipped))
            elif (entry := known_nuclide(own, daughter.name)) and entry not in route.skipped:
                follow(parent, entry, Route(share, (*route.skipped, entry)))

    for name in members:
        if entry := known_nuclide(own, name):
            follow(name, entry, Route(1.0, ()))
    return {
        (parent, daughter): Link(Branch(members[parent], members[daughter]), found)
        for (parent, daughter), found in routes.items()
    }


def ends_of(branch: Branch) -> tuple[str, str]:
    return standard_name(branch.parent), standard_name(branch.daughter)


def links_of(chain: Chain, own: Sequence[Nuclide]) -> list[Link]:
    """One for each stated branch. Without any, each member has the parents that the data give it.

    A member without such a parent, or after one without data, comes from the member before it.
    """
    known = known_links(chain, own)
    if chain.branches:
        return [
            Link(branch, known[ends_of(branch)].routes)
            if branch.fraction is None and ends_of(branch) in known
            else Link(branch)
            for branch in chain.branches
        ]
    names = [member.nuclide for member in chain.members]
    links: list[Link] = []
    for index, (previous, name) in enumerate(pairwise(names), 1):
        pairs = (ends_of(Branch(parent, name)) for parent in names[:index])
        feeding = [known[pair] for pair in pairs if pair in known]
        is_derived = feeding and known_nuclide(own, previous)
        links += feeding if is_derived else [Link(Branch(previous, name))]
    return links


def nuclides_behind(chain: Chain, own: Sequence[Nuclide]) -> Iterator[str]:
    """Those whose data give the chain a fraction other than 1."""
    for link in links_of(chain, own):
        if link.routes and link.fraction < 1:
            yield link.branch.parent
            yield from (nuclide.name for route in link.routes for nuclide in route.skipped)
