"""The uncertainty budget: where an output's variance comes from."""

import math

import numpy as np

from charlim.core import propagation
from charlim.core.result import BudgetRow, CovarianceTerm
from charlim.core.state import State
from charlim.language.functions import ZERO, Array, choose


def budget_of(state: State, key: str) -> tuple[list[BudgetRow], list[CovarianceTerm]]:
    """Shares are c·(U c)/u², so each holds half of its covariance terms, and they sum to 1."""
    gradient = state.gradient(key)
    variance = float(state.uncertainty(key)) ** 2

    def share(term: Array) -> float:
        return float(term) / variance if variance else 0.0

    contributions = propagation.contributions(state, gradient)
    terms = {source: part * part for source, part in contributions.items()}
    covariance_terms = []
    for pair, term in propagation.pair_terms(state, gradient, gradient):
        covariance_terms.append(CovarianceTerm(pair.names, float(term), share(term)))
        for carrier in pair.carriers:
            terms[carrier] += term / 2
    rows = []
    for source in filter(contributions.__contains__, state.model.inputs):  # ties stay in this order
        stated, slope = state.model.inputs[source], float(gradient[source])
        if state.uncertainty(source) or stated.follows_value:
            rows.append(
                BudgetRow(
                    stated.name,
                    float(state.value(source)),
                    float(state.uncertainty(source)),
                    slope if math.isfinite(slope) else None,
                    abs(float(contributions[source])),
                    share(terms[source]),
                    stated.place,
                )
            )
    for group, term in propagation.group_terms(state, gradient, gradient):
        if term:
            contribution = math.sqrt(abs(term))
            rows.append(
                BudgetRow(group.label, None, None, None, contribution, share(term), group.place)
            )
    rows.sort(key=lambda row: (-abs(row.share), -row.contribution))
    return rows, covariance_terms


def degrees_of_freedom(state: State, key: str) -> Array:
    """Welch-Satterthwaite, over the groups that state theirs. All else counts as infinite."""
    gradient = state.gradient(key)
    inverse = ZERO
    for group, term in propagation.group_terms(state, gradient, gradient):
        if (freedom := group.degrees_of_freedom()) < np.inf:
            inverse = inverse + (term / state.uncertainty(key) ** 2) ** 2 / freedom
    return choose(inverse > 0, 1 / inverse, np.inf)
