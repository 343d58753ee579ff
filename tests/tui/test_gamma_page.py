import shutil

import pytest
from analyst import analyst
from pytest import approx
from spectrum_files import n42
from support import ours

import charlim
from charlim.formats.storage import load
from charlim.project.records import Project, Symbol
from charlim.tui.gamma.nuclides import with_amount

SIZES = [(80, 24), (120, 40)]


@pytest.fixture
def soil(tmp_path):
    return shutil.copyfile(ours("cases/gamma_soil.Spe"), tmp_path / "soil.spe")


def points(row="{e}\t{v}\t1.5 %", heading=""):
    curve = load(ours("cases/gamma_soil.toml")).block("curve")
    rows = (
        row.format(
            e=p.energy, v=p.value, percent=100 * p.value, u=0.015 * p.value, up=1.5 * p.value
        )
        for p in curve.points
    )
    return heading + "\n".join(rows)


class Counting:
    """Values are typed for free; every other key counts."""

    def __init__(self, user):
        self.user, self.keys = user, 0

    async def press(self, *steps):
        self.keys += sum(len(step.split()) for step in steps if step.startswith("<"))
        await self.user.press(*steps)


def values(user):
    return {name: one.value for name, one in user.app.session.outcome.result.outputs.items()}


async def set_up(user, names="cs137 k40 co60"):
    await user.press(names, "<enter enter>", "500 g +- 2", "<enter>")
    await user.paste(points())
    await user.press("<enter>")


@pytest.mark.parametrize("size", SIZES)
async def test_three_nuclides_and_the_next_spectrum_take_few_keys(size, soil, tmp_path):
    shutil.copyfile(ours("cases/gamma_room.Spe"), tmp_path / "room.spe")
    async with analyst(size=size) as user:
        first = Counting(user)
        await first.press("<down enter>", "soil", "<enter>", "cs137 k40 co60", "<enter enter>")
        await first.press("500 g +- 2", "<enter>")
        await user.paste(points())
        await first.press("<enter ctrl+k>", "room", "<enter ctrl+d>", "1.3.2026 7:26", "<enter>")
        assert first.keys <= 60
        assert values(user) == approx({"Cs137": 8, "K40": 500, "Co60": 0}, rel=0.1, abs=0.2)
        assert (user.project.symbol("m").value, user.project.symbol("m").u) == (0.5, 0.002)
        row = next(line for line in user.lines if " Cs-137 " in line).strip("┃ ").split()
        shown = [float(row[index]) for index in (1, 5, 6)]
        assert (row[4], row[7]) == ("Bq/kg", "recognised")
        one = user.app.session.outcome.result.outputs["Cs137"]
        assert shown == approx([one.value, one.decision_threshold, one.detection_limit], rel=0.01)
        assert "661.7 keV, line 1 of 1" in user.screen
        await user.press("<down down right>")
        assert "keV, line 2 of 2" in user.screen
        await user.press("<shift+tab>")
        assert "Co60 " in user.screen and "Cs137 =" not in user.screen
        await user.press("<left>")
        assert "K40 =" in user.screen
        await user.press("<tab>")
        before = values(user)

        shutil.copyfile(soil, tmp_path / "field-2.spe")
        second = Counting(user)
        await second.press("<ctrl+n enter enter>", "field", "<enter enter>")
        assert user.app.session.outcome.result is None  # nothing is inherited
        await second.press("0.25", "<enter>")
        await second.press("1.3.2026 7:26", "<enter>")
        assert second.keys <= 10
        assert values(user) == approx({name: 2 * value for name, value in before.items()})
        assert (user.project.sample.id, user.project.block("spectrum").file) == (
            "field-2",
            "field-2.spe",
        )
    saved = charlim.evaluate(charlim.load("measurement.toml"))
    assert saved.outputs["Cs137"].value == approx(before["Cs137"])
    async with analyst(tmp_path / "measurement.toml", size) as user:
        assert "Activities" in user.screen


async def test_slips_among_the_nuclides_are_put_right(soil):
    async with analyst(soil) as user:
        await user.press("cs173 k40", "<enter>")
        assert "cs173" in user.app.conversation.dialog.question.problem.lower().replace("-", "")
        await user.press("<ctrl+u>")
        await set_up(user, "Cs 134, 40K")
        start = user.project
        await user.press("<enter home>", "cs137", "<enter shift+tab shift+tab>", "ra226", "<enter>")
        assert "With Pb-214 and Bi-214" in user.screen
        await user.press("<enter up delete>")
        assert sorted(user.project.equations.splitlines()) == [
            "Cs137 = A_Cs137 / m",
            "Ra226 = A_Ra226 / m",
        ]
        assert values(user) == approx({"Cs137": 8, "Ra226": 40}, rel=0.15)
        await user.press("<ctrl+z ctrl+z ctrl+z>")
        assert user.project == start


@pytest.mark.parametrize(
    ("row", "heading", "keys"),
    [
        ("{e} {v} {u:.9f}", "", ""),
        ("{e};{percent:.6g};1.5", "", "enter"),
        ("{e}\t{percent:.6g} %\t{up:.7f}", "", "down enter"),
        ("{e}\t{v}\t0.015", "", "down down enter"),
        ("Eu-152,{v},1.5,{e}", "Nuclide,Efficiency,Uncertainty (%),Energy (keV)\n", ""),
        ("{e}\t{percent:.6g}\t1.5", "Energie\tWirkungsgrad [%]\trel. Fehler [%]\n", ""),
    ],
)
async def test_points_as_laboratories_keep_them(soil, row, heading, keys):
    async with analyst(soil) as user:
        await user.paste(points(row, heading))
        await user.press(f"<{keys} enter>")
        first = user.project.block(user.project.block("spectrum").efficiency).points[0]
        assert (first.energy, first.value) == approx((46.5, 0.03131))
        assert first.u in ("1.5 %", approx(0.015 * 0.03131))


async def test_a_curve_from_a_standard_and_then_from_that_project(tmp_path):
    milk = shutil.copyfile(ours("cases/gamma_milk.Chn"), tmp_path / "milk.chn")
    shutil.copyfile(ours("cases/gamma_standard.Chn"), tmp_path / "standard.chn")
    listed = load(ours("cases/gamma_milk.toml")).block("standard").nuclides
    async with analyst(milk) as user:
        await user.press("am241 cs137", "<enter end enter ctrl+e>", "s", "standard", "<enter>")
        await user.press(
            "2026-01-01 12:00", "<enter enter>", " ".join(n.nuclide for n in listed), "<enter>"
        )
        for one in listed:
            await user.press(str(one.activity), "<enter>", "1.2 %", "<enter>", wait=False)
        await user.press("<ctrl+s enter>")
        found = values(user)
        assert found["Cs137"] == approx(15, rel=0.1)
    async with analyst(milk) as user:
        await user.press("am241 cs137", "<enter end enter ctrl+e>", "c", "measurement", "<enter>")
        assert values(user) == approx(found)


async def test_a_spectrum_without_calibration_leads_to_the_cells(soil, tmp_path):
    spectrum = load(ours("cases/gamma_soil.toml")).block("sample").spectrum
    bare = tmp_path / "bare.spe"
    bare.write_text(soil.read_text().partition("$ENER_FIT")[0].partition("$MCA_CAL")[0])
    async with analyst(bare) as user:
        await set_up(user, "cs137")
        await user.press("<ctrl+g>")
        assert user.cell == "energy calibration"
        await user.paste("".join(f"{c}\t{spectrum.energy(c)}\n" for c in (200, 1000, 2000, 4000)))
        await user.press("<ctrl+g>")
        assert user.cell == "width calibration"
        await user.press("122 1,0; 1332 1,9", "<enter>")
        assert values(user)["Cs137"] == approx(8, rel=0.15)


async def test_a_pasted_certificate_and_single_peaks_beside_nuclides(soil):
    async with analyst(soil) as user:
        await user.press("co60", "<enter end enter ctrl+e>", "s", "soil", "<enter>")
        await user.press("2026-01-01", "<enter>", "p")
        await user.paste("Nuklid\tActivity (kBq)\tu (%)\nCo 60\t3,1\t1,2\ny88\t5,2\t1,5\n")
        await user.press("<enter>")
        listed = user.project.block("standard").nuclides
        assert [(one.nuclide, one.activity, one.u_activity) for one in listed] == [
            ("Co-60", 3100, "1.2 %"),
            ("Y-88", 5200, "1.5 %"),
        ]
        assert user.project.equations == "Co60 = A_Co60\n"
        await user.press("<ctrl+w>")
        assert {"spectrum", "standard", "peaks"} < {one.name for one in user.project.blocks}


async def test_of_several_spectra_in_a_file_one_is_chosen(tmp_path):
    (tmp_path / "portal.n42").write_bytes(n42(classes=("Foreground",) * 8))
    async with analyst(tmp_path / "portal.n42") as user:
        assert "holds 8 spectra" in user.screen
        await user.press("<enter>", "2", "<enter>")
        assert user.project.block("spectrum").spectrum.counts


@pytest.mark.parametrize(
    ("typed", "u"),
    [
        ("450 +- 1 g", 0.001),
        ("450 g ± 1", 0.001),
        ("(450 +/- 1) g", 0.001),
        ("0,45 +- 0,001", 0.001),
        ("0.45 kg +- 1 g", 0.001),
        ("450 g +- 1 %", "1 %"),
        ("450 +- 2 g (k=2)", "0.002 (k=2)"),
    ],
)
def test_a_lone_unit_belongs_to_a_mass_and_to_its_uncertainty(typed, u):
    mass = with_amount(Project(), Symbol("m", unit="kg"), typed)
    assert (mass.value, mass.u) == (0.45, u)


async def test_slips_on_the_way_to_the_next_spectrum_lose_nothing(soil, tmp_path):
    shutil.copyfile(soil, tmp_path / "second.spe")
    (tmp_path / "notes.txt").write_text("hello")
    async with analyst(soil) as user:
        await user.press("cs137", "<enter enter>", "500 +- 2", "<enter>")
        assert "add its unit, g or kg" in user.screen
        await user.press("<end>", " g", "<enter>")
        await user.paste(points())
        await user.press("<down enter escape enter>")  # Esc leaves a column, not the preview
        await user.press("<ctrl+d>", "1.3.2026 7:26", "<enter enter escape escape>")
        assert "0.5 kg" in user.screen and "661.7 keV" in user.screen
        await user.press("<ctrl+n enter enter>", "notes.txt", "<enter>")
        assert "no counts" in user.screen and user.project.symbol("m").value == 0.5
        await user.press("<ctrl+n>", "second", "<enter enter>", "250 +- 1 g", "<enter escape>")
        await user.press("<ctrl+d enter>")
        assert (user.project.symbol("m").value, user.project.symbol("m").u) == (0.25, 0.001)
        assert values(user)["Cs137"] == approx(16, rel=0.15)
        await user.press("<ctrl+e>", "s", "soil", "<enter>", "2026-01-01 12:00", "<enter enter>")
        await user.press("am241 co60", "<enter>", "3 kBq", "<enter>", "1 %", "<enter escape>")
        certificate = user.project.block("standard").nuclides
        assert [(one.nuclide, one.activity) for one in certificate] == [
            ("Am-241", 3000),
            ("Co-60", None),
        ]
