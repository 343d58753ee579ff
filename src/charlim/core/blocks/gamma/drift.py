"""Whether a spectrum's strong peaks lie beside the lines that they belong to.

A peak that has drifted out of its region leaves a perfect fit of nothing, and so a confident
"not recognised". This look for peaks only warns of that; no figure comes from it.
"""

from typing import NamedTuple

import numpy as np

from charlim.core.blocks.gamma.count import Count
from charlim.numerics.arrays import Array, Indices, as_array

# Pb-212, Pb-214, annihilation, Tl-208, Bi-214, Ac-228, K-40, Bi-214, Tl-208: any room has them.
_NATURAL_LINES = (238.632, 351.932, 511.0, 583.187, 609.312, 911.196, 1460.822, 1764.494, 2614.511)
_LEAST_SIGNIFICANCE = 8
_MOST_PEAKS = 30
_LOWEST_ENERGY = 50.0
# Relative shifts that are considered, and those for which one peak is evidence enough.
_LARGEST_SHIFT = 0.1
_SHIFT_OF_ONE_PEAK = 0.03
_IN_PLACE = 0.25  # in FWHM; a fit at this distance loses about a tenth of the area


class Drift(NamedTuple):
    shift: float  # relative, of the peaks from their lines
    pairs: list[tuple[float, float]]  # of the strongest peaks: the channel, and the line's keV


def strong_peaks(count: Count) -> tuple[Array, Array]:
    """The channels of the most significant peaks, and their net areas in u."""
    scale, counts = count.scale, count.counts
    widths = np.clip(np.nan_to_num(scale.widths(scale.channels)), 1, len(counts))
    half, index = np.round(0.6 * widths).astype(np.intp), np.arange(len(counts))
    sums = np.append(0, counts.cumsum())

    def within(reach: Indices) -> Array:
        last, before = (np.take(sums, at, mode="clip") for at in (index + reach + 1, index - reach))
        return as_array(last - before)

    middle = within(half)
    sides = within(3 * half + 1) - middle  # twice as many channels
    significance = (middle - sides / 2) / np.sqrt(np.maximum(middle + sides / 4, 1))
    is_inside = (index > 3 * half) & (index + 3 * half + 1 < len(counts))
    significance *= is_inside & (scale.energies(scale.channels) > _LOWEST_ENERGY)
    channels, sizes = list[float](), list[float]()
    while len(sizes) < _MOST_PEAKS and significance.max() > _LEAST_SIGNIFICANCE:
        top = int(significance.argmax())
        window = slice(top - 2 * half[top], top + 2 * half[top] + 1)
        net = counts[window] - counts[window].min()
        channels.append(net @ scale.channels[window] / net.sum())
        sizes.append(significance[top])
        significance[window] = 0
    return np.array(channels), np.array(sizes)


def find_drift(count: Count, key_peaks: Array) -> Drift | None:
    """A change of gain that puts far more of the peaks on known lines than none does."""
    channels, sizes = strong_peaks(count)
    energies, weights = count.scale.energies(channels), sizes**2
    tolerances = _IN_PLACE * count.scale.widths(channels) * count.scale.slopes(channels)
    lines = np.append(key_peaks, _NATURAL_LINES)
    ratios = energies[:, None] / lines
    gains = np.append(1, ratios[abs(ratios - 1) < _LARGEST_SHIFT])
    # By gain, peak and line.
    meets = abs(energies[:, None] - gains[:, None, None] * lines) < tolerances[:, None]
    placed = meets.any(axis=2)
    is_listed = meets[..., : len(key_peaks)].any(axis=(1, 2))
    is_credible = (placed.sum(axis=1) > 1) | (is_listed & (abs(gains - 1) < _SHIFT_OF_ONE_PEAK))
    is_credible &= placed.sum(axis=1) > placed[0].sum()
    scores = placed @ weights
    best = int((scores * is_credible).argmax())
    if not (is_credible[best] and scores[best] > max(2 * scores[0], 0.3 * weights.sum())):
        return None
    strongest = np.flatnonzero(placed[best])[:4]
    pairs = [(float(channels[at]), float(lines[meets[best, at].argmax()])) for at in strongest]
    return Drift(float(gains[best] - 1), sorted(pairs))
