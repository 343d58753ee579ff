"""The procedures to start from, against calculations that use nothing of charlim.

Each calculation takes a sample in the units of the bench and gives, for each output, its value,
standard uncertainty, decision threshold and detection limit. Inside, times are in seconds.
"""

import json
from datetime import datetime
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import EXAMPLES, example

import charlim
from charlim.project.editing.block_keys import block_key

K = NormalDist().inv_cdf(0.95)
MINUTE, HOUR, DAY, YEAR = 60, 3600, 86400, 365.25 * 86400
FIGURES = ("value", "uncertainty", "decision_threshold", "detection_limit")
TOLERANCE = 1e-7
at = datetime.fromisoformat


def seconds(start, end):
    return (end - start).total_seconds()


def count(n):
    return n, np.sqrt(n)


def percent(value, u):
    return value, value * u / 100


def left(t, duration, half_life):
    """The fraction that is left, averaged over a count that starts at t."""
    lam = np.log(2) / half_life
    return np.exp(-lam * t) * -np.expm1(-lam * duration) / (lam * duration)


def propagate(model, *inputs):
    """The value and u for independent inputs (value, u), with derivatives by a complex step."""
    x, u = np.array(inputs, float).T
    shares = [model(*(x + 1e-20j * step)).imag / 1e-20 for step in np.diag(u)]
    return model(*x), np.linalg.norm(shares)


def limits(u_at):
    """The threshold k u(0), and the limit that solves y = threshold + k u(y)."""
    threshold = limit = K * u_at(0)
    for _ in range(100):
        limit = threshold + K * u_at(limit)
    return threshold, limit


def net_counting(ng, t, n0, t0, w, u_w):
    """The closed forms for y = w (ng/t - n0/t0), with equal error probabilities."""
    y, relative = w * (ng / t - n0 / t0), (u_w / w) ** 2
    u = np.sqrt(w**2 * (ng / t**2 + n0 / t0**2) + y**2 * relative)
    threshold = K * w * np.sqrt(n0 / t0 * (1 / t + 1 / t0))
    return y, u, threshold, (2 * threshold + K**2 * w / t) / (1 - K**2 * relative)


def net_counting_by_mid_p(ng, t, n0, t0, w, u_w):
    """The same, with the limits of the binomial mid-p test: of all counts, how many fall in t?"""
    gross, blanks = np.mgrid[:200, :80]
    split = stats.binom(gross + blanks, t / (t + t0))
    critical = np.argmax(split.sf(gross) + split.pmf(gross) / 2 <= 0.05, axis=0)
    background = n0 * t / t0

    def recognised(net):
        """Over all future blanks. The factor's uncertainty makes the count negative binomial."""
        mean, variance = background + net, (net * u_w / w) ** 2
        power = stats.nbinom.sf(critical - 1, mean**2 / variance, mean / (mean + variance))
        return stats.poisson.pmf(blanks[0], n0) @ power

    net = optimize.brentq(lambda net: recognised(net) - 0.95, 1, 100)
    value_and_u = net_counting(ng, t, n0, t0, w, u_w)[:2]
    return *value_and_u, w * (critical[n0] - 0.5 - background) / t, w * net / t


def gross_alpha_beta(V, m, t, na, nb):
    t, t0 = t * MINUTE, 1200 * MINUTE
    backgrounds = np.array([54, 780])
    factors = [
        *(percent(V / 1000, 0.5), (m, 0.3), percent(0.24, 4), percent(0.43, 3)),
        *(percent(0.0075, 6), percent(0.0009, 10), percent(0.25, 8), percent(0.004, 25)),
    ]

    def response(V, m, eps_a, eps_b, k_a, k_b, x_ab, x_ba):
        """The net rates of the two windows, for 1 Bq/L of alpha and of beta."""
        a, b = V * eps_a * np.exp(-k_a * m), V * eps_b * np.exp(-k_b * m)
        return np.array([[a, x_ba * b], [x_ab * a, b]])

    def result(i, gross):
        def model(na, nb, n0a, n0b, *rest):
            net = [na / t - n0a / t0, nb / t - n0b / t0]
            return np.linalg.solve(response(*rest), net)[i]

        return propagate(model, *map(count, [*gross, *backgrounds]), *factors)

    def figures(i):
        def u_at(y):
            true = [max(result(j, (na, nb))[0], 0) for j in (0, 1)]
            true[i] = y
            rates = response(*(value for value, _ in factors)) @ true + backgrounds / t0
            return result(i, rates * t)[1]

        return *result(i, (na, nb)), *limits(u_at)

    return {"c_alpha": figures(0), "c_beta": figures(1)}


def tritium_lsc(t_sample, V, t_count, t, Q, ng):
    t, elapsed = t * MINUTE, seconds(t_sample, t_count)
    x, y = np.arange(620, 861, 40), [0.113, 0.155, 0.203, 0.245, 0.294, 0.347, 0.398]
    curve, covariance = np.polyfit(x - Q, y, 2, w=np.full(7, 1 / 0.002), cov="unscaled")
    # About Q, the last coefficient is the efficiency and the one before it the slope.
    efficiency = curve[2], np.hypot(np.sqrt(covariance[2, 2]), curve[1] * 0.004 * Q)
    w = propagate(
        lambda eps, f, V, T: 1 / (eps * f * V * left(elapsed, t, T * YEAR)),
        *(efficiency, percent(1, 1.5), percent(V / 1000, 0.5), (388.5e6 / YEAR, 8e5 / YEAR)),
    )
    return {"c": net_counting(ng, t, 930, 600 * MINUTE, *w)}


def alpha_tracer(V, m_tr, t_count, t, n238, n234, n232):
    t, t0, age = t * HOUR, 96 * HOUR, seconds(at("2024-01-01 12:00"), t_count)
    counts_per_decay = propagate(
        lambda n, n0, a, m, T: (n / t - n0 / t0) / (a * m * left(age, t, T * YEAR)),
        *(count(n232), count(14), percent(0.2, 1), (m_tr, 0.0003), (2.228e9 / YEAR, 3.5e7 / YEAR)),
    )
    w = propagate(lambda e, V: 1000 / (e * V), counts_per_decay, percent(V / 1000, 0.5))
    return {
        "c_U238": net_counting_by_mid_p(n238, t, 6, t0, *w),
        "c_U234": net_counting_by_mid_p(n234, t, 9, t0, *w),
        "eta": propagate(lambda e, eps: 100 * e / eps, counts_per_decay, percent(0.25, 3)),
    }


def sr90_by_y90(t_sample, V, t_Sr, eta_Sr, t_Y, eta_Y, rows):
    starts, times, counts = np.array([(seconds(t_Y, s), t, n) for s, t, n in rows]).T
    subtracted = 912 / 144000 + 0.02 / MINUTE
    shared_variance = 912 / 144000**2 + (0.01 / MINUTE) ** 2
    shape = left(starts, times, 2.6684 * DAY)
    factors = [
        *((2.6684, 112 / DAY), (908.8e6 / YEAR, 2.2e6 / YEAR), percent(0.42, 2.5)),
        *(percent(eta_Sr, 2), percent(eta_Y, 2), percent(V, 0.5)),
    ]

    def sensitivity(T_Y, T_Sr, eps, eta_Sr, eta_Y, V):
        """The rate of Y-90 at its separation, for 1 Bq/L of Sr-90 at sampling."""
        days = seconds(t_Sr, t_Y) / DAY
        T_Sr = T_Sr * YEAR / DAY
        grown = T_Sr / (T_Sr - T_Y) * (0.5 ** (days / T_Sr) - 0.5 ** (days / T_Y))
        return eps * eta_Sr * eta_Y * V * grown * 0.5 ** (seconds(t_sample, t_Sr) / DAY / T_Sr)

    def result(net):
        rate = 0
        for _ in range(30):  # generalised least squares, with the fitted rates' variances
            covariance = np.diag((rate * shape + subtracted) / times) + shared_variance
            weights = np.linalg.inv(covariance)
            rate = shape @ weights @ net / (shape @ weights @ shape)

        def model(error, T_Y, *rest):
            a = left(starts, times, T_Y * DAY)
            return (a @ weights @ net / (a @ weights @ a) + error) / sensitivity(T_Y, *rest)

        return propagate(model, (0, (shape @ weights @ shape) ** -0.5), *factors)

    net_for_one = sensitivity(*(value for value, _ in factors)) * shape
    measured = result(counts / times - subtracted)
    return {"c": (*measured, *limits(lambda y: result(y * net_for_one)[1]))}


def radon_water(t_sample, V, t_count, t, ng):
    t = t * MINUTE
    w = propagate(
        lambda eps, kept, V, elapsed, T: 1 / (eps * kept * V * left(elapsed, t, T * DAY)),
        *(percent(2.7, 3), (0.97, 0.03 / np.sqrt(3)), percent(V / 1000, 1)),
        *((seconds(t_sample, t_count), 900 / np.sqrt(3)), (3.8232, 69.1 / DAY)),
    )
    return {"c": net_counting(ng, t, 48, 60 * MINUTE, *w)}


def wipe_test(S, t, ng):
    w = 1 / (0.45 * 0.5 * 0.1 * S)
    relative = np.linalg.norm([0.05, 0.1, 0.5 / np.sqrt(3), 0.1])
    return {"a_s": net_counting(ng, t * MINUTE, 1350, 30 * MINUTE, w, w * relative)}


def curve(first, hours, counts):
    """Counts of so many hours each, one right after the other."""
    step = at("2026-01-02") - at("2026-01-01")
    return [(at(first) + i * hours * step / 24, hours * HOUR, n) for i, n in enumerate(counts)]


# For each procedure, the shipped sample and another, in the order of the sample's inputs.
SAMPLES = {
    gross_alpha_beta: [(250, 85, 600, 168, 1390), (100, 140, 240, 9, 5200)],
    tritium_lsc: [
        (at("2026-03-02 09:00"), 8, at("2026-03-16 14:00"), 300, 742, 1185),
        (at("2025-06-10 12:00"), 10, at("2026-04-01 07:30"), 120, 671, 199),
    ],
    alpha_tracer: [
        (500, 0.2512, at("2026-03-09 15:00"), 48, 412, 587, 1690),
        (1000, 0.1033, at("2029-11-20 08:00"), 70, 7, 31, 604),
    ],
    sr90_by_y90: [
        (
            *(at("2026-02-23 10:00"), 1, at("2026-03-04 11:00"), 0.84),
            *(at("2026-03-18 09:30"), 0.92),
            curve("2026-03-18 12:00", 10, [1043, 921, 866, 809, 722, 705, 641, 597]),
        ),
        (
            *(at("2025-05-05 10:00"), 2.5, at("2026-04-10 15:00"), 0.71),
            *(at("2026-04-14 08:00"), 0.88),
            curve("2026-04-14 13:00", 6, [231, 204, 219, 190, 198]),
        ),
    ],
    radon_water: [
        (at("2026-03-02 08:15"), 10, at("2026-03-03 13:40"), 30, 1752),
        (at("2026-05-11 16:00"), 12, at("2026-05-18 09:00"), 100, 131),
    ],
    wipe_test: [(100, 5, 640), (300, 2, 84)],
}


def name_of(calculation):
    return calculation.__name__.replace("_", "-")


def by_path(outputs):
    return {
        f"outputs.{name}.{figure}": float(number)
        for name, numbers in outputs.items()
        for figure, number in zip(FIGURES, numbers, strict=False)
    }


def with_sample(project, sample):
    for name, value in zip(project.sample.inputs, sample, strict=True):
        if key := block_key(project, name):
            if key.is_table:
                row = key.value_in(project)[0]
                value = tuple(row.but(start=s, time=t, counts=n) for s, t, n in value)
            project = key.set_in(project, value)
        else:
            symbols = (s.but(value=value) if s.name == name else s for s in project.symbols)
            project = project.but(symbols=tuple(symbols))
    return project


each_procedure = pytest.mark.parametrize("calculation", SAMPLES, ids=name_of)


@each_procedure
def test_the_shipped_reference_is_the_separate_calculation(calculation):
    [reference] = json.loads((EXAMPLES / f"{name_of(calculation)}.json").read_text())
    expected = by_path(calculation(*SAMPLES[calculation][0]))
    assert reference["figures"] == approx(expected, rel=1e-9, abs=0)
    stated = example(name_of(calculation))
    assert with_sample(stated, SAMPLES[calculation][0]).same_content(stated)


@each_procedure
@pytest.mark.parametrize("which", [0, 1], ids=["shipped", "another"])
def test_a_sample_agrees_with_the_separate_calculation(calculation, which):
    sample = SAMPLES[calculation][which]
    result = charlim.evaluate(with_sample(example(name_of(calculation)), sample))
    expected = calculation(*sample)
    assert list(result.outputs) == list(expected)
    for name, numbers in expected.items():
        found = [getattr(result.outputs[name], figure) for figure in FIGURES[: len(numbers)]]
        assert found == approx(numbers, rel=TOLERANCE, abs=0), name
    assert not result.warnings


@each_procedure
def test_a_procedure_is_ready_to_start_from(calculation):
    project = example(name_of(calculation))
    assert len(project.title) <= 42
    assert project.description.index(". ") < 60
    assert "Invented numbers" in " ".join(project.description.split())
    assert project.sample.id and project.sample.details
    for symbol in project.symbols:
        assert symbol.description and (symbol.unit or isinstance(symbol.value, datetime))
    # Dividing by an uncertain factor skews the trials, which the analyst should be told.
    assert {one.code for one in charlim.simulate(project, 20000).notices} <= {"figures-differ"}
