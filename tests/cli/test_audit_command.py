"""`charlim audit` and `charlim.audit`, as far as they are more than the calculation."""

import json
import shutil

import pytest
from click.testing import CliRunner
from support import EXAMPLES

import charlim
from charlim.cli import auditing, commands
from charlim.project.records import RULES

FEW = EXAMPLES / "few-counts.toml"


def invoke(*arguments):
    return CliRunner().invoke(commands.charlim, ["audit", *map(str, arguments)])


def test_the_options_reach_the_audit(tmp_path):
    path = tmp_path / "audit.json"
    options = ["--output", "A", "--rule", "Mid-P", "--trials", "2e2", "--seed", 7, "--set", "n0=9"]
    assert invoke(FEW, *options, "-o", path).exit_code == 0
    project = charlim.assign(charlim.load(FEW), {"n0": 9})
    expected = charlim.audit(project, "a", "mid_p", trials=200, seed=7)
    assert isinstance(expected, charlim.Audit)
    assert isinstance(expected.outputs["a"].at_result, charlim.AuditPoint)
    data = json.loads(path.read_text())
    assert data == json.loads(json.dumps(expected.to_dict()))
    assert (data["trials"], data["seed"], data["outputs"]["a"]["rule"]) == (200, 7, "mid_p")


def test_md_is_markdown(tmp_path):
    invoke(FEW, "--trials", 100, "--format", "md", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_text().startswith("# Audit: Very few counts")


@pytest.mark.parametrize("name", ["few-counts.toml", "audit.xlsx"])
def test_a_bad_destination_is_refused(tmp_path, name):
    file = shutil.copy(FEW, tmp_path)
    assert isinstance(invoke(file, "-o", tmp_path / name).exception, charlim.CharlimError)
    assert (tmp_path / FEW.name).read_bytes() == FEW.read_bytes()


def test_a_file_given_as_the_output_is_wrong_usage():
    done = invoke(FEW, "--output", "audit.html")
    assert done.exit_code == 2
    assert "a file is given with -o" in done.output


def test_every_rule_is_offered():
    assert tuple(RULES) == auditing.RULE_NAMES
