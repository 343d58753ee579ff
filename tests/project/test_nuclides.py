"""The nuclide library, a project's own tables, and the functions that read them."""

import csv
import json
import math
import re

import pytest
from pytest import approx
from support import ROOT, evaluated, example, project, refusal, shared, simulated, warnings_of

import charlim
from charlim.cli.commands import charlim as commands
from charlim.core.model.nuclear_data import NuclearData
from charlim.formats.toml_project import read_project, write_project
from charlim.language.nuclide_names import standard_name
from charlim.notices.record import open_doubts
from charlim.project.blocks.chain_branches import Branch, Member
from charlim.project.blocks.chains import Chain
from charlim.project.blocks.fits import DecayFit, Term
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.checks.validation import validated
from charlim.project.editing.edits import change_symbol, rename_symbol
from charlim.project.nuclides import use as nuclide_use
from charlim.project.nuclides.in_blocks import with_nuclear_data
from charlim.project.nuclides.library import find_nuclide, library
from charlim.project.nuclides.progeny import equilibrium_ratio, useful_progeny
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.views.nuclides import changes
from charlim.workflows.reports.single_run import render_report, report_of

Y90, U_Y90 = 230549.76, 112


TABLES = ROOT / "src/charlim/project/nuclides/tables"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_our_tables_hold_all_of_the_reference():
    def rows(path):
        return {tuple(row.values()) for row in rows_of(path)}

    assert rows(TABLES / "lines.csv") >= rows(shared("nuclides/lines.csv"))
    ours = {row["nuclide"]: row for row in rows_of(TABLES / "nuclides.csv")}
    for row in rows_of(shared("nuclides/nuclides.csv")):
        assert ours[row["nuclide"]] | {"daughters": row["daughters"]} == row
        entry = library()[row["nuclide"]]
        for name, share in (decay.split(":") for decay in row["daughters"].split()):
            assert entry.share_of(name) + entry.share_of(f"{name}m") == approx(float(share))


# From ICRP Publication 107, which is another evaluation.
@pytest.mark.parametrize(
    ("parent", "isomer", "share", "tolerance"),
    [
        ("Mo-99", "Tc-99m", 0.8773, 0.002),
        ("Cs-137", "Ba-137m", 0.944, 0.004),
        ("Zr-95", "Nb-95m", 0.0108, 0.002),
        ("I-131", "Xe-131m", 0.01176, 0.08),
        ("I-133", "Xe-133m", 0.02885, 0.02),
        ("I-135", "Xe-135m", 0.1657, 0.002),
        ("Ce-144", "Pr-144m", 0.00977, 0.01),
        ("Sb-127", "Te-127m", 0.1768, 0.04),
        ("Fe-52", "Mn-52m", 1, 0),
        ("Th-234", "Pa-234m", 1, 0),
        ("Kr-85m", "Kr-85", 0.214, 0.01),
        ("Te-129m", "Te-129", 0.63, 0.02),
    ],
)
def test_branches_to_and_from_isomers(parent, isomer, share, tolerance):
    assert library()[parent].branching(isomer) == approx(share, rel=tolerance)


@pytest.mark.parametrize(
    ("name", "energy", "emission"),
    [
        ("Sr-91", 555.6, 0.5825 * 0.95 * 9.65 / (9.65 - 0.8285)),  # in equilibrium
        ("I-135", 526.6, 0.1657 * 0.804 * 6.58 / (6.58 - 0.255)),
        ("V-48", 511, 0.998),
        ("As-74", 511, 0.59),
        ("Kr-85m", 304.9, 0.14),
        ("Xe-137", 455.5, 0.312),
    ],
)
def test_lines_agree_with_published_ones(name, energy, emission):
    assert library()[name].line_at(energy).emission == approx(emission, rel=0.02)


def test_an_isomer_is_no_progeny_of_a_parent_that_lists_its_line():
    names = ("Cs-137", "Mo-99", "I-135", "Th-234")
    assert [useful_progeny((), name) for name in names] == [(), (), (), ("Pa-234m",)]
    for parent, isomer in (("Cs-137", "Ba-137m"), ("Mo-99", "Tc-99m"), ("Zr-95", "Nb-95m")):
        with pytest.raises(charlim.CharlimError, match="would count twice"):
            equilibrium_ratio((), library()[parent], library()[isomer], 1e9)
    assert equilibrium_ratio((), library()["Th-234"], library()["Pa-234m"], math.inf) == 1


def test_an_energy_between_two_lines_is_a_doubt_that_its_advice_settles():
    [doubt] = open_doubts(charlim.evaluate(project("y = emission(Th234, 92.6)")).notices)
    both = re.search(r"write (\(.*\));", doubt.message)[1]
    for formula, value in ((both, 0.0433), ("emission(Th234, 92.8)", 0.0215)):
        stated = project(f"y = {formula}")
        assert evaluated(stated).value == approx(value)
        assert not open_doubts(charlim.evaluate(stated).notices)
    lines = "[{energy = 153.3, emission = 0.06}, {energy = 153.5, emission = 0.02}]"
    table = f"[nuclides.Cs-136]\nhalf_life = 1\nlines = {lines}"
    assert evaluated(project("y = emission(Cs136, 153.5)", table)).value == 0.02


def test_every_entry_is_read_whole_and_survives_a_file():
    found = [
        (name, line.energy, line.emission, line.uncertainty, line.kind)
        for name, entry in library().items()
        for line in entry.lines
    ]
    assert found == [
        (
            r["nuclide"],
            float(r["energy"]),
            float(r["emission"]),
            float(r["u_emission"] or 0),
            r["kind"],
        )
        for r in rows_of(TABLES / "lines.csv")
    ]
    assert [standard_name(name.upper().replace("-", "")) for name in library()] == list(library())
    whole = Project(nuclides=tuple(library().values()))
    assert read_project(write_project(whole)) == whole
    some = Project(nuclides=whole.nuclides[::25])
    assert validated(some) == some


@pytest.mark.parametrize(
    ("name", "spellings"),
    {
        "Cs-137": ["cs137", "137Cs", "Cs 137", "CS-137", "¹³⁷Cs", "Cs–137", " caesium_137 "],
        "Tc-99m": ["Tc99M", "99mTc", "⁹⁹ᵐTc", "tc 99 m"],
        "Mn-54": ["54mn", "54MN"],
    }.items(),
)
def test_spellings(name, spellings):
    assert {standard_name(text) for text in spellings} == {name}


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (
            "half_life(Cs173)",
            "column 15: there is no nuclide Cs-173 in the library; did you mean Cs-137",
        ),
        ("half_life(Co)", "did you mean Co-55, Co-56"),
        ("half_life(Y90, 2)", "takes a nuclide, as in half_life(Y90)"),
        ("half_life(2 * x)", "takes a nuclide"),
        ("halflife(x)", "did you mean 'half_life'"),
        ("emission(Cs137)", "takes a nuclide and a number"),
        ("emission(Cs137, E)", "takes a nuclide and a number"),
        ("emission(Cs137, 662)", "the nearest is at 661.655 keV"),
        ("branching(Pb212, Tl208)", "Tl-208 is no direct daughter of Pb-212; its data list Bi-212"),
    ],
)
def test_a_slip_in_a_call_is_named(formula, words):
    assert words in refusal(project(f"y = {formula}"))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("u_half_life = 1", "nuclides.Cs-137: the key half_life is missing"),
        ('half_life = "3 kg"', "nuclides.Cs-137.half_life"),
        ('half_life = 1\nu_half_life = "x"', "u_half_life must be a number or a percentage"),
        ("half_life = 1\nlines = [{energy = 661, emission = 85.1}]", "for 85.1 % write 0.851"),
        ("half_life = 1\ndaughters = {Y90 = 0.7, Y91 = 0.7}", "add up to 1.4"),
        ("half_life = 1\ndaughters = {cs137 = 1}", "cannot be its own daughter"),
        ("half_life = 1\n[nuclides.137Cs]\nhalf_life = 2", "Cs-137 and 137Cs are one nuclide"),
    ],
)
def test_a_slip_in_a_table_is_named(table, words):
    with pytest.raises(charlim.CharlimError) as caught:
        read_project(f"[nuclides.Cs-137]\n{table}")
    assert words in caught.value.message


def test_an_own_table_replaces_the_entry_whole():
    table = '[nuclides.cs137]\nhalf_life = "30.05 a"\nu_half_life = "0.16 a (k=2)"'
    stated = project("y = half_life(Cs-137)", table)
    year = 365.25 * 86400
    assert (evaluated(stated).value, evaluated(stated).uncertainty) == approx(
        (30.05 * year, 0.08 * year)
    )
    assert not warnings_of(stated)
    assert "none is listed" in refusal(stated.but(equations="y = emission(Cs137, 661.7)"))


def test_a_datum_is_one_input_in_any_spelling_and_no_symbol():
    stated = project("y = half_life(Y90) + HALF_LIFE( y-90 ) + half_life(⁹⁰Y) * Y90", Y90=1)
    output = evaluated(stated)
    assert (output.value, output.uncertainty) == approx((3 * Y90, 3 * U_Y90))
    assert [(row.name, row.place[:2]) for row in output.budget] == [
        ("half_life(Y-90)", ("nuclides", "Y-90"))
    ]
    assert simulated(stated, 20000).uncertainty == approx(3 * U_Y90, rel=0.03)
    assert list(Outline(stated).spellings) == ["y", "y90"]
    renamed = rename_symbol(rename_symbol(stated, "Y90", "f"), "y", "z")
    assert (
        renamed.equations.strip() == "z = half_life(Y90) + HALF_LIFE( y-90 ) + half_life(⁹⁰Y) * f"
    )


def test_emission_picks_the_strongest_line_and_branching_is_exact():
    output = evaluated(project("y = emission(Cs137, 31.95) * branching(Bi212, Tl-208)"))
    assert (output.value, output.uncertainty) == approx((0.0366 * 0.3593, 0.0006 * 0.3593))


def test_two_lines_of_one_energy_are_two_inputs():
    entry = find_nuclide((), "Cf-249")
    assert len({NuclearData(()).emission(entry, line).key for line in entry.lines}) == len(
        entry.lines
    )


def test_a_half_life_is_in_seconds():
    stated = project("y = exp(-t / half_life(Y90))", t='value = 2, unit = "h"')
    assert "a factor of 3600" in warnings_of(stated)
    converting = "[settings]\nconvert_units = true"
    stated = project(
        stated.equations, converting, t='value = 2, unit = "h", u = "0.01 * half_life(Y90)"'
    )
    output = evaluated(stated)
    assert output.value == approx(math.exp(-7200 / Y90))
    assert output.uncertainty == approx(0.01 * output.value, rel=1e-4)
    in_days = project("T = half_life(Y90)", f'{converting}\n[outputs.T]\nunit = "d"')
    assert evaluated(in_days).value == approx(2.6684)


@pytest.mark.parametrize("name", ["half_life", "emission", "branching"])
def test_the_names_stay_free_for_symbols_and_calibrations(name):
    assert evaluated(project(f"y = 2 * {name}", **{name: 3})).value == 6
    points = "points = [{x = 0, y = 0}, {x = 1, y = 2}, {x = 2, y = 4}]"
    stated = project(
        f"y = {name}(Y90) + {name}(Y-90) + z",
        f"[calibrations.{name}]\n{points}",
        Y90=1,
        z=(0, f"{name}(Y90)"),
    )
    stated = stated.but(equations=stated.equations.replace("Y-90", "Y90-0"))
    for one in (stated, rename_symbol(stated, "Y90", "x")):
        assert (evaluated(one).value, evaluated(one).uncertainty) == approx((4, 2))
        assert not nuclide_use.nuclides_in_use(one)


def test_saving_freezes_all_in_use_and_drops_nothing(tmp_path):
    stated = project(
        "y = x * half_life(Y90)  # not half_life(Co60)\nbroken = (",
        """
        [nuclides.Mine]
        half_life = 5
        [fits.f.terms]
        R = { formula = "half_life(I131)", status = "omitted" }
        [gamma.g]
        nuclides = [{ nuclide = "ra224", progeny = ["Tl-208"], decays_as = "Th-228" }, "Xx-1"]
        """,
        x=(1, "emission(K40, 1460.8)"),
    )
    charlim.save(stated, tmp_path / "p.toml")
    saved = charlim.load(tmp_path / "p.toml")
    assert " ".join(one.name for one in saved.nuclides) == (
        "Mine Y-90 K-40 I-131 Ra-224 Rn-220 Po-216 Pb-212 Bi-212 Tl-208 Th-228"
    )
    assert saved.same_content(stated)
    assert not saved.same_content(stated.but(nuclides=()))


def test_the_warning_ends_with_saving_and_the_report_names_the_source(tmp_path):
    stated = project("y = half_life(Y90) / half_life(Ru103)")
    [warning] = charlim.evaluate(stated).warnings
    assert "Y-90 and Ru-103 come from the nuclide library" in warning
    result = charlim.evaluate(charlim.save(stated, tmp_path / "p.toml").project)
    assert not result.warnings
    text = render_report(report_of(result), "text")
    assert "DDEP 2015" in text and "ENSDF 2023" in text and "Brookhaven" in text


@pytest.mark.parametrize("name", ["y90-decay", "decay-chain"])
def test_a_half_life_in_a_block_has_its_budget_row(name):
    rows = {row.name: row for row in evaluated(example(name)).budget}
    assert rows["half_life(Y-90)"].uncertainty == U_Y90


def test_units_are_checked_through_blocks_against_a_half_life():
    in_hours = example("decay-chain")
    in_hours = change_symbol(in_hours.but(equations="A = Y90_after(t, 0, ng, 0)"), "t", "unit", "h")
    assert "in fd, t times" in warnings_of(in_hours)
    # Nothing but the half-life tells that this coefficient is no rate.
    fit = DecayFit("f", terms=(Term("R_Y90", "1 / half_life(Y90)"),))
    units = UnitCheck(
        Outline(project("y = R_Y90 * V", V='value = 1, unit = "kg"').but(blocks=(fit,)))
    )
    assert units.derived["y"].unit.dimensions == (("kg", 1.0),)


def test_a_renewal_lists_what_differs():
    new = find_nuclide((), "Cs-137")
    lines = (*new.lines[1:-1], new.lines[-1].but(energy=661.657, emission=0.8499))
    found = changes(new.but(half_life=9.48e8, lines=lines), new)
    assert [row[0] for row in found] == ["half-life", "gamma line", "X-ray line"]
    assert found[1][1:] == ("0.8499 ± 0.002 at 661.657 keV", "0.8501 ± 0.002 at 661.6553 keV")


def test_typed_members_get_their_half_lives_and_branches():
    def edited(chain, *members):
        return with_nuclear_data(chain.but(members=members), chain, ())

    chain = edited(Chain("c"), Member("Pb-212", 5.0), Member("bi212"))
    assert chain == Chain("c", (Member("Pb-212", 5.0), Member("bi212", "half_life(Bi212)")))
    longer = edited(chain, *chain.members, Member("Tl-208"))
    assert longer.branches == (Branch("Pb-212", "bi212", 1), Branch("bi212", "Tl-208", 0.3593))
    for typed, half_life in (("Y-90", "half_life(Y90)"), ("Mine", None)):
        corrected = edited(chain, chain.members[0], chain.members[1].but(nuclide=typed))
        assert corrected.members[1].half_life == half_life


def test_the_command_prints_an_entry_or_a_list(capfd):
    def printed(*words):
        commands(["nuclide", *words], standalone_mode=False)
        return capfd.readouterr().out

    assert "661.6553" in printed("137", "cs")
    assert json.loads(printed("bi212", "--format", "json"))["daughters"]["Tl-208"] == 0.3593
    assert [one["nuclide"] for one in json.loads(printed("H", "--format", "json"))] == ["H-3"]
    assert printed().count("ENSDF 2023") == 81
