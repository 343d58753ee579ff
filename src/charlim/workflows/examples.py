"""The example projects that charlim ships."""

import os
from pathlib import Path
from typing import get_args

from charlim.errors import CharlimError, quoted, suggestion
from charlim.formats.paths import is_same_file, refuse_input
from charlim.formats.replacing import refuse_unwritable
from charlim.formats.storage import load
from charlim.formats.text import file_error
from charlim.formats.writing import write_file
from charlim.project.blocks.base import Topic
from charlim.project.records import Project
from charlim.project.spectrum import spectrum_holders
from charlim.workflows.configuration import shipped_folder

COUNTING, GENERAL = "counting", "uncertainty without limits"
PROCEDURES = "routine procedures"
TOPICS = (PROCEDURES, COUNTING, *get_args(Topic), GENERAL)


def topic_of(project: Project) -> str:
    if project.sample.inputs:
        return PROCEDURES
    if project.blocks:
        return project.blocks[0].topic
    return COUNTING if any(output.signal for output in project.outputs) else GENERAL


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("projects").glob("*.toml"))}


def example_files() -> list[Path]:
    """With their spectra and references."""
    return list(shipped_folder("projects").iterdir())


def example_path(name: str) -> Path:
    paths = example_paths()
    key = name.lower().removesuffix(".toml")
    if key not in paths:
        hint = suggestion(name, paths) or "; `charlim examples` lists them"
        raise CharlimError(f"there is no example {quoted(name)}{hint}")
    return paths[key]


def is_shipped(project: Project) -> bool:
    """Such a project is saved under a new name."""
    return Path(project.origin.path).parent == shipped_folder("projects")


def copy_example(name: str, target: Path) -> list[Path]:
    """Copies the project and its spectra, and overwrites nothing."""
    source = example_path(name)
    target = target / source.name if os.path.isdir(target) else target
    if os.path.lexists(target):
        raise CharlimError(f"{target} exists already; give another path")
    copies = {target: source.read_bytes()}
    for holder in (one for block in load(source).blocks for one in spectrum_holders(block)):
        if holder.file:
            spectrum = target.parent / holder.file
            if is_same_file(spectrum, target):
                raise CharlimError(f"{target} is the example's spectrum; give another name")
            copies[spectrum] = (source.parent / holder.file).read_bytes()
    missing = [path for path in copies if not os.path.lexists(path)]
    try:
        for path, data in copies.items():
            if path in missing:
                refuse_input(path, ())
                refuse_unwritable(path)
            elif not path.is_file() or path.read_bytes() != data:
                raise CharlimError(f"{path} exists already; give another folder")
    except OSError as error:
        raise file_error(error).within(str(target.parent)) from None
    for path in missing:
        write_file(path, copies[path])
    return list(copies)
