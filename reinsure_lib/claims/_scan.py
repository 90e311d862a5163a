"""Account for every row: it is a claim, or it is skipped for a stated reason, or the file is refused."""

import functools
import math
import re
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._arguments import Array
from ..errors import InputError
from ._cells import (
    CURRENCY,
    LABEL,
    MISSING,
    NOTE,
    ZEROS,
    Row,
    currency_code,
    is_date,
    is_number,
    is_year,
    readings,
    settle,
)
from ._layout import Layout, is_comment
from ._options import Options, plain, quoted, setting
from ._totals import Signs, find_totals, signs

_UNIT = re.compile(rf"[(\[]?(in )?({CURRENCY.pattern})[)\]]?")
CURRENCY_COLUMN = re.compile(r"(currency|ccy|curr?|währung|devise|moneda|valuta)([ _]?code)?")


class Skipped(NamedTuple):
    """A row that gave no claim."""

    line: int
    """Its line in the file, or its row in the sheet, counted from 1."""
    reason: str
    """Why it was left out."""
    text: str
    """Its cells, joined by commas."""


def _joined(cells: list[str]) -> str:
    return ", ".join(filter(None, cells))


def scan(
    rows: Iterable[Row], layout: Layout, separator: str | None, options: Options
) -> tuple[Array, list[Skipped]]:
    width, column = len(layout.names), layout.column
    units = [i for i, name in enumerate(layout.names) if CURRENCY_COLUMN.fullmatch(plain(name))]
    by_point, by_comma, lines = array("d"), array("d"), array("q")
    written: list[str] = []
    skipped: list[Skipped] = []
    suspects, currencies = {}, dict[str, int]()
    footnote, last, apart, end = None, None, False, 0

    @functools.lru_cache(10_000)
    def shape_signs(shape: str, apart: bool) -> Signs:
        return signs(shape.split("\0"), layout, apart)

    for line, cells in rows:
        if not any(cells):
            skipped.append(Skipped(line, "empty row", ""))
            apart = True
            if last:
                suspects[len(lines) - 1] = (*last[:2], _joined(last[2]))
            continue
        end = line
        if line <= layout.header_line or is_comment(cells):
            if line != layout.header_line:
                skipped.append(Skipped(line, "comment" if is_comment(cells) else "title", _joined(cells)))
            continue
        excess = len(cells) - width
        cells = cells + [""] * -excess
        cell = cells[column]
        point, comma, currency = readings(cell)
        numeric = not (math.isnan(point) and math.isnan(comma))
        repeated = not (numeric and cell != layout.names[column]) and _is_header(cells, layout)
        if separator and (excess or layout.short) and not repeated and (numeric or not NOTE.match(cells[0])):
            _check_width(line, cells, excess, layout, separator)
        if repeated or not numeric:
            reason = "repeated header" if repeated else _why_no_amount(cells, layout, bool(lines), apart)
            if reason is None:
                raise _text_refusal(line, cell, bool(lines))
            if reason == "footnote":
                footnote = footnote or _text_refusal(line, cell, True)
            skipped.append(Skipped(line, reason, _joined(cells)))
            continue
        if footnote:
            raise footnote
        for sign in (currency, *(cells[i] for i in units if cells[i].lower() not in MISSING)):
            currencies.setdefault(sign and currency_code(sign), line)
        marks = shape_signs("\0".join(cells).translate(ZEROS), apart)
        last, apart = (line, marks, cells), False
        if marks.label or marks.gaps or not lines:
            suspects[len(lines)] = (line, marks, _joined(cells))
        by_point.append(point)
        by_comma.append(comma)
        lines.append(line)
        written.append(cell)
    if last:
        suspects[len(lines) - 1] = (*last[:2], _joined(last[2]))
    _check_currencies(currencies)
    values = settle(np.array(by_point), np.array(by_comma), written, lines, options.decimal)
    totals = find_totals(values, suspects, options.totals)
    skipped += [Skipped(lines[i], reason, suspects[i][2]) for i, reason in totals.items()]
    keep = np.ones(len(values), bool)
    keep[list(totals)] = False
    negative = np.flatnonzero(keep & (values < 0))
    if negative.size and not options.skip_negative:
        raise InputError(
            f"Line {lines[negative[0]]} has the negative amount {quoted(written[negative[0]])} "
            f"({negative.size:,} in all). To leave out such rows, {setting('skip_negative', True)}."
        )
    skipped += [Skipped(lines[i], "negative amount", str(written[i])) for i in negative]
    keep[negative] = False
    return values[keep] + 0.0, sorted(row for row in skipped if row.line <= end)


def _is_header(cells: list[str], layout: Layout) -> bool:
    return any(layout.names) and plain(_joined(cells)) == plain(_joined(layout.names))


def _why_no_amount(cells: list[str], layout: Layout, started: bool, apart: bool) -> str | None:
    cell = cells[layout.column]
    if cell.lower() in MISSING:
        return "no amount"
    if re.fullmatch(r"=(SUM\(|SUBTOTAL\()[^()]*:[^()]*\)", cell) and not signs(cells, layout, apart).keyed:
        return "total"
    if re.fullmatch(r"[-=_+|` ]{3,}", "".join(cells)):
        return "rule"
    if not started and not any(map(is_number, cells)):
        # With no header, words above the first claim are a title, unless they may be a claim themselves.
        is_title = not layout.header_line and not any(map(is_date, cells))
        return "title" if is_title or _UNIT.fullmatch(cell) else None
    is_prose = (
        apart and not any(is_number(c) or is_date(c) for c in cells) and len(_joined(cells).split()) > 2
    )
    return "footnote" if is_prose or NOTE.match(_joined(cells)) else None


def _text_refusal(line: int, cell: str, started: bool) -> InputError:
    remedy = "Write a number there, or leave the cell empty to have the row skipped"
    if cell.startswith("="):
        remedy = "A formula has no value until a spreadsheet program calculates it: open the file and save it"
    elif not cell.isascii() and is_number(cell.encode("ascii", "ignore").decode().strip()):
        remedy += "; if the file shows other characters, set encoding (--encoding)"
    elif not started:
        remedy += f"; if this is the header, {setting('header_line', line)}"
    return InputError(f"Line {line} has {quoted(cell)}, which is not an amount. {remedy}.")


def _check_width(line: int, cells: list[str], excess: int, layout: Layout, separator: str) -> None:
    """Refuse a row whose extra or missing cells may have moved or split its amount."""
    if not excess:
        # Where most rows leave their last cell out, a split amount can fill it.
        unsafe = bool(re.fullmatch(r"\d{1,3},\d{3}(\.\d+)?", separator.join(cells[layout.column :][:2])))
    elif excess > 0:
        unsafe = any(re.match(r"\W*\d", c) for c in cells[layout.column + 1 : layout.column + 1 + excess])
        unsafe = unsafe and any(map(is_number, cells[layout.column :]))
    else:
        amounts = [i for i, cell in enumerate(cells) if is_number(cell) and i not in layout.keys]
        parts = re.split(r"[;|,\s]+", cells[0]) if excess + len(layout.names) == 1 else []
        has_amount = any(is_number(part) and not is_year(part) for part in parts)
        if has_amount and (len(parts) < 3 or parts[0][-1:].isdigit()):
            amounts = [0]  # a bare amount, or a row with another separator
        # White space cannot mark an empty cell, so a short row may lack any of them.
        unsafe = bool(amounts) and (separator.startswith("space") or max(amounts) < layout.column)
        unsafe = unsafe and not any(map(LABEL.search, cells))
    if unsafe:
        found, usual = len(layout.names) + excess, len(layout.names) - (not excess)
        raise InputError(
            f"Line {line}, {quoted(_joined(cells))}, has {found} cells where the table has {usual}, "
            "so its amount is unclear. Give it a cell for each column, and quote any that contains "
            "the separator. If the file is wrongly split, set separator (--separator)."
        )


def _check_currencies(first_lines: dict[str, int]) -> None:
    found = {code: line for code, line in first_lines.items() if code}
    for sign, ending in (("KR", "K"), ("¥", "Y"), ("FR", "F")):
        if any(code != sign and code.endswith(ending) for code in found):
            found.pop(sign, None)
    if len(found) > 1:
        where = " and ".join(f"{quoted(code)} on line {line}" for code, line in list(found.items())[:2])
        raise InputError(f"The amounts mix currencies: {where}. Convert them to one currency.")
