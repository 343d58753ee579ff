import contextlib
import os
import random
import shutil
import sys

import pytest
from analyst import analyst
from pytest import approx
from support import EXAMPLES, ROOT
from textual import events

import charlim
from charlim.tui.app import CharlimApp
from charlim.tui.catalogue import ACTIONS

ALPHA = EXAMPLES / "alpha-liquid.toml"


@pytest.fixture
def own(tmp_path):
    return shutil.copyfile(ALPHA, tmp_path / "own.toml")


@pytest.mark.parametrize(
    "keys",
    [
        ["2592", "<backspace>", "1"],
        ["25921", "<left backspace>"],
        ["92591", "<home delete>"],
        ["7", "<backspace backspace>", "2591"],
        ["77", "<ctrl+u>", "2591"],
        ["2592", "<enter up enter backspace>", "1"],
        ["2591e", "<enter>", "0"],
    ],
)
async def test_a_slip_is_corrected_inside_the_cell(keys):
    async with analyst(ALPHA) as user:
        await user.press(*keys, "<enter>")
        assert user.project.symbol("V").value == 2591


async def test_tab_skips_a_cell_within_a_row_that_is_being_typed():
    async with analyst(EXAMPLES / "inverse-calibration.toml") as user:
        await user.press("<f3 enter>", "7", "<tab tab>", "0.7", "<enter>")
        point = user.project.blocks[0].points[0]
        assert (point.x, point.u_x, point.y) == (7, 0.25, 0.7)


async def test_a_hold_is_typed_into_its_cell_and_its_error_leads_there():
    async with analyst(EXAMPLES / "correlated-inputs.toml") as user:
        await user.press("<f2 right right right right>", "zz = n1", "<enter escape ctrl+g>")
        assert "the held symbol zz is not in the equations" in user.screen
        await user.press("<delete>")
        assert user.project == charlim.load(EXAMPLES / "correlated-inputs.toml")


async def test_a_broken_equation_is_marked_and_the_results_stay_as_stale():
    async with analyst(ALPHA) as user:
        await user.press("<shift+tab end>", " * (")
        for words in (
            "Equations: error in line 1",
            "Results (stale)",
            "c = 15.5(35)",
            "line 1, column",
        ):
            assert words in user.screen
        marked = user.app.workbench.page.equations.area.get_line(0)
        assert [marked.plain[s.start : s.end] for s in marked.spans if s.style.reverse] == ["("]
        await user.press("<ctrl+c f5>")
        assert user.app.session.simulation is None
        await user.press("2)")
        assert "stale" not in user.screen
        assert "c = 31.0(70)" in user.screen


async def test_unused_symbols_keep_their_data_until_deleted():
    async with analyst(ALPHA, (120, 40)) as user:
        await user.press("<shift+tab end left backspace>", "g", "<tab>")
        assert [
            line.split()[1:3] for line in user.lines if " new " in line or " unused " in line
        ] == [["g", "new"], ["f", "unused"]]
        assert user.project.symbol("f").value == 0.6
        await user.press("<ctrl+end ctrl+x>")
        assert user.project.symbol("f").value is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (["<right>", "-1"], "V, u: an uncertainty cannot be negative"),
        (["1,234"], "ambiguous"),
        (["abc"], "is not a number"),
    ],
)
async def test_a_bad_entry_is_refused_at_its_cell(keys, cause):
    async with analyst(ALPHA) as user:
        await user.press(*keys, "<enter>")
        assert cause in user.screen
        await user.press("<escape>")
        assert not user.app.session.is_unsaved


async def test_decimal_commas_pasted_over_a_value_and_its_u():
    async with analyst(ALPHA) as user:
        await user.paste("0,25;0,01")
        assert (user.project.symbol("V").value, user.project.symbol("V").u) == (0.25, 0.01)
        await user.paste("1\t2\n3\t-4")
        assert user.project.symbol("V").value == 0.25  # all of a paste, or none


@pytest.mark.parametrize("ending", ["\n", "\r", "\r\n"])
async def test_a_pasted_column_keeps_its_empty_cells_in_place(ending):
    async with analyst(ALPHA) as user:
        await user.press("<down down right>")
        await user.paste(ending.join(["", "50", "", "200", ""]))
        assert [user.project.symbol(name).u for name in ("nb", "tb", "n0")] == [50, None, 200]
    async with analyst(EXAMPLES / "y90-decay.toml") as user:
        await user.press("<f6 f6 right right>")
        await user.paste(ending.join(["500", "", "400"]))
        await user.press("<enter>")
        assert [row.counts for row in user.project.blocks[0].rows[:3]] == [500, None, 400]
        assert len(user.project.blocks[0].rows) == 10


async def test_pasted_rows_find_their_symbols_by_name():
    async with analyst(ALPHA) as user:
        await user.paste("NB\t2650\nv\t0,25\t2 %")
        volume = user.project.symbol("V")
        assert (user.project.symbol("nb").value, volume.value, volume.u) == (2650, 0.25, "2 %")


async def test_users_text_is_shown_as_typed():
    async with analyst(ALPHA, (120, 40)) as user:
        await user.press(
            *["<right>"] * 6,
            "mass [g]",
            "<enter>",
            "rate [/s]",
            "<enter f2 tab>",
            "[/b] t",
            "<enter escape>",
        )
        assert all(text in user.screen for text in ("mass [g]", "rate [/s]", "[/b] t"))
        await user.press("<home right right>", "[/x]", "<enter>")
        assert "'[/x]'" in user.screen


async def test_the_covariance_grid_says_at_once_what_is_impossible():
    async with analyst(ALPHA) as user:
        await user.press("<tab down>", "0.9", "<enter>", "0.9", "<tab>", "-0.9", "<enter>")
        assert "Correlations: impossible!" in user.screen
        await user.press("<ctrl+z ctrl+z ctrl+t>")
        assert "impossible" not in user.screen
        assert "(6.75e-5)" in user.screen


async def test_undo_and_redo_cover_every_pane():
    async with analyst(EXAMPLES / "y90-decay.toml") as user:
        states = [user.project]
        for steps in (
            ["0.4", "<enter>"],
            ["<tab down>", "0.1", "<enter>"],
            ["<shift+tab shift+tab end>", "*2"],
            ["<f2 right>", "0.5", "<enter>"],
            ["<f6 right>", "100", "<enter up>"],
            ["<ctrl+d>"],
            ["<ctrl+t>"],
            ["<ctrl+x>"],
            ["<tab>", "Y", "<enter>"],
            ["<ctrl+p>", "delete a block", "<enter>"],
        ):
            await user.press(*steps)
            assert user.project != states[-1]
            states.append(user.project)
        assert {row.time for row in states[6].blocks[0].rows} == {100}
        assert (states[9].equations[:6], states[9].outputs[0].signal) == ("a = Y ", "Y")
        for key, expected in (("<ctrl+z>", states[-2::-1]), ("<ctrl+y>", states[1:])):
            for state in expected:
                await user.press(key, wait=False)
                assert user.project == state


async def test_rename_completion_copy_and_jumps():
    async with analyst(ALPHA) as user:
        await user.press(
            "<ctrl+r>", "volume", "<enter shift+tab ctrl+end down down>", "x = vo", "<tab>"
        )
        assert user.project.equations.count("volume") == 2
        await user.press("<tab shift+down shift+right ctrl+c>")
        assert user.app.clipboard == "0.5\t1 %\n0.3\t0.015"
        await user.press("<tab tab down down enter>")
        grid = user.app.workbench.active
        assert grid.sheet.place_name(grid.cursor.row, grid.cursor.column) == "nb, u"


async def test_the_external_editor(monkeypatch, tmp_path):
    (tmp_path / "edit.py").write_text("import sys; open(sys.argv[2], 'a').write(sys.argv[1])")
    monkeypatch.setenv("EDITOR", f"{sys.executable} edit.py 'z = ('")
    monkeypatch.setattr(CharlimApp, "suspend", lambda app: contextlib.nullcontext())
    async with analyst(ALPHA) as user:
        await user.press("<f4>")
        assert user.project.equations.endswith("z = (")
        assert "error in line 3" in user.screen


async def test_quitting_asks_about_unsaved_work(own):
    async with analyst(own) as user:
        await user.press("0.4", "<ctrl+q>")
        assert "Save your changes" in user.screen
        await user.press("<escape ctrl+c>")
        assert not user.app.has_quit
        await user.press("<ctrl+q>", "s", wait=False)
        assert user.app.has_quit
    assert charlim.load(own).symbol("V").value == 0.4


async def test_a_colleagues_change_and_a_read_only_file_get_a_choice(own):
    async with analyst(own) as user:
        own.write_text(own.read_text().replace("2591", "2600"))
        await user.press("0.4", "<enter ctrl+s>")
        assert "Someone else has changed own.toml" in user.screen
        await user.press("<end enter>")
        assert user.project.symbol("nb").value == 2600
        own.chmod(0o444)
        await user.press("<ctrl+z ctrl+s>")
        assert "read-only" in user.screen
        await user.press("<enter>", "mine", "<enter>")
    assert (charlim.load("mine.toml").symbol("V").value, charlim.load(own).symbol("V").value) == (
        0.4,
        0.5,
    )


async def test_monte_carlo_can_be_cancelled_goes_stale_and_can_follow_each_edit(own):
    own.write_text(own.read_text() + "[settings]\ntrials = 1000000\nruns = 1000")
    async with analyst(own) as user:
        await user.press("<f5>", wait=False)
        assert "Esc cancels" in user.screen
        await user.press("<escape>")
        assert user.app.session.simulation is None
    async with analyst(ALPHA, (120, 40)) as user:
        await user.press("<f5>")
        await user.press("<escape>", "0.25", "<enter alt+4>")
        assert "(stale) Monte Carlo" in user.screen
        await user.command("after each edit", "<escape>", "0.6", "<enter>")
        assert "Monte Carlo differs in value" in user.screen
        assert user.app.session.simulation.outputs["c"].monte_carlo.value == approx(16.15, rel=0.01)


async def test_themes_keys_and_broken_configuration(config_folder):
    (config_folder / "config.toml").write_text(
        'them = 1\n[keys]\nshow_outputs = "ctrl+e"\nsaev = "f7"'
    )
    (config_folder / "themes/broken.toml").write_text('accent = "nope"')
    (config_folder / "themes/mine.toml").write_text('accent = "#ff00ff"')
    async with analyst(ALPHA, (120, 40)) as user:
        assert all(
            words in user.screen for words in ("'them'", "'save'", "broken.toml", "^E Output")
        )
        await user.press("<ctrl+e>")
        assert "[Outputs]" in user.screen
        await user.command("theme", "mine", "<enter>")
    assert CharlimApp().appearance.look.name == "mine"


@pytest.mark.parametrize("name", ["alpha-liquid", "sr89-sr90", "peak-fit"])
async def test_the_limits_stay_in_view_on_every_page_and_in_ascii(name):
    async with analyst(EXAMPLES / f"{name}.toml", ascii_only=True) as user:
        user.app.session.edit(user.project.but(settings=charlim.Settings(trials=2000)))
        limit = f"{user.output.detection_limit:.3g}"
        for key in (
            ["<tab>"] * 4
            + ["<f9>", "<f9>", "<f6>", "<tab>", "<f6>"]
            + ["<tab>"] * 4
            + ["<f5>", "<f1>"]
        ):
            await user.press(key)
            assert limit in user.screen
            assert user.screen.isascii()


async def test_help_and_palette_come_from_the_declarations():
    async with analyst(ALPHA) as user:
        await user.press("<f1>")
        assert "Help: Symbols" in user.screen
        assert "Undo" in user.lines[2]
        await user.press("<escape ctrl+p>")
        offered = {option.keywords for option in user.app.conversation.dialog.question.options}
        assert offered >= set(ACTIONS) - {"show_palette"} | {"convert_units", "alpha", "fits"}
    manual = (ROOT / "docs/keys.md").read_text()
    assert all(f"| {action.title} | `{name}` |" in manual for name, action in ACTIONS.items())


KEYS = (
    "up down left right home end pageup pagedown enter enter tab tab shift+tab escape delete"
    " backspace shift+down"
)
KEYS += (
    " f1 f2 f3 f6 f6 f7 f9 ctrl+t ctrl+x ctrl+d ctrl+z ctrl+y ctrl+c ctrl+v ctrl+g ctrl+r ctrl+f"
    " insert ctrl+e ctrl+l ctrl+n ctrl+w alt+1 alt+4"
)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MONKEYS", "3"))))
async def test_random_keys_and_sizes_break_nothing(seed):
    generator = random.Random(seed)
    names = [
        "peak-fit",
        "sr90-by-y90",
        "sr89-sr90",
        "aliquots",
        "gamma-lines",
        "decay-chain",
        "inverse-calibration",
        "mean-known-influences",
    ]
    async with analyst(EXAMPLES / f"{names[seed % len(names)]}.toml") as user:
        for _ in range(12):
            steps = [f"<{key}>" for key in generator.choices(KEYS.split(), k=14)]
            steps += generator.choices(["0", "1e300", "-1", "x", "p", "]", "水", "2 %"], k=3)
            await user.press(*generator.sample(steps, len(steps)))
            for kind in (events.MouseDown, events.MouseScrollDown, events.MouseDown):
                x, y = (generator.randrange(size) for size in user.app.size)
                if y < user.app.size.height - 1:  # the footer could quit
                    user.app.post_message(kind(None, x, y, 0, 0, 1, False, False, False))
            await user.paste(generator.choice(["1\t2\n3\t4", "a;b", "", "\n", "5"]))
            await user.pilot.resize_terminal(
                *generator.choice([(80, 24), (120, 40), (200, 60), (30, 8), (5, 3)])
            )
        assert user.app.failure is None
        saved = charlim.save(user.project, "p.toml").project
        assert charlim.load("p.toml").same_content(saved)
