"""Reports, plots and exports of the current result.

Each action imports its work when it runs, which keeps the first screen quick.
"""

from typing import TYPE_CHECKING

from charlim.core.evaluation import evaluate
from charlim.errors import CharlimError
from charlim.formats.paths import expanded
from charlim.formats.writing import write_file
from charlim.tui import pages
from charlim.tui.actions.paths import batch_tables, beside_project, name_output, shortened
from charlim.tui.actions.registry import action
from charlim.tui.jobs import Progress
from charlim.tui.questions import Flow, Option, ask, pick
from charlim.workflows import output_formats

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


@action("Linear or logarithmic axis", "l", scope="plot", footer="Log", rank=4)
def switch_plot_scale(app: "CharlimApp") -> None:
    app.workbench.document.is_logarithmic ^= True


@action("Write a report (HTML, Markdown, text ...)", "f8", footer="Report", rank=6)
def write_report(app: "CharlimApp") -> Flow[None]:
    from charlim.workflows.reports import render

    project, simulation = app.session.project, app.session.current_simulation
    app.require_results()
    text = "The suffix sets the format: .html, .md, .txt, .json, .csv or .xlsx."
    path, format_name = yield from name_output(
        app, "Write a report", text, beside_project(app, ".html"), output_formats.RESULT
    )

    def work(progress: Progress) -> None:
        write_file(path, render(simulation or evaluate(project), format_name), in_background=True)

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
    pair = yield from pick("Which outputs?", pairs)
    app.workbench.read("Confidence ellipse", pages.ellipse_parts(app.require_results(), *pair))


@action("Export the fit for R")
def export_for_r(app: "CharlimApp") -> Flow[None]:
    from charlim.workflows.reports import export_fits

    project = app.session.project
    signals = [Option(one.name, one.name) for one in project.outputs if one.signal]
    output = (yield from pick("At whose threshold?", signals)) if signals else ""
    folder = yield from ask(
        "Export for R", "The folder for the files.", shortened(beside_project(app, "-r")), expanded
    )
    app.jobs.start(
        "Export",
        lambda _: export_fits(project, folder, output, list(batch_tables)),
        lambda paths: app.tell(f"{len(paths)} files are in {folder}"),
    )
