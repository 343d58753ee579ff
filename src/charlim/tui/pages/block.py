"""A block's tables and options, beside its plots and its fit's residuals."""

from msgspec.structs import replace
from textual.geometry import Size

from charlim.core.results.exhibits import BlockReport
from charlim.errors import CharlimError
from charlim.project.blocks.base import BlockRecord
from charlim.tui.keymap import action
from charlim.tui.layout import WIDE, Columns, Layout, Rows, Slot
from charlim.tui.page import Fittings, Page
from charlim.tui.session import Session
from charlim.tui.sheets.blocks import block_sheets
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.plots import PlotsPane
from charlim.tui.workbench import Workbench
from charlim.views.report import Part, Warnings

_DETAILS_WIDTH = 50
_OPTIONS_WIDTH = 50
_TWO_PLOTS_HIGH, _SHORT_TABLE = 44, 10


class BlockPage(Page):
    scopes = ("block",)
    block_class: type[BlockRecord] = BlockRecord  # of the blocks that get such a page

    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        explanation = self.block.explanation
        self.grids = [Grid(fittings.status) for _ in block_sheets(self.session, self.block)]
        self.plots = PlotsPane(fittings.appearance, explanation)
        self.details = DocumentPane(fittings.appearance, explanation)
        self.plots.folded_remark = f"· {fittings.key_label('show_curve')} shows the plots"
        self._left: Pane | None = None

    @classmethod
    def names(cls, session: Session) -> list[str]:
        return [
            block.name for block in session.project.blocks if isinstance(block, cls.block_class)
        ]

    @property
    def block(self) -> BlockRecord:
        block: BlockRecord = self.session.project.block(self.name)
        return block

    def _show_report(self, report: BlockReport) -> None:
        messages = [notice.message for notice in report.notices]
        notes = [
            (f"{words}.", "warning" if any(words in text for text in messages) else "")
            for words in report.statements
        ]
        others = [text for text in messages if not any(one in text for one in report.statements)]
        heading = f"{self.block.label}: {self.name}"
        self.plots.show(heading, report.plots, [(f"! {t}", "warning") for t in others] + notes)
        parts: list[Part] = [] if report.plots else [text for text, _ in notes]
        # Without a verdict on a fit, the main figures say more than the residuals.
        leading = 0 if report.statements else 2
        parts += report.tables[:leading]
        if residuals := report.residuals:  # its title stays only if it states a scale
            parts.append(
                replace(residuals, title=residuals.title if "," in residuals.title else "")
            )
            # Where the curve leaves it no room, the residuals' plot follows their table.
            is_short = len(residuals.rows) <= _SHORT_TABLE
            if is_short and self.size.width >= WIDE and self.size.height < _TWO_PLOTS_HIGH:
                parts += report.plots[1:2]
        parts.append(Warnings(others))
        title = "Residuals and details" if report.residuals else "Details"
        self.details.show(title if report.plots else heading, [*parts, *report.tables[leading:]])

    def _show_causes(self) -> None:
        """Why there is no report, and what the block is for."""
        outcome = self.session.outcome
        notices = outcome.result.notices if outcome.result else ()
        causes = [one.message for one in notices if one.place.section == self.name]
        self.plots.show("", ())
        self.details.show(self.block.label, [Warnings(causes), self.block.explanation])

    def load(self) -> list[Pane]:
        sheets = block_sheets(self.session, self.block)
        self.grids += [Grid(self.fittings.status) for _ in sheets[len(self.grids) :]]
        del self.grids[len(sheets) :]
        for grid, sheet in zip(self.grids, sheets, strict=True):
            grid.show(sheet)
        if report := self.session.outcome.reports.get(self.name):
            self._show_report(report)
        else:
            self._show_causes()
        plots = [self.plots] if self.plots.plots else []
        return [*self.grids, *plots, self.details]

    def data_panes(self) -> list[Pane]:
        return list(self.grids)

    def data_layout(self, width: int) -> Layout:
        """The tables, with the others and the options beside the first where there is room."""
        first, *others = self.grids
        main = Slot(first, least=3, usable=9, stretches=True)
        rest = [Slot(grid, least=0, usable=3) for grid in others]
        if width < WIDE or not rest:
            return Rows(main, *rest)
        return Columns(main, Rows(*rest), min(1 - _OPTIONS_WIDTH / width, 0.58))

    def report_layout(self, width: int) -> Layout:
        details = Slot(self.details, least=0, usable=13, stretches=True)
        if not self.plots.plots:
            return details
        plots = Slot(self.plots, least=1, usable=20, stretches=True)
        if width < WIDE:
            plots.usable, details.modest = 16, 0
            return Rows(plots, details)
        plots.least = 12
        return Columns(plots, details, 1 - _DETAILS_WIDTH / width)

    def layout(self, size: Size) -> Layout:
        data, report = self.data_layout(size.width), self.report_layout(size.width)
        if size.width < WIDE and size.height < 2 * 18:
            # Too small for both: the data or the report, by where the focus is.
            if self.focused in (self.plots, self.details):
                data = Rows(*(Slot(pane, 0, modest=0) for pane in self.data_panes()))
            elif self.plots.plots:
                verdict = Slot(self.plots, 1, modest=1, most=1)
                report = Rows(verdict, Slot(self.details, 0, modest=0, most=0))
        return Rows(data, report, self.results_strip(size.width))

    def next_plot(self) -> None:
        self.plots.turn()

    def visit(self, pane: Pane) -> Pane:
        """That pane; or, from there, the data that were left for it."""
        if self.focused in self.data_panes():
            self._left = self.focused
        return (self._left or self.data_panes()[0]) if self.focused is pane else pane


@action("The plots, or back to the data", "ctrl+l", scope="block", footer="Plots", rank=6)
def show_curve(page: BlockPage, bench: Workbench) -> None:
    if page.plots not in bench.panes:
        raise CharlimError("there is nothing to plot yet")
    bench.focus(page.visit(page.plots))


@action("The residuals, or back to the data", "ctrl+e", scope="block", footer="Residuals", rank=2)
def show_residuals(page: BlockPage, bench: Workbench) -> None:
    bench.focus(page.visit(page.details))
