"""A laboratory's routine: planning, units and validation.

Each action imports its work when it runs, which keeps the first screen quick.
"""

from charlim.core.evaluation import evaluate
from charlim.errors import CharlimError, listing
from charlim.formats.writing import write_file
from charlim.language.numbers import number_text
from charlim.language.values import Target, read_number
from charlim.tui.actions.files import save_as
from charlim.tui.file_dialogs import name_output, working_folder
from charlim.tui.jobs import Jobs, Progress
from charlim.tui.keymap import action
from charlim.tui.pages.reading import read
from charlim.tui.questions import Flow, Option, ask, choose, pick
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench
from charlim.views.report import Code, Part, Report, Warnings, notice_parts
from charlim.workflows.reports import output_formats


@action("Plan: how long must I count?")
def plan(session: Session, bench: Workbench, jobs: Jobs) -> Flow[None]:
    from charlim.core.planning import Planner
    from charlim.views.planning import limit_plot, plan_lines

    project, outline = session.project, session.outline
    outputs = [Option(one.name, one) for one in project.outputs if one.signal]
    if not outputs:
        raise CharlimError("planning needs an output with a signal")
    output = yield from pick("Plan for which output?", outputs)
    inputs = [name for name in outline.input_names if name.lower() in outline.used]
    text = (
        "The inputs to multiply by one factor, such as the counting time. There are"
        f" {listing(inputs, most=30)}."
    )
    names = yield from ask(
        "Plan: what to scale", text, "", lambda typed: typed.replace(",", " ").split()
    )
    proposal = number_text(output.guideline) if output.guideline else ""
    unit = Target(outline.unit(output.name.lower()), project.origin.unit_spellings)
    title = "Plan: the detection limit to reach"
    target = yield from ask(title, unit.unit, proposal, lambda typed: read_number(typed, unit))

    def work(progress: Progress) -> list[Part]:
        planner = Planner(project, names, output.name)
        try:
            found = planner.plan(target)
        except CharlimError as error:
            notes = notice_parts(planner.notices)
            return [Warnings([error.message]), *notes, limit_plot(planner, target, None)]
        answer = Code("\n".join(plan_lines(project, found)))
        return [*notice_parts(found.notices), answer, limit_plot(planner, target, found.factor)]

    jobs.start("Planning", work, lambda parts: read(bench, "Plan", "Plan", parts, project))


@action("Show the scale factors between units")
def show_units(session: Session, bench: Workbench, jobs: Jobs) -> None:
    from charlim.views.units import scale_factors

    project = session.project
    offer = (
        "The setting convert_units applies these factors and gives each output in its stated unit."
        " The action 'Restate the project in base units' converts the inputs themselves."
    )

    def work(progress: Progress) -> list[Part]:
        notices = [one for one in evaluate(project).notices if one.message.startswith("units")]
        return [scale_factors(project), *notice_parts(notices), offer]

    jobs.start("Units", work, lambda parts: read(bench, "Units", "Units", parts, project))


@action("Restate the project in base units, and save it as ...")
def convert_units(session: Session, status: Status) -> Flow[None]:
    from charlim.core.unit_conversion import in_base_units

    session.edit(in_base_units(session.project))
    return save_as(session, status)


@action("Validate: recompute the shipped examples")
def validate(session: Session, bench: Workbench, jobs: Jobs) -> Flow[None]:
    from charlim.workflows import validation
    from charlim.workflows.examples import example_files
    from charlim.workflows.reports.single_run import render_report

    path, format_name = None, ""
    ways = ("Show it", "Write it to a file too")
    if (yield from choose("Validate", "The record for the quality file:", *ways)) == ways[1]:
        text, proposal = "As .html, .md or .txt.", working_folder(session) / "validation.html"
        path, format_name = yield from name_output(
            session,
            "Validation record",
            text,
            proposal,
            output_formats.VALIDATION,
            *example_files(),
        )

    def work(progress: Progress) -> Report:
        report = validation.validate(progress)[1]
        if path:
            write_file(path, render_report(report, format_name), in_background=True)
        return report

    jobs.start("Validating", work, lambda report: read(bench, "Validation", *report))
