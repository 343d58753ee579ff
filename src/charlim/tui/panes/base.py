"""A widget made of styled lines, which repaints only those that changed."""

from itertools import zip_longest
from typing import TYPE_CHECKING, cast

from rich.segment import Segment
from textual import events
from textual.content import Content
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from charlim.tui.lines import Line
from charlim.tui.questions import Flow
from charlim.views.text import printable

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


class Pane(Widget):
    """What every pane answers. The application hands it keys directly, in the order typed."""

    scopes: tuple[str, ...] = ()
    explanation = ""
    caption = ""
    _given_region: Region | None = None

    @property
    def host(self) -> "CharlimApp":
        return cast("CharlimApp", self.app)

    def put(self, region: Region | None) -> None:
        """Shows it there, or hides it. Textual lays out again on any write to these."""
        if self.display != bool(region):
            self.display = bool(region)
        if region and region != self._given_region:
            self._given_region = region
            self.styles.offset = region.offset
            self.styles.width, self.styles.height = region.size

    def set_caption(self, caption: str) -> None:
        if caption != self.caption:
            self.caption = caption
            self.border_title = Content(f" {printable(caption)} ")

    def redraw(self) -> None:
        """Brings the pane up to date with the session."""

    def wanted_height(self, width: int) -> int:
        return 1000

    def hint(self) -> str:
        return ""

    def settle(self) -> bool:
        """Finishes any edit in progress; False if it cannot be finished."""
        return True

    def copied(self) -> str:
        return ""

    def paste(self, text: str) -> Flow[None] | None:
        self.host.tell("there is nothing to paste into here")
        return None

    def claims(self, key: str, character: str | None) -> bool:
        """Whether it needs this key now, even if an action has it too."""
        return False

    async def press(self, key: str, character: str | None) -> None:
        """A key that is no action's."""

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if self.can_focus:
            self.host.workbench.clicked(self)


class LinePane(Pane):
    _lines: tuple[Line, ...] = ()
    _is_behind = False
    shift = 0  # columns scrolled out to the left

    def compose_lines(self, width: int, height: int) -> list[Line]:
        """The visible lines."""
        raise NotImplementedError

    def redraw(self) -> None:
        width, height = self.size
        self._is_behind = not (self.display and width)
        if self._is_behind:
            return
        old, self._lines = self._lines, tuple(self.compose_lines(width, height)[:height])
        changed = [
            y for y, (before, after) in enumerate(zip_longest(old, self._lines)) if before != after
        ]
        if changed:
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def on_resize(self) -> None:
        self.redraw()

    def render_line(self, y: int) -> Strip:
        if self._is_behind:  # shown again at its old size, so no resize has told it
            self.redraw()
        base, style = self.rich_style, self.host.look.style
        line = self._lines[y] if y < len(self._lines) else []
        segments = [Segment(text, base + style(words)) for text, words in line if text]
        return Strip(segments).crop_extend(self.shift, self.shift + self.size.width, base)

    async def on_mouse_scroll_down(self) -> None:
        await self.host.handle_scroll(self, "down")

    async def on_mouse_scroll_up(self) -> None:
        await self.host.handle_scroll(self, "up")


def vertical_step(key: str, page: int, end: int) -> int:
    page = max(page, 1)
    return {"up": -1, "down": 1, "pageup": -page, "pagedown": page, "home": -end, "end": end}.get(
        key, 0
    )


def scrolled_to(top: int, row: int, height: int, count: int) -> int:
    """The first visible row that keeps `row` in view and wastes no room."""
    return max(0, min(max(top, row - height + 1), row, count - height))


class Bar(LinePane):
    """A line or two that the application writes."""

    lines: tuple[Line, ...] = ()

    def show(self, *lines: Line) -> None:
        self.lines = lines
        self.redraw()

    def compose_lines(self, width: int, height: int) -> list[Line]:
        return list(self.lines)
