"""Which of a nuclide's descendants can lend it their gamma lines."""

import math
from collections.abc import Sequence

from charlim.project.nuclide_library import find_nuclide, library, standard_name
from charlim.project.nuclides import Nuclide

# Daughters that live no longer than this grow in while a sample waits in the laboratory.
SHORT_LIVED = 30 * 86400.0
_LEAST_EMISSION = 0.005  # photons for each decay of the parent
_LOWEST_ENERGY = 40.0  # keV


def _is_seen(nuclide: Nuclide, share: float) -> bool:
    lines = (one for one in nuclide.lines if one.kind == "gamma" and one.energy >= _LOWEST_ENERGY)
    return any(share * line.emission >= _LEAST_EMISSION for line in lines)


def useful_progeny(own: Sequence[Nuclide], name: str, longest: float = math.inf) -> tuple[str, ...]:
    """Those with a line worth fitting, up to a half-life above `longest` or the parent's."""
    parent, found = find_nuclide(own, name), {}
    known = {standard_name(one.name) for one in own} | library().keys()

    def follow(nuclide: Nuclide, share: float, path: frozenset[str]) -> None:
        for daughter in nuclide.daughters:
            key, part = standard_name(daughter.name), share * daughter.fraction
            if key in path or key not in known or part < _LEAST_EMISSION:
                continue
            entry = find_nuclide(own, key)
            if entry.half_life < min(longest, parent.half_life):
                if _is_seen(entry, part):
                    found[key] = True
                follow(entry, part, path | {key})

    follow(parent, 1.0, frozenset())
    return tuple(found)
