"""Conformity with tolerance limits, in words and tables."""

import math

from charlim.core.gum.conformity import onto_limits
from charlim.core.results.exhibits import Cell, Table
from charlim.core.results.result import Conformity, OutputResult, Result, SimulatedConformity
from charlim.numerics.arrays import scalar
from charlim.project.editing.cells import cell_text
from charlim.project.records import ACCEPTANCES, Acceptance
from charlim.views.rounding import ABSENT, faithful, percent, significant
from charlim.views.text import Numeric

Judgement = Conformity | SimulatedConformity
_SIDES = ("lower", "upper")


def risk_of_a_limit(judged: Conformity) -> float:
    return judged.risk if None in judged.limits else judged.risk / 2


def probability_text(probability: float | None, judged: Conformity, is_exact: bool) -> str:
    """Only an exact result is certain, and no rounding crosses what the risk demands."""
    if probability is None:
        return ABSENT
    if is_exact:
        return percent(probability)
    risk = risk_of_a_limit(judged)
    edge = 10.0 ** min(-3, math.floor(math.log10(risk)) - 1)
    places = round(-math.log10(edge)) - 2
    if probability < edge:
        return f"< {100 * edge:.{places}f} %"
    if probability > 1 - edge:
        return f"> {100 * (1 - edge):.{places}f} %"
    marks = [round(100 * p, 12) for a in (0.0, risk, judged.risk) for p in (a, 1 - a)]
    return f"{faithful(100 * probability, marks, 3 if probability >= 0.1 else 2)} %"


def probability_of(output: OutputResult, judged: Conformity) -> str:
    return probability_text(judged.probability, judged, not output.uncertainty)


def verdict_text(judged: Judgement) -> str:
    return (judged.verdict or "no verdict").replace("_", " ")


def outcome(judged: Judgement, acceptance: Acceptance) -> str:
    """What `guarded` does not accept has not thereby been shown to exceed a limit."""
    if judged.conforms is None:
        return "Conformity unknown"
    if judged.conforms:
        return "Conforms"
    is_open = acceptance == "guarded" and judged.verdict != "fail"
    return "Conformity not shown" if is_open else "Does not conform"


def limits_text(judged: Conformity, unit: str) -> str:
    lower, upper = map(cell_text, judged.limits)
    words = f"at least {lower}" if lower else f"at most {upper}"
    return f"{f'{lower} to {upper}' if lower and upper else words} {unit}".strip()


def rule_text(judged: Conformity) -> str:
    risk = f"risk {percent(risk_of_a_limit(judged))}" + " a limit" * (None not in judged.limits)
    return f"{judged.acceptance} acceptance ({ACCEPTANCES[judged.acceptance].meaning}), {risk}"


def cell(judged: Conformity, is_exact: bool) -> str:
    """For a column headed `conforms`."""
    answer = {True: "yes: ", False: "no: ", None: ""}[judged.conforms]
    probability = probability_text(judged.probability, judged, is_exact)
    return f"{answer}{verdict_text(judged)}, {probability}"


def requirement(judged: Conformity, unit: str) -> str:
    return f"{limits_text(judged, unit)}; {rule_text(judged)}"


def brief(output: OutputResult, judged: Conformity) -> str:
    words = outcome(judged, judged.acceptance)
    return f"{words}: {verdict_text(judged)}, {probability_of(output, judged)}"


def deciding_value(output: OutputResult, judged: Conformity) -> str:
    """The primary result, with the digits that tell it from the limits."""
    value = float(onto_limits(scalar(output.value), judged.limits))
    return faithful(value, (*judged.limits, *judged.acceptance_limits), 4)


def statement(output: OutputResult, judged: Conformity) -> str:
    value = f"{deciding_value(output, judged)} {output.unit}".strip()
    return (
        f"{outcome(judged, judged.acceptance)} ({verdict_text(judged)}): measured {value}; the true"
        f" value is {'from ' * (None not in judged.limits)}{limits_text(judged, output.unit)}"
        f" with a probability of {probability_of(output, judged)}. Rule: {rule_text(judged)}."
    )


def acceptance_texts(output: OutputResult, judged: Conformity) -> list[str]:
    """Each stays on its side of the result, also as `deciding_value` rounds that."""
    marks = (output.value, float(deciding_value(output, judged)))
    return [
        "" if at is None else cell_text(at) if at == limit else faithful(at, marks, 4)
        for limit, at in zip(judged.limits, judged.acceptance_limits, strict=True)
    ]


def acceptance_table(output: OutputResult, judged: Conformity) -> Table:
    sides = zip(
        _SIDES, judged.limits, acceptance_texts(output, judged), judged.guard_bands, strict=True
    )
    rows: list[list[Cell]] = [
        [side, *map(Numeric, (cell_text(limit), at or "does not exist", significant(band)))]
        for side, limit, at, band in sides
        if limit is not None
    ]
    headings = [output.unit, "tolerance limit", "acceptance limit", "guard band"]
    return Table(f"Acceptance limits of {output.name}", headings, rows)


def acceptance_note(output: OutputResult, judged: Conformity) -> str:
    if judged.acceptance == "simple":
        return ""
    note = "A guard band is positive inwards."
    if output.decision_threshold is not None:
        return note
    lack = "decision threshold" if output.signal else "signal"
    return f"{note} The uncertainty was taken as measured, because there is no {lack}."


def simulated_statement(output: OutputResult) -> str:
    judged, simulated = output.conformity, output.monte_carlo and output.monte_carlo.conformity
    if not judged or not simulated or simulated.probability is None:
        return ""
    # The trials' share can be whole, but that proves no certainty.
    share = {0.0: "no trial is within the limits", 1.0: "all trials are within the limits"}.get(
        simulated.probability,
        f"probability {probability_text(simulated.probability, judged, False)}"
        f" +- {significant(100 * (simulated.error or 0.0), 1)} %",
    )
    other = " That is not the analytical verdict." * (simulated.verdict != judged.verdict)
    words = outcome(simulated, judged.acceptance).lower()
    return f"By Monte Carlo: {words} ({verdict_text(simulated)}); {share}.{other}"


def summary_table(result: Result) -> Table:
    rows: list[list[Cell]] = [
        [one.name, limits_text(judged, one.unit), judged.acceptance, brief(one, judged)]
        for one in result.outputs.values()
        if (judged := one.conformity)
    ]
    return Table("Conformity", ["output", "limits", "acceptance", "verdict, probability"], rows)
