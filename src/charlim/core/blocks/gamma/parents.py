"""Whether a longer-lived parent may keep up a listed nuclide."""

from collections.abc import Callable

import numpy as np

from charlim.core.blocks.gamma.count import Count
from charlim.numerics.arrays import Array, as_array
from charlim.project.nuclides.library import library
from charlim.project.nuclides.records import Nuclide

# The efficiencies at some energies; 0 where they are not known.
Efficiencies = Callable[[Array], Array]

_PEAK_REACH = 1.5  # in FWHM, on each side
# A parent is absent if one of its peaks is 3 u below this share of its area in equilibrium.
_NEGLIGIBLE_SHARE = 0.05


def longer_lived_parent(nuclide: Nuclide) -> Nuclide | None:
    """The nearest one in the library."""
    nuclides = library()
    pending = nuclides.parents(nuclide.name)
    for name in pending:
        if nuclides.half_life(name) > nuclide.half_life:
            return nuclides[name]
        pending += [parent for parent in nuclides.parents(name) if parent not in pending]
    return None


def _largest_area(count: Count, energy: float) -> float:
    """The most counts that a peak at this energy can have; infinite if the spectrum cannot tell."""
    centre = count.scale.channels_at(as_array(energy))
    reach = np.ceil(_PEAK_REACH * count.scale.widths(centre))
    first, last = centre.round() - 3 * reach - 1, centre.round() + 3 * reach + 1
    spectrum = count.spectrum
    if not spectrum.first_channel <= first < last <= spectrum.last_channel:
        return np.inf
    below, peak, above = count.counts_in(np.arange(first, last + 1)).reshape(3, -1).sum(axis=1)
    continuum = min(below, above)  # the other side may hold a peak
    return float(max(peak - continuum, 0) + 3 * np.sqrt(peak + continuum + 1))


def is_absent(
    parent: Nuclide, daughter: Nuclide, activity: float, count: Count, efficiencies: Efficiencies
) -> bool:
    """Whether the spectrum lacks a peak that the parent would have beside this activity."""
    lines = [line for line in parent.lines if line.kind == "gamma"]
    energies = np.array([line.energy for line in lines])
    # In equilibrium the parent has at least this share of its daughter's activity.
    decays = activity * (1 - daughter.half_life / parent.half_life) * count.live_time
    areas = decays * np.array([line.emission for line in lines]) * efficiencies(energies)
    return any(
        _largest_area(count, energies[index]) < _NEGLIGIBLE_SHARE * areas[index]
        for index in np.flatnonzero(areas > 0)
    )
