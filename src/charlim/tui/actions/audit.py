"""Starting an audit, trying another rule, and writing it to a file.

Each action imports its work when it runs, which keeps the first screen quick.
"""

from typing import TYPE_CHECKING

from charlim.errors import CharlimError
from charlim.formats.writing import write_file
from charlim.project.records import RULES, Rule
from charlim.tui.file_dialogs import beside_project, name_output, shortened
from charlim.tui.jobs import Jobs
from charlim.tui.keymap import action
from charlim.tui.pages.audit import AUDIT, JOB, AuditPage
from charlim.tui.questions import Flow, Option, Question, pick
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench
from charlim.views.rounding import significant
from charlim.workflows.reports import audit_output

if TYPE_CHECKING:
    from charlim.core.results.audit import Audit


def _start(bench: Workbench, jobs: Jobs, output: str, rule: Rule | None = None) -> None:
    from charlim.core.audit import audit

    project, earlier = bench.fittings.session.project, bench.pages.get(AUDIT)
    page = earlier if isinstance(earlier, AuditPage) else AuditPage(bench.fittings, jobs)
    jobs.start(
        JOB,
        lambda progress: audit(project, output, rule, progress=progress),
        page.accept,
    )
    bench.show(page)


def _finished(page: AuditPage) -> "Audit":
    if not page.audit:
        raise CharlimError("no audit has finished yet")
    return page.audit


@action("Audit: what are the real error rates?")
def audit_error_rates(session: Session, bench: Workbench, jobs: Jobs) -> Flow[None]:
    options = [Option(name, name) for name in session.require_results().outputs]
    if len(options) > 1:
        options.insert(0, Option("All outputs", ""))
    _start(bench, jobs, (yield from pick("Audit which output?", options)))


@action("Audit again, as the project is now", "a", scope="audit", footer="Again", rank=2)
def audit_again(session: Session, bench: Workbench, jobs: Jobs) -> Flow[None]:
    return audit_error_rates(session, bench, jobs)


@action("Audit with another decision rule", "r", scope="audit", footer="Other rule", rank=1)
def audit_other_rule(page: AuditPage, bench: Workbench, jobs: Jobs) -> Flow[None]:
    name, output = page.output, _finished(page).outputs[page.output]
    if output.false_positive is None:
        raise CharlimError(f"{name} has no decision threshold, and so no rule")
    limits = {} if page.is_stale else output.rule_limits
    options = []
    for key, (label, meaning) in RULES.items():
        limit = next((value for rule, value in limits.items() if rule == key), None)
        stated = f": limit {significant(limit)} {output.unit}".rstrip() if limit else ""
        options.append(Option(label + stated, key, meaning))
    text = "The project keeps its rule. To adopt another, set it on the Outputs page."
    following = (list(RULES).index(output.rule) + 1) % len(RULES)
    rule = yield Question(f"Audit {name} with which rule?", text, options, selected=following)
    _start(bench, jobs, name, rule)


@action("Write the audit to a file", "f8", scope="audit", footer="Write", rank=1)
def write_audit(page: AuditPage, session: Session, jobs: Jobs, status: Status) -> Flow[None]:
    if jobs.label == JOB:
        raise CharlimError("the audit is still running")
    audit = _finished(page)
    named = beside_project(session, ".html")
    path, format_name = yield from name_output(
        session,
        "Write the audit",
        "The suffix sets the format: .html, .md, .txt or .json.",
        named.with_name(f"{named.stem}-audit.html"),
        audit_output.FORMATS,
    )
    age = "; it is of the project before its last changes" if page.is_stale else ""
    jobs.start(
        "Report",
        lambda _: write_file(path, audit_output.render(audit, format_name), in_background=True),
        lambda _: status.tell(f"The audit is in {shortened(path)}{age}"),
    )
