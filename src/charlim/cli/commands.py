"""The commands. Each imports what it needs when it runs, so that all of them start quickly."""

import os
import sys
from pathlib import Path

import click

from charlim.cli.auditing import audit
from charlim.cli.console import (
    checked_format,
    configuration,
    emit,
    format_by_suffix,
    open_project,
    progress_bar,
    say,
    say_kept,
    tell,
)
from charlim.cli.evaluating import batch, run
from charlim.cli.nuclides import nuclide
from charlim.cli.options import (
    PATH,
    Settings,
    WithDefault,
    file_argument,
    format_option,
    output_option,
    set_option,
    threads_option,
)
from charlim.errors import CharlimError, within
from charlim.version import __version__
from charlim.workflows.reports import output_formats


@click.group(
    cls=WithDefault,
    subcommand_metavar="[FILE | FOLDER | COMMAND ...]",
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, message="charlim %(version)s")
def charlim() -> None:
    """Measurement uncertainty and the characteristic limits of ISO 11929.

    Alone, or with a FILE or a FOLDER, charlim opens in the terminal; add --ascii to draw with
    ASCII only. FILE is a charlim project (.toml) or an UncertRadio project (.txp, .csv).
    """


@charlim.command()
@click.argument("file", type=PATH, required=False)
@click.option("--ascii", "ascii_only", is_flag=True, help="Draw with ASCII characters only.")
@click.option("--theme", default="", help="The theme for this start.")
@threads_option
def edit(file: Path | None, ascii_only: bool = False, theme: str = "") -> None:
    """Open a project or a folder in the terminal (the default)."""
    if not (os.isatty(0) and os.isatty(1)):
        if file and not os.path.isdir(file):
            open_project(file)
        raise CharlimError("the editor needs a terminal; in scripts use `charlim run FILE`")
    from charlim.tui.launch import launch

    sys.exit(launch(file, ascii_only, theme))


charlim.add_command(run)
charlim.add_command(batch)
charlim.add_command(audit)
charlim.add_command(nuclide)


@charlim.command()
@file_argument
@click.option("--scale", required=True, metavar="NAME[,NAME...]", help="The inputs to multiply.")
@click.option("--detection-limit", "target", required=True, metavar="VALUE", help="The target.")
@click.option("--output", default="", metavar="NAME", help="Default: the first with a signal.")
@set_option
@format_option("text", "json")
def plan(
    file: Path, scale: str, target: str, output: str, settings: Settings, format_name: str | None
) -> None:
    """Find the counting time, or any other scale, that reaches a detection limit."""
    from charlim.core.planning import Planner
    from charlim.language.values import Target, read_number
    from charlim.views.export.json_file import json_text
    from charlim.views.planning import plan_text

    project = open_project(file, settings)
    with within(file):
        planner = Planner(project, scale.replace(",", " ").split(), output)
        try:
            limit = read_number(target, Target(planner.unit, project.origin.unit_spellings))
        except CharlimError as error:
            raise click.BadParameter(error.message, param_hint="--detection-limit") from None
        try:
            found = planner.plan(limit)
        except CharlimError:
            tell(planner.notices)  # they may be why the target is out of reach
            raise
    tell(found.notices)
    emit(json_text(found.to_dict()) if format_name == "json" else plan_text(project, found))


@charlim.command()
@click.argument("source", metavar="IN", type=PATH)
@click.argument("target", metavar="OUT", type=PATH)
@click.option("--base-units", is_flag=True, help="Restate the inputs in base units.")
def convert(source: Path, target: Path, base_units: bool) -> None:
    """Write any project that charlim reads as TOML."""
    from charlim.core.unit_conversion import in_base_units
    from charlim.formats.replacing import refuse_unwritable
    from charlim.formats.storage import save

    project = open_project(source)
    refuse_unwritable(target)
    if target.suffix.lower() != ".txp":  # which saving refuses
        format_by_suffix(target, output_formats.PROJECT)
    with within(source):
        project = in_base_units(project) if base_units else project
    if backup := save(project, target, keeps_old=True).backup:
        say(f"{target} existed; its contents are kept as {backup}")
    tell(project.origin.notes)


@charlim.command()
@file_argument
@click.option("--units", is_flag=True, help="Print the units and their scale factors.")
@click.option("--strict", is_flag=True, help="Fail on warnings and doubts too.")
def check(file: Path, units: bool, strict: bool) -> None:
    """Check a project's syntax, symbols, covariances and units."""
    from charlim.core.evaluation import evaluate
    from charlim.notices.of_results import NOT_SIMULATED
    from charlim.views.notices import tally
    from charlim.views.text import printable, table_lines
    from charlim.views.units import scale_factors

    project = open_project(file)
    with within(file):
        # That Monte Carlo has not been run is no fault of the project.
        notices = [one for one in evaluate(project).notices if one.code != NOT_SIMULATED.name]
    tell(notices)
    lines = table_lines(scale_factors(project)) if units else []
    remark = f", with {tally(notices)}" if notices else ""
    emit("\n".join([*lines, printable(f"{file}: ok{remark}")]) + "\n")
    sys.exit(int(strict and bool(notices)))


@charlim.command()
@file_argument
@click.argument("folder", type=PATH)
@click.option("--output", default="", metavar="NAME", help="Whose threshold; default: the first.")
def export(file: Path, folder: Path, output: str) -> None:
    """Write a fit's data and covariance matrix for R."""
    from charlim.workflows.reports.single_run import export_fits

    project = open_project(file)
    with within(file):
        written = export_fits(project, folder, output)
    emit("".join(f"{path}\n" for path in written))
    say_kept([copy for copy in written.values() if copy])


@charlim.command()
@format_option(*output_formats.VALIDATION)
@output_option
@threads_option
def validate(format_name: str | None, path: Path | None) -> None:
    """Recompute the shipped examples against their reference results."""
    from charlim.workflows import validation
    from charlim.workflows.examples import example_files
    from charlim.workflows.reports.single_run import render_report

    configuration()  # for its threads
    format_name = checked_format(path, format_name, output_formats.VALIDATION, example_files())
    with progress_bar("Validating") as progress:
        passed, report = validation.validate(progress)
    emit(render_report(report, format_name), path)
    sys.exit(int(not passed))


@charlim.command()
@click.argument("name", required=False)
@click.argument("path", type=PATH, default=os.curdir)
@click.option("--open", "opens", is_flag=True, help="Open it in the terminal instead.")
@click.pass_context
def examples(context: click.Context, name: str | None, path: Path, opens: bool) -> None:
    """List the shipped examples, or copy one out."""
    from charlim.formats.storage import load
    from charlim.workflows.examples import copy_example, example_path, example_paths

    if name is None:
        emit("".join(f"{key:24}{load(file).title}\n" for key, file in example_paths().items()))
    elif opens:
        context.invoke(edit, file=example_path(name))
    else:
        emit("".join(f"{copy}\n" for copy in copy_example(name, path)))


@charlim.command()
def paths() -> None:
    """Print where the config file, the themes, unsaved work and replaced files are kept."""
    from charlim.formats.paths import NO_HOME, config_folder, state_folder

    if NO_HOME in (config_folder(), state_folder()):
        raise CharlimError("there is no home folder; set HOME to keep a config and unsaved work")
    emit(
        f"config file   {config_folder() / 'config.toml'}\n"
        f"your themes   {config_folder() / 'themes'}\n"
        f"unsaved work  {state_folder() / 'recovery'}\n"
        f"old files     {state_folder() / 'copies'}\n"
    )
