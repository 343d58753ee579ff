"""The decision rule in words: its name, its verdict in counts, and where ISO 11929's is weak."""

from charlim.core.results.result import Decision, OutputResult
from charlim.project.records import RULES, Settings
from charlim.views.rounding import faithful, general

_FEW_COUNTS = 100
_SMALLEST_P = 1e-300
FEW_COUNTS_NOTE = "With so few counts alpha is not held; audit it, or choose another decision rule."


def poisson_test(output: OutputResult) -> Decision | None:
    """The output's decision, unless it is ISO 11929's."""
    return output.decision if output.decision and output.decision.rule != "iso" else None


def has_few_counts(output: OutputResult) -> bool:
    decision = output.decision
    if not decision or decision.rule != "iso" or decision.background_counts is None:
        return False
    return decision.background_counts < _FEW_COUNTS


def rule_name(decision: Decision) -> str:
    return RULES[decision.rule].label


def p_text(decision: Decision, settings: Settings) -> str:
    """With its sign, as in `= 0.073`, because a p that underflows is not 0."""
    p, alpha = decision.p_value, settings.false_positive.probability
    if p is None:
        return ""
    return f"< {_SMALLEST_P}" if p < _SMALLEST_P else f"= {faithful(p, (alpha, 1.0), 2)}"


def in_counts(decision: Decision) -> str:
    gross = f"{decision.gross_counts} gross count{'s' * (decision.gross_counts != 1)}"
    return f"{gross}, and an effect takes at least {decision.critical_counts}"


def statement(output: OutputResult, settings: Settings) -> str:
    """What a reader must know of the rule; nothing where ISO 11929's serves."""
    if not (decision := poisson_test(output)):
        return FEW_COUNTS_NOTE * has_few_counts(output)
    alpha = general(settings.false_positive.probability, 4)
    return (
        f"Decision rule: {rule_name(decision)} Poisson test, not ISO 11929's."
        f" Background {general(decision.background_counts, 4)} counts;"
        f" p {p_text(decision, settings)}, alpha = {alpha}"
        f" ({'never exceeded' if decision.guaranteed else 'held approximately'})."
    )
