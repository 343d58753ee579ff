"""After a deliberate change: pytest tests/tui/test_snapshots.py --snapshot-update, and look."""

import pytest
from analyst import Analyst
from support import EXAMPLES

from charlim.tui.app import CharlimApp

SCREENS = {
    "start": (None, ["<down down>"]),
    "model": ("alpha-liquid", []),
    "error": ("alpha-liquid", ["<shift+tab end>", " * (k"]),
    "outputs": ("alpha-liquid", ["<f2 enter>"]),
    "monte_carlo": ("alpha-liquid", ["<f5>"]),
    "help": ("alpha-liquid", ["<f1>"]),
    "fit": ("y90-decay", ["<f6 f6 tab tab tab>"]),
    "spectrum": ("peak-fit", ["<f6 f6>"]),
    "gamma": ("soil-gamma", ["<down>"]),
    "aliquots": ("aliquots", ["<f6 f6 tab tab tab>"]),
    "sample": ("sr90-by-y90", []),
    "light": ("sr89-sr90", ["<tab>"]),
}


@pytest.mark.parametrize("size", [(80, 24), (120, 40)], ids=["80x24", "120x40"])
@pytest.mark.parametrize("screen", SCREENS)
def test_screen(snap_compare, screen, size):
    name, steps = SCREENS[screen]

    async def prepare(pilot):
        user = Analyst(pilot)
        await user.settle()
        await user.press(*steps)

    app = CharlimApp(name and EXAMPLES / f"{name}.toml", theme="light" if screen == "light" else "")
    assert snap_compare(app, terminal_size=size, run_before=prepare)
