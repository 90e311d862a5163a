"""The rows of an .xlsx workbook."""

import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from ..errors import InputError
from ._cells import CURRENCY, Row, Stored, is_number
from ._file import MAX_ROWS, SAVE_AS, TOO_MANY_ROWS
from ._options import Options, listing, plain, position, setting

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 30_000_000  # empty ones too: one cell far to the right stands for thousands


def read_sheet(data: bytes, options: Options) -> tuple[str, list[Row]]:
    """The name and the rows of the sheet that holds the claims."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"The workbook unpacks to {unpacked:,} bytes; the limit is {MAX_UNPACKED_BYTES:,}. "
                "Save the sheet of claims as CSV."
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = _choose(book.worksheets, options)
            return sheet.title, _with_formulas(data, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"The file is a zip archive, but not a sound .xlsx workbook. {SAVE_AS}") from error


def _choose(sheets: list[Any], options: Options) -> Any:
    names = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        return sheets[position("sheet", options.sheet, names)]
    heads = [[_text(cell) for _, row in itertools.islice(_cells(s), 200) for cell in row] for s in sheets]
    found = [i for i, head in enumerate(heads) if any(map(is_number, head))] or [0]
    if isinstance(options.column, str) and not options.column.isdecimal():
        found = [i for i in found if plain(options.column) in map(plain, heads[i])] or found
    if len(found) > 1:
        raise InputError(
            f"Several sheets hold numbers: {listing(names, found)}. "
            f"Choose one: {setting('sheet', names[found[0]])}, for instance."
        )
    return sheets[found[0]]


def _cells(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs state a size that leaves rows out
    count = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        if (count := count + len(row)) > MAX_CELLS:
            raise InputError(f"The sheet spans over {MAX_CELLS:,} cells, the limit. Keep fewer columns.")
        if line > MAX_ROWS + 1:
            raise InputError(TOO_MANY_ROWS)
        yield line, row


def _with_formulas(data: bytes, sheet: Any) -> list[Row]:
    """A formula that was never calculated would pass for a blank, so give its text instead."""
    rows: list[Row] = []
    unsure: set[tuple[int, int]] = set()
    for line, row in _cells(sheet):
        rows.append((line, [_text(cell) for cell in row]))
        empty = (cell for cell in row if cell.value is None and cell.data_type == "n")
        unsure.update((line, cell.column) for cell in empty if hasattr(cell, "column"))
    if unsure:
        written = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)[sheet.title]
        for line, row in _cells(written):
            for cell in row:
                if cell.data_type == "f" and (line, cell.column) in unsure:
                    rows[line - 1][1][cell.column - 1] = cell.value if isinstance(cell.value, str) else "=..."
    return rows


def _text(cell: Any) -> str:
    if type(cell.value) in (int, float):
        return Stored(f"{cell.value!r} {_unit(cell.number_format)}".strip())
    return "" if cell.value is None else str(cell.value).strip()


@functools.cache
def _unit(number_format: str) -> str:
    shown = re.sub(r"\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]", r" \1 ", number_format)
    found = re.search(rf"%|(?<![A-Za-z])(?:{CURRENCY.pattern})(?![A-Za-z])", shown)
    return found[0] if found else ""
