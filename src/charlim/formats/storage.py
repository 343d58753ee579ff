"""Opening any project, and saving ours without losing anything."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from charlim import bounds
from charlim.errors import CharlimError, within
from charlim.formats.paths import expanded, is_same_file, is_stream, real, refuse_input, seen_from
from charlim.formats.text import checksum, decode_text, read_bytes
from charlim.formats.toml_project import has_comments, read_project, write_project
from charlim.formats.writing import discard, keep_copy, write_file
from charlim.project.nuclides.use import with_frozen_nuclides
from charlim.project.own_units import with_own_units
from charlim.project.records import Project
from charlim.project.spectrum import (
    NOT_READ,
    Spectrum,
    spectrum_holders,
    states_checksum,
    with_each_holder,
)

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


def _parse(data: bytes, file: Path, for_editing: bool) -> Project:
    try:
        text = decode_text(data)
        if not text.strip():
            raise CharlimError("the file is empty")
        if _is_uncertradio(text, file):
            from charlim.formats.uncertradio import read_uncertradio

            return read_uncertradio(text, file.parent)
        return read_project(text, for_editing)
    except CharlimError:
        from charlim.formats.spectra.recognition import refuse_as_project

        refuse_as_project(data, file.name)
        raise


def load(path: str | os.PathLike[str]) -> Project:
    """Reads a charlim project, or an UncertRadio one (.txp or .csv)."""
    return _load(path, for_editing=False)


def load_for_editing(path: str | os.PathLike[str]) -> Project:
    """Also a project that was saved with a contradiction, which its evaluation then reports."""
    return _load(path, for_editing=True)


def _load(path: str | os.PathLike[str], for_editing: bool) -> Project:
    file = Path(path)
    with within(str(path)):
        data = read_bytes(file, bounds.PROJECT_BYTES)
        project = _parse(data, file, for_editing)
    origin = project.origin.but(path=str(file.absolute()), checksum=checksum(data))
    return with_spectra(project.but(origin=origin))


def folder_of(project: Project) -> Path:
    return Path(project.origin.path).parent if project.origin.path else Path.cwd()


def _with_each_holder(project: Project, change: Callable[[Any], Any]) -> Project:
    return project.but(blocks=tuple(with_each_holder(block, change) for block in project.blocks))


def _replacement(spectrum: Spectrum, folder: Path) -> str:
    """The checksum of the spectrum's file, if that now has other contents."""
    with contextlib.suppress(CharlimError):  # a file that is gone contradicts nothing
        if spectrum.checksum and os.path.isfile(file := folder / expanded(spectrum.file)):
            now = checksum(read_bytes(file, bounds.SPECTRUM_BYTES))
            return "" if now == spectrum.checksum else now
    return ""


def _current_spectrum(holder: Any, folder: Path) -> Spectrum:
    """A spectrum that was read stays, until the holder names another or states the new checksum."""
    spectrum: Spectrum = holder.spectrum
    if (spectrum.file, spectrum.record) == (holder.file, holder.record):
        replacement = _replacement(spectrum, folder)
        if replacement == spectrum.replaced_by == "":
            return spectrum
        if not states_checksum(holder, replacement):
            return spectrum.but(replaced_by=replacement)
    if not holder.file:
        return NOT_READ
    from charlim.formats.spectra import load_spectrum

    return load_spectrum(folder, holder.file, holder.record, holder.is_background)


def with_spectra(project: Project) -> Project:
    """With the spectra that it names read in. A bad file is an error only once it is needed.

    A checksum that its file bears out is dropped, so a project is the same before and after saving.
    """

    def read(holder: Any) -> Any:
        holder = holder.but(spectrum=_current_spectrum(holder, folder_of(project)))
        is_borne_out = states_checksum(holder, holder.spectrum.checksum)
        return holder.but(checksum="") if is_borne_out else holder

    return _with_each_holder(project, read)


def with_checksums(project: Project) -> Project:
    """As it is saved. A checksum that its file contradicts stays, and so does the doubt."""
    return _with_each_holder(
        with_spectra(project),
        lambda holder: holder.but(checksum=holder.checksum or holder.spectrum.checksum),
    )


def spectrum_files(project: Project) -> list[Path]:
    files = []
    for holder in (one for block in project.blocks for one in spectrum_holders(block)):
        if holder.file:
            with contextlib.suppress(CharlimError):  # a name that leads to no file
                files.append(folder_of(project) / expanded(holder.file))
    return files


def files_read_by(project: Project) -> list[Path]:
    own = [Path(project.origin.path)] if project.origin.path else []
    return own + spectrum_files(project) + [Path(file) for file in project.origin.data_files]


def relocated(project: Project, folder: Path) -> Project:
    """With its spectra named as seen from another folder."""

    def renamed(holder: Any) -> Any:
        if not holder.file or os.path.isabs(os.path.expanduser(holder.file)):
            return holder
        file = seen_from(folder, folder_of(project) / holder.file)
        spectrum = holder.spectrum.but(file=file)
        return holder.but(file=file, spectrum=spectrum, checksum=holder.checksum)

    is_moved = real(folder_of(project)) != real(folder)
    return _with_each_holder(project, renamed) if is_moved else project


def _replace_project(file: Path, data: bytes, precious: bytes | None) -> Path | None:
    """Where the old contents are kept, if they must not be lost."""
    with within(f"{file}: not overwritten"):
        is_commented = bool(precious and has_comments(decode_text(precious)))
        backup = keep_copy(file, precious, ".orig", beside=is_commented) if precious else None
    try:
        write_file(file, data)
    except CharlimError:
        with contextlib.suppress(OSError):
            if backup and file.read_bytes() == precious:
                discard(backup)
        raise
    return backup


def save(
    project: Project, path: str | os.PathLike[str], overwrite: bool = False, keeps_old: bool = False
) -> Saved:
    """Writes the project as TOML. `overwrite`: even if the file changed since it was opened.

    `keeps_old`: nobody was asked, so other contents are copied first, as commented ones always are.
    """
    file, project = Path(path).absolute(), with_own_units(with_frozen_nuclides(project))
    refusal = CharlimError(f"{path}: an UncertRadio file is never overwritten; save as .toml")
    if file.suffix.lower() == ".txp":
        raise refusal
    target = real(file)
    refuse_input(Path(path), [*spectrum_files(project), *map(Path, project.origin.data_files)])
    if is_stream(file):  # it has no folder, and cannot be the project's new origin
        write_file(file, write_project(relocated(with_checksums(project), Path.cwd())))
        return Saved(project, None)
    saved = relocated(project, file.parent)
    data = write_project(relocated(with_checksums(project), file.parent)).encode(errors="replace")
    with within(f"{path}: not saved, as it could not be opened again"):
        bounds.refuse_above(bounds.PROJECT_BYTES, len(data), "bytes")
        read_project(data.decode(), for_editing=True)
    precious = None
    if os.path.isfile(file):
        with within(f"{path}: not overwritten"):
            old = read_bytes(file, bounds.PROJECT_BYTES)
            text = decode_text(old)
        if _is_uncertradio(text, file):
            raise refusal
        same_file = project.origin.path and is_same_file(project.origin.path, file)
        expected = (project.origin.checksum, _written.get(target))
        if same_file and not overwrite and checksum(old) not in expected:
            raise ChangedOnDisk(f"{path}: the file changed on disk after it was opened")
        precious = old if has_comments(text) or (keeps_old and old != data) else None
    backup = _replace_project(file, data, precious)
    _written[target] = checksum(data)
    origin = saved.origin.but(path=str(file), checksum=checksum(data), uncertradio=False, notes=())
    return Saved(saved.but(origin=origin.but(assigned=())), backup)
