"""No import goes round in a circle, counting those for types and those inside functions."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def test_no_circle_of_imports_outside_the_terminal_application():
    graph = grimp.build_graph("charlim", cache_dir=None)
    modules = [name for name in graph.modules if not name.startswith("charlim.tui")]
    needs = {name: graph.find_modules_directly_imported_by(name) for name in modules}
    assert "charlim.formats.spectra" in needs["charlim.formats.storage"]  # inside a function
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" <- ".join(error.args[1]))
