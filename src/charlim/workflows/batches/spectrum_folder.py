"""A folder of spectra as a batch's samples: a table with the columns `file` and `start`."""

import contextlib
import os
from codecs import BOM_UTF8
from collections.abc import Sequence
from pathlib import Path

from charlim.errors import CharlimError, listing, quoted, within
from charlim.formats.headers import Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.paths import real
from charlim.formats.spectrum_formats import SUFFIXES, is_named_like_a_spectrum
from charlim.formats.storage import folder_of
from charlim.formats.table_notices import TABLE
from charlim.formats.tables import Table
from charlim.formats.text import file_error
from charlim.notices import of_tables
from charlim.project.editing.assignments import identity
from charlim.project.editing.block_keys import BlockKey, spectrum_keys
from charlim.project.editing.sample_inputs import lacking, sample_inputs
from charlim.project.outline import Outline
from charlim.project.records import Project, Sample
from charlim.project.spectrum import start_of
from charlim.workflows.batches.samples import Samples
from charlim.workflows.entries.block_columns import BlockColumn
from charlim.workflows.entries.block_data import with_block_data
from charlim.workflows.entries.replaced_spectra import is_other_spectrum, leftovers
from charlim.workflows.entries.sample_labels import Labels, find_labels

_FILE = 0
_START_OF_RESULTS = (b"file,start,", b"file;start;")


def _path(project: Project, key: BlockKey) -> Path:
    return real(folder_of(project) / os.path.expanduser(key.value_in(project)))


def _sample_keys(outline: Outline) -> list[BlockKey]:
    """The `file` of the one block that is no source, or of all those that share a spectrum."""
    project = outline.project
    sources = {name.lower() for block in project.blocks for name in block.named_blocks()}
    keys = [
        key
        for key in spectrum_keys(project)
        if key.key == "file" and key.block.lower() not in sources
        if not project.block(key.block).is_standard
    ]
    if not keys:
        raise CharlimError(
            "the project has no block for a sample's spectrum, so a batch needs a table of samples"
        )
    inputs = set(map(identity, sample_inputs(outline)))
    listed = [key for key in keys if identity(key) in inputs]
    spectra = {(_path(project, key), key.record_in(project).record) for key in listed or keys}
    if len(spectra) > 1:
        raise CharlimError(
            f"{listing(map(str, listed or keys))} are different spectra, and a folder gives one for"
            " each sample; list only the sample's in sample.inputs, or use a table with a column"
            " for each"
        )
    return [key for key in keys if (_path(project, key), key.record_in(project).record) in spectra]


def inputs_beside_spectrum(outline: Outline) -> list[str]:
    """The sample's inputs that a folder cannot give, and that are not set yet."""
    given = map(identity, _sample_keys(outline))
    return lacking(outline, [*outline.project.origin.assigned, *given])


def _files_in(folder: Path) -> list[Path]:
    """A link that leads nowhere is among them: it is to be a bad row, and not to go unnoticed."""
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise file_error(error).within(str(folder)) from None
    files = (path for path in paths if os.path.isfile(path) or not os.path.exists(path))
    return sorted(files, key=lambda path: (path.name.casefold(), path.name))


def _is_spectrum(file: Path, own: Path) -> bool:
    """Tables of counts have no suffix to themselves, so the project's own spectrum shows theirs."""
    if is_named_like_a_spectrum(file):
        return True
    if not own.suffix or file.suffix.lower() != own.suffix.lower():
        return False
    with contextlib.suppress(OSError), file.open("rb") as opened:
        return not opened.read(20).removeprefix(BOM_UTF8).startswith(_START_OF_RESULTS)
    return True


def _named(files: Sequence[Path]) -> str:
    return listing((quoted(file.name) for file in files), most=20)


class SpectrumFolder(Samples):
    """Each sample goes by its file's name: in messages whole, and as its ID without the suffix."""

    def _load(self, path: Path, sheet: str, encoding: str) -> Table:
        project = self.project
        with within(str(path)):
            self._keys = _sample_keys(self.outline)
        files, own = _files_in(path), Path(self._keys[0].value_in(project))
        spectra = [file for file in files if _is_spectrum(file, own)]
        self._others = sorted(set(files) - set(spectra))
        self._spectra: list[Path] = []
        self._left_out: list[str] = []
        auxiliary = [key for key in spectrum_keys(project) if key not in self._keys]
        # One file may hold both the sample's spectrum and the background's.
        taken = {_path(project, key): key for key in auxiliary}
        taken.pop(_path(project, self._keys[0]), None)
        for file in spectra:
            if key := taken.get(real(file)):
                self._left_out.append(f"{file.name} is left out, as it is the project's {key}")
            else:
                self._spectra.append(file)
        if not self._spectra:
            cause = "; ".join(self._left_out) or (
                f"their names end in {listing(SUFFIXES, 'or', most=100)}, or like that of the"
                " project's own spectrum"
            )
            raise CharlimError(f"{path}: there is no sample's spectrum in this folder; {cause}")
        return Table(["file", "start"], self._rows({}), ",")

    def _rows(self, starts: dict[int, str]) -> PackedRows:
        numbered = enumerate(self._spectra)
        return PackedRows(Row(row + 1, [file.name, starts.get(row, "")]) for row, file in numbered)

    def _read_headings(self, table: Table) -> None:
        self.columns.blocks[_FILE] = BlockColumn(self._keys[0])
        self.columns.given += map(identity, self._keys)
        for key in self._keys:
            if not self.outline.uses_block(self.project.block(key.block)):
                message = f"{key} has no effect: no output uses {key.block}"
                self.columns.notices.append(of_tables.SETTING_NOT_USED(message, TABLE))
        self._refuse_inheriting()

    def _refuse_inheriting(self) -> None:
        def ways_on(names: list[str]) -> str:
            columns = listing([*map(str, self._keys), *names], most=100)
            return (
                f"give one value for all spectra, as in --set '{names[0]}=...', or use a table"
                f" with the columns {columns}"
            )

        if missing := inputs_beside_spectrum(self.outline):
            raise CharlimError(
                f"a spectrum does not give {listing(missing, most=100)}, which the project lists"
                f" among the sample's inputs; {ways_on(missing)}"
            )
        if kept := [
            one for one in self.columns.kept_from_the_project() if one in self.outline.input_names
        ]:
            message = (
                f"every spectrum is evaluated with the project's {listing(kept, most=100)};"
                f" {ways_on(kept)}"
            )
            self.columns.notices.append(of_tables.PROJECT_VALUE_KEPT(message, TABLE))

    def _read_block_data(self, path: Path) -> None:
        self.files_read = [file.absolute() for file in self._spectra]
        starts = {}
        for row, file in enumerate(self._spectra):
            try:
                project = self._with_file(file)
            except CharlimError as error:
                cause = error.message.removeprefix(f"{self._keys[0]}: ")
                self.errors[row] = f"{file.name}: {cause.removeprefix(f'{file.name}: ')}"
                continue
            self._with_data[row] = project
            holder = self._keys[0].record_in(project)
            if start := start_of(holder, project.settings.time_zone):
                starts[row] = start.isoformat("T", "seconds")
        self.cells.table = self.table._replace(rows=self._rows(starts))

    def _with_file(self, file: Path) -> Project:
        # A cell's leading blank would be dropped, and its ~ taken for a home folder.
        name = file.name if file.name[0].isalnum() else f"./{file.name}"
        cells = [(BlockColumn(key), name) for key in self._keys]
        project = with_block_data(self.project, cells, file.parent)
        for key in self._keys:
            for one in leftovers(key, project, project.origin.assigned):
                if one.in_file and is_other_spectrum(key, self.project, project):
                    raise CharlimError(
                        f"its {one.key.field.label} is {one.text_of(one.in_file)}, but the project"
                        f" states {one.text_of(one.stated)}; take {one.key} out of the project, or"
                        " give it for all spectra with --set"
                    )
        return project

    def own_id_of(self, row: int) -> str:
        return self.id_of(row)

    def _find_labels(self) -> Labels:
        return find_labels(self.project.sample, [], (), self.project.origin.assigned)

    @property
    def column_notes(self) -> list[str]:
        notes = [f"each spectrum is taken as {listing(map(str, self._keys), most=100)}"]
        notes += self._left_out
        if self._others:
            notes.append(f"files not taken as spectra: {_named(self._others)}")
        return notes + self._details_left_out()

    def place_of(self, rows: Sequence[int]) -> str:
        if len(rows) == self.count > 1:
            return "every spectrum"
        return listing((self._spectra[row].name for row in rows), most=100)

    def id_of(self, row: int) -> str:
        return self._spectra[row].stem

    def sample_of(self, row: int) -> Sample:
        return super().sample_of(row).but(id=self.id_of(row))


def read_samples(project: Project, path: Path, sheet: str = "", encoding: str = "") -> Samples:
    """From a table, or from a folder of spectra."""
    if os.path.isdir(path):
        return SpectrumFolder(project, path)
    return Samples(project, path, sheet, encoding)
