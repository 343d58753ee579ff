import pytest

from charlim.errors import CharlimError
from charlim.project.blocks.gamma import GammaSpectrum, KeyLine, ListedNuclide
from charlim.project.editing import gamma_edits
from charlim.project.editing.cells import cell_text, cell_value
from charlim.project.fields import fields_of
from charlim.project.nuclides.progeny import SHORT_LIVED, useful_progeny
from charlim.project.records import Output, Project, Symbol

CAESIUM, COBALT = ListedNuclide("Cs-137"), ListedNuclide("Co-60")
PROJECT = Project(
    equations="c = f_Cs137 * A_Cs137 &  # dry\n\n / m\nm = wet * 0.8\n",
    outputs=(Output("c", "Bq/kg", "A_Cs137", guideline=600.0),),
    symbols=(Symbol("wet", 1.0), Symbol("f_Cs137", 1.1)),
    blocks=(GammaSpectrum("s", nuclides=(CAESIUM,)),),
)
FIELDS = fields_of(GammaSpectrum) | fields_of(ListedNuclide)


def test_a_changed_nuclide_keeps_the_pattern_but_not_the_factor_or_guideline():
    project = gamma_edits.with_nuclides(PROJECT, "s", (COBALT,))
    assert project.equations == "Co60 = f_Co60 * A_Co60 &\n\n / m\nm = wet * 0.8\n"
    assert project.outputs == (Output("Co60", "Bq/kg", "A_Co60"),)
    assert [one.name for one in project.symbols] == ["wet"]


def test_a_new_symbol_is_followed_by_equation_and_output():
    project = gamma_edits.with_nuclides(PROJECT, "s", (CAESIUM.but(name="a"),))
    assert (project.outputs[0].signal, project.equations[:16]) == ("a", "c = f_Cs137 * a ")


def test_a_nuclide_is_listed_once():
    with pytest.raises(CharlimError, match="Cs-137 is listed already"):
        gamma_edits.with_nuclides(PROJECT, "s", (CAESIUM, ListedNuclide("cs137")))


def test_a_stated_time_belongs_to_the_sample():
    block = PROJECT.block("s")
    project = gamma_edits.with_options(PROJECT, block.but(live_time=5.0))
    assert project.sample.inputs == ("live_time(s)",)
    assert gamma_edits.with_options(project, block) == PROJECT


@pytest.mark.parametrize(
    ("parent", "progeny"),
    [
        ("Ra-226", {"Pb-214", "Bi-214"}),
        ("Th-228", {"Ra-224", "Pb-212", "Bi-212", "Tl-208"}),
        ("Ra-228", {"Ac-228"}),
        ("Ru-106", {"Rh-106"}),
        ("Th-234", {"Pa-234m"}),
        ("Ba-140", {"La-140"}),
        ("Cs-137", set()),
    ],
)
def test_progeny(parent, progeny):
    assert set(useful_progeny((), parent, SHORT_LIVED)) == progeny


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("lines", "569.3, 604.7", (KeyLine(569.3), KeyLine(604.7))),
        ("lines", "569; 604,7 keV * 1,11 +- 2 %", (KeyLine(569.0), KeyLine(604.7, 1.11, "2 %"))),
        ("lines", "604.7: a * b+-c ±", (KeyLine(604.7, "a * b+-c"),)),
        ("lines", "604.7: 1 +/- 0.1", (KeyLine(604.7, 1.0, 0.1),)),
        ("energies", "163 59,5; 3650 1332,5", ((163, 59.5), (3650, 1332.5))),
        ("energies", "[[163, 59.5], [3650,1332.5]]", ((163, 59.5), (3650, 1332.5))),
        ("fwhm", "122 1.1 1332 1.9", ((122, 1.1), (1332, 1.9))),
        ("refit", "351,9 609,3", (351.9, 609.3)),
        ("refit", "351.9,609.3", (351.9, 609.3)),
        ("neighbours", "511,3", (511.3,)),
    ],
)
def test_cells_read_what_they_show(key, text, value):
    assert cell_value(FIELDS[key], text) == value
    assert cell_value(FIELDS[key], cell_text(value)) == value


def test_a_mass_leaves_the_analysts_own_equations_alone():
    project = PROJECT.but(
        equations=f"{PROJECT.equations}d = A_Co60\n",
        outputs=(*PROJECT.outputs, Output("d", "Bq", "A_Co60", guideline=1.0)),
        blocks=(GammaSpectrum("s", nuclides=(CAESIUM, COBALT)),),
    )
    changed = gamma_edits.with_divisor(project, "s", Symbol("V", 2.0, unit="L"), "Bq/L")
    assert changed.equations == f"{PROJECT.equations}d = A_Co60 / V\n"
    assert changed.outputs == (*PROJECT.outputs, Output("d", "Bq/L", "A_Co60"))
