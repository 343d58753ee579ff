"""The decision rule in words: its name, and a Poisson test's verdict in counts."""

from charlim.core.results.result import Decision
from charlim.errors import counted
from charlim.project.records import RULES
from charlim.project.settings import Settings
from charlim.views.rounding import faithful, general

_SMALLEST_P = 1e-300


def rule_name(decision: Decision) -> str:
    return RULES[decision.rule].label


def p_text(decision: Decision, settings: Settings) -> str:
    """With its sign, as in `= 0.073`, because a p that underflows is not 0."""
    p, alpha = decision.p_value, settings.false_positive.probability
    if p is None:
        return ""
    return f"< {_SMALLEST_P}" if p < _SMALLEST_P else f"= {faithful(p, (alpha, 1.0), 2)}"


def in_counts(decision: Decision) -> str:
    gross = counted(decision.gross_counts or 0, "gross count")
    return f"{gross}, and an effect takes at least {decision.critical_counts}"


def about_test(decision: Decision, settings: Settings) -> str:
    alpha = general(settings.false_positive.probability, 4)
    return (
        f"Decision rule: {rule_name(decision)} Poisson test, not ISO 11929's."
        f" Background {general(decision.background_counts, 4)} counts;"
        f" p {p_text(decision, settings)}, alpha = {alpha}"
        f" ({'never exceeded' if decision.guaranteed else 'held approximately'})."
    )
