"""A chain that does not state its branches takes them from the nuclear data, or has a doubt."""

import math
import re

import pytest
from pytest import approx
from support import evaluated, project

import charlim
from charlim.notices.record import open_doubts
from charlim.project.blocks.chain_branches import Branch, Member
from charlim.project.blocks.chains import Chain
from charlim.project.nuclides.in_blocks import with_nuclear_data

DAY = 86400
HALF_LIVES = {"I-131": 8.0233 * DAY, "Xe-131m": 11.962 * DAY}


def chain(names, rest="", factor="", **symbols):
    """The last member's activity, 14 days after there were 1000 Bq of the first."""
    names = names.split()
    members = ", ".join(
        f'{{ nuclide = "{name}", half_life = {HALF_LIVES.get(name, 1e7 / index)} }}'
        for index, name in enumerate(names, 1)
    )
    call = f"{names[-1].replace('-', '')}_after({14 * DAY}, 0, A{', 0' * (len(names) - 1)})"
    block = f"[chains.c]\nmembers = [{members}]\n{rest}"
    return project(f"y = {factor}{call}", block, A=(1000, 10), **symbols)


def doubts(stated):
    return open_doubts(charlim.evaluate(stated).notices)


def branches(*rows):
    tables = (f'{{parent = "{a}", daughter = "{b}", fraction = {share}}}' for a, b, share in rows)
    return f"branches = [{', '.join(tables)}]"


def advice(notice):
    return re.search(r"branches = \[.*\]", notice.message)[0]


def whole_ingrowth():
    parent, daughter = (math.log(2) / time for time in HALF_LIVES.values())
    decays = math.exp(-parent * 14 * DAY) - math.exp(-daughter * 14 * DAY)
    return 1000 * daughter / (daughter - parent) * decays


@pytest.mark.parametrize(
    ("rest", "fraction"),
    [
        ("", 0.01086),
        ('branches = [{ parent = "I-131", daughter = "Xe-131m" }]', 0.01086),
        ('[nuclides.I-131]\nhalf_life = 693213.12\nsource = "DDEP 2014"', 0.01086),
        ("[nuclides.I-131]\nhalf_life = 693213.12\ndaughters = { Xe131m = 0.0118 }", 0.0118),
        (branches(("I-131", "Xe-131m", 1)), 1),
    ],
)
def test_iodine_gives_little_xenon_unless_stated_otherwise(rest, fraction, tmp_path):
    saved = charlim.save(chain("I-131 Xe-131m", rest), tmp_path / "p.toml").project
    for stated in (chain("I-131 Xe-131m", rest), charlim.load(tmp_path / "p.toml")):
        assert evaluated(stated).value == approx(fraction * whole_ingrowth())
        assert not doubts(stated)
    assert bool(saved.nuclides) == (fraction != 1)


OLD_COPY = '[nuclides.Mo-99]\nhalf_life = 237418\ndaughters = { Tc-99 = 1 }\nsource = "DDEP 2004"'


@pytest.mark.parametrize(
    ("names", "rest", "rows"),
    [
        ("Pb-212 Bi-212 Po-212 Tl-208", "", [(0, 1, 1), (1, 2, 0.6407), (1, 3, 0.3593)]),
        ("Zr-95 Nb-95m Nb-95", "", [(0, 1, 0.0108), (0, 2, 0.9892), (1, 2, 0.975)]),
        ("Mo-99 Tc-99m", OLD_COPY, [(0, 1, 0.8778)]),
        ("Th-234 Pa-234", "", [(0, 1, 0.0015)]),
        ("Pb-210 Po-210", "", [(0, 1, 1)]),
        ("Zr-95 Nb-95", "", [(0, 1, 1)]),
        ("Mother Child", "", [(0, 1, 1)]),
    ],
)
def test_the_data_give_the_branches(names, rest, rows):
    members = names.split()
    written = chain(names, branches(*((members[a], members[b], share) for a, b, share in rows)))
    assert evaluated(chain(names, rest)).value == approx(evaluated(written).value, rel=1e-12)
    assert not doubts(chain(names, rest))
    assert not charlim.evaluate(written).notices


@pytest.mark.parametrize(
    ("names", "code"),
    [
        ("Cs-137 Co-60", "chain-unknown-branch"),
        ("Sb-125 Te-125m", "chain-unknown-branch"),
        ("Ra-226 Pb-214", "chain-skips-member"),
        ("Pb-212 Tl-208", "chain-skips-member"),
    ],
)
def test_what_the_data_cannot_say_is_a_doubt_that_its_advice_settles(names, code):
    [doubt] = doubts(chain(names))
    assert doubt.code == code
    settled = chain(names, advice(doubt))
    assert not doubts(settled)
    assert evaluated(settled).value == approx(evaluated(chain(names)).value, rel=1e-5)
    assert not doubts(chain(names).but(equations="y = A"))


@pytest.mark.parametrize("factor", ["0.0118 * ", "f * ", "branching(I131, Xe131m) * "])
def test_a_branching_in_the_equations_is_not_applied_twice_in_silence(factor):
    symbols = {"f": 0.0118} if factor == "f * " else {}
    [doubt] = doubts(chain("I-131 Xe-131m", "", factor, **symbols))
    settled = chain("I-131 Xe-131m", advice(doubt), factor, **symbols)
    assert not doubts(settled)
    fraction = 0.01086 if "branching" in factor else 0.0118
    assert evaluated(settled).value == approx(fraction * whole_ingrowth())


def test_a_branch_that_the_chain_lacks_is_a_doubt():
    first = branches(("Te-131", "I-131", 1))
    [doubt] = doubts(chain("Te-131 I-131 Xe-131m", first))
    added = re.search(r"\{.*\}", doubt.message)[0]
    settled = chain("Te-131 I-131 Xe-131m", f"{first[:-1]}, {added}]")
    assert not doubts(settled)
    assert evaluated(settled).value == approx(evaluated(chain("Te-131 I-131 Xe-131m")).value)
    [doubt] = doubts(chain("Zr-95 Nb-95 Nb-95m"))
    assert "list Nb-95m before Nb-95" in doubt.message


def test_skipped_members_give_the_product_of_their_branches():
    whole = evaluated(chain("Ac-227 At-219", branches(("Ac-227", "At-219", 1)))).value
    assert evaluated(chain("Ac-227 At-219")).value == approx(0.0138 * 0.0002 * whole)


def test_a_typed_isomer_gets_its_branch():
    typed = Chain("c", (Member("Mo-99"), Member("Tc-99m")))
    assert with_nuclear_data(typed, Chain("c"), ()).branches == (Branch("Mo-99", "Tc-99m", 0.8778),)
