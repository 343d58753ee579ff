"""A day's work: one procedure, sample after sample."""

import shutil

import pytest
from analyst import analyst
from pytest import approx
from support import EXAMPLES, evaluated, example, refusal, uncertradio

import charlim
from charlim.project.editing.sample_inputs import for_next_sample
from charlim.project.outline import Outline
from charlim.workflows.entries.sample_suggestions import suggested_inputs

WIPE = EXAMPLES / "wipe-test.toml"


def counted_keys(steps):
    """All keys but the typed values, with the Enter that ends each."""
    named = [key for step in steps if step.startswith("<") for key in step[1:-1].split()]
    return len(named) - sum(not step.startswith("<") for step in steps)


def typed(*values):
    return [step for value in values for step in (value, "<enter>")]


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_three_samples_in_a_row(size, tmp_path):
    procedure = shutil.copyfile(WIPE, tmp_path / "procedure.toml")
    async with analyst(procedure, size) as user:
        for number, counts in enumerate(("900", "1500", "2100")):
            steps = ["<ctrl+n enter>" if number else "<ctrl+n>"]
            steps += typed(f"W-{number}", "100", "10 min", counts)
            await user.press(*steps)
            assert counted_keys(steps) <= 6
            assert "Effect recognised" in user.screen
        await user.press("<ctrl+s>")
    for number, counts in enumerate((900, 1500, 2100)):
        saved = charlim.load(f"W-{number}.toml")
        expected = charlim.assign(example("wipe-test"), {"S": 100, "t": "10 min", "ng": counts})
        assert (saved.sample.id, evaluated(saved)) == (f"W-{number}", evaluated(expected))
    assert procedure.read_bytes() == WIPE.read_bytes()


async def test_three_pasted_curves_in_a_row_inherit_nothing():
    async with analyst(EXAMPLES / "y90-decay.toml") as user:
        await user.command("choose what belongs", "reference_date(decay), rows(decay)", "<enter>")
        reference, values = user.output.value, []
        rows = user.project.blocks[0].rows
        for month in (4, 5, 6):
            steps = ["<ctrl+n>", "<enter enter>" if month == 4 else "<enter>", *typed(f"Y-{month}")]
            await user.press(*steps)
            assert "! the sample's reference_date" in user.screen
            assert "Bq/kg" not in user.screen
            await user.press(*typed(f"2.{month}.2026 9:30"))
            lines = (f"{r.start.replace(month=month)}\t600\t{r.counts:g}" for r in rows)
            await user.paste("\n".join(["Date\tMinutes\tCounts", *lines]))
            await user.press("<enter>")
            assert counted_keys(steps) + 2 <= 10
            values.append(user.output.value)
    assert values == approx([reference] * 3)


async def test_a_next_sample_never_takes_an_earlier_one_s_file(tmp_path):
    (tmp_path / "W-1.toml").write_text("precious = 1")
    async with analyst(WIPE) as user:
        await user.press("<ctrl+n>", *typed("W-1"))
        assert "W-1.toml exists already" in user.screen
        await user.press(*typed("W-2"), "<up>", *typed("W-1"), "<ctrl+s>")
        assert "Save as" in user.screen
    assert (tmp_path / "W-1.toml").read_text() == "precious = 1"


def test_a_cleared_uncertainty_does_not_pass_for_none():
    stated = example("alpha-liquid")
    stated = stated.but(sample=stated.sample.but(inputs=("u(eps)",)))
    assert "u(eps) is still missing" in refusal(for_next_sample(stated, "A"))
    assert [one.text for one in for_next_sample(example("wipe-test"), "A").sample.details] == [
        "",
        "",
    ]


@pytest.mark.parametrize(
    ("load", "name", "wanted", "unwanted"),
    [
        (example, "mixed-units", {"ng", "t", "V", "t_sample", "t_count"}, {"t0", "eps"}),
        (example, "y90-decay", {"rows(decay)", "reference_date(decay)"}, {"R_blank", "eps"}),
        (example, "peak-fit", {"file(soil)", "m"}, {"h"}),
        (uncertradio, "ISO-Example-1a_EN.txp", {"nb", "tb", "V"}, {"n0", "t0", "eps"}),
    ],
)
def test_suggested_inputs(load, name, wanted, unwanted):
    stated = load(name)
    found = set(suggested_inputs(Outline(stated), charlim.evaluate(stated)))
    assert (wanted - found, unwanted & found) == (set(), set())


async def test_a_batch_s_table_sorts_filters_and_opens_a_row(tmp_path):
    (tmp_path / "day.csv").write_text("id;nb\nW-10;2591\nW-9;2000\nW-2;x\nW-3;9000\n")
    async with analyst(EXAMPLES / "alpha-liquid.toml") as user:

        def order():
            return [line.split()[0] for line in user.lines if line.startswith(" W-")]

        await user.command("batch", "day", "<enter enter enter>")
        assert all(
            words in user.screen
            for words in ("1 not evaluated, 2 recognised", "Bq/L", "NOT EVALUATED")
        )
        await user.press("s")
        assert order() == ["W-2", "W-3", "W-9", "W-10"]
        await user.press("<right right>", "ss")
        assert order() == ["W-3", "W-10", "W-9", "W-2"]
        await user.press("fr")
        assert order() == ["W-3", "W-10"]
        await user.press("<enter>")
        assert (user.project.sample.id, user.project.symbol("nb").value) == ("W-3", 9000)
        assert "Budget" in user.screen
        await user.press("<alt+4>")
        assert order() == ["W-3", "W-10"]


async def test_new_project_offers_the_procedures_and_the_browser_shows_columns(tmp_path):
    shutil.copyfile(WIPE, tmp_path / "old.toml")
    async with analyst() as user:
        await user.press("<enter>", "radon", "<enter>")
        assert user.project.same_content(example("radon-water"))
        await user.press("<ctrl+o>")
        line = next(line for line in user.lines if "old.toml" in line)
        assert all(words in line for words in ("WT-001", " 20", "a_s = "))


async def test_the_customer_s_page(tmp_path):
    async with analyst(WIPE) as user:
        await user.command("customer's page", "g", "<enter>")
    assert "Erkennungsgrenze" in (tmp_path / "WT-001-customer.html").read_text()


async def test_a_changed_procedure_is_named_and_stays_unsaved():
    async with analyst(WIPE) as user:
        user.app.session.edit(charlim.assign(user.project, {"u(S)": "7 %"}))
        await user.press("<ctrl+n>")
        assert "You have changed the procedure too" in user.screen
        await user.press("<down enter>", *typed("A1"), "<ctrl+q>")
        assert "Save your changes" in user.screen


async def test_saving_after_the_id_was_typed_over_keeps_the_earlier_sample(tmp_path):
    earlier = shutil.copyfile(WIPE, tmp_path / "WT-001.toml")
    async with analyst(earlier) as user:
        await user.press(*typed("WT-002"), "<ctrl+s enter>")
    assert (earlier.read_bytes(), charlim.load("WT-002.toml").sample.id) == (
        WIPE.read_bytes(),
        "WT-002",
    )


async def test_a_folder_of_spectra_asks_for_what_they_do_not_give(tmp_path):
    (tmp_path / "day").mkdir()
    shutil.copyfile(EXAMPLES / "soil-gamma-sample.spe", tmp_path / "day/S-7.spe")
    async with analyst(EXAMPLES / "soil-gamma.toml") as user:
        await user.command("batch folder", "day", "<enter enter>")
        assert "m of all samples" in user.screen
        await user.press("x", "<enter>")
        assert "m of all samples" in user.screen
        await user.press("310 g", "<enter>", "2026-04-01", "<enter enter enter>")
        assert "1 sample, 1 recognised" in user.screen
        assert "earlier inputs" not in user.screen and user.project.symbol("m").value == 0.62
        await user.press("<enter>")
        assert (user.project.sample.id, user.project.symbol("m").value) == ("S-7", 0.31)
    assert (tmp_path / "day-results.csv").read_text().startswith("file,start,output")
