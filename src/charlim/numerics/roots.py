"""Root finders that solve for all rows of a batch at once. A row without a root gives NaN."""

from collections.abc import Callable, Sequence

import numpy as np

from charlim.numerics.arrays import NAN, ZERO, Array, all_true, any_true, choose, size_of

Curve = Callable[[Array], Array]
DOUBLINGS = 60
STEPS = 200
# Several times what a regular root takes; more would only creep towards a pole.
_NEWTON_STEPS = 24


def _snapped(position: Array, start: Array) -> Array:
    """Rounding must not turn "no counts" into a negative number of counts."""
    return choose(abs(position) < 1e-12 * abs(start), ZERO, position)


def follow(
    curve: Curve, start: Array, height: Array, slope: Array, size: Array, steps: int = STEPS
) -> Array:
    """The root that a damped secant method reaches from `start`, where the curve is `height`.

    A step that leaves the domain, or does not get closer, is halved, so it stays on its side of
    a pole. An affine curve takes one or two evaluations. `size` is what the curve subtracts.
    """
    position = start
    step = -height / slope
    done = ~np.isfinite(step)
    solved = done & ~done
    noise = 1e-9 * (size + abs(slope * start))
    for _ in range(steps):
        trial = _snapped(position + choose(done, ZERO, step), start)
        value = curve(trial)
        reached = ~done & (abs(value) <= 1e-13 * (size + abs(slope * trial)))
        closer = ~done & (reached | (abs(value) < abs(height)))
        at_noise = ~done & ~closer & (abs(height) <= noise)
        secant = (value - height) / (trial - position)
        slope = choose(closer & np.isfinite(secant) & (secant != 0), secant, slope)
        position, height = choose(closer, trial, position), choose(closer, value, height)
        solved = solved | reached | at_noise
        done = done | solved | (~closer & (abs(step) <= 1e-15 * abs(trial)))
        if all_true(done):
            break
        step = choose(closer, -height / slope, step / 2)
    return choose(solved, position, NAN)


def follow_together(
    curves: Callable[[Array], Sequence[Array]], starts: Sequence[Array], sizes: Sequence[Array]
) -> Array:
    """The common root of n curves in n unknowns, by Newton's method with halved steps.

    Positions and heights have the unknowns on their first axis. `sizes` is what each subtracts.
    """
    count = len(starts)

    def heights(position: Array) -> Array:
        return np.array(np.broadcast_arrays(*curves(position), position[0])[:count])

    spread_over_rows = np.array(np.broadcast_arrays(*starts, *sizes))
    height = heights(spread_over_rows[:count])
    everything = np.array(np.broadcast_arrays(*starts, *sizes, *height))
    start, size = everything[:count], everything[count : 2 * count]
    position, share = start, np.ones(start.shape[1:])
    needs_slopes = True
    for _ in range(_NEWTON_STEPS):
        if needs_slopes:
            # Slopes by relative changes, with each curve on its own scale, are pure numbers.
            scale = np.maximum(size_of(start), abs(position))
            shifts = 1e-7 * np.eye(count).reshape(count, count, *[1] * (start.ndim - 1)) * scale
            slopes = np.stack([heights(position + one) - height for one in shifts], axis=1) / 1e-7
            reach = size + abs(slopes).sum(axis=1)
            matrix = np.moveaxis(slopes / reach[:, None], (0, 1), (-2, -1))
            inverse = np.linalg.pinv(np.nan_to_num(matrix, posinf=0.0, neginf=0.0), rcond=1e-9)
        distance = abs(height / reach).max(axis=0)
        step = -np.einsum("...ij,j...->i...", inverse, height / reach)
        # Where the curves are parallel, no step helps.
        is_stuck = (share < 1e-4) | (abs(step).max(axis=0) < 1e-3 * distance)
        settled = ~(distance > 1e-14) | is_stuck | ((share < 1) & (distance < 1e-11))
        if all_true(settled):
            break
        trial = _snapped(position + share * scale * step, start)
        value = heights(trial)
        remaining = abs(value / reach).max(axis=0)
        closer = ~settled & (remaining < distance)
        position, height = np.where(closer, trial, position), np.where(closer, value, height)
        share = np.where(closer, 1.0, share / 4)
        needs_slopes = any_true(closer & (remaining > 1e-4 * distance))
    return np.where(distance < 1e-9, position, np.nan)


def bracket_upwards(
    curve: Curve, lower: Array, below: Array, upper: Array
) -> tuple[Array, Array, Array, Array]:
    """Doubles `upper` until the curve, which is `below` < 0 at `lower`, is no longer negative.

    Where the curve cannot be evaluated it backs off, in case the root lies before that place.
    """
    ceiling = np.inf + ZERO * upper
    above = NAN * upper
    searching = below < 0
    for _ in range(DOUBLINGS):
        value = curve(upper)
        above = choose(searching & (value >= 0), value, above)
        searching = searching & ~(value >= 0)
        if not any_true(searching):
            break
        rises = searching & (value < 0)
        ceiling = choose(searching & ~rises, upper, ceiling)
        lower, below = choose(rises, upper, lower), choose(rises, value, below)
        onward = np.minimum(2 * upper, (lower + ceiling) / 2)
        upper = choose(searching, onward, upper)
    return lower, below, upper, above


def refine(
    curve: Curve, a: Array, at_a: Array, b: Array, at_b: Array, tolerance: float = 1e-12
) -> Array:
    """The root between a and b, by regula falsi with the Anderson-Björck weight."""
    done = ~(np.sign(at_a) * np.sign(at_b) <= 0)
    root = choose(done, NAN, b)
    done = done | (at_b == 0)
    for count in range(STEPS):
        trial = (a + b) / 2 if count % 8 == 7 else b - at_b * (b - a) / (at_b - at_a)
        root = choose(done, root, trial)
        done = done | ~(abs(trial - b) > tolerance * abs(trial))
        if all_true(done):
            break
        value = curve(choose(done, b, trial))
        crossed = np.sign(value) != np.sign(at_b)
        weight = 1 - value / at_b
        at_a = choose(crossed, at_b, at_a * choose(weight > 0, weight, 0.5))
        a, b, at_b = choose(crossed, b, a), choose(done, b, trial), value
    return root
