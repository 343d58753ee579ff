"""The uncertainty budget: where an output's variance comes from (GUM 5.1.3 and 7.2.7)."""

import math

from charlim.core.model import propagation
from charlim.core.model.graph import State
from charlim.core.results.result import BudgetRow, CovarianceTerm
from charlim.numerics.arrays import Array


def budget_of(state: State, key: str) -> tuple[list[BudgetRow], list[CovarianceTerm]]:
    """Shares are c·(U c)/u², so each holds half of its covariance terms, and they sum to 1."""
    model, gradient = state.model, state.gradient(key)
    variance = float(state.uncertainty(key)) ** 2

    def share(term: Array) -> float:
        return float(term) / variance if variance else 0.0

    terms = list(propagation.correlation_terms(state, gradient, gradient))
    covariances = propagation.covariances_with_sources(state, gradient, (one for one, _ in terms))

    def share_of(*sources: str) -> float:
        own = {source: covariances[source] for source in sources if source in gradient}
        return share(propagation.dot(gradient, own))

    contributions = propagation.contributions(state, gradient)
    rows = []
    for source in filter(contributions.__contains__, model.inputs):  # ties stay in this order
        stated, slope = model.inputs[source], float(gradient[source])
        if state.uncertainty(source) or stated.has_formula:
            rows.append(
                BudgetRow(
                    stated.name,
                    None if source in model.outline.dates else float(state.value(source)),
                    float(state.uncertainty(source)),
                    slope if math.isfinite(slope) else None,
                    abs(float(contributions[source])),
                    share_of(source),
                    stated.place,
                )
            )
    for group, term in propagation.group_terms(state, gradient, gradient):
        if term:
            contribution, own_share = math.sqrt(abs(float(term))), share_of(*group.keys)
            rows.append(
                BudgetRow(group.label, None, None, None, contribution, own_share, group.place)
            )
    rows.sort(key=lambda row: (-abs(row.share), -row.contribution))
    return rows, [CovarianceTerm(one.names, float(term), share(term)) for one, term in terms]
