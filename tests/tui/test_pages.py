"""Getting about, by keys and by the mouse, and where the panes go."""

import shutil

import pytest
from analyst import analyst
from pytest import approx
from support import EXAMPLES, example, project

import charlim
from charlim.project.blocks.means import Mean
from charlim.tui.pages import block
from charlim.views.outputs import movement

ALPHA, Y90 = EXAMPLES / "alpha-liquid.toml", EXAMPLES / "y90-decay.toml"


def saved(stated):
    charlim.save(stated, "p.toml")
    return charlim.load("p.toml").origin.path


async def test_no_tab_disappears(tmp_path):
    means = tuple(Mean(f"series_number_{number}") for number in range(12))
    saved(example("alpha-liquid").but(blocks=means))
    async with analyst(tmp_path / "p.toml") as user:
        assert "".join(user.lines[:4]).count("seri") == 12
        await user.press("<alt+9>")
        assert "[series_number_6]" in user.screen
        await user.click("seri…")
        assert user.app.workbench.page.name == "series_number_11"


async def test_a_batch_s_results_can_be_returned_to_and_go_stale(tmp_path):
    (tmp_path / "samples.csv").write_text("id;nb\na;2591\n")
    async with analyst(ALPHA) as user:
        await user.command("batch", "sam", "<enter enter enter>")
        await user.press("<f1 escape escape>", "0.4", "<enter>")
        assert "Help" not in user.lines[0] + user.lines[1]
        await user.press("<alt+4>")
        assert "(earlier inputs) 1 sample, 1 recognised" in user.screen
        await user.press("<ctrl+w>")
        assert "Batch" not in user.screen


async def test_the_mouse():
    async with analyst(Y90, (120, 40)) as user:
        await user.click("decay ")
        await user.click("392")
        assert user.cell == "row 4, gross counts"
        await user.click("392", wheel=1)
        assert user.cell == "row 7, gross counts"
        await user.click("Menu")
        await user.click("Insert a row", wheel=1)
        assert user.app.conversation.dialog.choices.highlighted == 3
        await user.click("Cancel")
        await user.click("Output")
        await user.click("R_Y90 ", wheel=2)
        await user.click("Model")
        await user.click("eps ")  # in the budget
        assert user.cell == "eps, u"
        await user.press("<right enter>")
        await user.click("log-normal")
        assert user.project.symbol("eps").distribution == "lognormal"


async def test_an_empty_grid_of_correlations_leaves_the_equations_their_room(tmp_path):
    lines = [f"y{n} = a_rather_long_name * y{n + 1} / another_long_name + {n}" for n in range(6)]
    saved(project("\n".join(lines), a_rather_long_name=(1, 0.1), another_long_name=(2, 0.1), y6=3))
    async with analyst(tmp_path / "p.toml") as user:
        assert all(line in user.screen for line in lines)


@pytest.mark.parametrize(
    ("path", "page", "size"),
    [(ALPHA, 1, (120, 40)), (ALPHA, 2, (120, 40)), (Y90, 3, (120, 40)), (Y90, 3, (200, 50))],
)
async def test_panes_stay_where_they_are_when_the_focus_moves(path, page, size):
    async with analyst(path, size) as user:
        await user.press(f"<alt+{page}>")
        panes = user.app.workbench.panes
        before = [pane.region for pane in panes]
        for _ in panes[:-2]:  # the strip of results unfolds
            await user.press("<tab>")
            assert [pane.region for pane in panes] == before


async def test_residuals_are_beside_the_curve_or_one_key_away():
    async with analyst(Y90, (120, 40)) as user:
        await user.press("<alt+3>")
        assert all(words in user.screen for words in ("Decay curve", "dev/u", "0.00347"))
    async with analyst(Y90) as user:
        await user.press("<alt+3 ctrl+e>")
        assert all(words in user.screen for words in ("dev/u", "0.00347"))
        await user.press("<ctrl+l>")
        assert "Decay curve" in user.screen
        await user.press("<ctrl+l>")
        assert user.cell == "row 1, start"


async def test_a_block_may_have_any_number_of_tables(monkeypatch):
    sheets = block.block_sheets
    monkeypatch.setattr(block, "block_sheets", lambda *given: 2 * sheets(*given))
    async with analyst(Y90, (200, 50)) as user:
        await user.press("<alt+3>")
        assert user.screen.count(" Fit terms ") == user.screen.count(" Options ") == 2


async def test_a_far_peak_gets_a_region_and_a_page_of_its_own(tmp_path):
    spectrum = shutil.copyfile(EXAMPLES / "simulated-soil.spe", tmp_path / "soil.spe")
    async with analyst(spectrum, (120, 40)) as user:
        await user.press("<ctrl+w>")
        assert "keV" in user.lines[1]
        await user.press("g", "911", "<enter>", "p")
        alone = user.output.value
        await user.press("g", "661.7", "<enter>", "p")
        assert (len(user.project.blocks), user.output.value) == (2, approx(alone))
        assert [(one.name, one.signal) for one in user.project.outputs][1] == ("y2", "R2")
        await user.press("g", "662.5", "<enter>", "p")
        assert "it overlaps R2" in user.screen
        assert "R2" in "".join(user.lines[2:12])  # its label in the spectrum


@pytest.mark.parametrize(
    ("keys", "cell"),
    [
        ("<alt+3 down down right delete>", "row 3, counting time"),
        ("<alt+3 tab tab down down delete>", "time zero"),
        ("<down delete>", "eps, value"),
    ],
)
async def test_ctrl_g_lands_on_the_cell_that_is_wrong(keys, cell):
    async with analyst(Y90) as user:
        await user.press(keys)
        left_at = user.cell
        await user.press("<ctrl+home tab f2 ctrl+g>")
        assert user.cell == left_at
        assert cell.split(", ")[-1] in user.cell


async def test_results_line_up_and_name_their_inputs():
    async with analyst(EXAMPLES / "sr89-sr90.toml", (120, 40)) as user:
        first, second = (
            line for line in user.lines if line.endswith("│") and " recognised " in line
        )
        assert first.index("Bq/L") == second.index("Bq/L")
        assert first.index("4.4 %") == second.index("5.8 %")
        assert any("chemical yield" in line and "20.6 %" in line for line in user.lines)


def test_a_move_from_near_zero_is_no_percentage():
    def output(value):
        return charlim.evaluate(project("y = x", x=(value, 1))).outputs["y"]

    assert movement(output(1e-17), output(1.43)) == "y was 0"
    assert movement(output(2), output(3)) == "y +50.0 %"


async def test_the_start_screen_has_recent_work_first_and_examples_by_topic(tmp_path):
    own = shutil.copyfile(ALPHA, tmp_path / "own.toml")
    async with analyst(own):
        pass
    async with analyst(size=(120, 40)) as user:
        places = [user.screen.index(w) for w in ("own.toml", "New project", "Examples: counting")]
        assert places == sorted(places)
        assert any("Alpha activity" in one and "15.5(35)" in one for one in user.lines)
        await user.press("<ctrl+n enter>")
        assert "new project" in user.lines[0]


async def test_a_unit_that_scales_a_result_unconfirmed_says_so_at_once():
    async with analyst() as user:
        await user.press("<enter enter>", "c = n / t / V", "<tab>")
        await user.press("600", "<tab>", "sqrt(n)", "<enter>", "1 min", "<enter>", "2", "<enter>")
        await user.press("<f2 left>", "Bq/L", "<enter>")
        assert "Give V its unit, such as L" in " ".join(user.screen.split())
        await user.press("Bq", "<enter>")
        assert "a new output starts with its name" in user.screen
        await user.press("<escape ctrl+g>")
        assert user.cell == "V, unit"
