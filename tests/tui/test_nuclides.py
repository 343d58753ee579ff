"""The nuclide library in the terminal."""

from analyst import analyst
from support import EXAMPLES

import charlim
from charlim.project.blocks.chain_branches import Branch


async def test_a_new_chain_takes_its_data_from_the_library_and_saving_keeps_them():
    async with analyst() as user:
        await user.press("<enter enter f3>", "chain", "<enter enter>", "212pb", "<enter enter>")
        await user.press("tl", "<enter>", "end", "<enter>")
        [chain] = user.project.blocks
        assert [one.half_life for one in chain.members] == [
            f"half_life({name})" for name in ("Pb212", "Bi212", "Tl208")
        ]
        assert chain.branches[-1] == Branch("Bi-212", "Tl-208", 0.3593)
        await user.press("<ctrl+s enter>")
        assert len(charlim.load("measurement.toml").nuclides) == 3
        assert not user.app.session.is_unsaved
        await user.press("<ctrl+z>")
        assert not user.project.blocks
        await user.press("<ctrl+y>")
        assert not user.app.session.is_unsaved


async def test_completion_and_a_budget_row_that_leads_to_the_entry():
    async with analyst() as user:
        await user.press("<enter enter>", "y = half", "<tab>", "cs13", "<down down tab>", ")")
        assert user.project.equations == "y = half_life(Cs137)"
        assert not user.app.session.result.warnings
        await user.click("half_life(Cs-137)")
        await user.press("<enter>")
        assert "Cs-137, from the library" in user.screen and "661.6553" in user.screen


async def test_renewing_shows_the_changes_first_and_spares_own_data(tmp_path):
    text = (EXAMPLES / "decay-chain.toml").read_text()
    text = text.replace("230549.76", "230580").replace("908800000", "9e8")
    (tmp_path / "p.toml").write_text(text.replace("DDEP 2005", "our certificate"))
    async with analyst(tmp_path / "p.toml") as user:
        await user.command("renew")
        assert "Y-90 half-life: 2.66875 ± 0.0013 d becomes 2.6684" in user.screen
        await user.press("<escape>")
        assert not user.app.session.is_unsaved
        await user.command("renew", "<enter>")
        assert [one.half_life for one in user.project.nuclides] == [9e8, 230549.76]
