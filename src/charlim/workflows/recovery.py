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
from charlim.formats.storage import with_checksums, with_spectra
from charlim.formats.toml_project import read_project, write_project
from charlim.notices import of_files
from charlim.project.records import Origin, Project

# Work under this suffix is not offered at the start, but can be asked for.
_DISCARDED = ".discarded"
_MOST_DISCARDED = 200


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
    for suffix in (".json", _DISCARDED, ".lock", ".tmp"):
        with contextlib.suppress(OSError):
            path.with_suffix(suffix).unlink()


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.rename(path.with_name(os.urandom(8).hex() + _DISCARDED))
        _remove(path)
        discarded = sorted(_folder().glob(f"*{_DISCARDED}"), key=os.path.getmtime)
        for oldest in discarded[:-_MOST_DISCARDED]:
            _remove(oldest)


class Journal:
    """One running program's unsaved project."""

    def __init__(self) -> None:
        self.path = _folder() / f"{os.getpid()}-{os.urandom(4).hex()}.json"
        self._lock: IO[bytes] | None = None

    def keep(self, project: Project) -> bool:
        data = {
            "origin": msgspec.to_builtins(project.origin),
            "project": write_project(with_checksums(project)),
        }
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


def keep_discarded(project: Project) -> None:
    """Keeps work that the user chose not to save, in case that was a slip."""
    journal = Journal()
    if journal.keep(project):
        _discard(journal.path)
    journal.release()


def keep_last_sample(project: Project) -> None:
    """Keeps a sample that was cleared unsaved. The next start offers this run's last one."""
    journal = Journal()
    journal.path = journal.path.with_name(f"{os.getpid()}-sample.json")
    _discard(journal.path)
    journal.keep(project)
    journal.release()


class Abandoned(NamedTuple):
    file: Path
    project: Project
    time: datetime

    def discard(self) -> None:
        _discard(self.file)

    def remove(self) -> None:
        _remove(self.file)


def _origin(data: dict[str, Any]) -> Origin:
    """Release 1.1 kept its notes as bare texts."""
    notes = [
        msgspec.to_builtins(of_files.RECOVERED_REMARK(note)) if isinstance(note, str) else note
        for note in data.get("notes", ())
    ]
    return msgspec.convert(data | {"notes": notes}, Origin)


def abandoned_work(with_discarded: bool = False) -> list[Abandoned]:
    """What programs that no longer run have left, newest first."""
    found = []
    suffixes = (".json", _DISCARDED) if with_discarded else (".json",)
    files = _folder().glob("*") if os.path.isdir(_folder()) else ()
    for path in [file for file in files if file.suffix in suffixes]:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, CharlimError):
            if lock := _lock(path):
                lock.close()
                data = json.loads(path.read_bytes())
                origin = _origin(data["origin"])
                project = read_project(data["project"], for_editing=True)
                project = with_spectra(project.but(origin=origin))
                found.append(Abandoned(path, project, datetime.fromtimestamp(path.stat().st_mtime)))
    return sorted(found, key=lambda work: work.time, reverse=True)
