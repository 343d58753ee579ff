"""All that a template sees. Plain data only, so that no template depends on our classes."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import PurePath
from typing import Any

from charlim.core.results.columns import COLUMNS
from charlim.core.results.result import Result, plain
from charlim.notices.record import plain_notices, status_of
from charlim.project.editing.cells import cell_text
from charlim.project.records import Project
from charlim.version import __version__
from charlim.views import decisions, spectra, summary
from charlim.views.rounding import general, is_faithful, percent, significant
from charlim.views.statement import Statement, is_by_monte_carlo, statements_of, uses_student

# An output's numbers and pairs of numbers, but not those within its decision or its conformity.
_NUMBERS = tuple(
    dict.fromkeys(
        name
        for column in COLUMNS
        if column.kind in (float, int)
        and (name := column.path.partition(".")[0]) not in ("", "decision", "conformity")
    )
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def decimal_comma(text: object) -> str:
    return re.sub(r"(?<=\d)\.(?=\d)", ",", str(text))


def power_of_ten(text: object) -> str:
    """5.0e-7 as it is printed: 5.0·10⁻⁷."""
    return re.sub(
        r"(?<=[\d)])e(-?\d+)", lambda match: "·10" + match[1].translate(_SUPERSCRIPTS), str(text)
    )


def _moment(value: datetime, zone: str) -> dict[str, str]:
    return {
        "date": value.date().isoformat(),
        "day": f"{value:%d}",
        "month": f"{value:%m}",
        "year": f"{value:%Y}",
        "time": f"{value:%H:%M:%S}" if value.second else f"{value:%H:%M}",
        "zone": value.tzname() or zone,
    }


def _limit(value: float | None) -> str:
    return "" if value is None else significant(value)


def _decision(statement: Statement) -> dict[str, Any] | None:
    if not (decision := statement.figures.decision):
        return None
    return {
        "rule": decision.rule,
        "p": decisions.p_text(decision, statement.settings),
        "gross_counts": cell_text(decision.gross_counts),
        "critical_counts": cell_text(decision.critical_counts),
        "background_counts": _limit(decision.background_counts),
        "guaranteed": decision.guaranteed,
        "has_few_counts": statement.has_few_counts,
    }


def _conformity(statement: Statement, rounded_value: str) -> dict[str, Any] | None:
    if not (conformity := statement.conformity):
        return None
    judged = conformity.judged
    misleads = not is_faithful(rounded_value, conformity.output.value, judged.limits)
    return {
        "limits": list(map(cell_text, judged.limits)),
        "acceptance_limits": conformity.acceptance_limits,
        "guard_bands": list(map(_limit, judged.guard_bands)),
        "acceptance": judged.acceptance,
        "risk": percent(judged.risk),
        "risk_of_a_limit": percent(conformity.risk_of_a_limit),
        "is_approximate": statement.has_approximate_risk,
        "probability": conformity.probability,
        "verdict": judged.verdict,
        "conforms": judged.conforms,
        "outcome": judged.outcome,
        "deciding_value": conformity.deciding_value if misleads else "",
        "text": conformity.sentences,
    }


def _output(statement: Statement, project: Project) -> dict[str, Any]:
    figures, name = statement.figures, statement.name
    stated = next((one for one in project.outputs if one.name.lower() == name.lower()), None)
    value, expanded_uncertainty = statement.value_and_expanded_uncertainty
    lower, upper = statement.interval_ends
    return {
        "name": name,
        "description": (stated and stated.description) or project.symbol(name).description,
        "unit": statement.unit,
        "statement": statement.kind,
        "headline": statement.headline,
        "result": statement.result,
        "measured": statement.measured,
        "bound": statement.bound,
        "value": value,
        "expanded_uncertainty": expanded_uncertainty,
        "coverage_factor": statement.factor,
        "effective_dof": general(figures.effective_dof, 3) if figures.effective_dof else "",
        "lower": lower,
        "upper": upper,
        "has_limits": bool(figures.signal),
        "decision_threshold": _limit(figures.decision_threshold),
        "detection_limit": _limit(figures.detection_limit),
        "guideline": general(figures.guideline) if figures.guideline else "",
        "recognised": figures.detected,
        "suitable": figures.suitable,
        "decision": _decision(statement),
        "conformity": _conformity(statement, value),
        "overruled": statement.overruled,
        "status": status_of(statement.notices),
        "numbers": {name: plain(getattr(figures, name)) for name in _NUMBERS},
    }


def _spectrum(spectrum: spectra.Measured) -> dict[str, Any]:
    return spectrum._asdict() | {
        "name": PurePath(spectrum.file).name,
        "start": spectrum.start and _moment(spectrum.start, ""),
        "live_time": spectra.seconds(spectrum.live_time),
        "real_time": spectra.seconds(spectrum.real_time),
    }


def _coverage_factor(statements: Sequence[Statement]) -> str:
    """Student's factors may differ, and a template that prints one k then prints their range."""
    by_factor = sorted(statements, key=lambda statement: statement.figures.coverage_factor)
    return " … ".join(dict.fromkeys(end.factor for end in by_factor[:1] + by_factor[-1:]))


def template_data(result: Result, circumstances: summary.Circumstances) -> dict[str, Any]:
    project, settings, statements = result.project, result.project.settings, statements_of(result)
    return {
        "title": project.title,
        "description": project.description.strip(),
        "sample": {
            "id": project.sample.id,
            "details": {detail.name: detail.text for detail in project.sample.details},
            "dates": [
                {
                    "name": one.name,
                    "description": one.description,
                    "is_of_activities": one.is_of_activities,
                }
                | _moment(one.value, settings.time_zone)
                for one in summary.sample_dates(project)
            ],
        },
        "evaluated": _moment(circumstances.evaluated, ""),
        "outputs": [_output(statement, project) for statement in statements],
        "settings": {
            "coverage_factor": _coverage_factor(statements),
            "uses_student": uses_student(result),
            "coverage_probability": percent(1 - settings.gamma),
            "alpha": f"{general(100 * settings.false_positive.probability, 3)} %",
            "beta": f"{general(100 * settings.false_negative.probability, 3)} %",
        },
        "reported_figures": "monte_carlo" if is_by_monte_carlo(result) else "analytical",
        **plain_notices(result.notices),
        "is_draft": result.status == "doubt",
        "file": {
            "name": summary.file_name(project),
            "state": circumstances.file_state,
            "changes": list(circumstances.changes),
            "is_next_sample": circumstances.is_next_sample,
            "note": summary.file_note(project, circumstances),
            "checksum": project.origin.checksum,
        },
        "checksum": circumstances.checksum,
        "version": __version__,
        "spectra": [_spectrum(one) for one in spectra.spectra_of(project)],
    }
