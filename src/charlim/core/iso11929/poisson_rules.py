"""The mathematics of the decision rules `exact` and `mid_p`, all in gross counts.

docs/decision-rules.md has the formulas. Every function takes one measurement or many.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from charlim.numerics import roots
from charlim.numerics.arrays import Array, Indices, Mask, as_array, scalar
from charlim.numerics.probability import quantile

# A mean whose variance is below this share of it is exactly known.
_EXACT = 1e-9
# Beyond this the beta function is slow, and three moments give the tail to about 1e-7.
_MANY_COUNTS = 1e7
_MOST_TERMS = 2000
_ELEMENTS_A_BLOCK = 60_000


class Background(NamedTuple):
    """What the gross count would be without an effect."""

    counts: Array  # B
    variance: Array  # V
    weight: Array  # ρ: the gross counts that one background count stands for

    @property
    def mean(self) -> Array:
        """B'. One that is lost in its own uncertainty is taken to be as large as that."""
        return np.maximum(self.counts, np.sqrt(self.variance))

    def at(self, index: Indices | Mask | slice) -> "Background":
        return Background(*(part[index] for part in self))


def tail(count: Array, mean: Array, variance: Array) -> Array:
    """T: the probability of at least `count`, if its Poisson mean is gamma distributed."""
    from scipy.special import betainc, gammainc, gammaincc

    count, mean, variance = np.broadcast_arrays(count, mean, variance)
    found = np.where(count <= 0, 1.0, np.where((mean == 0) & (count > 0), 0.0, np.nan))
    is_open = (count > 0) & (mean > 0)
    is_poisson = is_open & (variance <= _EXACT * mean)
    is_large = is_open & ~is_poisson & (np.minimum(count, mean) > _MANY_COUNTS)
    found[is_poisson] = gammainc(count[is_poisson], mean[is_poisson])
    rest = is_open & ~is_poisson & ~is_large
    g, m, v = count[rest], mean[rest], variance[rest]
    found[rest] = betainc(g, m * m / v, v / (m + v))
    if is_large.any():
        g, m, v = count[is_large], mean[is_large], variance[is_large]
        scale = 0.5 + v / m
        shape = (m + v) / scale**2
        found[is_large] = gammaincc(shape, np.maximum(shape + (g - 0.5 - m) / scale, 0.0))
    return as_array(found)


def _distinct(*columns: Array) -> tuple[list[Array], Indices]:
    """The different rows, sorted by the first column, and which of them each given row is.

    The last digits, in which the searches for equal rows differ, are rounded away.
    """
    mantissas, exponents = np.frexp(np.array(np.broadcast_arrays(*columns)))
    table = np.ldexp(np.round(mantissas * 2.0**40), exponents - 40).reshape(len(columns), -1)
    order = np.lexsort(table[::-1])
    table = table[:, order]
    is_new = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    which = np.empty_like(order)
    which[order] = np.cumsum(is_new) - 1
    return list(table[:, is_new]), which.reshape(mantissas.shape[1:])


def _future_counts(mean: Array) -> tuple[Array, Array, Array]:
    """The first, the step and the number of the values K that hold all but 1e-11 of a Poisson."""
    first = np.maximum(np.floor(mean - 7 * np.sqrt(mean)), 0.0)
    span = np.where(mean > 0, np.ceil(mean + 7 * np.sqrt(mean)) + 9 - first, 1.0)
    step = np.ceil(span / _MOST_TERMS)
    return first, step, np.ceil(span / step)


def _poisson_weights(counts: Array, mean: Array) -> Array:
    """Each row adds up to 1."""
    from scipy.special import gammaln, xlogy

    logs = xlogy(counts, mean) - mean - gammaln(counts + 1)
    # For a huge mean those terms cancel, and the distribution is normal.
    weights = np.exp(np.where(mean > 1e9, -((counts - mean) ** 2) / (2 * mean), logs))
    return as_array(weights / weights.sum(axis=1, keepdims=True))


def _power(critical: Array, weights: Array, which: Indices) -> Callable[[Array, Array], Array]:
    """Σ P(K) T(c(K), m, v) as a function of m and v. `which` is each measurement's row of terms."""
    lowest = critical[:, 0]
    width = int((critical[:, -1] - lowest).max()) + 1
    if width > 8 * critical.shape[1]:
        return lambda m, v: (weights[which] * tail(critical[which], m[:, None], v[:, None])).sum(1)

    # The same sum, by gross counts g: their probabilities follow from each other, which is far
    # quicker than a tail for each K.
    recognised = np.zeros((len(critical), width))
    steps = (critical - lowest[:, None]).astype(np.intp)
    np.add.at(recognised, (np.arange(len(critical))[:, None], steps), weights)
    recognised, first = recognised.cumsum(axis=1)[which], lowest[which]
    gross = first[:, None] + np.arange(width)

    def power(m: Array, v: Array) -> Array:
        ratios = ((gross - 1) * (v / (m + v))[:, None] + (m * m / (m + v))[:, None]) / gross
        logs = np.log(ratios).cumsum(axis=1)
        shares = np.exp(logs - logs.max(axis=1, keepdims=True))
        within = (shares * recognised).sum(axis=1) / shares.sum(axis=1)
        above = tail(first + width, m, v)
        return as_array(above + (tail(first, m, v) - above) * within)

    return power


class PoissonRule(NamedTuple):
    alpha: float
    is_mid_p: bool

    def p_value(self, gross: Array, background: Background) -> Array:
        mean, (_, variance, weight) = background.mean, background
        exact = tail(gross, mean + weight, variance + weight**2)
        return (exact + tail(gross + 1, mean, variance)) / 2 if self.is_mid_p else exact

    def _recognises(self, gross: Array, background: Background) -> Mask:
        return (gross > 0) & (self.p_value(gross, background) <= self.alpha * (1 + 1e-9))

    def _between(self, too_few: Array, enough: Array, background: Background) -> Array:
        """The critical count, by bisection."""
        too_few, enough = too_few.copy(), enough.copy()
        while True:
            middle = np.floor((too_few + enough) / 2)
            is_open = (too_few < middle) & (middle < enough)
            if not is_open.any():
                return enough
            middle = middle[is_open]
            is_effect = self._recognises(middle, background.at(is_open))
            enough[is_open] = np.where(is_effect, middle, enough[is_open])
            too_few[is_open] = np.where(is_effect, too_few[is_open], middle)

    def _search(self, background: Background) -> Array:
        """From the quantile that three moments give, in steps that double until c is passed."""
        k = -quantile(scalar(self.alpha))
        added = background.weight / 2 if self.is_mid_p else background.weight
        mean, variance = background.mean + added, background.variance + added * background.weight
        skew = 1 + 2 * np.nan_to_num(variance / mean)
        guess = mean + k * np.sqrt(mean + variance) + skew * (k * k - 1) / 6
        probe = np.maximum(np.ceil(guess + (0.0 if self.is_mid_p else 0.5)), 1.0)
        too_few, enough = np.full((2, len(probe)), np.nan)
        rows = np.flatnonzero(np.isfinite(probe))
        for doublings in range(roots.STEPS):
            is_effect = self._recognises(probe[rows], background.at(rows))
            enough[rows[is_effect]] = probe[rows[is_effect]]
            too_few[rows[~is_effect]] = probe[rows[~is_effect]]
            probe[rows] += np.where(is_effect, -1.0, 1.0) * 2.0**doublings
            rows = rows[np.isnan(too_few[rows] + enough[rows])]
            if not len(rows):
                break
        return self._between(too_few, enough, background)

    def critical_counts(self, background: Background) -> Array:
        """c, the fewest gross counts that are an effect."""
        distinct, which = _distinct(*background)
        return as_array(self._search(Background(*distinct))[which])

    def _along_rows(self, rising: Background) -> Array:
        """c for a table in which it rises along each row, so that its neighbours enclose it."""
        critical, last = np.empty(rising.counts.shape), len(rising.counts.T) - 1
        columns = Background(*(part.T for part in rising))
        left, right = np.array([0]), np.array([last])
        for end in {0, last}:
            critical[:, end] = self._search(Background(*(part[end] for part in columns)))
        while (has_gap := right - left > 1).any():
            left, right = left[has_gap], right[has_gap]
            middle = (left + right) // 2
            found = self._between(critical.T[left] - 1, critical.T[right], columns.at(middle))
            critical[:, middle] = found.T
            left, right = np.append(left, middle), np.append(middle, right)
        return critical

    def _future(self, events: Array, background: Background) -> tuple[Array, Array]:
        """c(K) and P(K) for the backgrounds θK that future measurements may find."""
        first, step, terms = (part[:, None] for part in _future_counts(events))
        counts = first + step * np.arange(terms.max())
        mean, variance, weight = (part[:, None] for part in background)
        is_exact, theta = events[:, None] == 0, variance / mean
        future = np.broadcast_arrays(
            np.where(is_exact, mean, theta * counts),
            np.where(is_exact, variance, theta**2 * counts),
            weight,
        )
        return self._along_rows(Background(*future)), _poisson_weights(counts, events[:, None])

    def _net_counts(self, events: Array, background: Background, r: Array, beta: float) -> Array:
        from scipy.special import ndtri

        (events, *parts), which = _distinct(events, *background)
        critical, weights = self._future(events, Background(*parts))
        power, k = _power(critical, weights, which), -ndtri(beta)

        def excess(net: Array) -> Array:
            """On the scale of normal quantiles it is nearly a straight line."""
            share = power(np.maximum(background.counts + net, 1e-100), (r * net) ** 2)
            return as_array(ndtri(np.clip(share, 1e-15, 1 - 1e-15)) - k)

        typical = (critical * weights).sum(axis=1)[which]
        guess = 2.2 * (abs(typical - background.counts) + 1) / (1 - (k * r) ** 2)
        none = np.zeros_like(guess)
        return roots.refine(
            excess, *roots.bracket_upwards(excess, none, excess(none), guess), 1e-10
        )

    def detectable_counts(self, background: Background, r: Array, beta: float) -> Array:
        """s, the net counts that are recognised with the probability 1 - β; NaN if there are none.

        `r` is the relative uncertainty of the factor that turns net counts into the output.
        """
        mean, variance = background.mean, background.variance
        # B'/θ: the number of events that would give the background its relative uncertainty.
        events = np.where(variance > _EXACT * mean, mean**2 / variance, 0.0)
        columns, which = _distinct(events, mean, variance, background.weight, np.round(r, 12))
        events, r, distinct = columns[0], columns[-1], Background(*columns[1:-1])
        net = np.full(len(r), np.nan)
        exists = np.isfinite(columns).all(axis=0) & (-quantile(scalar(beta)) * r < 1)
        rows, terms = np.flatnonzero(exists), _future_counts(events)[2]
        while len(rows):
            # Rows with about as many terms are solved together.
            widths = np.maximum.accumulate(terms[rows[:_ELEMENTS_A_BLOCK]])
            size = np.count_nonzero(widths * np.arange(len(widths)) < _ELEMENTS_A_BLOCK)
            block, rows = rows[:size], rows[size:]
            net[block] = self._net_counts(events[block], distinct.at(block), r[block], beta)
        return as_array(net[which])
