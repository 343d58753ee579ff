"""The example projects that charlim ships."""

from pathlib import Path

from charlim.errors import CharlimError, quoted, suggestion
from charlim.formats.storage import load, write_atomically
from charlim.formats.text import file_error
from charlim.project.blocks.spectra import SpectrumRegion
from charlim.project.records import Project
from charlim.workflows.configuration import shipped_folder


def example_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("projects").glob("*.toml"))}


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
    target = target / source.name if target.is_dir() else target
    if target.exists():
        raise CharlimError(f"{target} exists already; give another path")
    copies = {target: source.read_bytes()}
    for block in load(source).blocks:
        if isinstance(block, SpectrumRegion):
            copies[target.parent / block.file] = (source.parent / block.file).read_bytes()
    try:
        for path, data in copies.items():
            if path.exists() and path.read_bytes() != data:
                raise CharlimError(f"{path} exists already; give another folder")
    except OSError as error:
        raise file_error(error).within(str(target.parent)) from None
    for path, data in copies.items():
        write_atomically(path, data)
    return list(copies)
