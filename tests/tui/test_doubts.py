"""A doubt is in view wherever the result is, until it is accepted."""

from pathlib import Path

import pytest
from analyst import analyst
from support import example

import charlim


def doubtful(name, symbol):
    """The example with a doubt: one of its counts is not whole."""
    stated = example(name)
    return charlim.save(
        charlim.assign(stated, {symbol: 1.234, "n0": 20}), "p.toml"
    ).project.origin.path


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_on_every_page_and_in_every_pane(size):
    async with analyst(Path(doubtful("alpha-liquid", "nb")), size) as user:
        await user.press("<f5>")
        for _ in user.app.workbench.pages.copy():
            for _ in user.app.workbench.panes:
                assert "? Doubt (" in user.screen, user.screen
                await user.press("<tab>")
            await user.press("<f6>")


async def test_beside_the_activities_of_a_spectrum():
    stated = example("soil-gamma")
    unknown = stated.symbol("m").but(unit="no such unit")
    stated = stated.but(
        symbols=tuple(unknown if one.name == "m" else one for one in stated.symbols)
    )
    charlim.save(stated, "p.toml")
    async with analyst(Path("p.toml")) as user:
        assert "? Doubt (" in user.screen and "Cs-137 (?)" in user.screen


async def test_accepting_and_reopening():
    async with analyst(Path(doubtful("alpha-liquid", "nb"))) as user:
        await user.command("accept a doubt", "<enter>")
        assert "give a reason" in user.screen
        await user.press("a [rate] as counts", "<enter>")
        assert user.project.reasons == {"counts-not-whole at symbols.nb": "a [rate] as counts"}
        assert "? Doubt" not in user.screen and "(?)" not in user.screen
        await user.command("reopen", "<enter>")
        assert "? Doubt" in user.screen


async def test_a_sample_that_is_typed_over_the_last_inherits_no_acceptance():
    async with analyst(Path(doubtful("alpha-liquid", "nb"))) as user:
        await user.command("accept a doubt", "a rate", "<enter>")
        assert user.project.accepted
        user.app.session.edit(
            charlim.assign(user.project, {"nb": 2.013}).but(accepted=user.project.accepted)
        )
        await user.settle()
        assert not user.project.accepted and "? Doubt" in user.screen


async def test_the_screen_shows_monte_carlo_where_the_project_reports_it():
    stated = charlim.assign(example("alpha-liquid"), {"upper_limit(c)": 22})
    charlim.save(stated.but(settings=stated.settings.but(reported_figures="monte_carlo")), "p.toml")
    async with analyst(Path("p.toml"), (120, 40)) as user:
        assert "Results by Monte Carlo" in user.screen and "Conformity not shown" in user.screen
        assert "? Doubt" not in user.screen
