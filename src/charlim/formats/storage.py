"""Opening any project, and saving ours without losing anything."""

import contextlib
import itertools
import os
import stat
from pathlib import Path
from typing import NamedTuple

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.text import checksum, decode_text, file_error, read_bytes
from charlim.formats.toml_project import has_comments, read_project, write_project
from charlim.project.blocks.spectra import NOT_READ, SpectrumRegion
from charlim.project.records import Project

# What this process last wrote to each file: an older copy of a project may be saved over that.
_written: dict[Path, str] = {}


class ChangedOnDisk(CharlimError):
    """Someone else saved the file after it was opened."""


class Saved(NamedTuple):
    project: Project  # with its new origin
    backup: Path | None  # the original, if it had comments that saving cannot keep


def _is_uncertradio(text: str, path: Path) -> bool:
    start = text.lstrip(' \t\n"').lower()
    return start.startswith(("@", "project:", "sep=")) or (
        path.suffix.lower() in (".txp", ".csv") and "format =" not in start[:2000]
    )


def load(path: str | os.PathLike[str]) -> Project:
    """Reads a charlim project, or an UncertRadio one (.txp or .csv)."""
    file = Path(path)
    try:
        data = read_bytes(file, bounds.PROJECT_BYTES)
        text = decode_text(data)
        if not text.strip():
            raise CharlimError("the file is empty")
        if _is_uncertradio(text, file):
            from charlim.formats.uncertradio import read_uncertradio

            project = read_uncertradio(text)
        else:
            project = read_project(text)
    except CharlimError as error:
        raise error.within(str(path)) from None
    origin = project.origin.but(path=str(file.absolute()), checksum=checksum(data))
    return with_spectra(project.but(origin=origin))


def folder_of(project: Project) -> Path:
    return Path(project.origin.path).parent if project.origin.path else Path.cwd()


def with_spectra(project: Project) -> Project:
    """With the spectra that it names read in. A bad file is an error only once it is needed."""
    blocks = []
    for block in project.blocks:
        if isinstance(block, SpectrumRegion) and block.spectrum.file != block.file:
            from charlim.formats.spectra import load_spectrum

            spectrum = load_spectrum(folder_of(project), block.file) if block.file else NOT_READ
            block = block.but(spectrum=spectrum)
        blocks.append(block)
    return project.but(blocks=tuple(blocks))


def relocated(project: Project, folder: Path) -> Project:
    """With its spectra named as seen from another folder."""
    blocks = []
    moved = folder_of(project).resolve() != folder.resolve()
    for block in project.blocks:
        if (
            moved
            and isinstance(block, SpectrumRegion)
            and block.file
            and not os.path.isabs(block.file)
        ):
            file = os.path.relpath((folder_of(project) / block.file).resolve(), folder.resolve())
            block = block.but(file=file, spectrum=block.spectrum.but(file=file))
        blocks.append(block)
    return project.but(blocks=tuple(blocks))


def write_atomically(path: Path, data: bytes) -> None:
    """Replaces the file, or the one that it links to, and keeps its permissions."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        old = target.stat() if target.exists() else None
        if old and not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
            raise CharlimError(f"{path}: the file is read-only")
        temporary = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
        try:
            with temporary.open("xb") as file:
                if old:
                    with contextlib.suppress(OSError, AttributeError):  # needs the right to
                        os.chown(temporary, old.st_uid if os.geteuid() == 0 else -1, old.st_gid)
                    temporary.chmod(stat.S_IMODE(old.st_mode))
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise file_error(error).within(f"{path}: cannot write") from None


def _keep_original(path: Path, data: bytes) -> Path:
    names = (f"{path.name}.orig{f'.{count}' if count else ''}" for count in itertools.count())
    backup = next(one for name in names if not os.path.lexists(one := path.with_name(name)))
    write_atomically(backup, data)
    backup.chmod(stat.S_IMODE(path.stat().st_mode))
    return backup


def save(project: Project, path: str | os.PathLike[str], overwrite: bool = False) -> Saved:
    """Writes the project as TOML. `overwrite`: even if the file changed since it was opened."""
    file = Path(path).absolute()
    refusal = CharlimError(f"{path}: an UncertRadio file is never overwritten; save as .toml")
    if file.suffix.lower() == ".txp":
        raise refusal
    saved = relocated(project, file.parent)
    data = write_project(saved).encode(errors="replace")
    backup = None
    if os.path.isfile(file):
        try:
            old = read_bytes(file, bounds.PROJECT_BYTES)
            text = decode_text(old)
        except CharlimError as error:
            raise error.within(f"{path}: not overwritten") from None
        if _is_uncertradio(text, file):
            raise refusal
        same_file = project.origin.path and Path(project.origin.path).resolve() == file.resolve()
        expected = (project.origin.checksum, _written.get(file.resolve()))
        if same_file and not overwrite and checksum(old) not in expected:
            raise ChangedOnDisk(f"{path}: the file changed on disk after it was opened")
        if has_comments(text):
            backup = _keep_original(file, old)
    write_atomically(file, data)
    _written[file.resolve()] = checksum(data)
    origin = saved.origin.but(path=str(file), checksum=checksum(data), uncertradio=False, notes=())
    return Saved(saved.but(origin=origin), backup)
