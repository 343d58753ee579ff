"""Whole jobs, by key presses alone."""

import json
import shutil

import pytest
from analyst import Y90_PASTE, analyst
from pytest import approx
from support import EXAMPLES, evaluated, example, main_figures, ours, run

import charlim
from charlim.project.blocks import KINDS


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
async def test_a_new_counting_model(size):
    async with analyst(size=size) as user:
        await user.press(
            "<enter enter>", "c = Rn / (V * eps * f)", "<enter>", "Rn = nb / tb - n0 / t0", "<tab>"
        )
        assert all(
            title in user.screen for title in ("Equations", "Symbols", "Correlations", "Results")
        )
        assert user.screen.count(" new ") >= 7
        await user.press("0,5", "<tab>", "1 %", "<enter>", "0.3", "<tab>", "0.015", "<enter>")
        await user.press("0.6", "<right right right>", "0.2", "<enter left left left>")
        await user.press("2591", "<tab>", "sqrt(nb)", "<enter>", "360", "<enter>")
        await user.press("41782", "<tab>", "sqrt(n0)", "<enter>", "7200", "<enter>")
        await user.press("<f2 enter enter right>", "10", "<enter escape>")
        for words in (
            "c = 15.5 ± 6.8 (k = 1.96)",
            "2.38",
            "5.42",
            "Effect recognised",
            "Procedure suitable",
            "73.6 %",
        ):
            assert words in user.screen
        await user.press("<f5>")
        for words in ("c as measured", "if the true value is 0", "at the detection limit"):
            assert all(shown in user.screen for shown in (words, "16.1", "2.38"))
            await user.press("n")
        simulated = user.app.session.simulation.outputs["c"].monte_carlo
        await user.press("<ctrl+s>", "alpha", "<enter>")
        shown = user.output
    saved = json.loads(run("run", "alpha.toml", "--mc", "--format", "json").stdout)["outputs"]["c"]
    assert main_figures(shown) == approx(main_figures(evaluated(example("alpha-liquid"))))
    assert (saved["detection_limit"], saved["monte_carlo"]["value"]) == (
        shown.detection_limit,
        simulated.value,
    )


async def test_a_y90_curve_pasted_from_a_spreadsheet():
    async with analyst() as user:
        await user.press("<enter enter f3 enter enter>", "y90", "<enter enter>")
        await user.paste(Y90_PASTE)
        await user.press("<enter ctrl+g>", "2.3.2026 9:30", "<enter>")
        await user.press("305", "<enter>", "144000", "<enter>")
        await user.press("<ctrl+home down>", "0.0003", "<enter>")
        reference = charlim.evaluate(example("y90-decay")).symbols["r_y90"].value
        assert user.output.value == approx(reference, rel=1e-3)
        await user.press("<ctrl+home enter>", "wls", "<enter>")
        assert "last edit: y -" in user.screen
        await user.press("<tab>")
        assert "The fit conforms" in user.screen
        await user.press("l", "<ctrl+e>")
        assert "dev/u" in user.screen


async def test_a_peak_in_a_spectrum(tmp_path):
    async with analyst(EXAMPLES / "simulated-soil.spe") as user:
        await user.press("<ctrl+w>", "g", "609.3 keV", "<enter>", "p")
        assert user.project.blocks[0].peaks[0].position == approx(1218.6, abs=0.3)
        await user.press(
            "g", "1203 ch", "<enter>", "[kg", "1234", "<enter>", "]kl", "<up down pagedown>"
        )
        assert user.project.blocks[0].region == (1203, 1234)
        assert "keV" in user.screen
        spectrum = user.project.blocks[0].spectrum
        sides = sum(spectrum.counts[1203:1211] + spectrum.counts[1227:1235])
        net = (sum(spectrum.counts[1211:1227]) - sides) / spectrum.live_time
        assert user.output.value == approx(net, abs=user.output.uncertainty)
        (tmp_path / "sub").mkdir()
        await user.press("<ctrl+s>", "sub/soil.toml", "<enter>")
        assert evaluated(charlim.load("sub/soil.toml")) == user.output


async def test_an_uncertradio_project_with_new_counts_ending_in_a_report(tmp_path):
    source = ours("uncertradio/filter.txp")
    shutil.copyfile(source, tmp_path / "old.txp")
    async with analyst() as user:
        await user.press("<down enter>")
        assert "c = 0.0379(41) Bq/m3" in user.screen  # the preview
        await user.press("<enter>", "/", "ng", "<enter>", "810", "<enter>")
        assert "Effect not recognised" in user.screen
        await user.press("<f8 enter>")
        await user.press("<ctrl+s>")
    assert "Effect not recognised" in (tmp_path / "old.html").read_text()
    assert charlim.load("old.toml").symbol("ng").value == 810
    assert (tmp_path / "old.txp").read_bytes() == source.read_bytes()


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
async def test_every_kind_of_block_starts_from_nothing_and_can_be_saved(kind):
    async with analyst() as user:
        await user.press("<enter enter f3>", kind.label, "<enter enter>")
        if kind.kind == "gamma":
            await user.press(str(EXAMPLES / "simulated-soil.spe"), "<enter>")
            await user.press("cs137", "<enter end enter escape>")
        if kind.kind == "spectra":
            await user.press(str(EXAMPLES / "simulated-soil.spe"), "<enter>")
        if kind.kind in ("fits", "chains"):
            await user.press("<enter>")  # no nuclide from the library
        if kind.kind != "gamma":
            await user.press("<ctrl+t tab ctrl+t tab tab tab tab>")
        await user.press("<ctrl+s enter>")
        assert [type(block) for block in user.project.blocks] == [kind]
        assert charlim.load("measurement.toml").same_content(user.project)


async def test_gamma_lines_and_a_mean_from_pasted_blocks():
    async with analyst() as user:
        await user.press("<enter enter f3>", "gamma lines", "<enter enter>")
        await user.paste("rate;efficiency;continuum\n0,1;0,02;0,01\n0,05;0,01;0,01\n")
        await user.press("<enter ctrl+g>", "1000", "<enter>")
        assert user.output.value == approx(5)
        await user.press("<ctrl+n enter down enter>", "<f3>", "mean", "<enter enter>")
        await user.paste("1,5\n2,5\n5")
        await user.press("<enter>")
        assert user.output.value == approx(3)


async def test_historic_estimates_are_carried_into_a_next_project():
    async with analyst(EXAMPLES / "aliquots.toml") as user:
        pooled = user.app.session.result.details["source"]["mechanical"]
        await user.command("historic")
        block = user.project.blocks[0]
        assert (block.mechanical.estimate, block.mechanical.dof) == (pooled["pooled"], 64)
        assert (block.rows[0].counts, user.project.origin.path) == (None, "")


async def test_batch_plan_units_export_and_ellipse(tmp_path):
    (tmp_path / "samples.csv").write_text("id;nb\na;2591\nb;-1\n")
    async with analyst(EXAMPLES / "alpha-liquid.toml") as user:
        await user.command("batch", "sam", "<enter enter enter>")
        assert "2 samples, 1 not evaluated, 1 recognised" in user.screen
        assert "15.4907" in (tmp_path / "samples-results.csv").read_text()
        await user.command("plan", "tb", "<enter>", "3", "<enter>")
        assert "tb = 1298.09 s" in user.screen
        await user.command("open an example", "mixed", "<enter>")
        await user.command("scale factors")
        assert "0.0166667" in user.screen
        await user.command("base units", "<enter>")
        assert charlim.load("mixed-units.toml").symbol("t").value == 1800
        await user.command("open an example", "sr89", "<enter>")
        await user.command("ellipse")
        assert "confidence ellipse" in user.screen
        await user.command("open an example", "y90-decay", "<enter>")
        await user.command("export", "<enter>")
        assert (tmp_path / "y90-decay-r/data2.txt").exists()
        await user.command("validate", "<enter>")
        assert "PASSED" in user.screen
