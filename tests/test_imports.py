"""No import goes round in a circle, counting those for types and those inside functions."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def test_no_circle_of_imports():
    graph = grimp.build_graph("charlim", cache_dir=None)
    modules = graph.modules
    needs = {name: graph.find_modules_directly_imported_by(name) for name in modules}
    assert "charlim.formats.spectra" in needs["charlim.formats.storage"]  # inside a function
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" <- ".join(error.args[1]))
