"""A project's real error rates, from whole measurements that are simulated and then evaluated."""

from collections.abc import Callable

from msgspec.structs import replace

from charlim.core.audit.experiment import Experiment
from charlim.core.audit.gaps import Gap, gaps_in
from charlim.core.audit.notices import about_experiment
from charlim.core.audit.rates import Auditor
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.iso11929.figures import figures_of
from charlim.core.montecarlo import copula
from charlim.core.results.audit import Audit, OutputAudit
from charlim.core.results.result import finite
from charlim.core.simulation import with_simulation_settings
from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.notices import of_signals
from charlim.notices.acceptance import settled
from charlim.notices.of_blocks import READINGS_TAKEN_AS_COUNTS
from charlim.notices.of_simulations import U_NOT_DRAWN
from charlim.notices.record import Code, Notice, concerning, open_doubts
from charlim.project.records import RULES, Output, Project, Rule

_ABOUT_THE_MODEL = {
    code.name
    for code in (*vars(of_signals).values(), READINGS_TAKEN_AS_COUNTS, U_NOT_DRAWN)
    if isinstance(code, Code)
}
# Failed trials count as not recognised, which flatters the false positives.
_MOST_FAILURES = 0.1


def _chosen(outputs: list[Output], name: str) -> list[int]:
    chosen = [index for index, one in enumerate(outputs) if name.lower() in ("", one.name.lower())]
    if not chosen:
        names = [one.name for one in outputs]
        hint = suggestion(name, names) or f"; there {'are' if names[1:] else 'is'} {listing(names)}"
        raise CharlimError(f"{quoted(name)} is not an output{hint}")
    return chosen


def _with_rule(project: Project, name: str, rule: str) -> Project:
    spelled = rule.lower().replace("-", "_")
    if spelled not in RULES:
        raise CharlimError(f"there is no rule {quoted(rule)}; the rules are {listing(RULES)}")
    outputs = list(project.outputs)
    with_signal = [index for index in _chosen(outputs, name) if outputs[index].signal]
    if not with_signal and spelled != "iso":
        raise CharlimError("a decision rule needs an output with a signal")
    for index in with_signal:
        outputs[index] = outputs[index].but(rule=spelled)
    return project.but(outputs=tuple(outputs))


def _limits_by_rule(experiment: Experiment) -> dict[Rule, float | None]:
    """Empty if the rules for few counts do not apply."""
    outputs = (experiment.output.but(rule=rule) for rule in RULES)
    try:
        return {o.rule: finite(figures_of(experiment.measured, o).detection_limit) for o in outputs}
    except CharlimError:
        return {}


def _why_no_verdict(found: OutputAudit, gaps: list[Gap], notices: list[Notice]) -> str:
    """A verdict needs trials of the real measurement. Accepting a doubt says so."""
    if found.decision_threshold is None:
        return ""
    accepted = {notice.message for notice in notices if notice.reason}
    for gap in gaps:
        if gap.is_fatal or gap.notice.message not in accepted:
            return gap.cause
    if not found.holds:
        return ""
    if any(doubt.code in _ABOUT_THE_MODEL for doubt in open_doubts(notices)):
        return "an open doubt leaves uncertain what is counted or drawn"
    if found.curve[0].failed > _MOST_FAILURES:
        return "too many trials at a true value of 0 gave no decision"
    return ""


def audit(
    project: Project,
    output: str = "",
    rule: str | None = None,
    trials: int | None = None,
    seed: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Audit:
    """Of one output, or of all. None: as the project has it. `progress` may raise Cancelled."""
    audited = with_simulation_settings(project, audit_trials=trials, seed=seed)
    if rule is not None and project.outputs:
        audited = _with_rule(audited, output, rule)
    with calculating():
        evaluation = Evaluation(audited)
        result, state = evaluation.result(), evaluation.state
        experiments = [
            Experiment(evaluation.compiled, state, evaluation.outputs[at], evaluation.figures[at])
            for at in _chosen(list(evaluation.outputs), output)
        ]
        done, expected = 0.0, sum(map(Auditor.usual_points, experiments))

        def advance(points: float) -> None:
            nonlocal done
            done += points
            if progress:
                progress(min(done / expected, 0.99))

        advance(0.0)
        outputs, notices = {}, [*result.notices, *copula.simulation_notices(state)]
        gaps = {experiment.output.name: gaps_in(experiment) for experiment in experiments}
        for experiment in experiments:
            name, auditor = experiment.output.name, Auditor(experiment, advance)
            has_rates = not any(gap.is_fatal for gap in gaps[name])
            outputs[name] = auditor.audit(result.outputs[name].unit, has_rates)
            if outputs[name].holds is False:
                outputs[name] = replace(outputs[name], rule_limits=_limits_by_rule(experiment))
            notices += [gap.notice for gap in gaps[name]]
            notices += about_experiment(experiment, auditor.points)
        inputs = tuple(dict.fromkeys(one for each in experiments for one in each.drawn()))
    unique = list({notice.message: notice for notice in notices}.values())
    standing = settled(unique, project.reasons, project.own_sample_id)
    for name, found in outputs.items():
        if cause := _why_no_verdict(found, gaps[name], concerning(standing, name)):
            outputs[name] = replace(found, holds=None, not_simulated=cause, rule_limits={})
    settings = audited.settings
    return Audit(project, settings.audit_trials, settings.seed, inputs, outputs, standing)
