"""No key loses work that the analyst has not given up."""

import shutil

import pytest
from analyst import analyst
from support import EXAMPLES

from charlim.formats.paths import state_folder

ALPHA = EXAMPLES / "alpha-liquid.toml"


@pytest.mark.parametrize("answer", ["c", "<escape>"])
@pytest.mark.parametrize(
    "way", [["<ctrl+q>"], ["<ctrl+n enter>"], ["<ctrl+o>", "other", "<enter>"]]
)
async def test_cancel_at_the_question_about_unsaved_work_keeps_it(way, answer, tmp_path):
    shutil.copyfile(EXAMPLES / "few-counts.toml", tmp_path / "other.toml")
    async with analyst(ALPHA) as user:
        await user.press("0.4", "<enter>", *way)
        assert "Save your changes" in user.screen
        await user.press(answer)
        assert (user.project.symbol("V").value, user.app.has_quit) == (0.4, False)
        assert user.app.session.is_unsaved


async def test_one_may_look_at_other_files_before_that_question(tmp_path):
    shutil.copyfile(EXAMPLES / "few-counts.toml", tmp_path / "other.toml")
    async with analyst(ALPHA) as user:
        await user.press("0.4", "<enter ctrl+o>")
        assert "a < 0.0138 Bq" in user.screen
        assert "Save your changes" not in user.screen
        await user.press("<enter down enter>")
        assert user.project.origin.path.endswith("other.toml")


@pytest.mark.parametrize(("key", "name"), [("<ctrl+s>", "mine.toml"), ("<f8>", "mine.html")])
async def test_a_file_is_replaced_only_when_that_is_confirmed(key, name, tmp_path):
    (tmp_path / name).write_text("precious = 1")
    async with analyst(ALPHA) as user:
        await user.press(key, name, "<enter>")
        assert "exists already" in user.screen
        await user.press("<enter escape>")
        assert (tmp_path / name).read_text() == "precious = 1"
        await user.press(key, name, "<enter>", "r")
        assert (tmp_path / name).read_text() == "precious = 1"
        await user.press("<down enter>")
        assert [copy.read_text() for copy in state_folder().glob("copies/*")] == ["precious = 1"]
        assert "Alpha activity" in (tmp_path / name).read_text()


@pytest.mark.parametrize(("keys", "gone"), [("ctrl+x", 1), ("shift+down shift+down ctrl+x", 3)])
async def test_deleting_takes_the_selected_rows_and_no_other(keys, gone):
    async with analyst(EXAMPLES / "y90-decay.toml") as user:
        rows = user.project.blocks[0].rows
        await user.press(f"<alt+3 down down {keys}>")
        assert user.project.blocks[0].rows == rows[:2] + rows[2 + gone :]


async def test_a_new_edit_ends_redo():
    async with analyst(ALPHA) as user:
        await user.press("0.4", "<enter ctrl+z>", "0.35", "<enter ctrl+y>")
        assert "nothing to redo" in user.screen
        assert (user.project.symbol("V").value, user.project.symbol("eps").value) == (0.5, 0.35)
