"""The ways to an efficiency curve: pasted points, a standard's spectrum, another project."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from charlim.errors import Cancelled, CharlimError
from charlim.formats import storage
from charlim.formats.paths import seen_from
from charlim.formats.tables import Table
from charlim.language.coverage_factors import without_coverage, without_coverage_factor
from charlim.language.nuclide_names import standard_name
from charlim.language.values import PERCENT, Amount, find_amount
from charlim.project.blocks.efficiencies import Efficiency, EfficiencyPoint
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.editing import edits, gamma_edits
from charlim.project.editing.assignments import percent_text, with_date_order
from charlim.project.editing.cells import cell_value
from charlim.project.fields import Field, Locale, fields_of
from charlim.project.records import Project
from charlim.tui.file_dialogs import SPECTRA, pick_file
from charlim.tui.gamma.nuclides import add_nuclides_to, names_in
from charlim.tui.questions import Flow, Option, Question, ask, choose, pick
from charlim.tui.session import Session
from charlim.tui.sheets.blocks import BlockRows
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.pasting import Pasted
from charlim.tui.sheets.row_import import OldRows, RowImport
from charlim.workflows.entries.column_matching import LEFT_OUT, Column

_HEADINGS = {
    "u": r"^(u|s|d|sd|rsd|u95)(?![a-z])|unc|unsich|err|sigma|σ|fehler|±|\+/?-",
    "value": r"eff|^eps|ε|wirk|ansprech|^value",
    "energy": r"energ|[km]ev\b|^e(?![a-z])",
}
# A bare uncertainty below this share of its efficiency is taken to be absolute.
_PLAINLY_ABSOLUTE = 0.2
_RELATIVE_PERCENT, _RELATIVE, _ABSOLUTE = "percent", "fraction", "absolute"


def field_headed(heading: str) -> str:
    if re.search("[;\t|]", heading):  # a line that was split at the wrong mark
        return ""
    return next((key for key, words in _HEADINGS.items() if re.search(words, heading.lower())), "")


def is_point_heading(heading: str) -> bool:
    return bool(field_headed(heading))


class PointRows(BlockRows):
    """A curve's points. The spectrum that is named, if any, uses the curve once it has some."""

    def __init__(self, session: Session, curve: Efficiency, spectrum: str = "") -> None:
        super().__init__(session, curve, fields_of(Efficiency)["points"], EfficiencyPoint)
        self.spectrum = spectrum
        # If bare uncertainties are fractions of their efficiencies: what undoes their conversion.
        self.fractions_of = 0.0

    def read(self, row: Any, field: Field, text: str, locale: Locale) -> Any:
        value = super().read(row, field, text, locale)
        if field.name == "u" and isinstance(value, float) and self.fractions_of:
            return percent_text(float(f"{value * self.fractions_of:.12g}"))
        return value

    def store(self, project: Project, rows: tuple[Any, ...]) -> Project:
        curve = self.block.but(points=rows, source="")
        assert isinstance(curve, Efficiency)
        if self.spectrum:
            return gamma_edits.with_curve(project, self.spectrum, curve)
        return edits.with_block(project, curve)


def _amounts(plan: RowImport, index: int) -> list[Amount]:
    numbers = plan.table.locale().numbers
    return [one for cell in plan.cells(index) if cell and (one := find_amount(cell, numbers))]


def _place_columns(plan: RowImport) -> dict[str, int]:
    """By their headings; the other columns of numbers are energy, efficiency and u, in order."""
    indices, places = range(len(plan.columns)), dict[str, int]()
    for index in indices[: len(plan.table.headings)]:
        if key := field_headed(plan.table.headings[index]):
            places.setdefault(key, index)
    named = {i for i in indices if field_headed(plan.heading(i))}
    spare = [
        i for i in indices if i not in named and _amounts(plan, i) and i > min(named, default=-1)
    ]
    lacking = [key for key in fields_of(EfficiencyPoint) if key not in places]
    places |= dict(zip(lacking, spare, strict=False))
    plan.columns = [LEFT_OUT] * len(indices)
    for key, index in places.items():
        heading = plan.heading(index)
        if key == "energy":
            unit = "MeV" if "mev" in heading.lower() else ""
        else:
            unit = PERCENT if "%" in without_coverage(heading) else ""
        if key == "value" and any(not a.unit and a.number > 1 for a in _amounts(plan, index)):
            unit = PERCENT
        factor = without_coverage_factor(heading)[1] if key == "u" else None
        is_open = key == "u" and not factor and re.search("(?i)expand|erweit|95", heading)
        question = "is expanded; choose it, and give its k, as in % (k=2)" if is_open else ""
        plan.columns[index] = Column(key, unit, False, factor, question)
    return places


def _settle_uncertainties(plan: RowImport, sheet: PointRows, value: int, u: int) -> Flow[None]:
    """Beside an efficiency of 3.1 %, a 1.5 may mean several things."""
    values, spreads = _amounts(plan, value), _amounts(plan, u)
    if all(one.unit for one in spreads):
        return
    in_percent = bool(plan.columns[value].unit) or any(one.unit for one in values)
    heading = plan.heading(u).lower()
    pairs = zip(values, spreads, strict=False)
    are_small = all(spread.number < _PLAINLY_ABSOLUTE * one.number for one, spread in pairs)
    if plan.columns[u].unit and "abs" not in heading and ("rel" in heading or not in_percent):
        return
    if are_small and not in_percent and "rel" not in heading and len({*spreads}) > 1:
        return
    first = next(one.number for one in spreads if not one.unit)
    own_unit = " %" if in_percent else ""
    options = [
        Option(f"{first:g} % of the efficiency", _RELATIVE_PERCENT),
        Option(f"Absolute: ({values[0].number:g} ± {first:g}){own_unit}", _ABSOLUTE),
        Option(f"A fraction of the efficiency: {100 * first:g} %", _RELATIVE),
    ]
    meaning = yield Question(
        f"What does the uncertainty {first:g} mean?", "", options, answers_to_letters=False
    )
    unit = PERCENT if meaning == _RELATIVE_PERCENT else ""
    plan.columns[u] = plan.columns[u]._replace(unit=unit, is_absolute=not unit)
    if meaning == _RELATIVE:
        sheet.fractions_of = 100.0 if in_percent else 1.0


def take_points(sheet: PointRows, table: Table) -> Flow[Pasted]:
    plan = RowImport.proposed(sheet, table, 0, 1)
    plan.old_rows = OldRows.REPLACED
    places = _place_columns(plan)
    if not all(key in places and _amounts(plan, places[key]) for key in ("energy", "value")):
        raise CharlimError("efficiency points need columns of energy, efficiency and uncertainty")
    if "u" in places:
        yield from _settle_uncertainties(plan, sheet, places["value"], places["u"])
    return (yield from preview(plan, "Efficiency points:"))


def curve_of(project: Project, block: GammaSpectrum) -> Efficiency:
    """The one that it uses, or else a new one."""
    curve = project.block(block.efficiency)
    if isinstance(curve, Efficiency):
        return curve
    return Efficiency(gamma_edits.free_block_name(project, Efficiency.usual_name))


def pick_spectrum(session: Session, title: str) -> Flow[str]:
    """Its name as the project has it."""
    path = yield from pick_file(session, title, SPECTRA)
    return seen_from(storage.folder_of(session.project), path)


def from_standard(session: Session, block: GammaSpectrum) -> Flow[Project]:
    def read_date(text: str) -> datetime:
        if not text:
            raise CharlimError("take the date from the certificate")
        field = fields_of(GammaSpectrum)["reference_date"]
        date: datetime = cell_value(field, text, with_date_order(session.project))
        return date

    project, file = session.project, (yield from pick_spectrum(session, "The standard's spectrum"))
    text = "When the certified activities hold, as in 2026-01-01 12:00."
    date = yield from ask("The certificate's date", text, "", read_date)
    name = gamma_edits.free_block_name(project, "standard")
    standard = GammaSpectrum(name, file, reference_date=date)
    curve = curve_of(project, block).but(source=name, points=())
    project = gamma_edits.with_curve(edits.add_block(project, standard), block.name, curve)
    ways = ("Name its nuclides, and type their activities", "Paste it as a table")
    with suppress(Cancelled):  # the spectrum and the date stay
        if (yield from choose("The certificate", "", *ways)) == ways[0]:
            return (yield from add_nuclides_to(project, standard))
    return project


def from_project(project: Project, block: GammaSpectrum, path: Path) -> Flow[Project]:
    """With its standard, and that standard's nuclear data where this project states none."""
    other = storage.relocated(storage.load(path), storage.folder_of(project))
    curves = [Option(one.name, one) for one in other.blocks if isinstance(one, Efficiency)]
    if not curves:
        raise CharlimError(f"{path.name} has no efficiency curve")
    curve = yield from pick("Which curve?", curves)
    if isinstance(standard := other.block(curve.source), GammaSpectrum):
        standard = standard.but(name=gamma_edits.free_block_name(project, standard.name))
        lacking = {*names_in(standard.nuclides)} - {standard_name(n.name) for n in project.nuclides}
        data = (one for one in other.nuclides if standard_name(one.name) in lacking)
        project = edits.add_block(project, standard).but(nuclides=(*project.nuclides, *data))
        curve = curve.but(source=standard.name)
    return gamma_edits.with_curve(
        project, block.name, curve.but(name=curve_of(project, block).name)
    )
