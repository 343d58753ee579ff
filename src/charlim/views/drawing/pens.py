"""The characters for each kind of terminal: with colours, without them, and ASCII."""

from typing import NamedTuple

from charlim.views.text import printable, to_ascii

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
    error_bar: str = "│╷╵"  # its stem, top and bottom
    marks: str = "│┊╎"
    pointer: str = "▲"
    leader: str = "╷"
    band_edge: str = "╌"
    horizontal: str = "─"
    vertical: str = "│"
    x_tick: str = "┬"
    y_tick: str = "┤"
    corner: str = "└"

    def text(self, text: str) -> str:
        return to_ascii(printable(text).translate(_SPELLED)) if self.plain else printable(text)

    def style(self, colour: str | int, attributes: str = "") -> str:
        """Without colours, what is in the background is still muted."""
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
    error_bar="|||",
    marks=":!;",
    pointer="^",
    leader="|",
    band_edge="=",
    horizontal="-",
    vertical="|",
    x_tick="+",
    y_tick="+",
    corner="+",
)
