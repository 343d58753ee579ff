"""The paths of decay from a nuclide: what lies on them, whose lines it may use, in what ratio."""

import math
from collections.abc import Iterator, Sequence

from charlim.errors import CharlimError
from charlim.language.nuclide_names import standard_name
from charlim.project.nuclides.library import find_nuclide, known_nuclide
from charlim.project.nuclides.records import Nuclide

# Daughters that live no longer than this grow in while a sample waits in the laboratory.
SHORT_LIVED = 30 * 86400.0
_LEAST_EMISSION = 0.005  # photons for each decay of the parent
_LEAST_REPEATED = 0.001  # photons for each decay; a weaker line may coincide by chance
_LOWEST_ENERGY = 40.0  # keV


def _unstable_daughters(own: Sequence[Nuclide], parent: Nuclide) -> Iterator[tuple[Nuclide, float]]:
    """Each with its share of the decays. A stable daughter has no entry."""
    for branch in parent.daughters:
        if daughter := known_nuclide(own, branch.name):
            yield daughter, branch.fraction


def _is_seen(nuclide: Nuclide, share: float) -> bool:
    lines = (one for one in nuclide.lines if one.kind == "gamma" and one.energy >= _LOWEST_ENERGY)
    return any(share * line.emission >= _LEAST_EMISSION for line in lines)


def _has_lines_of(parent: Nuclide, daughter: Nuclide) -> bool:
    """Whether the daughter is an isomer whose transition is listed among the parent's lines."""
    share = parent.share_of(daughter.name) if daughter.name.endswith("m") else 0
    return any(
        own.is_near(line.energy) and own.emission > share * line.emission / 2
        for line in daughter.lines
        if line.kind == "gamma" and share * line.emission >= _LEAST_REPEATED
        for own in parent.lines
    )


def useful_progeny(own: Sequence[Nuclide], name: str, longest: float = math.inf) -> tuple[str, ...]:
    """Those with a line worth fitting, up to a half-life above `longest` or the parent's."""
    parent, found = find_nuclide(own, name), {}

    def follow(nuclide: Nuclide, share: float, path: frozenset[str]) -> None:
        for daughter, fraction in _unstable_daughters(own, nuclide):
            part = share * fraction
            if daughter.name in path or part < _LEAST_EMISSION:
                continue
            if daughter.half_life < min(longest, parent.half_life):
                if _is_seen(daughter, part) and not _has_lines_of(nuclide, daughter):
                    found[daughter.name] = True
                follow(daughter, part, path | {daughter.name})

    follow(parent, 1.0, frozenset())
    return tuple(found)


def nuclides_between(own: Sequence[Nuclide], parent: str, progeny: Sequence[str]) -> list[str]:
    """The nuclides on the paths of decay from the parent to any of its progeny."""
    daughters: dict[str, list[str]] = {}
    pending = [standard_name(parent)] if progeny else []
    for name in pending:
        if name not in daughters:
            entry = known_nuclide(own, name)
            daughters[name] = [one.name for one in entry.daughters] if entry else []
            pending += daughters[name]
    ends = set(map(standard_name, progeny))
    while above := {n for n, below in daughters.items() if n not in ends and ends & set(below)}:
        ends |= above
    return [name for name in daughters if name in ends]


def equilibrium_ratio(
    own: Sequence[Nuclide], parent: Nuclide, descendant: Nuclide, half_life: float
) -> float:
    """The sum over all paths of the product of branching / (1 - T_d / T) over the daughters d.

    A path through a daughter that lives as long as T never reaches equilibrium, and counts 0.
    """
    if _has_lines_of(parent, descendant):
        raise CharlimError(
            f"the lines of {parent.name} include those of {descendant.name}, which would count"
            f" twice; take {descendant.name} out of its progeny"
        )
    known: dict[str, float] = {descendant.name: 1.0}

    def share_from(nuclide: Nuclide) -> float:
        if nuclide.name not in known:
            known[nuclide.name] = total = 0.0  # ends a circle in a project's own tables
            for daughter, fraction in _unstable_daughters(own, nuclide):
                if daughter.half_life < half_life:
                    lag = 1 - daughter.half_life / half_life
                    total += fraction / lag * share_from(daughter)
            known[nuclide.name] = total
        return known[nuclide.name]

    return share_from(parent)
