"""The open pages, and which page and pane have the keyboard."""

from collections.abc import Sequence

from textual.geometry import Region, Size

from charlim.errors import CharlimError, Place
from charlim.tui.layout import Frame, Layout, Rows, Slot
from charlim.tui.page import MODEL, SAMPLE, Fittings, Page
from charlim.tui.widgets.pane import Pane


class Workbench:
    def __init__(self, kinds: Sequence[type[Page]], fittings: Fittings) -> None:
        self.kinds, self.fittings = kinds, fittings
        self._size = Size()
        self.reset()

    def reset(self) -> None:
        """For another project. A procedure opens on its sample, and mere data on their page."""
        self.pages: dict[str, Page] = {}
        self._visited: list[str] = []
        self._opened: list[Page] = []
        self.is_enlarged = False
        project = self.fittings.session.project
        first = project.blocks[0].name if project.blocks and not project.equations else MODEL
        first = SAMPLE if project.sample.inputs else first
        self.open(self._leading_page(first))

    def _leading_page(self, otherwise: str) -> str:
        session = self.fittings.session
        return next((name for kind in self.kinds for name in kind.leading(session)), otherwise)

    def go_home(self) -> None:
        """To the Model page or, if the project has one, to the main pane of its leading page."""
        self.open(self._leading_page(MODEL))
        if self.page.name != MODEL:
            self.focus(self.panes[0])

    def load(self) -> None:
        """Follows the session: its pages, and the contents of the one in view."""
        kinds = {name: kind for kind in self.kinds for name in kind.names(self.fittings.session)}
        kept = {name: page for name, page in self.pages.items() if type(page) is kinds.get(name)}
        pages = {name: kept.get(name) or kind(name, self.fittings) for name, kind in kinds.items()}
        self.pages = pages | {page.name: page for page in self._opened}
        self._visited = [name for name in self._visited if name in self.pages] or [MODEL]
        self.page = self.pages[self._visited[-1]]
        self.page.size = self._size
        self.page.panes = self.page.load()
        self.panes = list(self.page.panes)
        if self.page.shows_results:
            self.panes.append(self.fittings.results)
        focused = self.page.focused
        self.focus(focused if focused and focused in self.panes else self.panes[0])

    def focus(self, pane: Pane) -> None:
        self.active = self.page.focused = pane
        for one in self.panes:
            one.is_active = one is pane

    @property
    def scopes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.active.scopes, *self.page.scopes)))

    def open(self, name: str) -> None:
        self.is_enlarged &= self._visited[-1:] == [name]
        self._opened = [page for page in self._opened if page.name == name or not page.is_passing]
        self._visited = [*(one for one in self._visited if one != name), name]
        self.load()

    def show(self, page: Page) -> None:
        """A page that the project does not imply. It replaces an earlier one of its name."""
        self._opened = [*(one for one in self._opened if one.name != page.name), page]
        self.open(page.name)

    def back(self, closing: bool = False) -> None:
        """To the page before this one."""
        self._opened = [page for page in self._opened if page is not self.page or not closing]
        self._visited.insert(0, self._visited.pop())
        self.open(self._visited[-1])

    def step(self, direction: int) -> None:
        self.focus(self.panes[(self.panes.index(self.active) + direction) % len(self.panes)])

    def turn(self, direction: int) -> None:
        names = list(self.pages)
        self.open(names[(names.index(self.page.name) + direction) % len(names)])

    def open_number(self, number: int) -> None:
        self.active.settle()
        if number > len(self.pages):
            raise CharlimError(f"there are only {len(self.pages)} pages")
        self.open(list(self.pages)[number - 1])

    def go_to(self, place: Place) -> bool:
        """Shows the cause of an error, a warning or a budget line."""
        page = next((page for page in self.pages.values() if page.holds(place)), None)
        if page:
            self.open(page.name)
            self.focus(next((pane for pane in self.panes if pane.holds(place)), self.panes[0]))
            self.active.go_to(place)
        return page is not None

    def regions(self, area: Region, is_boxed: bool) -> dict[Pane, Region]:
        if area.size != self._size:
            self._size = area.size
            self.load()
        self.page.is_boxed = is_boxed
        layout: Layout = self.page.layout(area.size)
        if self.is_enlarged:
            layout = Slot(self.active, stretches=True)
            if self.active is not self.fittings.results and self.page.shows_results:
                layout = Rows(layout, self.page.results_strip(area.width))
        return layout.place(area, Frame(self.active, is_boxed))
