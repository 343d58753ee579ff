"""`charlim nuclide`: a look at the nuclide library."""

import click

from charlim.cli.console import emit
from charlim.cli.options import format_option


@click.command()
@click.argument("words", metavar="[NAME]", nargs=-1)
@format_option("text", "json")
def nuclide(words: tuple[str, ...], format_name: str | None) -> None:
    """Print a nuclide's half-life, daughters and lines.

    NAME is a nuclide in any usual spelling, such as Cs-137. An element lists its nuclides, and no
    NAME lists all.
    """
    from charlim.project.nuclides.library import find_nuclide, isotopes, library
    from charlim.views import nuclides
    from charlim.views.export.json_file import json_text
    from charlim.views.rendering import as_text
    from charlim.views.report import Report

    name = " ".join(words).strip()
    if listed := [library()[one] for one in (isotopes(name) if name else library())]:
        data: object = list(map(nuclides.entry_data, listed))
        report = Report("Nuclide library", [nuclides.list_table(listed), *nuclides.credits(listed)])
    else:
        entry = find_nuclide((), name)
        data = nuclides.entry_data(entry)
        report = Report(entry.name, [*nuclides.entry_parts(entry)])
    emit(json_text(data) if format_name == "json" else as_text(report))
