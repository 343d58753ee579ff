"""Setting up a gamma spectrum, and going on to the next."""

from functools import partial
from pathlib import Path

from charlim.errors import CharlimError, Place
from charlim.formats.paths import seen_from
from charlim.formats.storage import folder_of
from charlim.formats.tables import load_table
from charlim.language.values import Target, read_number
from charlim.project.blocks.gamma import NO_BACKGROUND, BackgroundSpectrum, GammaSpectrum
from charlim.project.blocks.spectra import SpectrumRegion
from charlim.project.editing import edits, gamma_edits
from charlim.project.editing.block_keys import BlockKey
from charlim.project.editing.cells import cell_text, cell_value
from charlim.project.editing.sample_inputs import is_missing
from charlim.project.fields import fields_of
from charlim.project.records import Project
from charlim.project.spectrum import start_of
from charlim.tui.file_dialogs import SPECTRA, TABLES, pick_file
from charlim.tui.gamma import efficiency
from charlim.tui.gamma.nuclides import ask_divisor, is_amount, with_amount
from charlim.tui.keymap import Keymap, action
from charlim.tui.pages.gamma import GammaPage
from charlim.tui.pages.sample import begin_next_sample, offer_to_save
from charlim.tui.questions import Flow, ask, choose
from charlim.tui.session import Session
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.sample import VALUE, SampleSheet
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench


def _sample_block(page: GammaPage) -> GammaSpectrum:
    if gamma_edits.is_source(page.session.project, page.block):
        raise CharlimError("this is a standard's spectrum; go to the sample's page for that")
    return page.block


@action(
    "Add nuclides (or just type a name)", "ctrl+t", "insert", scope="gamma", footer="Add", rank=2
)
def add_nuclides(page: GammaPage) -> Flow[None]:
    return page.activities.add()


@action("Remove the nuclide", "delete", "ctrl+x", scope="activities", footer="Remove", rank=6)
def remove_nuclide(page: GammaPage, session: Session, status: Status, keymap: Keymap) -> None:
    if not page.activities.sheet.row_count:
        raise CharlimError("there is no nuclide to remove")
    page.activities.delete_selected_rows()
    status.tell(f"Removed, with its equation and output; {keymap.label('undo')} brings it back")


@action("Edit the nuclide's key lines and progeny", "enter", scope="activities")
def edit_nuclide(page: GammaPage, bench: Workbench) -> Flow[None]:
    if problem := page.block.spectrum.problem:
        bench.go_to(Place(page.name, field="record" if "record" in problem else "file"))
    elif not page.block.nuclides:
        yield from page.activities.add()
    else:
        row = page.activities.cursor.row + 1
        bench.go_to(Place(page.name, line=row, field="lines", table="nuclides"))


@action("Choose the efficiency curve", "ctrl+e", scope="gamma", footer="Efficiency", rank=2)
def choose_efficiency(page: GammaPage, session: Session, bench: Workbench) -> Flow[None]:
    project, block = session.project, _sample_block(page)
    curve = efficiency.curve_of(project, block)
    ways = (
        "Type or edit the points",
        "Import the points from a file",
        "Standard's spectrum and certificate",
        "Copy the curve of another project",
    )
    text = "Points can also be pasted straight onto the page: energy, efficiency, uncertainty."
    way = ways.index((yield from choose("Efficiency", text, *ways)))
    if way == 0:
        session.edit(gamma_edits.with_curve(project, block.name, curve))
        bench.open(curve.name)
    elif way == 1:
        path = yield from pick_file(session, "The efficiency points", TABLES)
        session.protected.add(path.absolute())
        sheet = efficiency.PointRows(session, curve, block.name)
        table = load_table(path, efficiency.is_point_heading)
        page.activities.take((yield from efficiency.take_points(sheet, table)))
    elif way == 2:
        session.edit((yield from efficiency.from_standard(session, block)))
        standard = session.project.block(session.project.block(curve.name).source)
        is_complete = standard.nuclides and all(one.activity for one in standard.nuclides)
        bench.open(block.name if is_complete else standard.name)
    else:
        path = yield from pick_file(session, "The project with the curve", (".toml",))
        session.edit((yield from efficiency.from_project(project, block, path)))


@action("Choose the background spectrum", "ctrl+k", scope="gamma", footer="Backgr.", rank=2)
def choose_background(page: GammaPage, session: Session) -> Flow[None]:
    block, ways = page.block, ("Another spectrum", "No background")
    background = NO_BACKGROUND
    old = block.background.file
    if (
        not old
        or (yield from choose("Background", f"It is {old}.", *ways, destructive=ways[1:]))
        == ways[0]
    ):
        background = BackgroundSpectrum(
            (yield from efficiency.pick_spectrum(session, "Background"))
        )
    session.edit(edits.with_block(session.project, block.but(background=background)))


@action("Choose the reference date", "ctrl+d", scope="gamma", footer="Date", rank=2)
def choose_reference_date(page: GammaPage, session: Session) -> Flow[None]:
    block, read = page.block, partial(cell_value, fields_of(GammaSpectrum)["reference_date"])
    text = "When the activities hold, as in 2026-03-01 12:00. Empty: the start of the count."
    date = yield from ask("Reference date", text, cell_text(block.reference_date), read)
    changed = block.but(reference_date=date)
    session.edit(gamma_edits.with_options(session.project, changed, "reference_date"))


@action("Give the activities per mass or volume", "ctrl+u", scope="gamma", footer="Mass", rank=7)
def choose_mass_or_volume(page: GammaPage, session: Session, status: Status) -> Flow[None]:
    if not _sample_block(page).defines():
        raise CharlimError("add a nuclide first")
    plain = gamma_edits.plain_outputs(session.project, page.name)
    if not plain:
        raise CharlimError("these equations are your own; change them on the Model page")
    session.edit((yield from ask_divisor(session.project, page.name)))
    if len(plain) < len(page.block.defines()):
        status.tell("The equations that you wrote yourself stay as they are", "warning")


@action("Fit single peaks, without nuclides", "ctrl+w", scope="gamma")
def fit_single_peaks(
    page: GammaPage, session: Session, bench: Workbench, status: Status, keymap: Keymap
) -> None:
    """A gamma spectrum that lists nothing yet gives way to the region."""
    project, block = session.project, page.block
    if not block.nuclides:
        project = edits.delete_block(project, block.name)
    name = gamma_edits.free_block_name(project, "peaks" if block.nuclides else block.name)
    region = SpectrumRegion(name, block.file, "plsq").but(record=block.record)
    session.edit(edits.add_block(project, region))
    bench.open(name)
    keys = map(keymap.label, ("go_to_channel", "add_peak"))
    status.tell("Go to a peak with the arrow keys or {}, and add it with {}".format(*keys))


def _ask_sample_input(sheet: SampleSheet, row: int) -> Flow[Project]:
    project, one, unit = sheet.project, sheet.input_at(row), sheet.cell(row, VALUE + 1).shown
    text, amount = f"In {unit}, or with a unit." if unit else "", None
    if isinstance(one, BlockKey):
        if one.key == "reference_date":
            start = cell_text(start_of(project.block(one.block), project.settings.time_zone))
            text = f"The count started at {start}." if start else ""
    elif one and one.field == "value" and is_amount(project.symbol(one.name)):
        amount = project.symbol(one.name)
        text += f" Its uncertainty stays {cell_text(amount.u) or 0}, unless you add one with +-."

    def read(typed: str) -> Project:
        if not typed:
            raise CharlimError("this sample needs its own value")
        if amount is None:
            return sheet.fill([Change(row, VALUE, typed)])
        new = with_amount(project, amount, typed)
        return edits.with_symbol(project, new if new.u is not None else new.but(u=amount.u))

    return (yield from ask(f"This sample: {sheet.place_name(row, 0)}", text, "", read))


@action("Next spectrum", "ctrl+n", scope="gamma", footer="Next", rank=1)
def next_spectrum(
    page: GammaPage, session: Session, bench: Workbench, status: Status
) -> Flow[None]:
    from charlim.formats.spectra import load_spectrum

    name = _sample_block(page).name
    if session.is_unsaved:
        yield from offer_to_save(session, status)
    folder = (folder_of(session.project) / page.block.file).parent
    path = yield from pick_file(session, "The next spectrum", SPECTRA, folder=folder)
    spectrum = load_spectrum(path.parent, path.name)
    if spectrum.problem and "record" not in spectrum.problem:  # that is chosen on the page
        raise CharlimError(spectrum.problem)
    session.edit(gamma_edits.with_file_as_input(session.project, page.block))
    yield from begin_next_sample(session, Path(path).stem)
    file = seen_from(folder_of(session.project), path)
    session.edit(edits.with_block(session.project, session.project.block(name).but(file=file)))
    bench.open(name)
    for row, one in enumerate(SampleSheet(session).inputs, 1):
        sheet = SampleSheet(session)
        if is_missing(session.project, one) and not sheet.rows_at(row):
            session.edit((yield from _ask_sample_input(sheet, row)))


def _cursor_energy(page: GammaPage) -> float:
    energy = page.spectrum.spectrum.energy(page.spectrum.cursor)
    if energy is None or energy <= 0:
        raise CharlimError("the cursor has no energy; calibrate the spectrum first")
    return round(energy, 1)


def _ask_energy(title: str, text: str, proposal: str) -> Flow[float]:
    def read(answer: str) -> float:
        energy = read_number(answer, Target("keV"))
        if energy <= 0:
            raise CharlimError("give an energy above 0")
        return energy

    return (yield from ask(title, text, proposal, read))


@action("Add a neighbour at the cursor", "n", scope="whole spectrum", footer="Neighbour", rank=2)
def add_neighbour(page: GammaPage, session: Session) -> Flow[None]:
    text = "The energy in keV of a peak that no listed nuclide explains."
    energy = yield from _ask_energy("Neighbour", text, cell_text(_cursor_energy(page)))
    neighbours = tuple(sorted({*page.block.neighbours, energy}))
    session.edit(edits.with_block(session.project, page.block.but(neighbours=neighbours)))


@action(
    "Calibrate: give the energy at the cursor",
    "c",
    scope="whole spectrum",
    footer="Calibrate",
    rank=1,
)
def add_calibration_point(page: GammaPage, session: Session, status: Status) -> Flow[None]:
    channel = float(page.spectrum.cursor)
    text = "In keV. Two such points or more replace the file's calibration."
    energy = yield from _ask_energy(f"The energy of channel {channel:g}", text, "")
    others = (pair for pair in page.block.energies if channel != pair[0] and energy != pair[1])
    pairs = tuple(sorted([*others, (channel, energy)]))
    session.edit(edits.with_block(session.project, page.block.but(energies=pairs)))
    status.tell(f"The energy calibration is {cell_text(pairs)}")
