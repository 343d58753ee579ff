"""Where the gross input is in doubt, the analyst picks it from a list."""

from pathlib import Path

from analyst import analyst
from support import ours

import charlim


def opened(name):
    charlim.save(charlim.load(ours(f"inputs/gross/{name}.toml")), "p.toml")
    return analyst(Path("p.toml"))


async def test_from_the_doubt():
    async with opened("interference-background") as user:
        await user.press("<ctrl+g enter>")
        assert user.project.outputs[0].signal == "y" and "? Doubt" in user.screen
        await user.press("<ctrl+g>")
        assert "threshold 19.46, limit 39.21" in user.screen
        await user.press("<down down enter>")
        assert user.project.outputs[0].signal == "n1"
        assert "? Doubt" not in user.screen


async def test_from_the_results_a_sum_is_saved_in_the_equation():
    async with opened("dose-total") as user:
        bench = user.app.workbench
        while bench.active is not bench.fittings.results:
            await user.press("<tab>")
        await user.press("<home>", "<enter>")
        assert "n1 + n2" in user.screen and "threshold 0.007356" in user.screen
        await user.press("<down enter>")
        assert user.project.equations.startswith("y = sum(d1, d2)\n")
        assert "? Doubt" not in user.screen


async def test_when_choosing_a_signal():
    async with opened("interference-background") as user:
        await user.press("<f2>", "<enter>")
        assert "threshold 19.46" in user.screen and "threshold 46.38" in user.screen
        await user.press("k", "<enter>", "<enter>", "y", "<enter>")
        assert "The gross input of y" in user.screen
        await user.press("<down down enter>")
        assert user.project.outputs[0].signal == "n1"
