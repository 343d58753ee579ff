"""Unsaved work, kept on disk after every edit so that it outlives the program."""

import contextlib
import fcntl
import json
import os
from datetime import datetime
from pathlib import Path
from typing import IO, Any, NamedTuple

import msgspec

from charlim.errors import CharlimError
from charlim.formats.paths import state_folder
from charlim.formats.storage import with_spectra
from charlim.formats.toml_project import read_project, write_project
from charlim.notices import of_files
from charlim.project.records import Origin, Project


def _folder() -> Path:
    return state_folder() / "recovery"


def _lock(path: Path) -> IO[bytes] | None:
    """Held until the file is closed or the process ends; None if another process holds it."""
    file = path.with_suffix(".lock").open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file


def _remove(path: Path) -> None:
    for suffix in (".json", ".lock", ".tmp"):
        with contextlib.suppress(OSError):
            path.with_suffix(suffix).unlink()


class Journal:
    """One running program's unsaved project."""

    def __init__(self) -> None:
        self.path = _folder() / f"{os.getpid()}-{os.urandom(4).hex()}.json"
        self._lock: IO[bytes] | None = None

    def keep(self, project: Project) -> bool:
        data = {"origin": msgspec.to_builtins(project.origin), "project": write_project(project)}
        try:
            if self._lock is None:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._lock = _lock(self.path)
            temporary = self.path.with_suffix(".tmp")
            temporary.write_text(json.dumps(data))
            temporary.replace(self.path)
        except OSError:
            return False
        return True

    def clear(self) -> None:
        if self._lock:
            _remove(self.path)
            self.release()

    def release(self) -> None:
        if self._lock:
            self._lock.close()
            self._lock = None


class Abandoned(NamedTuple):
    file: Path
    project: Project
    time: datetime

    def discard(self) -> None:
        _remove(self.file)


def _origin(data: dict[str, Any]) -> Origin:
    """Release 1.1 kept its notes as bare texts."""
    notes = [
        msgspec.to_builtins(of_files.RECOVERED_REMARK(note)) if isinstance(note, str) else note
        for note in data.get("notes", ())
    ]
    return msgspec.convert(data | {"notes": notes}, Origin)


def abandoned_work() -> list[Abandoned]:
    """What programs that no longer run have left, newest first."""
    found = []
    for path in _folder().glob("*.json") if os.path.isdir(_folder()) else ():
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, CharlimError):
            if lock := _lock(path):
                lock.close()
                data = json.loads(path.read_bytes())
                origin = _origin(data["origin"])
                project = read_project(data["project"], for_editing=True)
                project = with_spectra(project.but(origin=origin))
                found.append(Abandoned(path, project, datetime.fromtimestamp(path.stat().st_mtime)))
    return sorted(found, key=lambda work: work.time, reverse=True)
