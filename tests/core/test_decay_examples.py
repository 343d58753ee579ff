"""The references of the examples with half-lives, from calculations that use nothing of charlim."""

import json
import tomllib
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from support import EXAMPLES

K = NormalDist().inv_cdf(0.95)
FIGURES = ("value", "uncertainty", "decision_threshold", "detection_limit")
# In seconds, with their standard uncertainties: DDEP.
SR89, SR90, Y90, I131 = (4369248, 2590), (908.8e6, 2.2e6), (230549.76, 112), (693213.12, 164)


def left(t, duration, half_life):
    lam = np.log(2) / half_life
    return np.exp(-lam * t) * -np.expm1(-lam * duration) / (lam * duration)


def slopes(function, q):
    return np.array([function(q + 1e-20j * step).imag / 1e-20 for step in np.eye(len(q))])


def limits(u_at):
    threshold = limit = K * u_at(0)
    for _ in range(30):
        limit = threshold + K * u_at(limit)
    return threshold, limit


def counting(n, t, r0, t0, calibration, *inputs):
    """y = w (n/t - r0), where w is a function of the inputs (value, u)."""
    q, spreads = np.array(inputs, float).T
    w = calibration(*q)
    relative = np.linalg.norm(slopes(lambda x: calibration(*x), q) * spreads) / w

    def u_at(y):
        return np.sqrt(w**2 * ((y / w + r0) / t + r0 / t0) + (y * relative) ** 2)

    y = w * (n / t - r0)
    return y, u_at(y), *limits(u_at)


def decay_chain(strontium=SR90, yttrium=Y90):
    def calibration(eps_Sr, eps_Y, T_Sr, T_Y):
        parent, daughter = (left(5 * 86400, 21600, T) for T in (T_Sr, T_Y))
        return 1 / (eps_Sr * parent + eps_Y * T_Sr / (T_Sr - T_Y) * (parent - daughter))

    inputs = (0.31, 0.012), (0.45, 0.014), strontium, yttrium
    return {"A": counting(1480, 21600, 720 / 60000, 60000, calibration, *inputs)}


def mixed_units(iodine=I131):
    def calibration(eps, V, T):
        return 2 ** (3.5 * 86400 / T) / (eps * V)

    inputs = (0.21, 0.21 * 0.04), (0.25, 0.002), iodine
    return {"c": counting(1260, 1800, 24 / 60, 36000, calibration, *inputs)}


def readings(example, block):
    fit = tomllib.loads((EXAMPLES / f"{example}.toml").read_text())["fits"][block]
    shared = {f"bg_{key}": value for key, value in fit.get("background", {}).items()}
    rows = [{"channel": 1, **shared, **row} for row in fit["rows"]]
    starts = [(row["start"] - fit["reference_date"]).total_seconds() for row in rows]
    keys = ("time", "counts", "bg_time", "bg_counts", "channel")
    return np.array(starts), *(np.array([row[key] for row in rows]) for key in keys)


def unfolded(rows, design, divisor, inputs, is_total, blank=(0, 0)):
    """The figures of each coefficient over the divisor, by generalised least squares.

    The weights come from the fitted rates or, for total least squares, from the measured ones
    and the design's uncertainty.
    """
    _, times, counts, bg_times, bg_counts, channels = rows
    q, spreads = np.array(inputs, float).T
    matrix, changes = design(q), slopes(design, q)
    subtracted = bg_counts / bg_times + blank[0]
    shared = (channels[:, None] == channels) * bg_counts / bg_times**2 + blank[1] ** 2

    def fit(net, a, passes):
        for _ in range(passes):
            data = np.diag(((net if is_total else matrix @ a) + subtracted) / times) + shared
            h = (changes @ a).T * spreads * is_total
            weights = np.linalg.inv(data + h @ h.T)
            shift = spreads * (h.T @ weights @ (net - matrix @ a))
            adjusted = matrix + np.tensordot(shift, changes, 1)
            estimator = np.linalg.solve(adjusted.T @ weights @ adjusted, adjusted.T @ weights)
            a = a + estimator @ (net - matrix @ a)

        def refitted(x):
            moved = design(x)
            if is_total:
                return (a - estimator @ (moved - matrix) @ a) / divisor(x)
            return np.linalg.solve(moved.T @ weights @ moved, moved.T @ weights @ net) / divisor(x)

        variances = np.diag(estimator @ data @ estimator.T) / divisor(q) ** 2
        return a, np.sqrt(variances + spreads**2 @ slopes(refitted, q) ** 2)

    measured, uncertainties = fit(counts / times - subtracted, np.zeros(matrix.shape[1]), 40)

    def figures(index):
        def u_at(y):
            true = np.maximum(measured, 0)
            true[index] = y * divisor(q)
            return fit(matrix @ true, true, 1)[1][index]

        return measured[index] / divisor(q), uncertainties[index], *limits(u_at)

    return [figures(index) for index in range(len(measured))]


def y90_decay(yttrium=Y90):
    rows = readings("y90-decay", "decay")
    inputs = yttrium, (0.42, 0.42 * 0.025), (0.88, 0.88 * 0.02), (1.5, 0.005)

    def design(q):
        return left(*rows[:2], q[0])[:, None]

    return {"a": unfolded(rows, design, lambda q: q[1:].prod(), inputs, False, (3e-4, 1e-4))[0]}


def sr89_sr90(strontium=SR89, yttrium=Y90):
    rows = readings("sr89-sr90", "windows")
    efficiencies = [(value, 0.02 * value) for value in (0.32, 0.66, 0.14, 0.61, 0.27, 0.8)]
    inputs = (0.82, 0.82 * 0.02), (1, 0.005), strontium, yttrium, *efficiencies

    def design(q):
        e89, e90, eY = q[4:].reshape(2, 3)[rows[-1] - 1].T
        columns = e89 * left(*rows[:2], q[2]), e90 + eY * (1 - left(*rows[:2], q[3]))
        return np.stack(columns, axis=1)

    found = unfolded(rows, design, lambda q: q[0] * q[1], inputs, True)
    return dict(zip(("c89", "c90"), found, strict=True))


def by_path(outputs):
    return {
        f"outputs.{name}.{figure}": float(number)
        for name, numbers in outputs.items()
        for figure, number in zip(FIGURES, numbers, strict=True)
    }


@pytest.mark.parametrize("calculation", [decay_chain, mixed_units, y90_decay, sr89_sr90])
def test_the_shipped_reference_is_the_separate_calculation(calculation):
    name = calculation.__name__.replace("_", "-")
    [reference] = json.loads((EXAMPLES / f"{name}.json").read_text())
    assert reference["figures"] == approx(by_path(calculation()), rel=1e-9, abs=0)
