"""Every field and every choice has words for the screen, and a cell accepts them."""

import re
from collections.abc import Iterator

import pytest

from charlim.errors import CharlimError
from charlim.project.blocks import KINDS
from charlim.project.editing.cells import cell_value, shown_text
from charlim.project.fields import Field, Record, fields_of
from charlim.project.records import Project, Symbol
from charlim.project.schema import choices

ABBREVIATIONS = re.compile(r"_|\bbg\b|^u \w|^k \w|^dof$|^fwhm$|^non ")


def _fields(record: type[Record]) -> Iterator[tuple[str, Field]]:
    for name, field in fields_of(record).items():
        yield f"{record.__name__}.{name}", field
        if nested := (field.item or field).record_class:
            yield from _fields(nested)


FIELDS = dict(pair for record in (Project, *KINDS.values()) for pair in _fields(record))


def test_every_field_has_a_label_and_a_short_description():
    assert [path for path, f in FIELDS.items() if not 0 < len(f.description) <= 75] == []
    assert [path for path, f in FIELDS.items() if ABBREVIATIONS.search(f.label)] == []


def test_every_choice_has_words_and_is_read_back_from_them():
    for path, field in FIELDS.items():
        assert set(field.choices) == set(choices(field.item or field)), path
        for key, (label, meaning) in field.choices.items():
            assert 0 < len(label) <= 22, path
            assert 0 < len(meaning) <= 48, path
            value = (key,) if field.item else key
            assert shown_text(field, value) == label
            assert cell_value(field, label.upper()) == cell_value(field, key) == value


@pytest.mark.parametrize("kind", KINDS.values())
def test_a_block_has_a_summary_and_no_two_options_with_one_label(kind):
    assert 0 < len(kind.summary) <= 45
    options = [part for f in fields_of(kind).values() for part in f.parts.values() or [f]]
    assert len({option.label for option in options}) == len(options)


def test_the_start_of_a_word_chooses_if_it_is_unique():
    field = fields_of(Symbol)["distribution"]
    typed = {"pois": "counts", "cou": "counts", "Short": "binomial_poisson", "stud": "t"}
    assert {text: cell_value(field, text) for text in typed} == typed
    with pytest.raises(CharlimError, match="could be beta or short-lived counts"):
        cell_value(field, "b")
    with pytest.raises(CharlimError, match="unknown choice"):
        cell_value(field, "oisson")
