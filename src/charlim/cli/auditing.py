"""The command `audit`. Like all, it imports what it needs when it runs."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from charlim import bounds
from charlim.cli.console import open_project, progress_bar, tell
from charlim.cli.delivery import Delivery
from charlim.cli.options import (
    PATH,
    Count,
    Settings,
    Spelled,
    file_argument,
    format_option,
    seed_option,
    set_option,
)
from charlim.errors import within
from charlim.workflows.reports import audit_output

if TYPE_CHECKING:
    from charlim.project.records import Rule

# Repeated here, since loading the records would slow the start of every command.
RULE_NAMES = ("iso", "exact", "mid_p")


def _output_name(_: click.Context, __: click.Parameter, name: str) -> str:
    """In `run`, --output is the file."""
    if "." in name or "/" in name:
        raise click.BadParameter("expected the name of an output; a file is given with -o")
    return name


@click.command()
@file_argument
@click.option(
    "--output", default="", metavar="NAME", callback=_output_name, help="Default: all outputs."
)
@click.option(
    "--rule",
    type=Spelled(RULE_NAMES, {"mid-p": "mid_p"}),
    help="Try this decision rule in place of the project's.",
)
@click.option(
    "--trials",
    type=Count(bounds.MINIMUM_TRIALS, bounds.AUDIT_TRIALS),
    help="At each true value; default: the setting audit_trials.",
)
@seed_option
@set_option
@format_option(*audit_output.FORMATS)
@click.option("-o", "path", type=PATH, help="Write to this file.")
def audit(
    file: Path,
    output: str,
    rule: "Rule | None",
    trials: int | None,
    seed: int | None,
    settings: Settings,
    format_name: str | None,
    path: Path | None,
) -> None:
    """Find the real rates of false positives and misses.

    Simulated measurements with known true values are evaluated as `run` would. The exit status is
    0 whether or not the stated rates hold.
    """
    from charlim.core.audit import audit as audit_of
    from charlim.formats.storage import files_read_by

    project = open_project(file, settings)
    delivery = Delivery(format_name, path)
    delivery.choose_format(audit_output.FORMATS, files_read_by(project))
    with within(file), progress_bar("Audit") as progress:
        found = audit_of(project, output, rule, trials, seed, progress)
    delivery.write(audit_output.render(found, delivery.format_name))
    tell(found.notices)
