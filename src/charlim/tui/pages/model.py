"""The equations, their symbols and the covariances."""

from textual.geometry import Size

from charlim.errors import Place
from charlim.tui.keymap import action
from charlim.tui.layout import VERY_WIDE, Columns, Layout, Rows, Slot
from charlim.tui.page import MODEL, Fittings, Page
from charlim.tui.questions import Flow, Option, Question
from charlim.tui.session import Session
from charlim.tui.sheets.covariances import CovarianceSheet
from charlim.tui.sheets.symbols import SymbolSheet
from charlim.tui.widgets.equations import EquationEditor
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane

_MODEL_SHARE = 0.56


class ModelPage(Page):
    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        self.equations = EquationEditor(self.session, fittings.equation_text)
        self.symbols, self.covariances = Grid(fittings.status), Grid(fittings.status)
        self.focused = self.symbols if self.session.project.equations else self.equations
        self.covariance_kind = "correlation"
        self.added_to_covariances: list[str] = []

    @classmethod
    def names(cls, session: Session) -> list[str]:
        return [MODEL]

    def holds(self, place: Place) -> bool:
        return place.section in ("equations", "symbols", "covariances")

    def load(self) -> list[Pane]:
        self.equations.load()
        self.symbols.show(SymbolSheet(self.session))
        self.covariances.show(
            CovarianceSheet(self.session, self.covariance_kind, self.added_to_covariances)
        )
        return [self.equations, self.symbols, self.covariances]

    def layout(self, size: Size) -> Layout:
        """A grid without any covariance keeps to its title until there is room to spare."""
        is_empty = not self.session.project.covariances
        model = Rows(
            Slot(self.equations, least=6, usable=8),
            Slot(self.symbols, least=3, usable=7, stretches=True),
            Slot(self.covariances, least=0, usable=5, modest=0 if is_empty else None),
        )
        if size.width >= VERY_WIDE:
            return Columns(model, Slot(self.fittings.results), _MODEL_SHARE)
        return Rows(*model.parts, self.full_results(size))


@action("Show correlations or covariances", "ctrl+t", scope="covariances", footer="r/cov", rank=2)
def switch_covariance_view(page: ModelPage) -> None:
    page.covariance_kind = "covariance" if page.covariance_kind == "correlation" else "correlation"


@action("Add a mean or a computed symbol to the grid", "insert", scope="covariances")
def add_to_covariances(page: ModelPage, session: Session) -> Flow[None]:
    outline = session.outline
    options = [Option(outline.name(k), k, outline.entry(k).description) for k in outline.spellings]
    page.added_to_covariances.append((yield Question("Add to the grid", "", options, "")))
