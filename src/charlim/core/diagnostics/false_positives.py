"""The real rate of false positives of ISO 11929's rule, as an exact sum of Poisson terms."""

import math
from functools import lru_cache

import numpy as np

from charlim.numerics.arrays import Array, as_array, scalar
from charlim.numerics.probability import quantile


def _poisson(mean: float) -> tuple[Array, Array]:
    """The counts that can occur, and their probabilities."""
    reach = 7 * math.sqrt(mean) + 10
    counts = as_array(np.arange(max(0, int(mean - reach)), int(mean + reach)))
    # P(n) / P(n - 1) = mean / n
    logarithms = np.append(0.0, np.cumsum(np.log(mean / counts[1:])))
    probabilities = np.exp(logarithms - logarithms.max())
    return counts, probabilities / probabilities.sum()


@lru_cache(maxsize=16_384)
def iso_false_positives(
    background: float, weight: float, alpha: float, added: float | None
) -> float:
    """The probability that g - ρ n > k sqrt(ρ n (1 + ρ)) for a blank.

    The gross count g has the mean `background`, and `weight` is ρ, the gross counting time over
    that of the background's count n. `added` is x of the (N+x) rule, or None without that rule.
    """
    gross, gross_probabilities = _poisson(background)
    counted, probabilities = _poisson(background / weight)
    if added is not None:
        counted = np.where(counted + added == 0, 1.0, counted + added)
    expected = weight * counted
    threshold = expected + quantile(scalar(1 - alpha)) * np.sqrt(expected * (1 + weight))
    # No counts are never an effect, whatever is added to them.
    most_without_effect = np.maximum(threshold - (added or 0.0), 0.0)
    at_least = np.append(np.cumsum(gross_probabilities[::-1])[::-1], 0.0)
    return float(probabilities @ at_least[np.searchsorted(gross, most_without_effect, "right")])
