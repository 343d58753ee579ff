"""The outputs with their signals, and the settings."""

from collections.abc import Iterator
from functools import partial

from textual.geometry import Size

from charlim.errors import Place
from charlim.tui.keymap import action
from charlim.tui.layout import VERY_WIDE, Columns, Layout, Rows, Slot
from charlim.tui.page import MODEL, OUTPUTS, Fittings, Page
from charlim.tui.questions import Flow, Option
from charlim.tui.session import Session
from charlim.tui.sheets.outputs import OutputSheet, SettingSheet
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane
from charlim.tui.workbench import Workbench

_OUTPUT_OPTIONS = (
    "signal",
    "guideline",
    "rule",
    "upper_limit",
    "lower_limit",
    "risk",
    "acceptance",
)


class OutputsPage(Page):
    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        self.outputs, self.settings = Grid(fittings.status), Grid(fittings.status)

    @classmethod
    def names(cls, session: Session) -> list[str]:
        return [OUTPUTS]

    def holds(self, place: Place) -> bool:
        return place.section in ("outputs", "settings")

    def load(self) -> list[Pane]:
        self.outputs.show(OutputSheet(self.session))
        self.settings.show(SettingSheet(self.session))
        return [self.outputs, self.settings]

    def layout(self, size: Size) -> Layout:
        grids = Rows(Slot(self.outputs, least=3), Slot(self.settings, least=3, stretches=True))
        if size.width >= VERY_WIDE:
            return Columns(grids, Slot(self.fittings.results), 0.56)
        return Rows(*grids.parts, self.full_results(size))


def _edit_at(bench: Workbench, place: Place) -> Flow[None]:
    bench.go_to(place)
    assert isinstance(bench.active, Grid)
    return bench.active.begin_edit()


def _output_options(session: Session, bench: Workbench) -> Iterator[Option]:
    sheet = OutputSheet(session)
    for row, output in enumerate(sheet.rows):
        for key in _OUTPUT_OPTIONS:
            column, place = sheet.column_of(key), Place("outputs", output.name, field=key)
            label = f"{sheet.fields[column - 1].label.capitalize()} of {output.name}"
            now = sheet.cell(row, column).shown or "empty"
            yield Option(label, partial(_edit_at, bench, place), f"now {now}", key)


def setting_options(session: Session, bench: Workbench) -> Iterator[Option]:
    """For the palette."""
    sheet = SettingSheet(session)
    for row in range(sheet.row_count):
        label, now = sheet.place_name(row, 0), sheet.cell(row, 1).shown[:24] or "empty"
        label, field = label[:1].upper() + label[1:], sheet.field(row, 1)
        place = Place("settings", field=sheet.key_of(row, field))
        yield Option(label, partial(_edit_at, bench, place), f"a setting, now {now}", field.name)
    yield from _output_options(session, bench)


@action("Outputs and settings", "f2", footer="Output", rank=3)
def show_outputs(bench: Workbench) -> None:
    bench.open(MODEL if bench.page.name == OUTPUTS else OUTPUTS)
