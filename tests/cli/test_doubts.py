"""A doubt shows in every file, until it is settled or accepted."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest
from support import EXAMPLES, run

import charlim
from charlim import Accepted
from charlim.formats.toml_project import read_project
from charlim.notices.catalogue import CODES, CODES_BY_SUBJECT
from charlim.project.editing.sample_inputs import for_next_sample

# A doubt about the procedure: n0 has no uncertainty. `other` has nothing to do with it.
EXACT = """
equations = '''
y = ng - n0
other = 2 * x
'''
[outputs.y]
signal = "ng"
[outputs.other]
[symbols]
ng = { value = 1500, u = "sqrt(ng)" }
n0 = 1000
x = { value = 1, u = 0.1 }
"""
TWICE = EXACT.replace("2 * x", "mg - m0").replace("other]", 'other]\nsignal = "mg"')
TWICE = TWICE.replace(
    "x = { value = 1, u = 0.1 }", 'mg = { value = 900, u = "sqrt(mg)" }\nm0 = 800'
)
# A doubt about the sample: 1.500 counts may be 1500.
FRACTION = EXACT.replace("n0 = 1000", 'n0 = { value = 2, u = "sqrt(n0)" }')
FRACTION = FRACTION.replace("1500", "1.501") + '[sample]\nid = "W-1"\n'


def doubts(project, *accepted):
    project = read_project(project) if isinstance(project, str) else project
    project = project.but(accepted=(*project.accepted, *(Accepted(key, "why") for key in accepted)))
    return [notice.key for notice in charlim.evaluate(project).notices if notice.is_doubt]


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_no_two_codes_share_a_name():
    assert len(CODES) == sum(map(len, CODES_BY_SUBJECT.values()))


def test_an_open_doubt_is_in_every_format():
    Path("p.toml").write_text(EXACT)
    data = json.loads(run("run", "p.toml", "--format", "json").stdout)
    (notice,) = data["notices"]
    assert (notice["code"], notice["level"], notice["output"]) == ("exact-background", "doubt", "y")
    assert (notice["place"]["section"], notice["place"]["name"]) == ("symbols", "n0")
    assert (data["warnings"], data["status"]) == ([notice["message"]], "doubt")
    rows = rows_of(run("run", "p.toml", "--format", "csv").stdout)
    assert [(row["status"], row["warnings"]) for row in rows] == [
        ("doubt", notice["message"]),
        ("ok", ""),
    ]
    for form in ("text", "markdown", "html"):
        assert "Doubt:" in run("run", "p.toml", "--format", form).stdout
    assert "IN DOUBT" in run("run", "p.toml", "p.toml").stdout


@pytest.mark.parametrize(
    ("template", "mark", "signature"),
    [
        ("customer", "Draft</strong>", "Name and signature"),
        ("customer-de", "Entwurf</strong>", "Unterschrift"),
        ("signed.html", "Draft</strong>", "Sign here"),
        ("bare.html", "DRAFT", None),
    ],
)
def test_the_customers_page_is_a_draft_until_the_doubt_is_accepted(template, mark, signature):
    Path("signed.html").write_text(
        '{% extends "customer" %}{% block signature %}Sign here{% endblock %}'
    )
    Path("bare.html").write_text("<html><body>{{ outputs[0].headline }}</body></html>")
    Path("open.toml").write_text(EXACT)
    Path("done.toml").write_text(EXACT + '[accepted]\nexact-background = "from 250 <blanks>"')
    draft, final = (
        run("run", file, "--template", template).stdout for file in ("open.toml", "done.toml")
    )
    assert mark in draft and mark not in final
    assert not signature or (signature in final and signature not in draft)
    assert "Accepted: from 250 &lt;blanks&gt;" in run("run", "done.toml", "--format", "html").stdout


def test_strict_fails_on_an_open_doubt_only_and_still_writes():
    Path("p.toml").write_text(EXACT)
    Path("t.csv").write_text("ng\n1400\n")
    for command in (["run", "p.toml"], ["run", "p.toml", "p.toml"], ["batch", "p.toml", "t.csv"]):
        assert run(*command).returncode == 0
        done = run(*command, "--strict")
        assert done.returncode == 1 and done.stdout and "open doubt" in done.stderr
    proposed = done.stderr.partition(", add ")[2].partition(" under")[0]
    Path("p.toml").write_text(f"{EXACT}[accepted]\n{proposed}")
    done = run("batch", "p.toml", "t.csv", "--strict")
    assert (done.returncode, rows_of(done.stdout)[0]["status"]) == (0, "warning")


def test_accepting_covers_one_place():
    first, second = doubts(TWICE)
    assert doubts(TWICE, first) == [second]
    assert doubts(TWICE, first.upper(), second) == []
    assert doubts(TWICE, "exact-background") == [first, second]
    assert doubts(EXACT, "exact-background") == []


def test_a_misspelt_code_and_a_missing_reason():
    misspelt = read_project(EXACT + '[accepted]\nexact-backgrund = "why"')
    assert "did you mean 'exact-background'" in charlim.evaluate(misspelt).warnings[-1]
    with pytest.raises(charlim.CharlimError, match="give the reason"):
        read_project(EXACT + '[accepted]\nexact-background = " "')


def test_the_next_sample_inherits_only_what_was_accepted_of_the_procedure():
    (key,) = doubts(FRACTION)
    assert key == "counts-not-whole at symbols.ng for W-1"
    for accepted in (key, "counts-not-whole"):
        project = read_project(f'{FRACTION}[accepted]\n"{accepted}" = "why"')
        assert not doubts(project)
        assert doubts(for_next_sample(project, "W-2"))
        assert doubts(charlim.assign(project, {"id": "W-2", "ng": 1.502}))
        many = charlim.evaluate_many(project, {"id": ["W-1", "W-2"], "ng": [1.501, 1.502]})
        assert [one.status for one in many] == ["warning" if accepted == key else "doubt", "doubt"]
    procedure = read_project(EXACT + '[accepted]\nexact-background = "why"')
    assert not doubts(charlim.assign(for_next_sample(procedure, "W-2"), {"ng": 1400}))


def test_every_row_of_a_long_table_has_its_status():
    counts = [str(2000 + row) for row in range(3000)]
    counts[1234], counts[2000] = "2.591", "x"
    Path("t.csv").write_text("id,nb\n" + "".join(f"s{n},{one}\n" for n, one in enumerate(counts)))
    expected = ["ok"] * 3000
    expected[1234], expected[2000] = "doubt", "error"
    command = ["batch", EXAMPLES / "alpha-liquid.toml", "t.csv"]
    rows = rows_of(run(*command).stdout)
    assert [row["status"] for row in rows] == expected
    assert [n for n, row in enumerate(rows) if row["warnings"]] == [1234]
    data = json.loads(run(*command, "--format", "json").stdout)
    assert [sample["status"] for sample in data["samples"]] == expected
    assert data["warnings"] == [f"line 1236: {text}" for text in data["samples"][1234]["warnings"]]


def test_a_doubt_about_the_table_makes_each_report_a_draft():
    Path("t.csv").write_text("id,nb,epss\na,2591,0.4\n")
    options = ["--reports", "r", "--template", "customer"]
    done = run("batch", EXAMPLES / "alpha-liquid.toml", "t.csv", *options)
    assert rows_of(done.stdout)[0]["status"] == "doubt"
    assert "Draft</strong>" in Path("r/a.html").read_text()


def test_a_carried_column_keeps_the_name_status():
    Path("t.csv").write_text("nb,status\n2591,urgent\n")
    (row,) = rows_of(run("batch", EXAMPLES / "alpha-liquid.toml", "t.csv").stdout)
    assert (row["status"], row["status (result)"]) == ("urgent", "ok")


@pytest.mark.parametrize("kept", [13, 17], ids=["1.0", "1.1"])
def test_appending_continues_a_table_of_an_earlier_release(kept):
    Path("p.toml").write_text(EXACT)
    new = list(csv.reader(run("run", "p.toml", "--format", "csv").stdout.splitlines()))
    old = [row[:kept] for row in new]
    Path("r.csv").write_bytes("".join(",".join(row) + "\r\n" for row in old).encode("utf-8-sig"))
    for _ in range(2):
        assert run("run", "p.toml", "--append", "-o", "r.csv").returncode == 0
    assert Path("r.csv").read_bytes().startswith(b"\xef\xbb\xbfoutput")
    found = list(csv.reader(Path("r.csv").read_text("utf-8-sig").splitlines()))
    padded = [row + [""] * (len(new[0]) - kept) for row in old[1:]]
    assert found == [new[0], *padded, *new[1:], *new[1:]]


def test_a_workbook_has_the_status_too():
    Path("p.toml").write_text(EXACT)
    run("run", "p.toml", "-o", "r.xlsx")
    assert [row[-1] for row in openpyxl.load_workbook("r.xlsx").worksheets[0].values] == [
        "status",
        "doubt",
        "ok",
    ]
    assert openpyxl.load_workbook("r.xlsx")["Warnings"]["A2"].value.startswith("DOUBT: ")


def test_an_id_that_is_not_the_samples_own_accepts_nothing():
    accepted = f'{FRACTION}[accepted]\n"counts-not-whole for W-1" = "why"'
    assert doubts(charlim.assign(read_project(accepted), {"ng": 1.502}))
    assert not doubts(charlim.assign(read_project(accepted), {"ng": 1.502, "id": "W-1"}))
    Path("p.toml").write_text(accepted)
    for table in ("id,ng\nW-1,1.501\nW-1,1.502\n", "customer,ng\nW-1,1.501\n"):
        Path("t.csv").write_text(table)
        done = run("batch", "p.toml", "t.csv", "--reports", "r", "--template", "customer")
        assert {row["status"] for row in rows_of(done.stdout)} == {"doubt"}
        assert "Draft</strong>" in Path("r/W-1.html").read_text()
