"""What every report begins with: the sample, the date, the file and all results."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from charlim.core.results.exhibits import Table
from charlim.errors import CharlimError, listing
from charlim.project.editing.block_keys import block_key
from charlim.project.editing.cells import cell_text
from charlim.project.records import Project
from charlim.views.statement import Statement
from charlim.views.text import without_empty_columns

FileState = Literal["same", "differs", "unchecked", "none"]


class Circumstances(NamedTuple):
    """What a result does not know about itself, since it takes a clock or the disk."""

    evaluated: datetime
    checksum: str  # of the project as it was evaluated, with any changes since its file
    file_state: FileState
    changes: tuple[str, ...] = ()  # the names of what differs from the file
    is_next_sample: bool = False  # nothing differs but the sample, and all of that is given


class SampleDate(NamedTuple):
    name: str
    description: str
    value: datetime
    is_of_activities: bool = False  # a gamma spectrum's results hold for this date


def file_name(project: Project) -> str:
    return project.origin.path.replace("\\", "/").rpartition("/")[2]


def sample_dates(project: Project) -> list[SampleDate]:
    """Those of the sample's inputs that are dates, and the dates for which activities hold."""
    found = []
    for name in project.sample.inputs:
        try:
            key = block_key(project, name)
        except CharlimError:  # a misspelt entry names no date
            continue
        symbol = project.symbol(name.strip())
        value = key.value_in(project) if key else symbol.value
        if isinstance(value, datetime):
            found.append(SampleDate(str(key or symbol.name), symbol.description, value))
    # Activities mean nothing without their date, so it is stated even if it is no sample's input.
    for block in project.blocks:
        if date := block.date_of_activities:
            name = f"reference_date({block.name})"
            found = [other for other in found if other.name != name]
            found.append(SampleDate(name, "", date, True))
    return found


def file_note(project: Project, circumstances: Circumstances) -> str:
    """Nothing, unless the named file may not give these results."""
    if circumstances.file_state == "differs":
        changes = listing(circumstances.changes, most=8)
        return f"The inputs differ from the file {file_name(project)}, in {changes}."
    if circumstances.file_state == "unchecked":
        return f"The file {file_name(project)} could not be read again to compare the inputs."
    return ""


def _label(date: SampleDate, dates: list[SampleDate]) -> str:
    is_the_only = date.is_of_activities and sum(one.is_of_activities for one in dates) == 1
    return "Reference date" if is_the_only else date.description or date.name


def sample_table(project: Project, circumstances: Circumstances) -> Table:
    dates = sample_dates(project)
    rows = [
        ("Sample", project.sample.id),
        *((detail.name, detail.text) for detail in project.sample.details),
        *((_label(one, dates), cell_text(one.value)) for one in dates),
        ("Evaluated", f"{circumstances.evaluated:%Y-%m-%d %H:%M %Z}"),
    ]
    return Table("", ["", ""], [row for row in rows if row[1]])


def results_table(statements: Sequence[Statement]) -> Table:
    """A column that is empty in every row is left out."""
    has_tests = any(statement.rule_name for statement in statements)
    rows = []
    for statement in statements:
        limits = [text for _, text in statement.limit_rows]
        rule = statement.rule_name or ("ISO 11929" if has_tests and limits else "")
        doubt = "in doubt" if statement.doubts else ""
        rows.append([statement.name, statement.result, *(limits or ["", ""]), rule, doubt])
    headings = ["output", "result", "decision threshold", "detection limit", "rule", "status"]
    by_monte_carlo = any(statement.is_by_monte_carlo for statement in statements)
    title = "Results, by Monte Carlo" if by_monte_carlo else "Results"
    return without_empty_columns(Table(title, headings, rows))


def conformity_table(statements: Sequence[Statement]) -> Table:
    rows = [
        [statement.name, conformity.limits, conformity.judged.acceptance, conformity.brief]
        for statement in statements
        if (conformity := statement.conformity)
    ]
    return Table("Conformity", ["output", "limits", "acceptance", "verdict, probability"], rows)
