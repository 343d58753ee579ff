"""The cells of an .xlsx workbook, as the texts that the table reader takes."""

import io
import warnings
import zipfile
from datetime import datetime
from typing import Any

import openpyxl

from charlim import bounds
from charlim.errors import CharlimError
from charlim.project.assignments import percent_text
from charlim.project.cells import cell_text


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and "%" in (cell.number_format or ""):
        return percent_text(value)
    return cell_text(value) if isinstance(value, float | datetime | None) else str(value).strip()


def read_sheets(data: bytes, name: str = "") -> list[list[tuple[int, list[str]]]]:
    """Each visible sheet's numbered rows. A formula gives the value that was saved with it."""
    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        bounds.refuse_above(5 * bounds.TABLE_BYTES, unpacked, "bytes in the workbook")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = [sheet for sheet in sheets if name in ("", sheet.title)]
            for sheet in sheets:
                sheet.reset_dimensions()  # writers often state them wrongly
            return [
                [(line, list(map(_text, row))) for line, row in enumerate(sheet.iter_rows(), 1)]
                for sheet in sheets
            ]
    except CharlimError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise CharlimError(f"not a readable .xlsx workbook ({type(error).__name__})") from None
