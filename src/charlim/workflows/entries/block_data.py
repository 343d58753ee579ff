"""A block's option, table or spectrum, from the text of a cell or of `--set`."""

import contextlib
import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from charlim import bounds
from charlim.errors import CharlimError, Place, within
from charlim.formats.paths import expanded, seen_from
from charlim.formats.storage import folder_of, spectrum_files, with_spectra
from charlim.language.numbers import is_number
from charlim.notices.record import Notice
from charlim.project.editing.assignments import identity, with_date_order
from charlim.project.editing.block_keys import BlockKey
from charlim.project.editing.cells import cell_value
from charlim.project.editing.stated_units import block_scope
from charlim.project.fields import AS_TYPED, Locale, Record, UnitScope, fields_of
from charlim.project.records import Project
from charlim.workflows.entries.block_columns import BlockColumn
from charlim.workflows.entries.replaced_spectra import notices_about_replacing
from charlim.workflows.entries.row_files import read_rows


def _are_numbers(column: BlockColumn, text: str, folder: Path) -> bool:
    """A list with a slip in it is still a list, unless a file has that name."""
    words = text.split()
    if not column.takes_numbers or not is_number(words[0]):
        return False
    return all(map(is_number, words)) or not os.path.exists(folder / text)


def data_file(column: BlockColumn, text: str, folder: Path) -> Path | None:
    """The file that a cell names, if it names one."""
    text = text.strip()
    if text and column.takes_file and not _are_numbers(column, text, folder):
        with contextlib.suppress(CharlimError):  # a name that leads to no file
            return (folder / expanded(text)).absolute()
    return None


def _with_spectrum(project: Project, key: BlockKey, text: str, folder: Path) -> Project:
    from charlim.formats.spectra import load_spectrum

    holder = key.record_in(project)
    spectrum = load_spectrum(folder, text, holder.record, holder.is_background)
    if spectrum.problem:
        raise CharlimError(spectrum.problem)
    file = seen_from(folder_of(project), folder / expanded(text))
    return key.with_record(project, holder.but(file=file, spectrum=spectrum.but(file=file)))


def _listed(row_class: type[Record], text: str, locale: Locale, scope: UnitScope) -> Iterator[Any]:
    (field,), words = fields_of(row_class).values(), text.split()
    bounds.refuse_above(bounds.BLOCK_ROWS, len(words), "rows")
    return (row_class(**{field.name: cell_value(field, one, locale, scope)}) for one in words)


def _with_cell(
    project: Project,
    column: BlockColumn,
    text: str,
    folder: Path,
    locale: Locale,
    given: Collection[str],
) -> tuple[Project, list[Notice]]:
    """`given` holds the identities of all that is set for this sample."""
    if not text:
        raise CharlimError("the value is missing")
    key, block = column.key, project.block(column.key.block)
    scope, locale = block_scope(project, block), with_date_order(project, locale)
    locale = locale._replace(unit=column.unit)
    if column.row_class and _are_numbers(column, text, folder):
        return key.set_in(project, tuple(_listed(column.row_class, text, locale, scope))), []
    if column.row_class:
        path = folder / expanded(text)
        is_stated = f"background.time({key.block.lower()})" in given
        own = None if is_stated else block
        rows, notices = read_rows(column.row_class, path, scope, project, own, column.unit)
        return key.set_in(project, rows), notices
    if column.takes_file:
        return _with_spectrum(project, key, text, folder), []
    return key.set_in(project, cell_value(key.field, text, locale, scope)), []


def _seen_from(key: BlockKey, notices: Iterable[Notice]) -> Iterator[Notice]:
    """Notices about what was given for this key. Those that name no other key are placed at it."""
    for notice in notices:
        place = notice.place if notice.place.field else Place(key.block, field=key.key)
        yield replace(notice, message=f"{key}: {notice.message}", place=place)


def with_block_data(
    project: Project,
    cells: Iterable[tuple[BlockColumn, str]],
    folder: Path,
    locale: Locale = AS_TYPED,
) -> Project:
    """Its origin gains the notices and the files. Files are named as seen from `folder`."""
    before, origin = project, project.origin
    notes, assigned, files = list(origin.notes), list(origin.assigned), list(origin.data_files)
    # Units first and spectra last, so that the cells mean the same in any order of the columns.
    cells = sorted(cells, key=lambda cell: ("unit" not in cell[0].key.key, cell[0].key.is_spectrum))
    given = {*assigned, *(identity(column.key) for column, _ in cells)}
    for column, text in cells:
        if column.key.is_spectrum:  # the project's file goes on naming the one replaced
            files += map(str, spectrum_files(project))
        with within(str(column)):
            project, found = _with_cell(project, column, text.strip(), folder, locale, given)
        notes += _seen_from(column.key, found)
        assigned.append(identity(column.key))
        if file := data_file(column, text, folder):
            files.append(str(file))
    if any(column.key.field.name == "record" for column, _ in cells):
        project = with_spectra(project)
    for key in (column.key for column, _ in cells if column.key.is_spectrum):
        notes += _seen_from(key, notices_about_replacing(key, before, project, assigned))
    return project.but(
        origin=origin.but(notes=tuple(notes), assigned=tuple(assigned), data_files=tuple(files))
    )
