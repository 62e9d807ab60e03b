"""Excel workbooks, as the text of each sheet."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from array_model.base.errors import InputError
from array_model.io.files import first_bytes, read_bytes
from array_model.io.tables.units import unit_of

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_BYTES, _MOST_UNPACKED, _MOST_CELLS = 16 * 2**20, 64 * 2**20, 2_000_000


def is_workbook(path: Path) -> bool:
    return first_bytes(path, 4) in (_ZIP, _OLD_EXCEL)


def sheet_texts(path: Path) -> dict[str, str]:
    """By the sheet's name: a line for each row, with semicolons between the cells."""
    data = read_bytes(path, _MOST_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: is an .xls workbook, or has a password; save it as a plain .xlsx or as .csv")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > _MOST_UNPACKED:
            raise InputError(f"{path}: unpacks to {unpacked / 2**20:.0f} MB; save the table alone, or as .csv")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no values.
            return _read(path, data)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"{path}: is not an .xlsx workbook, or is damaged; save it as .xlsx or as .csv") from error


def _read(path: Path, data: bytes) -> dict[str, str]:
    from openpyxl import load_workbook

    values, formulas = (load_workbook(io.BytesIO(data), data_only=is_values) for is_values in (True, False))
    texts = {}
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.max_row * sheet.max_column > _MOST_CELLS:
            raise InputError(f"{path}: sheet {sheet.title!r} reaches to {sheet.dimensions}; save the table alone")
        pairs = zip(sheet.iter_rows(), written.iter_rows(), strict=True)
        rows = [list(map(_text, cells, entries)) for cells, entries in pairs]
        # A cell that is merged down a column holds for each of its rows.
        for merged in sheet.merged_cells.ranges:
            for row in rows[merged.min_row : merged.max_row]:
                row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
        text = io.StringIO()
        csv.writer(text, delimiter=";", lineterminator="\n").writerows(rows)
        texts[sheet.title] = text.getvalue()
    return texts


def _text(cell: Any, entry: Any) -> str:
    """What the cell shows, with all its digits. A formula that was never calculated must not pass for a blank."""
    if cell.value is None:
        is_uncalculated = entry.data_type == "f" and cell.data_type != "str"
        return str(entry.value) if is_uncalculated else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return " ".join(str(cell.value).split())
    shown_beside = re.search(r'"([^"]+)"', cell.number_format or "")
    return f"{cell.value!r} {unit_of(shown_beside[1]) or ''}".strip() if shown_beside else repr(cell.value)
