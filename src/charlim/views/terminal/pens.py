"""The characters for each kind of terminal: with colours, without them, and ASCII."""

import unicodedata
from typing import NamedTuple

from charlim.views.text import printable, to_ascii, width_of

_SPELLED = str.maketrans({"α": "alpha", "β": "beta", "γ": "gamma", "±": "+-", "σ": "sigma"})


class Pen(NamedTuple):
    plain: bool = False
    colour: bool = True
    bars: str = " ▁▂▃▄▅▆▇█"  # by the eighths of a cell that are filled
    tails: str = " ▁▂▃▄▅▆▇█"
    tail_axis: str = "━"
    tail_tick: str = "┯"
    points: str = "●■▲○□△"
    outlier: str = "X"
    error_bar: tuple[str, str, str] = ("│", "╷", "╵")  # its stem, top and bottom
    marks: str = "│┊╎"
    pointer: str = "▲"
    leader: str = "╷"
    band_edge: str = "╌"
    level: str = "─"

    def text(self, text: str) -> str:
        """Makes a user's text one line, in which every character takes up room."""
        text = unicodedata.normalize("NFC", printable(text))
        text = "".join(filter(width_of, text))
        return to_ascii(text.translate(_SPELLED)) if self.plain else text

    def style(self, colour: str | int, attributes: str = "") -> str:
        """Gives the words of a style. Without colours, what is in the background is still muted."""
        if not self.colour:
            colour = "muted" if colour in ("muted", "border") else ""
        return f"{colour} {attributes}".strip()


COLOURED = Pen()
UNCOLOURED = Pen(colour=False, tails=" ▁▂▃▒▒▒▒▒")
PLAIN = Pen(
    plain=True,
    colour=False,
    bars=" __.==###",
    tails=" __./////",
    tail_axis="=",
    tail_tick="+",
    points="o*@+%&",
    error_bar=("|", "|", "|"),
    marks=":!;",
    pointer="^",
    leader="|",
    band_edge="=",
    level="-",
)
