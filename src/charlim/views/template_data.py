"""All that a template sees. Plain data only, so that no template depends on our classes."""

import re
from datetime import datetime
from pathlib import PurePath
from typing import Any

from charlim.core.results.result import OutputResult, Result, plain
from charlim.project.editing.cells import cell_text
from charlim.project.records import Project, Settings
from charlim.version import __version__
from charlim.views import conformity, decisions, outputs, simulation, spectra, summary
from charlim.views.rounding import (
    beside,
    general,
    is_faithful,
    percent,
    plus_minus_parts,
    significant,
)

_NUMBERS = (
    "value",
    "uncertainty",
    "expanded_uncertainty",
    "coverage_factor",
    "effective_dof",
    "best_estimate",
    "best_uncertainty",
    "coverage",
    "shortest",
    "decision_threshold",
    "detection_limit",
    "guideline",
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


def _decision(output: OutputResult, settings: Settings) -> dict[str, Any] | None:
    if not (decision := output.decision):
        return None
    return {
        "rule": decision.rule,
        "p": decisions.p_text(decision, settings),
        "gross_counts": cell_text(decision.gross_counts),
        "critical_counts": cell_text(decision.critical_counts),
        "background_counts": _limit(decision.background_counts),
        "guaranteed": decision.guaranteed,
        "has_few_counts": decisions.has_few_counts(output),
    }


def _conformity(output: OutputResult, rounded: str) -> dict[str, Any] | None:
    if not (judged := output.conformity):
        return None
    misleads = not is_faithful(rounded, output.value, judged.limits)
    return {
        "limits": list(map(cell_text, judged.limits)),
        "acceptance_limits": conformity.acceptance_texts(output, judged),
        "guard_bands": list(map(_limit, judged.guard_bands)),
        "acceptance": judged.acceptance,
        "risk": percent(judged.risk),
        "risk_of_a_limit": percent(conformity.risk_of_a_limit(judged)),
        "probability": conformity.probability_of(output, judged),
        "verdict": judged.verdict,
        "conforms": judged.conforms,
        "deciding_value": conformity.deciding_value(output, judged) * misleads,
        "text": conformity.statement(output, judged),
    }


def _output(output: OutputResult, project: Project) -> dict[str, Any]:
    settings = project.settings
    stated = next((one for one in project.outputs if one.name.lower() == output.name.lower()), None)
    parts = plus_minus_parts(output.value, output.expanded_uncertainty)
    spread = output.best_uncertainty or output.uncertainty
    lower, upper = [beside(end, spread) for end in output.coverage or ()] or ["", ""]
    value = parts[0] + parts[2] if parts else general(output.value, 10)
    return {
        "name": output.name,
        "description": (stated and stated.description) or project.symbol(output.name).description,
        "unit": output.unit,
        "statement": outputs.statement_of(output, settings),
        "headline": outputs.headline(output, settings),
        "result": outputs.result_text(output, settings),
        "measured": outputs.measured_text(output, settings),
        "value": value,
        "expanded_uncertainty": parts[1] + parts[2] if parts else "",
        "coverage_factor": outputs.factor_text(output.coverage_factor, settings),
        "effective_dof": general(output.effective_dof, 3) if output.effective_dof else "",
        "lower": lower if parts else "",
        "upper": upper if parts else "",
        "has_limits": bool(output.signal),
        "decision_threshold": _limit(output.decision_threshold),
        "detection_limit": _limit(output.detection_limit),
        "guideline": general(output.guideline) if output.guideline else "",
        "recognised": output.detected,
        "suitable": output.suitable,
        "decision": _decision(output, settings),
        "conformity": _conformity(output, value),
        "overruled": simulation.overruled_figures(output),
        "numbers": {name: plain(getattr(output, name)) for name in _NUMBERS},
    }


def _spectrum(spectrum: spectra.Measured) -> dict[str, Any]:
    return spectrum._asdict() | {
        "name": PurePath(spectrum.file).name,
        "start": spectrum.start and _moment(spectrum.start, ""),
        "live_time": spectra.seconds(spectrum.live_time),
        "real_time": spectra.seconds(spectrum.real_time),
    }


def _coverage_factor(result: Result) -> str:
    """Student's factors may differ, and a template that prints one k then prints their range."""
    settings = result.project.settings
    factors = sorted(output.coverage_factor for output in result.outputs.values())
    ends = (outputs.factor_text(factor, settings) for factor in factors[:1] + factors[-1:])
    return outputs.shared_factor(factors, settings) or " … ".join(ends)


def template_data(result: Result, circumstances: summary.Circumstances) -> dict[str, Any]:
    project, settings = result.project, result.project.settings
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
        "outputs": [_output(output, project) for output in result.outputs.values()],
        "settings": {
            "coverage_factor": _coverage_factor(result),
            "uses_student": settings.uses_student,
            "coverage_probability": percent(1 - settings.gamma),
            "alpha": f"{general(100 * settings.false_positive.probability, 3)} %",
            "beta": f"{general(100 * settings.false_negative.probability, 3)} %",
        },
        "warnings": result.warnings,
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
