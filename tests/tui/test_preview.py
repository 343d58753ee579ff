"""Pasting and importing rows, through the preview."""

from datetime import datetime

import pytest
from analyst import analyst
from pytest import approx
from support import EXAMPLES

Y90 = EXAMPLES / "y90-decay.toml"
LABORATORY = (
    "Date\tMinutes\tCounts\tBkg counts\tBkg minutes\n"
    "2026-03-02 11:30\t600\t518\t305\t2400\n"
    "2026-03-03 11:30\t600\t394\t305\t2400\n"
    "2026-03-04 11:30\t600\t340\t305\t2400\n"
)
OWN_WORDS = "Wann;Wie lange;Brutto-Impulse\n2.3.2026 11:30;10;518\n3.3.2026 11:30;10;394\n"


def rows_of(user):
    return user.project.blocks[0].rows


async def test_a_laboratory_s_table_pastes_right_with_one_key():
    async with analyst(Y90) as user:
        await user.press("<f6 f6>")
        assert "time (s)" in user.screen
        await user.paste(LABORATORY)
        assert len(rows_of(user)) == 10  # nothing changes before it is accepted
        for shown in (
            "→ counting time, in minutes",
            "600 = 36000 s",
            "The 10 old rows: replace them",
        ):
            assert shown in user.screen
        await user.press("<enter>")
        first = rows_of(user)[0]
        assert (len(rows_of(user)), first.start) == (3, datetime(2026, 3, 2, 11, 30))
        assert (first.time, first.counts, first.bg_time, first.bg_counts) == (36e3, 518, 144e3, 305)
        await user.press("<ctrl+z>")
        await user.paste(LABORATORY)
        await user.press("<escape>")
        assert not user.app.session.is_unsaved


async def test_a_corrected_mapping_is_remembered_for_its_headings():
    async with analyst(Y90) as user:
        await user.press("<f6 f6>")
        await user.paste(OWN_WORDS)
        assert "left out 'Wann' and 'Wie lange'" in user.screen
        await user.press("<down down enter>", "start", "<enter>")
        await user.press("<down down down enter>", "time", "<enter>", "hx", "<enter>")
        assert "not a known unit" in user.screen
        await user.press("h", "<enter enter>")
        assert [(row.time, row.counts) for row in rows_of(user)] == [(36000, 518), (36000, 394)]
    async with analyst(Y90) as user:
        await user.press("<f6 f6>")
        await user.paste(OWN_WORDS.replace(";10;", ";2;"))
        assert "as last time" in user.screen
        await user.press("<enter>")
        assert [(row.start.day, row.time) for row in rows_of(user)] == [(2, 7200), (3, 7200)]


async def test_a_table_that_cannot_be_read_stays_in_the_preview():
    async with analyst(Y90) as user:
        await user.press("<f6 f6>")
        await user.paste("time (kg);counts\n1;5\n2;6")
        await user.press("<enter>")
        assert "kg cannot be converted to s" in user.screen
        assert not user.app.session.is_unsaved


@pytest.mark.parametrize(("steps", "count", "top"), [(0, 2, 0), (1, 12, 10), (2, 10, 3)])
async def test_imported_rows_replace_follow_or_cover_the_old_ones(steps, count, top, tmp_path):
    (tmp_path / "new.csv").write_text("Y-90\n\ncounts;time (s);start (s)\n77;600;0\n55;600;9000\n")
    async with analyst(Y90) as user:
        await user.press("<f6 f6 down down down>")
        await user.command("import rows", "new.csv", "<enter down enter>")
        await user.press(*["<down>"] * steps, "<enter enter>")
        counts = [row.counts for row in rows_of(user)]
        assert (len(counts), counts[top : top + 2]) == (count, [77, 55])


async def test_a_symbol_without_a_unit_takes_the_typed_one_in_a_new_project():
    async with analyst() as user:
        await user.press(
            "<enter enter>", "r = n / t", "<tab>", "1200", "<enter>", "2 min", "<enter>"
        )
        assert (user.project.symbol("t").value, user.project.symbol("t").unit) == (2, "min")
        assert user.output.value == approx(10)  # convert_units is on
        await user.press("<up>", "0:01:00", "<enter>")
        assert user.project.symbol("t").value == 1
        await user.press("<up>", "2 kg", "<enter>")
        assert "kg cannot be converted to min" in user.screen


async def test_a_time_without_a_unit_is_decided_and_never_by_enter_alone():
    async with analyst(Y90) as user:
        await user.press("<f6 f6>")
        await user.paste("Date\tCount time\tCounts\n2.3.2026 11:30\t60\t5\n3.3.2026 11:30\t60\t4")
        await user.press("<enter enter enter>")
        assert "The unit of Count time" in user.screen
        assert not user.app.session.is_unsaved
        await user.press("<down down enter>")
        assert [row.time for row in rows_of(user)] == [3600, 3600]
