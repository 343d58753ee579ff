"""Random decay fits with every option, against the textbook formulas on full matrices."""

import itertools
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from support import evaluated, main_figures, project

from charlim.project.blocks.fits import Count, DecayFit, Term

# Two decay constants, the fixed term's size, and an efficiency that the equation uses too.
NAMES = ("l1", "l2", "f", "e")
VALUES = np.array([3e-6, 4e-5, 0.01, 0.4])
SPREADS = VALUES * [0.02, 0.03, 0.1, 0.04]
COVARIANCE = np.diag(SPREADS**2)
COVARIANCE[2, 3] = COVARIANCE[3, 2] = 0.5 * SPREADS[2] * SPREADS[3]
BLANK, U_BLANK = 0.002, 0.0004
K = NormalDist().inv_cdf(0.95)


def slopes(function, at):
    steps = np.diag(1e-5 * at)
    return np.array([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in steps])


def output(a, q):
    return (a[0] - 0.1 * a[1]) * q[3] ** 2


class Reference:
    def __init__(self, seed, method, weighted, covariances, shared):
        self.method, self.weighted, self.covariances = method, weighted, covariances
        generator = np.random.default_rng(seed)
        self.channel, self.start = np.repeat([1, 2], 5), np.tile([0, 2e4, 6e4, 2e5, 5e5], 2)
        self.time, self.bg_time = generator.uniform(3e3, 9e3, 10), np.full(10, 2e4)
        self.sharing = self.channel[:, None] == self.channel if shared else np.eye(10, dtype=bool)
        self.bg_counts = generator.poisson(100, 10)[self.sharing.argmax(axis=1)] * 1.0
        self.r0 = self.bg_counts / self.bg_time
        design, fixed = self.terms(VALUES)
        rates = design @ [0.05, generator.choice([0, 0.03])] + fixed + self.r0 + BLANK
        self.counts = generator.poisson(rates * self.time) * 1.0

    def terms(self, q):
        first = q[3] * np.exp(-q[0] * self.start) / self.channel
        return np.stack([first, np.exp(-q[1] * self.start)], axis=1), q[2] * (self.channel == 2)

    def project(self):
        columns = (self.start, self.time, self.counts, self.bg_time, self.bg_counts, self.channel)
        terms = (
            Term("a1", ("e * exp(-l1 * tstart)", "e * exp(-l1 * tstart) / 2")),
            Term("a2", "exp(-l2 * tstart)"),
            Term("a3", ("0", "f"), "fixed"),
        )
        rows = tuple(map(Count, *(column.tolist() for column in columns)))
        options = {"weighted": self.weighted, "covariances": self.covariances}
        return project(
            "y = (a1 - 0.1 * a2) * e^2",
            '[outputs.y]\nsignal = "a1"\n[[covariances]]\nbetween = ["f", "e"]\ncorrelation = 0.5',
            b=(BLANK, U_BLANK),
            **dict(zip(NAMES, zip(VALUES.tolist(), SPREADS.tolist(), strict=True), strict=True)),
        ).but(blocks=(DecayFit("d", self.method, "b", rows=rows, terms=terms, **options),))

    def data_covariance(self, gross, background):
        matrix = np.diag(gross / self.time) + self.sharing * background / self.bg_time + U_BLANK**2
        return matrix if self.covariances else np.diag(matrix.diagonal())

    def fit(self, rates, start=(0.0, 0.0), passes=60):
        """The coefficients and the output's uncertainty."""
        (design, fixed), total = self.terms(VALUES), self.method == "wtls" and self.weighted
        net, a, gross, background = rates - self.r0 - BLANK, np.array(start), rates, self.r0
        for count in range(passes):
            h = slopes(lambda q, a=a: self.terms(q)[0] @ a * total + self.terms(q)[1], VALUES)
            u = self.data_covariance(gross, background)
            w = np.linalg.inv(u + h.T @ COVARIANCE @ h) if self.weighted else np.eye(10)
            shift = COVARIANCE @ h @ w @ (net - fixed - design @ a) * total
            adjusted = design + np.tensordot(shift, slopes(lambda q: self.terms(q)[0], VALUES), 1)
            estimator = np.linalg.solve(adjusted.T @ w @ adjusted, adjusted.T @ w)
            a = a + estimator @ (net - fixed - design @ a)
            multipliers = w @ (net - fixed - design @ a)
            if count < passes - 1 and self.weighted and self.method == "plsq":
                gross = design @ a + fixed + self.r0 + BLANK
            if count < passes - 1 and self.weighted and self.method == "pmle":
                summed = self.sharing @ multipliers if self.covariances else multipliers
                gross = rates - gross / self.time * multipliers
                background = self.r0 + background / self.bg_time * summed

        def refitted(q):
            moved, known = self.terms(q)
            if total:
                return output(a - estimator @ ((moved - design) @ a + known - fixed), q)
            return output(np.linalg.solve(moved.T @ w @ moved, moved.T @ w @ (net - known)), q)

        j, g = output(estimator, VALUES), slopes(refitted, VALUES)  # it is linear in a
        return a, np.sqrt(j @ u @ j + g @ COVARIANCE @ g)

    def figures(self):
        a, uncertainty = self.fit(self.counts / self.time)
        (design, fixed), other = self.terms(VALUES), max(a[1], 0)

        def assumed(y):
            true = np.array([y / VALUES[3] ** 2 + 0.1 * other, other])
            return self.fit(design @ true + fixed + self.r0 + BLANK, true, passes=1)[1]

        threshold = K * assumed(0)
        limit = brentq(lambda y: y - threshold - K * assumed(y), threshold, 1, xtol=1e-14)
        return [output(a, VALUES), uncertainty, threshold, limit]


SWITCHES = list(itertools.product([True, False], repeat=3))


@pytest.mark.parametrize("method", ["wls", "plsq", "pmle", "wtls"])
def test_every_combination_of_options(method):
    for seed, switches in enumerate(SWITCHES):
        reference = Reference(seed, method, *switches)
        found = main_figures(evaluated(reference.project()))
        assert found == approx(reference.figures(), rel=1e-6), switches
