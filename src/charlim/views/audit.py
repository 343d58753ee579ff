"""An audit's tables, its power curve and its report."""

import math
from collections.abc import Iterator

from charlim.core.results.audit import Audit, OutputAudit, Point
from charlim.core.results.exhibits import Cell, Plot, Series, Table
from charlim.errors import counted
from charlim.notices.record import open_doubts
from charlim.project.records import RULES
from charlim.version import __version__
from charlim.views import summary
from charlim.views.audit_sentences import (
    background_range,
    has_threshold,
    leading_sentence,
    output_sentence,
    reservation,
    share_text,
    stated_share,
    too_high,
)
from charlim.views.notices import notice_text
from charlim.views.report import Heading, Part, Report, Warnings, notice_parts
from charlim.views.rounding import ABSENT, general, plus_minus, significant
from charlim.views.text import Numeric

# It draws nothing, and keeps 0 % and 100 % on the axis whatever a curve reaches.
FULL_SCALE = Series("", [math.nan] * 2, [0.0, 100.0])
_SHOWN_LIMITS = 4
_CHOOSING = (
    "Choose exact if false positives must stay below the stated rate, or mid_p for a lower limit"
    " at about that rate. Neither is the rule of ISO 11929. Try one with --rule, or on the"
    " Audit page; to adopt it, set the output's rule in the project."
)
_NO_OTHER_RULE = (
    "The rules exact and mid_p do not apply to this output. State the real rates and the real"
    " detection limit with its results."
)


def _amount(value: float | None, unit: str, error: float | None = None) -> str:
    if value is None:
        return ABSENT
    return f"{plus_minus(value, error) if error else significant(value)} {unit}".strip()


def curve_series(label: str, output: OutputAudit) -> Series:
    """The percentage recognised against the true value."""
    known = sorted(
        (point.true_value, 100 * point.detected)
        for point in output.curve
        if point.true_value is not None and point.detected is not None
    )
    return Series(label, [x for x, _ in known], [y for _, y in known])


def goal_series(output: OutputAudit, end: float) -> Series:
    goal = 1 - output.beta
    return Series(f"1 - β = {stated_share(goal)}", [0.0, end], [100 * goal] * 2)


def power_curve(name: str, output: OutputAudit) -> Plot:
    curve = curve_series("recognised", output)
    if output.real_detection_limit is None and (stated := output.detection_limit):
        # The vain search far beyond would squeeze the curve's rise into one column.
        count = sum(x <= _SHOWN_LIMITS * stated for x in curve.x)
        curve = Series(curve.label, curve.x[:count], curve.y[:count])
    limits = {"stated limit": output.detection_limit, "real limit": output.real_detection_limit}
    marks = [
        Series(label, [limit], (), "marks", notes=[f"{label} {significant(limit)}"])
        for label, limit in limits.items()
        if limit is not None
    ]
    series = [curve, goal_series(output, max(curve.x, default=1.0)), *marks, FULL_SCALE]
    unit = f" in {output.unit}" if output.unit else ""
    return Plot(f"Power curve of {name}", f"true value{unit}", "% recognised", series)


def _interval_rows(
    figures: OutputAudit | Point, unit: str, gamma: float, where: str = ""
) -> list[list[Cell]]:
    stated, bias = stated_share(1 - gamma), figures.bias
    rows: list[list[Cell]] = [
        [f"bias{where}", "0", _amount(bias, unit, figures.errors.get("bias"))],
        [f"coverage{where}", stated, share_text(figures, "coverage")],
        ["coverage of the shortest interval", stated, share_text(figures, "shortest")],
    ]
    return [row for row in rows if row[2] != ABSENT]


def _real_limit(output: OutputAudit) -> str:
    if output.real_detection_limit is None:
        end = max(curve_series("", output).x, default=None)
        return "not found" if end is None else f"not found up to {_amount(end, output.unit)}"
    error = output.errors.get("real_detection_limit")
    return _amount(output.real_detection_limit, output.unit, error)


def _rates_table(output: OutputAudit, gamma: float) -> Table:
    limit = output.detection_limit
    rates = {"false_positive": ("false positives", output.alpha)}
    if output.miss is not None:
        rates["miss"] = ("misses at the stated limit", output.beta)
    rows: list[list[Cell]] = [
        [label, stated_share(stated), share_text(output, key)]
        for key, (label, stated) in rates.items()
    ]
    stated_limit = "none" if limit is None else _amount(limit, output.unit)
    rows.append(["detection limit", stated_limit, _real_limit(output)])
    rows += _interval_rows(output, output.unit, gamma, " at the stated limit")
    broken = [list(rates).index(key) for key in too_high(output, output)]
    return Table("", ["", "stated", "simulated" if output.not_simulated else "real"], rows, broken)


def _rules(output: OutputAudit) -> Iterator[Part]:
    rows: list[list[Cell]] = [
        [
            rule,
            "none" if limit is None else _amount(limit, output.unit),
            "audited here" if rule == output.rule else "",
        ]
        for rule, limit in output.rule_limits.items()
    ]
    yield Table("The rules to choose from", ["rule", "stated detection limit", ""], rows)
    yield _CHOOSING


def _backgrounds(output: OutputAudit) -> Iterator[Part]:
    rows: list[list[Cell]] = [
        [
            Numeric(stated_share(one.quantile)),
            Numeric(share_text(one, "false_positive")),
            Numeric(share_text(one, "miss")),
        ]
        for one in output.backgrounds
    ]
    broken = [index for index, one in enumerate(output.backgrounds) if too_high(output, one)]
    headings = ["quantile", "false positives", "misses at the stated limit"]
    yield Table("Five likely backgrounds", headings, rows, broken)
    marks = " In the marked rows a rate does not hold." if broken else ""
    yield (
        "The true background is not known. Each row puts every count's true mean at this quantile"
        f" of what its counts allow.{marks}"
    )


def _at_result(output: OutputAudit, gamma: float) -> Table:
    point = output.at_result
    rows = _interval_rows(point, output.unit, gamma)
    if point.detected is not None:
        rows.insert(0, ["effect recognised", "", share_text(point, "detected")])
    if point.failed:
        rows.append(["failed trials", "", f"{general(100 * point.failed, 2)} %"])
    title = "At the measured value"
    if point.true_value is not None:
        title += f" (a true value of {_amount(point.true_value, output.unit)})"
    return Table(title, ["", "stated", "real"], rows)


def output_parts(name: str, output: OutputAudit, gamma: float) -> Iterator[Part]:
    """What follows the output's sentence."""
    if output.not_simulated and not has_threshold(output):
        return
    if has_threshold(output):
        yield _rates_table(output, gamma)
        if output.holds is False:
            yield from _rules(output) if output.rule_limits else [_NO_OTHER_RULE]
        yield power_curve(name, output)
    if output.backgrounds:
        yield from _backgrounds(output)
    yield _at_result(output, gamma)


def _verdict(output: OutputAudit) -> str:
    if output.holds is None:
        return "no verdict"
    if not output.holds:
        return "no"
    return "with reservation" if reservation(output) else "yes"


def summary_tables(audit: Audit) -> Iterator[Table]:
    """A line for each output."""
    judged = {
        name: one for name, one in audit.outputs.items() if has_threshold(one) or one.not_simulated
    }
    rows: list[list[Cell]] = [
        [
            name,
            Numeric(share_text(one, "false_positive")),
            Numeric(background_range(one) or ABSENT),
            Numeric(share_text(one, "miss")),
            _verdict(one),
        ]
        for name, one in judged.items()
    ]
    if rows:
        broken = [index for index, one in enumerate(judged.values()) if one.holds is False]
        headings = ["output", "false positives", "by background", "misses", "rates hold"]
        yield Table("Real error rates", headings, rows, broken)
    rows = [
        [name, *(Numeric(share_text(one.at_result, key)) for key in ("coverage", "shortest"))]
        for name, one in audit.outputs.items()
        if name not in judged
    ]
    if rows:
        yield Table("Outputs without a threshold", ["output", "coverage", "shortest"], rows)


def method(audit: Audit) -> str:
    return (
        "The analytical evaluation was audited, not Monte Carlo: it was given"
        f" {audit.trials:,} simulated measurements at each true value (seed {audit.seed})."
        " ± is the simulation's own standard uncertainty."
    )


def drawn_inputs(audit: Audit) -> Table:
    width = 3 if any(one.counts is not None for one in audit.inputs) else 2
    rows: list[list[Cell]] = [[one.name, one.drawn_as, one.counts] for one in audit.inputs]
    headings = ["input", "drawn as", "counts"][:width]
    return Table("What each input was drawn as", headings, [row[:width] for row in rows])


def other_rules(audit: Audit) -> list[str]:
    """Rates that hold by a rule on trial say nothing of the project's own results."""
    own = {one.name.lower(): one.rule for one in audit.project.outputs}
    return [
        f"{name} was audited by the rule {one.rule}, but the project uses {own[name.lower()]}."
        for name, one in audit.outputs.items()
        if has_threshold(one) and own.get(name.lower(), one.rule) != one.rule
    ]


def _record(audit: Audit, circumstances: summary.Circumstances) -> Table:
    project = audit.project
    rules = (RULES[one.rule].label for one in audit.outputs.values() if has_threshold(one))
    rows = [
        ("Decision rule", ", ".join(dict.fromkeys(rules))),
        ("Program", f"charlim {__version__}"),
        ("File", summary.file_name(project)),
        ("File SHA-256", project.origin.checksum),
        ("Inputs SHA-256", circumstances.checksum),
    ]
    sample = summary.sample_table(project, circumstances).rows
    return Table("", ["", ""], [*sample, *(row for row in rows if row[1])])


def audit_report(audit: Audit, circumstances: summary.Circumstances) -> Report:
    project = audit.project
    gamma, are_several = project.settings.gamma, len(audit.outputs) > 1
    said = [notice_text(notice) for notice in audit.notices if not notice.is_doubt]
    warnings = list(filter(None, [summary.file_note(project, circumstances), *said]))
    remarks = [*other_rules(audit), method(audit)]
    if warnings:
        remarks.append(f"The report ends with {counted(len(warnings), 'warning')}.")
    parts: list[Part] = [leading_sentence(audit), " ".join(remarks)]
    if are_several:
        parts += summary_tables(audit)
    for name, output in audit.outputs.items():
        if are_several:
            parts += [Heading(name), output_sentence(name, output, gamma)]
        parts += output_parts(name, output, gamma)
    parts += [Heading("Assumptions"), drawn_inputs(audit)]
    parts += [Heading("Record"), _record(audit, circumstances)]
    if warnings:
        parts += [Heading("Warnings"), Warnings(warnings)]
    doubts = notice_parts(open_doubts(audit.notices))
    return Report(f"Audit: {project.title or 'Untitled measurement'}", [*doubts, *parts])
