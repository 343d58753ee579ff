"""A page of results to read, such as a batch's. It stays among the tabs until it is closed."""

from collections.abc import Sequence

from textual.geometry import Size

from charlim.project.records import Project
from charlim.tui.keymap import action
from charlim.tui.layout import Layout, Rows, Slot
from charlim.tui.page import Fittings, Page
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.pane import Pane
from charlim.tui.workbench import Workbench
from charlim.views.report import Part


class ReadingPage(Page):
    scopes = ("reading",)

    def __init__(
        self,
        name: str,
        fittings: Fittings,
        title: str = "",
        parts: Sequence[Part] = (),
        source: Project | None = None,
    ) -> None:
        """`source` is the project that it was made from."""
        super().__init__(name, fittings)
        self.title, self.parts, self.source = title, parts, source
        self.document = DocumentPane(fittings.appearance)

    def load(self) -> list[Pane]:
        is_stale = self.source and not self.source.same_content(self.session.project)
        self.document.show(f"(stale) {self.title}" if is_stale else self.title, self.parts)
        return [self.document]

    def layout(self, size: Size) -> Layout:
        return Rows(Slot(self.document, stretches=True), self.results_strip(size.width))


def read(
    bench: Workbench, tab: str, title: str, parts: Sequence[Part], source: Project | None = None
) -> None:
    bench.show(ReadingPage(f" {tab}", bench.fittings, title, parts, source))


@action("Close this page", "ctrl+w", scope="reading", footer="Close", rank=2)
def close_page(bench: Workbench) -> None:
    bench.back(closing=True)
