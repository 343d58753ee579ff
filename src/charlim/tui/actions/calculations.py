"""Monte Carlo, reports, batches, planning, units and validation.

Each imports its work when it runs, which keeps the first screen quick.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from charlim.core.evaluation import evaluate
from charlim.core.result import Result
from charlim.errors import CharlimError, counted, listing
from charlim.language.numbers import number_text, parse_number
from charlim.tui import pages
from charlim.tui.actions.paths import name_file, pick_file, shortened, working_folder
from charlim.tui.actions.registry import action
from charlim.tui.jobs import Progress
from charlim.tui.questions import Flow, Option, Question, ask, choose
from charlim.tui.workbench import MONTE_CARLO
from charlim.views.report import Code, Part, Report, Warnings
from charlim.workflows.configuration import remember

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp

_ROWS_SHOWN = 500


def _beside_project(app: "CharlimApp", suffix: str) -> Path:
    return (
        working_folder(app)
        / f"{Path(app.session.project.origin.path).stem or 'measurement'}{suffix}"
    )


def start_simulation(app: "CharlimApp") -> None:
    session, project = app.session, app.session.project

    def work(progress: Progress) -> Result:
        from charlim.core.montecarlo.simulation import simulate

        return simulate(project, progress=progress)

    def done(result: Result) -> None:
        session.simulation = result

    app.jobs.start("Monte Carlo", work, done, ends_with_edit=app.simulates_always)


@action("Run Monte Carlo", "f5", footer="Monte Carlo", rank=3)
def run_monte_carlo(app: "CharlimApp") -> None:
    app.require_results()
    start_simulation(app)
    app.workbench.open(MONTE_CARLO, app.workbench.document)


@action("Monte Carlo after each edit: on or off")
def switch_automatic_monte_carlo(app: "CharlimApp") -> None:
    app.simulates_always ^= True
    remember(simulates_always=app.simulates_always)
    app.tell(f"Monte Carlo after each edit is {'on' if app.simulates_always else 'off'}")
    app.jobs.evaluate()


@action("Linear or logarithmic axis", "l", scope="plot", footer="Log", rank=4)
def switch_plot_scale(app: "CharlimApp") -> None:
    app.workbench.document.is_logarithmic ^= True


@action("Write a report (HTML, Markdown, text ...)", "f8", footer="Report", rank=6)
def write_report(app: "CharlimApp") -> Flow[None]:
    from charlim.workflows.reports import format_for, render, write_output

    project, simulation = app.session.project, app.session.current_simulation
    app.require_results()
    text = "The suffix sets the format: .html, .md, .txt, .json or .csv."
    path = yield from name_file("Write a report", text, _beside_project(app, ".html"))

    def work(progress: Progress) -> None:
        write_output(
            path, render(simulation or evaluate(project), format_for(path)), [project.origin.path]
        )

    extent = "with" if simulation else "without"
    app.jobs.start(
        "Report",
        work,
        lambda _: app.tell(f"The report is in {shortened(path)}, {extent} Monte Carlo"),
    )


@action("Show the report")
def show_report(app: "CharlimApp") -> None:
    from charlim.workflows.reports import report_of

    project, simulation = app.session.project, app.session.current_simulation
    app.jobs.start(
        "Report",
        lambda _: report_of(simulation or evaluate(project)),
        lambda report: app.workbench.read(*report),
    )


@action("Confidence ellipse of two outputs")
def show_ellipse(app: "CharlimApp") -> Flow[None]:
    names = [output.name for output in app.session.outline.outputs]
    pairs = [
        Option(f"{a} and {b}", (a, b)) for index, a in enumerate(names) for b in names[index + 1 :]
    ]
    if not pairs:
        raise CharlimError("an ellipse needs two outputs")
    pair = (
        pairs[0].value
        if len(pairs) == 1
        else (yield Question("Which outputs?", options=pairs, entry=""))
    )
    app.workbench.read("Confidence ellipse", pages.ellipse_parts(app.require_results(), *pair))


@action("Export the fit for R")
def export_for_r(app: "CharlimApp") -> Flow[None]:
    from charlim.workflows.reports import export_fits

    project = app.session.project
    signals = [Option(one.name, one.name) for one in project.outputs if one.signal]
    output = (yield Question("At whose threshold?", options=signals)) if len(signals) > 1 else ""
    folder = yield from ask(
        "Export for R", "The folder for the files.", shortened(_beside_project(app, "-r")), Path
    )
    app.jobs.start(
        "Export",
        lambda _: export_fits(project, folder, output),
        lambda paths: app.tell(f"{len(paths)} files are in {folder}"),
    )


@action("Batch: evaluate a table of samples")
def run_batch(app: "CharlimApp") -> Flow[None]:
    from charlim.workflows import batch_output
    from charlim.workflows.batch import Batch
    from charlim.workflows.reports import format_for, write_output
    from charlim.workflows.samples import Samples

    project = app.session.project
    table = yield from pick_file(app, "The table of samples", (".csv", ".tsv", ".txt", ".xlsx"))
    method = yield from choose("Batch", "Which method?", "Analytical", "Monte Carlo too")
    path = yield from name_file(
        "The results", "As .csv or .json.", table.absolute().with_name(f"{table.stem}-results.csv")
    )

    def work(progress: Progress) -> list[Part]:
        samples = Samples(project, table)
        batch = Batch(samples)
        if method != "Analytical":
            batch.simulate(progress=progress)
        progress(1.0)
        write_output(
            path, batch_output.render(batch, format_for(path)), [table, project.origin.path]
        )
        counts = f"{counted(samples.count, 'sample')}, {len(batch.errors)} failed"
        return [
            "\n".join([f"{counts}. The results are in {shortened(path)}", *samples.column_notes]),
            Warnings(batch.warnings[:_ROWS_SHOWN]),
            batch_output.as_table(batch, _ROWS_SHOWN),
        ]

    app.jobs.start("Batch", work, lambda parts: app.workbench.read("Batch", parts))


@action("Plan: how long must I count?")
def plan(app: "CharlimApp") -> Flow[None]:
    from charlim.core.planning import Planner
    from charlim.views.planning import limit_plot, plan_lines

    project, outline = app.session.project, app.session.outline
    outputs = [Option(one.name, one) for one in project.outputs if one.signal]
    if not outputs:
        raise CharlimError("planning needs an output with a signal")
    output = (
        outputs[0].value
        if len(outputs) == 1
        else (yield Question("Plan for which output?", options=outputs))
    )
    inputs = [
        outline.name(key)
        for key in outline.spellings
        if key in outline.used and outline.role(key) == "input"
    ]
    text = (
        "The inputs to multiply by one factor, such as the counting time. There are"
        f" {listing(inputs, most=30)}."
    )
    names = yield from ask(
        "Plan: what to scale", text, "", lambda typed: typed.replace(",", " ").split()
    )
    proposal = number_text(output.guideline) if output.guideline else ""
    target = yield from ask(
        "Plan: the detection limit to reach",
        outline.unit(output.name.lower()),
        proposal,
        parse_number,
    )

    def work(progress: Progress) -> list[Part]:
        planner = Planner(project, names, output.name)
        notes = [Warnings(planner.warnings)] * bool(planner.warnings)
        try:
            found = planner.plan(target)
        except CharlimError as error:
            return [Warnings([error.message]), limit_plot(planner, target, None), *notes]
        return [
            Code("\n".join(plan_lines(project, found))),
            limit_plot(planner, target, found.factor),
            *notes,
        ]

    app.jobs.start("Planning", work, lambda parts: app.workbench.read("Plan", parts))


@action("Units: show the scale factors")
def show_units(app: "CharlimApp") -> None:
    from charlim.views.units import scale_factors

    project = app.session.project
    offer = (
        "The setting convert_units applies these factors and gives each output in its stated unit."
        " The action 'Units: convert the project' also restates the inputs, ready to be saved."
    )

    def work(progress: Progress) -> list[Part]:
        warnings = [
            warning for warning in evaluate(project).warnings if warning.startswith("units")
        ]
        return [scale_factors(project), *[Warnings(warnings)] * bool(warnings), offer]

    app.jobs.start("Units", work, lambda parts: app.workbench.read("Units", parts))


@action("Units: convert the project, and save it as ...")
def convert_units(app: "CharlimApp") -> Flow[None]:
    from charlim.core.unit_conversion import in_base_units
    from charlim.tui.actions.files import save_as

    app.edit(in_base_units(app.session.project))
    return save_as(app)


@action("Validate: recompute the shipped examples")
def validate(app: "CharlimApp") -> Flow[None]:
    from charlim.workflows import validation
    from charlim.workflows.reports import format_for, render_report, write_output

    path = None
    if (
        yield from choose(
            "Validate", "The record for the quality file:", "Show it", "Write it to a file too"
        )
    ) != "Show it":
        path = yield from name_file(
            "Validation record", "As .html, .md or .txt.", working_folder(app) / "validation.html"
        )

    def work(progress: Progress) -> Report:
        report = validation.validate(progress)[1]
        if path:
            write_output(path, render_report(report, format_for(path)), [])
        return report

    app.jobs.start("Validating", work, lambda report: app.workbench.read(*report))
