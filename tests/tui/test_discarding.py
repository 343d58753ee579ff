"""No letter discards work, and what is discarded can be recovered."""

from pathlib import Path

import pytest
from analyst import analyst
from support import EXAMPLES, example

import charlim
from charlim.workflows import recovery

WIPE = EXAMPLES / "wipe-test.toml"


def measure(user):
    session = user.app.session
    session.edit(session.project.but(sample=session.project.sample.but(id="DW-002")))
    return session.project


async def test_an_id_that_is_typed_ahead_chooses_nothing():
    async with analyst(WIPE) as user:
        measured = measure(user)
        for key, text in (("<ctrl+n>", "DW-003"), ("<ctrl+n>", "C-3"), ("<ctrl+q>", "DC-3")):
            await user.press(key, text)
            assert "first?" in user.screen
            await user.press("<escape>")
        assert user.project == measured


async def test_a_discarded_sample_is_offered_at_the_next_start_and_in_the_palette():
    async with analyst(WIPE) as user:
        measured = measure(user)
        await user.press("<ctrl+n down enter>", "DW-003", "<enter>")
        assert user.project.sample.id == "DW-003"
    async with analyst(WIPE) as user:
        assert "DW-002" in user.screen
        await user.press("<end enter>")
        assert recovery.abandoned_work() == []
        await user.command("recover discarded", "<enter>")
        assert user.project.same_content(measured)


@pytest.mark.parametrize("keep", [recovery.keep_discarded, recovery.keep_last_sample])
def test_only_the_oldest_discarded_work_is_dropped(keep, monkeypatch):
    monkeypatch.setattr(recovery, "_MOST_DISCARDED", 2)
    for title in "abcd":
        keep(charlim.Project(title))
    offered = [work.project.title for work in recovery.abandoned_work()]
    assert offered == ([] if keep is recovery.keep_discarded else ["d"])
    assert len(recovery.abandoned_work(with_discarded=True)) == 2 + len(offered)


async def test_a_colleagues_version_is_overwritten_by_no_letter_and_with_a_copy(own_folders):
    own = charlim.save(example("alpha-liquid"), "own.toml").project.origin.path
    async with analyst(Path(own)) as user:
        Path(own).write_text(theirs := Path(own).read_text().replace("2591", "2600"))
        await user.press("0.4", "<enter ctrl+s>", "o")
        assert Path(own).read_text() == theirs
        await user.press("<down enter>")
    assert charlim.load(own).symbol("V").value == 0.4
    assert [copy.read_text() for copy in own_folders.rglob("copies/*")] == [theirs]
