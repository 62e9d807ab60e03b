"""Excel workbooks, as the text of each sheet."""

import csv
import io
import re
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from array_model.base.errors import InputError
from array_model.io.files import first_bytes, read_bytes
from array_model.io.tables.units import unit_of

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A sheet's XML is this many times as long as the same table in text.
_MARKUP = 8


def is_workbook(path: Path) -> bool:
    return first_bytes(path, 4) in (_ZIP, _OLD_EXCEL)


def sheet_texts(path: Path, max_bytes: int) -> dict[str, str]:
    """By the sheet's name: a line for each row, with semicolons between the cells."""
    data = read_bytes(path, max_bytes)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: is an .xls workbook, or has a password; save it as a plain .xlsx or as .csv")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > _MARKUP * max_bytes:
            raise InputError(f"{path}: unpacks to {unpacked / 2**20:.0f} MB; save the table alone in a workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which hold no values.
            return _read(path, data, max_bytes)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"{path}: is not an .xlsx workbook, or is damaged; save it as .xlsx or as .csv") from error


def _read(path: Path, data: bytes, max_bytes: int) -> dict[str, str]:
    from openpyxl import load_workbook

    texts = {}
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
            # Some programs state a sheet's size wrongly, and rows beyond it would be lost.
            sheet.reset_dimensions()
            written.reset_dimensions()
            text = io.StringIO()
            writer = csv.writer(text, delimiter=";", lineterminator="\n")
            for cells, entries in zip(sheet.iter_rows(), written.iter_rows(), strict=True):
                writer.writerow(map(_text, cells, entries))
                if text.tell() > max_bytes:
                    raise InputError(f"{path}: sheet {sheet.title!r} is beyond the limit of {max_bytes >> 20} MB")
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
