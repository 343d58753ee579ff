"""An UncertRadio project whose decay chain is in the laboratory's own list."""

import pytest
from pytest import approx
from support import ours

import charlim

LIST = """List of available decay series:
Sr-90-2N : Sr-90 # Y-90 : z12=1
{} : Zr-95 # Nb-95m # Nb-95 : z12=0.02# z13=0,98# z23=9.75E-1
"""


def written(folder, name="Zirkonium für uns"):
    folder.mkdir(exist_ok=True)
    text = ours("uncertradio/chain.txp").read_text(encoding="utf-8")
    (folder / "p.txp").write_text(text.replace("Zr-95-3N", name), encoding="utf-8")
    return folder / "p.txp"


def fractions(stated):
    return [branch.fraction for branch in stated.blocks[0].branches]


@pytest.mark.parametrize(
    ("name", "file", "encoding"),
    [
        ("Zirkonium für uns", "pros/List_DecaySeries.txt", "cp1252"),
        ("Zirkonium für uns", "LIST_DECAYSERIES.TXT", "utf-16"),
        ("Zr-95-3N", "list_decayseries.txt", "utf-8-sig"),
    ],
)
def test_the_list_gives_the_chain_and_a_converted_project_keeps_it(name, file, encoding, tmp_path):
    path = written(tmp_path / "pros", name)
    (tmp_path / file).write_text(LIST.format(name), encoding=encoding, newline="\r\n")
    stated = charlim.load(path)
    assert fractions(stated) == [0.02, 0.98, 0.975]
    result = charlim.evaluate(stated)
    assert result.status != "doubt"
    charlim.save(stated, tmp_path / "p.toml")
    (tmp_path / file).unlink()
    converted = charlim.evaluate(charlim.load(tmp_path / "p.toml"))
    assert converted.outputs["Nb0"].value == approx(result.outputs["Nb0"].value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "copy the List_DecaySeries.txt that defines it"),
        (LIST.format("Other"), "is not in "),
        (LIST.format("Own").replace("z13", "z31"), "List_DecaySeries.txt: line 3: 'z31=0,98'"),
        (LIST.format("Own").replace("0.02", "2"), "no fraction between 0 and 1"),
        (LIST.format("Own").replace("z13", "z12"), "stated twice"),
        ("Own : Zr-95 # Nb-95m # Nb-95", "no branch is stated"),
        ("Own : Zr-95 # Nb-95 : z12=1", "has 2 members, but 3 are listed"),
        (LIST.format("Own") + LIST.format("own").replace("0.02", "0.01"), "defined otherwise"),
    ],
)
def test_a_missing_or_faulty_list_is_named(text, words, tmp_path):
    if text:
        (tmp_path / "List_DecaySeries.txt").write_text(text)
    with pytest.raises(charlim.CharlimError) as caught:
        charlim.load(written(tmp_path, "Own"))
    assert words in caught.value.message


@pytest.mark.parametrize(
    ("old", "new", "first"), [("z13", "z31", 0.0108), ("Zr-95 #", "Zr-97 #", 0.02)]
)
def test_a_list_that_does_not_fit_a_shipped_chain_is_a_doubt(old, new, first, tmp_path):
    (tmp_path / "List_DecaySeries.txt").write_text(LIST.format("Zr-95-3N").replace(old, new))
    stated = charlim.load(written(tmp_path, "Zr-95-3N"))
    assert fractions(stated)[0] == first
    assert "uncertradio-other-chain" in [notice.code for notice in charlim.evaluate(stated).notices]
