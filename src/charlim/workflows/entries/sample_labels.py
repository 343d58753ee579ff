"""The carried columns of a batch that give each sample its ID and its details."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from charlim.formats.headers import Row
from charlim.formats.table_notices import column_place
from charlim.formats.tables import Table
from charlim.language.headings import squashed
from charlim.notices import of_tables
from charlim.notices.record import RowNotice
from charlim.project.records import Sample

_NUMBERED = "(id|no|nr|number|nummer|name|code|bezeichnung)"
# The plainest first: beside `sample id`, a column `sample` describes it.
_ID_HEADINGS = (f"(sample|proben?){_NUMBERED}", "id", "sample|probe", f"(lab|labor){_NUMBERED}")


class Labels(NamedTuple):
    sample: Sample
    id_column: int | None
    detail_columns: list[int | None]
    # The details that `--set` gave for all rows.
    given: Collection[str] = ()
    has_id_heading: bool = False  # or else the first carried column stands in for the IDs

    def dropped_details(self) -> Iterator[str]:
        for detail, index in zip(self.sample.details, self.detail_columns, strict=True):
            if index is None and detail.text and detail.name.lower() not in self.given:
                yield detail.name

    def notices(self, table: Table) -> Iterator[RowNotice]:
        if self.sample.inputs and self.id_column is not None:
            ids = table.rows.column(self.id_column)
            if blank := [row for row, cell in enumerate(ids) if not cell]:
                place = column_place(table.headings[self.id_column])
                yield RowNotice(of_tables.SAMPLE_WITHOUT_ID("the sample has no ID", place), blank)

    def id_of(self, row: Row) -> str:
        return _cell(row, self.id_column) or f"line {row.line}"

    def sample_of(self, row: Row) -> Sample:
        """A detail without a column is emptied: it was another sample's."""
        pairs = zip(self.sample.details, self.detail_columns, strict=True)
        details = tuple(
            one
            if index is None and one.name.lower() in self.given
            else one.but(text=_cell(row, index))
            for one, index in pairs
        )
        return self.sample.but(id=self.id_of(row), details=details)


def is_label(sample: Sample, heading: str) -> bool:
    """Whether the heading is that of the IDs, or of one of the sample's details."""
    name = squashed(heading)
    is_detail = any(name == squashed(detail.name) for detail in sample.details)
    return is_detail or any(re.fullmatch(form, name) for form in _ID_HEADINGS)


def _cell(row: Row, index: int | None) -> str:
    return "" if index is None or index >= len(row.cells) else row.cells[index]


def find_labels(
    sample: Sample, headings: list[str], taken: Collection[int], given: Collection[str] = ()
) -> Labels:
    carried = {i: squashed(one) for i, one in enumerate(headings) if one and i not in taken}
    named = [i for form in _ID_HEADINGS for i, one in carried.items() if re.fullmatch(form, one)]
    details = [
        next((index for index, one in carried.items() if one == squashed(detail.name)), None)
        for detail in sample.details
    ]
    return Labels(sample, next(iter([*named, *carried]), None), details, given, bool(named))
