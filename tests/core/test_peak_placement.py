from support import evaluated, example, main_figures, warnings_of, with_block

import charlim
from charlim.core.peak_placement import with_peak
from charlim.project.records import Project

CAESIUM, BESIDE, FAR = 1323, 1340, 700


def _empty():
    block = example("peak-fit").blocks[0]
    return Project(blocks=(block.but(name="spectrum", region=(), peaks=()),))


def test_a_distant_peak_starts_a_region_and_leaves_the_first_result_alone():
    one = with_peak(_empty(), "spectrum", CAESIUM).project
    added = with_peak(one, "spectrum", FAR)
    assert (added.block_name, added.peak.name) == ("spectrum2", "R2")
    assert added.project.block("spectrum2").method == "pmle"
    assert main_figures(evaluated(added.project)) == main_figures(evaluated(one))
    assert "spectrum2" in charlim.evaluate(added.project).blocks
    assert with_peak(added.project, "spectrum", FAR + 12).block_name == "spectrum2"
    assert with_peak(added.project, "spectrum2", BESIDE).block_name == "spectrum"
    assert with_peak(added.project, "spectrum2", 1000).block_name == "spectrum3"


def test_a_stated_region_decides_and_otherwise_the_peaks_formulas_do():
    stated = example("peak-fit")
    assert with_peak(stated, "soil", BESIDE).block_name == "soil"
    assert with_peak(stated, "soil", 1352).project.block("soil2").region == ()
    assert with_peak(with_block(stated, region=()), "soil", 1352).block_name == "soil"
    assert with_peak(with_block(stated, region=()), "soil", FAR).block_name == "soil2"


def test_distant_peaks_in_one_block_get_a_warning():
    stated = with_block(example("peak-fit"), region=())
    assert "far apart" not in warnings_of(stated)
    first, second = stated.blocks[0].peaks
    apart = with_block(stated, peaks=(first, second.but(position=1400.0)))
    assert "R_Cs and R_Bi are far apart" in warnings_of(apart)
