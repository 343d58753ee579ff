"""What a project stated for its own spectrum, once another has taken that one's place."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from charlim.errors import Place, listing
from charlim.notices import of_spectra
from charlim.notices.record import Notice
from charlim.project.editing.assignments import identity
from charlim.project.editing.block_keys import BlockKey, keys_tied_to, spectrum_keys
from charlim.project.editing.cells import cell_text
from charlim.project.editing.sample_inputs import sample_inputs
from charlim.project.outline import Outline
from charlim.project.records import Project


class Leftover(NamedTuple):
    """A stated value wins over the new file's, and was probably that of the old spectrum."""

    key: BlockKey
    stated: Any
    in_file: Any  # None if the file does not say

    def text_of(self, value: Any) -> str:
        return f"{cell_text(value)} {self.key.field.unit}".strip()

    def __str__(self) -> str:
        other = f" in place of the {self.text_of(self.in_file)} in the file" if self.in_file else ""
        return (
            f"the project's {self.key.field.label}, {self.text_of(self.stated)}, is used{other};"
            f" set {self.key} for this spectrum"
        )


def _checksum(file: BlockKey, project: Project) -> str:
    return str(file.record_in(project).spectrum.checksum)


def is_other_spectrum(file: BlockKey, before: Project, after: Project) -> bool:
    """By its contents, since a copy has the same times and date."""
    return _checksum(file, before) != _checksum(file, after)


def leftovers(file: BlockKey, after: Project, assigned: Collection[str]) -> Iterator[Leftover]:
    spectrum = file.record_in(after).spectrum
    for key in keys_tied_to(after, file):
        stated, name = key.value_in(after), key.field.name
        in_file = None if name == "record" else getattr(spectrum, name, None)
        if stated not in (None, in_file) and identity(key) not in assigned:
            yield Leftover(key, stated, in_file)


def notices_about_replacing(
    file: BlockKey, before: Project, after: Project, assigned: Collection[str]
) -> Iterator[Notice]:
    """`assigned` holds the identities of all that was set."""
    # A sample's input that is kept gets a notice of its own.
    listed = set(map(identity, sample_inputs(Outline(after)))) if after.sample.inputs else set()
    is_sample = identity(file) in listed
    is_other = is_other_spectrum(file, before, after)
    for leftover in leftovers(file, after, assigned):
        if leftover.in_file or (is_other and not (is_sample and identity(leftover.key) in listed)):
            place = Place(file.block, field=leftover.key.key)
            yield of_spectra.STATED_FOR_OTHER_SPECTRUM(str(leftover), place)
    old, new = _checksum(file, before), _checksum(file, after)
    others = [key for key in spectrum_keys(after) if key != file and is_other]
    behind = [
        str(key)
        for key in others
        if old and _checksum(key, after) == old and identity(key) not in assigned
        if key.block != file.block and key.key == file.key
    ]
    if behind:
        yield of_spectra.OLD_SPECTRUM_STAYS(
            f"the spectrum that it replaces stays in {listing(behind)}; set that too"
        )
    for key in (key for key in others if key.block == file.block):
        has_same_counts = (
            key.record_in(after).spectrum.counts == file.record_in(after).spectrum.counts
        )
        if _checksum(key, after) == new and has_same_counts:
            yield of_spectra.SAMPLE_IS_BACKGROUND(
                "the sample's spectrum and its background are the same, so they cancel; name the"
                " right file"
            )
