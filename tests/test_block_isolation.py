"""A kind of block is known only to its own modules, and to the list of kinds."""

import ast
from pathlib import Path

import charlim
from charlim.project.blocks import KINDS

SOURCE = Path(charlim.__file__).parent
# The modules and folders that serve particular kinds of block.
SERVING_BLOCKS = (
    "__init__.py",
    "core/blocks/",
    "core/peak_placement.py",
    "formats/uncertradio/",
    "project/blocks/",
    "project/editing/cells.py",
    "project/editing/gamma_edits.py",
    "project/nuclides/in_blocks.py",
    "project/numbered_calls.py",
    "tui/actions/blocks.py",
    "tui/actions/files.py",
    "tui/actions/gamma.py",
    "tui/gamma/",
    "tui/pages/gamma.py",
    "tui/pages/spectrum.py",
    "tui/widgets/spectrum.py",
    "workflows/entries/curve_",
)
# These are also a distribution, and a key of the data for templates.
ORDINARY_WORDS = {"gamma", "spectra"}


def kinds_named_in(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            for imported in node.names:
                parts = f"{node.module}.{imported.name}".split(".")
                if parts[2:3] == ["blocks"] and parts[3:] and parts[3] in KINDS:
                    yield parts[3]
        elif isinstance(node, ast.Constant) and node.value in KINDS.keys() - ORDINARY_WORDS:
            yield node.value


def test_no_general_module_imports_or_names_a_kind_of_block():
    modules = {path.relative_to(SOURCE).as_posix(): path for path in SOURCE.rglob("*.py")}
    found = {
        (name, kind)
        for name, path in modules.items()
        if not name.startswith(SERVING_BLOCKS)
        for kind in kinds_named_in(path)
    }
    assert found == set()
    assert set(kinds_named_in(modules["project/blocks/__init__.py"])) == set(KINDS)
