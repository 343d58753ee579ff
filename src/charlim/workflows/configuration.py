"""The user's config file, and where charlim keeps what it remembers."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.paths import config_folder, state_folder
from charlim.formats.storage import load
from charlim.formats.text import decode_text, read_bytes
from charlim.formats.toml_project import parse_toml
from charlim.formats.writing import write_file
from charlim.project.records import Project
from charlim.project.schema import unknown_key
from charlim.thread_count import set_threads_unless_stated

_TYPES = {"theme": str, "ascii": bool, "threads": int, "keys": dict, "units": dict}


def shipped_folder(name: str) -> Path:
    """In an installed wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "data" / name
    return installed if installed.is_dir() else package.parent.parent / name


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(decode_text(read_bytes(path, bounds.PROJECT_BYTES)))


class Configuration(NamedTuple):
    theme: str
    ascii: bool
    keys: dict[str, Any]
    units: tuple[tuple[str, str], ...]
    problems: list[str]

    def adopt(self, project: Project) -> Project:
        return project.with_unit_spellings(self.units)

    def open(self, path: str | Path) -> Project:
        return self.adopt(load(path))


def _is_valid(key: str, value: Any) -> bool:
    has_type = type(value) is _TYPES[key]
    return has_type and (key != "threads" or value > 0)


def read_configuration() -> Configuration:
    """What is broken is reported and left out. `threads` takes effect for the whole process."""
    path = config_folder() / "config.toml"
    problems = []
    valid: dict[str, Any] = {}
    try:
        for key, value in (read_toml(path) if os.path.exists(path) else {}).items():
            if key not in _TYPES:
                problems.append(unknown_key(key, list(_TYPES), "").message)
            elif _is_valid(key, value):
                valid[key] = value
            else:
                problems.append(f"{key} cannot be {quoted(value)}")
    except CharlimError as error:
        problems.append(error.message)
    if "threads" in valid:  # the option and the variable take precedence
        set_threads_unless_stated(valid["threads"])
    spellings = valid.get("units", {})
    problems += [
        f"units.{name} must be a text"
        for name, text in spellings.items()
        if not isinstance(text, str)
    ]
    return Configuration(
        valid.get("theme", ""),
        valid.get("ascii", False),
        valid.get("keys", {}),
        tuple((name, text) for name, text in spellings.items() if isinstance(text, str)),
        [f"{path}: {problem}" for problem in problems],
    )


def remembered() -> dict[str, Any]:
    try:
        data = json.loads((state_folder() / "state.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return data if isinstance(data, dict) else {}


def remember(**changes: Any) -> None:
    """A convenience only, so a folder that cannot be written is no error."""
    with contextlib.suppress(OSError, CharlimError):
        state_folder().mkdir(parents=True, exist_ok=True)
        write_file(state_folder() / "state.json", json.dumps(remembered() | changes))


def recent_files() -> list[str]:
    paths = remembered().get("recent")
    if not isinstance(paths, list):
        return []
    return [path for path in paths if isinstance(path, str) and os.path.isfile(path)]


def remember_file(path: str) -> None:
    remember(recent=list(dict.fromkeys([path, *recent_files()]))[:8])
