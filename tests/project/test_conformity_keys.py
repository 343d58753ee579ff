"""Reading, saving and refusing the coverage factor and the keys of conformity."""

import pytest
from support import example, project

from charlim import CharlimError
from charlim.formats.toml_project import read_project, write_project
from charlim.project.editing import gamma_edits
from charlim.project.editing.cells import cell_choices, cell_value
from charlim.project.fields import fields_of
from charlim.project.settings import Settings

FACTOR = fields_of(Settings)["coverage_factor"]


def test_all_keys_survive_saving():
    stated = project(
        "y = x",
        '[settings]\ncoverage_factor = "Student"\naudit_trials = 5000\n'
        '[outputs.y]\nrule = "mid-p"\n'
        'lower_limit = 0\nupper_limit = "0.6 kBq/kg"\nunit = "Bq/kg"\nrisk = "2.5 %"\n'
        'acceptance = "Relaxed"',
        x="value = 1, u = 1, dof = 1",
    )
    (output,) = stated.outputs
    assert stated.settings.uses_student and (output.lower_limit, output.upper_limit) == (0, 600)
    assert (output.rule, output.risk, output.acceptance) == ("mid_p", 0.025, "relaxed")
    assert read_project(write_project(stated)) == stated


@pytest.mark.parametrize(
    ("text", "value"), [("2", 2), ("1,96", 1.96), ("STUDENT", "student"), ("s", "student")]
)
def test_the_coverage_factors_cell_takes_a_number_or_the_word(text, value):
    assert (cell_value(FACTOR, text), cell_choices(FACTOR)) == (value, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[settings]\ncoverage_factor = "studnet"', "coverage_factor: .*did you mean.*student"),
        ('[settings]\ncoverage_factor = "auto"', "choose a number or student"),
        ("[settings]\ncoverage_factor = true", "expected a number or student"),
        ('[settings]\ncoverage_factor = "-2"', "must be above 0"),
        ("[outputs.y]\nlower_limit = 2\nupper_limit = 2", "must be below the upper limit"),
        ('[outputs.y]\nsignal = "x"\nupper_limit = 0', "upper limit must be above 0"),
        ('[outputs.y]\nunit = "Bq/kg"\nupper_limit = "3 s"', "outputs.y.upper_limit: .*Bq/kg"),
        ("[outputs.y]\nrisk = 0.5", "risk: must be below 0.5"),
        ('[outputs.y]\nacceptance = "x"', "guarded, relaxed or simple"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(CharlimError, match=message):
        project("y = x", text, x=1)


def test_limits_do_not_outlive_their_unit():
    stated = example("soil-gamma")
    stated = stated.but(outputs=tuple(o.but(lower_limit=1, upper_limit=9) for o in stated.outputs))
    name = next(block.name for block in stated.blocks if block.kind == "gamma")
    _, output = gamma_edits.plain_outputs(stated, name)[0]
    for unit, expected in ((output.unit, (1, 9)), ("Bq", (None, None))):
        _, new = gamma_edits.plain_outputs(
            gamma_edits.with_divisor(stated, name, None, unit), name
        )[0]
        assert (new.lower_limit, new.upper_limit) == expected
