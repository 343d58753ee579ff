"""The grids of a gamma spectrum's page. A table pasted there holds efficiency points."""

import re
from typing import Any

from charlim.errors import CharlimError
from charlim.formats.tables import parse_table
from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.editing import gamma_edits
from charlim.tui.gamma import efficiency
from charlim.tui.gamma.nuclides import add_nuclides_to
from charlim.tui.gamma.sheets import ActivitySheet, GammaOptions, NuclideRows
from charlim.tui.questions import Flow
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.blocks import BlockRows
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.tui.status import Status
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Reaction


def _is_table(text: str) -> bool:
    """Several lines with several numbers, other than those in nuclides' names."""
    text = re.sub(r"\b[A-Za-z]{1,2} \d{1,3}\b", "", text)
    return sum(len(re.findall(r"(?<![\w.-])\d[\d.]*", line)) > 1 for line in text.splitlines()) > 1


def _paste_points(grid: Grid, curve: Efficiency, spectrum: str, text: str) -> Flow[None]:
    grid.editor = None
    sheet = efficiency.PointRows(grid.sheet.session, curve, spectrum)
    table = parse_table(text, efficiency.is_point_heading)
    grid.take((yield from efficiency.take_points(sheet, table)))


def _paste_curve(grid: Grid, block: GammaSpectrum, text: str) -> Flow[None]:
    if gamma_edits.is_source(grid.sheet.project, block):
        raise CharlimError("a standard has no efficiency; paste its certificate into Nuclides")
    return _paste_points(grid, efficiency.curve_of(grid.sheet.project, block), block.name, text)


class ActivityGrid(Grid):
    """Its cursor is on a nuclide, and on one of that nuclide's lines."""

    sheet: ActivitySheet

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self._line = 0, 0  # the row, and which of its lines

    @property
    def line(self) -> int:
        row, line = self._line
        return line % (len(self.sheet.peaks(row)) or 1) if row == self.cursor.row else 0

    @property
    def peak(self) -> dict[str, Any] | None:
        peaks = self.sheet.peaks(self.cursor.row)
        return peaks[self.line] if peaks else None

    def add(self, typed: str = "") -> Flow[None]:
        sheet = self.sheet
        sheet.session.edit((yield from add_nuclides_to(sheet.project, sheet.block, typed)))
        self.move_to(sheet.row_count, 0)

    def press(self, key: str, character: str | None) -> Reaction:
        if character and character.isalnum():
            return self.add(character)
        if key in ("left", "right"):
            self._line = self.cursor.row, self.line + (1 if key == "right" else -1)
            return None
        return super().press(f"ctrl+{key}" if key in ("home", "end") else key, character)

    def move_to(self, row: int, column: int, extend: bool = False) -> None:
        super().move_to(row, 0, extend)

    def copied(self) -> str:
        return self.text_of(self.selection[0], range(len(self.sheet.headings)))

    def paste(self, text: str) -> Flow[None]:
        if _is_table(text) and self.sheet.is_source:
            return self._paste_certificate(text)
        if _is_table(text):
            return _paste_curve(self, self.sheet.block, text)
        return self.add(" ".join(text.split()))

    def _paste_certificate(self, text: str) -> Flow[None]:
        rows = NuclideRows(self.sheet.session, self.sheet.block)
        plan = RowImport.proposed(rows, parse_table(text, recogniser(rows)), 0, 1)
        self.take((yield from preview(plan, "Certificate:")))


class OptionGrid(Grid):
    sheet: GammaOptions

    def paste(self, text: str) -> Flow[None]:
        sheet, row = self.sheet, self.cursor.row
        key = sheet.paths[row][-1]
        if key in ("energies", "fwhm", "refit", "neighbours") and "\n" in text.strip():
            self.editor = None
            sheet.session.edit(sheet.fill([Change(row, 1, text)]))
        elif _is_table(text):
            yield from _paste_curve(self, sheet.project.block(sheet.name), text)
        else:
            yield from super().paste(text)


class PointGrid(Grid):
    sheet: BlockRows

    def paste(self, text: str) -> Flow[None]:
        curve = self.sheet.block
        if (
            _is_table(text)
            and isinstance(curve, Efficiency)
            and self.cursor.column == 1
            and not self.cursor.row
        ):
            return _paste_points(self, curve, "", text)
        return super().paste(text)
