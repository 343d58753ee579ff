"""A sample never goes out under another's name."""

from support import EXAMPLES, example, warnings_of

import charlim
from charlim.workflows.batches.samples import Samples
from charlim.workflows.reports.single_run import render

DATA = {"S": 50, "t": 10, "ng": 900}


def test_setting_another_sample_s_data_needs_its_id_and_details_too():
    wipe = example("wipe-test")
    assert "keeps the file's id 'WT-001', customer" in warnings_of(charlim.assign(wipe, DATA))
    named = charlim.assign(wipe, DATA | {"ID": "W-2", "customer": "North", "matrix": "floor"})
    assert (named.sample.id, named.sample.details[0].text, warnings_of(named)) == (
        "W-2",
        "North",
        "",
    )


def test_a_batch_s_row_gives_a_page_that_is_fit_to_send(tmp_path):
    (tmp_path / "t.csv").write_text("id,Client,matrix,S,t,ng\nW-2,North,floor,50,10,900\n,,,5,1,9")
    samples = Samples(charlim.load(EXAMPLES / "wipe-test.toml"), tmp_path / "t.csv")
    assert [(notice.message[:24], rows) for notice, rows in samples.notices] == [
        ("the sample has no ID", [1]),
    ]
    assert samples.column_notes[-1].endswith("reports leave out: 'customer'")
    row = samples.project_of(0)
    assert "inputs differ" not in render(charlim.evaluate(row), "html", "customer")
    changed = charlim.assign(row, {"u(S)": "7 %"})
    assert "inputs differ" in render(charlim.evaluate(changed), "html", "customer")


def test_a_yield_without_its_percent_sign():
    assert "type the % too" in warnings_of(charlim.assign(example("sr90-by-y90"), {"eta_Y": 93}))


def test_two_samples_with_one_curve(tmp_path):
    (tmp_path / "c.csv").write_text("start,time,counts\n0,60,5\n60,60,4")
    (tmp_path / "t.csv").write_text("id,rows(decay)\na,c.csv\nb,c.csv")
    stated = example("y90-decay").but(sample=charlim.Sample(inputs=("rows(decay)",)))
    ((notice, rows),) = Samples(stated, tmp_path / "t.csv").notices
    assert ("another row has the same rows(decay)" in notice.message, rows) == (True, [0, 1])
