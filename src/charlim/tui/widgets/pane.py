"""What every pane answers. Keys and clicks come from the application, in the order made."""

from typing import TypeAlias

from textual.geometry import Offset, Region
from textual.widget import Widget

from charlim.errors import CharlimError, Place
from charlim.tui.completion import Completion
from charlim.tui.lines import Line
from charlim.tui.questions import Flow

# A key or a click may start a dialog.
Reaction: TypeAlias = Flow[None] | None
WHEEL_STEP = 3


class Pane:
    scopes: tuple[str, ...] = ()  # of the actions that work in it
    explanation = ""
    title = ""
    remark = ""  # follows the title, and says what is out of view
    is_active = False
    region = Region()  # inside its border, when it was last drawn
    completion: Completion | None = None

    @property
    def overlay(self) -> tuple[Widget, Region] | None:
        """The widget of Textual's in which the pane's text is edited now, and its place."""
        return None

    def lines(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def wanted_height(self, width: int) -> int:
        return 1000

    def hint(self) -> str:
        return ""

    def caret(self) -> Offset:
        """On the screen, while there is a completion."""
        return self.region.offset

    def settle(self) -> None:
        """Finishes any edit in progress, or raises the reason why it cannot be finished."""

    def holds(self, place: Place) -> bool:
        return False

    def go_to(self, place: Place) -> None:
        """Puts the cursor on a place that it holds."""

    def copied(self) -> str:
        return ""

    def paste(self, text: str) -> Reaction:
        raise CharlimError("there is nothing to paste into here")

    def claims(self, key: str, character: str | None) -> bool:
        """Whether it needs this key now, even if an action has it too."""
        return False

    def leaves_to_overlay(self, key: str, character: str | None) -> bool:
        """Tells whether the key goes to the overlay, and not to `press`."""
        return False

    def follow_overlay(self, key: str, character: str | None) -> None:
        """Takes note of what the overlay has done with a key. The key is empty for a click."""

    def press(self, key: str, character: str | None) -> Reaction:
        """A key that is no action's."""
        return None

    def click(self, x: int, y: int, had_focus: bool) -> Reaction:
        """Within its region."""
        return None

    def scroll(self, direction: int) -> None:
        for _ in range(WHEEL_STEP):
            self.press("down" if direction > 0 else "up", None)


def vertical_step(key: str, page: int, end: int) -> int:
    page = max(page, 1)
    return {"up": -1, "down": 1, "pageup": -page, "pagedown": page, "home": -end, "end": end}.get(
        key, 0
    )


def scrolled_to(top: int, row: int, height: int, count: int) -> int:
    """The first visible row that keeps `row` in view and wastes no room."""
    return max(0, min(max(top, row - height + 1), row, count - height))
