"""Input that arrives all at once, as over a slow line, has the effect of typing it slowly."""

from support import project
from terminal import Terminal

import charlim

ENTER, DOWN, BACKSPACE, SHIFT_LEFT = "\r", "\x1b[B", "\x7f", "\x1b[1;2D"
SEARCH, PALETTE, ESCAPE = "\x06", "\x10", "\x1b"
NAMES = [f"x{number}" for number in range(10, 34)]


def pasted(text):
    return f"\x1b[200~{text}\x1b[201~"


def clicked(column, line):
    return f"\x1b[<0;{column};{line}M\x1b[<0;{column};{line}m"


def ways_to_enter(name, value):
    """Each enters the value in the row of this symbol, and leaves the cursor in the next row."""
    return [
        f"{value}{ENTER}",
        f"\x1b[A{SEARCH}{name}{ENTER}{value}{ENTER}",
        f"{PALETTE}edit the cell{ENTER}{value}{ENTER}",
        f"\x1b2\x1b1{value}99{SHIFT_LEFT * 2}{BACKSPACE}{ENTER}",
        f"{PALETTE}qqq{ENTER}{BACKSPACE * 3}{pasted('search in')}{ENTER}{name}x{BACKSPACE}{ENTER}"
        f"\x1b[A{SEARCH}{pasted(name)}{ENTER}{pasted(value)}{DOWN}",
        f"999{ESCAPE}{SEARCH}{ESCAPE}{PALETTE}{ESCAPE}0{value}{ENTER}",
        f"{value[0]}{pasted(value[1:])}{ENTER}",
        # The click is on "Enter Accept" in the dialog's footer.
        f"\x1b[A{SEARCH}{name}{clicked(4, 24)}{value}{ENTER}",
    ]


def test_a_burst_arrives_whole_and_in_order():
    charlim.save(project(f"y = {' + '.join(NAMES)}", **dict.fromkeys(NAMES, (1, 0.1))), "p.toml")
    values = {name: f"{name[1:]}.5" for name in NAMES}
    ways = [ways_to_enter(name, value) for name, value in values.items()]
    burst = "".join(way[row % len(way)] for row, way in enumerate(ways))
    burst += f"{PALETTE}seed{ENTER}77{ENTER}{PALETTE}save as{ENTER}burst{ENTER}"
    with Terminal("p.toml") as terminal:
        terminal.wait_for("y = 24")
        terminal.send(burst.encode())
        terminal.wait_for("burst.toml is saved")
    result = charlim.load("burst.toml")
    assert {name: str(result.symbol(name).value) for name in NAMES} == values
    assert result.settings.seed == 77
