"""The spectra that a result rests on, as a report names them."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from charlim.core.results.exhibits import Table
from charlim.project.editing.block_keys import spectrum_keys
from charlim.project.records import Project
from charlim.project.spectrum import start_of
from charlim.views.rounding import general

_LABELS = {"sample": "Spectrum", "background": "Background", "standard": "Standard"}


class Measured(NamedTuple):
    """With the times that were used: the project's where it states them, else the file's."""

    block: str
    role: Literal["sample", "background", "standard"]
    file: str
    record: int | None
    start: datetime | None
    live_time: float | None
    real_time: float | None
    checksum: str


def spectra_of(project: Project) -> list[Measured]:
    """Blocks that share a spectrum name it once."""
    found: dict[Measured, list[str]] = {}
    for key in spectrum_keys(project):
        holder, is_standard = key.record_in(project), project.block(key.block).is_standard
        if holder.file and not holder.spectrum.problem:
            live_time, real_time = (
                getattr(holder, name, None) or getattr(holder.spectrum, name)
                for name in ("live_time", "real_time")
            )
            one = Measured(
                "",
                "background" if key.key != "file" else "standard" if is_standard else "sample",
                holder.file,
                holder.record or holder.spectrum.chosen_record,
                start_of(holder, project.settings.time_zone),
                live_time,
                real_time,
                holder.spectrum.checksum,
            )
            found.setdefault(one, []).append(key.block)
    return [one._replace(block=", ".join(blocks)) for one, blocks in found.items()]


def seconds(time: float | None) -> str:
    return "" if time is None else general(time, 10)


def _start_text(spectrum: Measured) -> str:
    return spectrum.start.isoformat(" ", "seconds") if spectrum.start else ""


def _described(spectrum: Measured, with_block: bool) -> Iterator[tuple[str, str]]:
    label = _LABELS[spectrum.role]
    if with_block:
        label += f" ({spectrum.block})"
    yield label, spectrum.file + (f", spectrum {spectrum.record}" if spectrum.record else "")
    yield "Start", _start_text(spectrum) or "not stated"
    real = f", of {seconds(spectrum.real_time)} s real time" if spectrum.real_time else ""
    yield (
        "Live time",
        f"{seconds(spectrum.live_time)} s{real}" if spectrum.live_time else "not stated",
    )
    yield "SHA-256", spectrum.checksum


def tables(project: Project) -> list[Table]:
    found = spectra_of(project)
    is_ambiguous = len({one.role for one in found}) < len(found)
    return [Table("", ["", ""], list(_described(one, is_ambiguous))) for one in found]


def rows_of(projects: Iterable[Project]) -> list[tuple[object, ...]]:
    """For a workbook: each spectrum after its sample's ID."""
    return [
        (project.sample.id, *(one._asdict() | {"start": _start_text(one)}).values())
        for project in projects
        for one in spectra_of(project)
    ]
