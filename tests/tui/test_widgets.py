"""Textual's input line, lists and palette, as the analyst meets them."""

import pytest
from analyst import analyst
from support import EXAMPLES
from textual import events

from charlim.tui.questions import Option, Question

ALPHA = EXAMPLES / "alpha-liquid.toml"


@pytest.mark.parametrize(
    ("steps", "value"),
    [
        (["0.25", "<shift+left>", "7"], 0.27),
        (["125", "<shift+left shift+left ctrl+x home ctrl+v>"], 251),
        (["125", "<shift+home ctrl+c end ctrl+v>"], 125125),
        (["<enter>", "7"], 7),
        (["<enter shift+left>", "7"], 0.7),
        (["<enter backspace>", "7"], 0.7),
        (["<enter left>", "7"], 0.75),
        (["2 * 0.25", "<ctrl+w>", "4"], 8),
        (["2 * 0.25", "<alt+backspace>", "4"], 8),
    ],
)
async def test_selecting_and_correcting_in_a_cell(steps, value):
    async with analyst(ALPHA) as user:
        await user.press(*steps, "<enter>")
        assert user.output.value * value == pytest.approx(15.4907 * 0.5, rel=1e-5)


async def test_shift_left_selects_in_a_dialog_and_in_the_palette():
    async with analyst(ALPHA) as user:
        await user.press("<ctrl+p>", "seek", "<shift+left shift+left>", "arch", "<tab>")
        await user.press("nb", "<shift+left>", "0", "<enter>")
        assert user.cell == "n0, value"


async def test_cutting_nothing_keeps_the_clipboard():
    async with analyst(ALPHA) as user:
        await user.press("<ctrl+c ctrl+f ctrl+x ctrl+v>")
        assert "> 0.5 " in user.screen


async def test_a_click_places_the_caret_in_a_cell():
    async with analyst(ALPHA) as user:
        await user.press("1789")
        await user.click("789")
        await user.press(".", "<right>", "0", "<enter>")
        assert user.project.symbol("V").value == 1.7089


async def test_an_edit_goes_on_after_the_terminal_has_lost_the_focus():
    async with analyst(ALPHA) as user:
        await user.press("0.2")
        user.app.post_message(events.AppBlur())
        await user.press("5", "<enter>")
        assert user.project.symbol("V").value == 0.25


async def test_a_list_stops_at_its_ends_and_skips_the_names_of_groups():
    async with analyst() as user:
        await user.press("<up>")
        assert "› New project" in user.screen
        await user.press("<end down>")
        assert "Start" not in user.screen
        await user.press("<home>")
        assert "┃ Start" in user.screen
        await user.press("<down down>")
        assert user.app.conversation.dialog.chosen.group.startswith("Examples")


async def test_the_first_click_previews_and_the_second_chooses():
    async with analyst(ALPHA) as user:
        await user.press("<f3>")
        await user.click("Mean of readings")
        assert "› New: Mean of readings" in user.screen
        await user.click("Mean of readings")
        await user.press("<enter>")
        assert [block.label for block in user.project.blocks] == ["Mean of readings"]


@pytest.mark.parametrize("ascii_only", [False, True])
async def test_a_dialog_shows_all_its_texts_literally(ascii_only):
    def text(part):
        return f"{part} [g] [/s]\x1b\x9b[b]"

    parts = ["title", "text", "entry", "problem", "label", "detail", "preview", "remark"]
    options = [Option(text("label"), number, text("detail")) for number in range(40)]

    def flow():
        yield Question(
            text("title"),
            text("text"),
            entry=text("entry"),
            lookup=lambda typed: options,
            preview=lambda value: [text("preview")],
            remark=lambda value: text("remark"),
            problem=text("problem"),
        )

    async with analyst(ALPHA, (120, 40), ascii_only=ascii_only) as user:
        user.app.conversation.attempt(flow)
        user.app.redraw()
        await user.settle()
        assert [part for part in parts if f"{part} [g] [/s]  [b]" not in user.screen] == []
        assert user.screen.isascii() == ascii_only


async def test_the_palette_and_a_cell_show_text_literally_and_in_ascii():
    async with analyst(ALPHA, ascii_only=True) as user:
        await user.press("mass [g] [/s]")
        assert "mass [g] [/s]" in user.screen
        await user.press("<escape ctrl+p>")
        assert user.screen.isascii()
        await user.paste("rate [/s]\x1b")
        assert "> rate [/s] " in user.screen


@pytest.mark.parametrize("size", [(20, 4), (5, 2)])
async def test_lists_survive_a_tiny_window(size):
    async with analyst(ALPHA, size) as user:
        await user.press("<f3 pagedown end escape ctrl+p pagedown escape>", "0.25", "<enter>")
        assert user.project.symbol("V").value == 0.25
