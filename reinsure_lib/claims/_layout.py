"""Where the header is and which column holds the amounts, judged from the first rows."""

import re
from collections import Counter
from dataclasses import dataclass

from ..errors import InputError
from ._cells import LABEL, MISSING, Row, is_date, is_number, is_year
from ._options import Options, listing, plain, position, quoted, setting

_LOSS = r"loss(es)?|paid|incurred|payments?|payout|severity|costs?|reserves?|outstanding|ultimate|gross|net"
_AMOUNT = re.compile(
    rf"\b({_LOSS}|amounts?|amt|value|size|total|montant|co[uû]t|importe?|importo|valor|bedrag|belopp|beløb|kwota)\b"
    r"|betrag|höhe|aufwand"
)
_KEY = r"id|no|nr|nb|num|number|ref|reference|index|idx|row|code|zip|postcode"
_TIME = r"year|yr|month|quarter|day|date|année"
_NOT_MONEY = re.compile(
    rf"^(id|number|no|count|year|date)\b|(\b({_KEY}|{_TIME}|count|age|ratio|rate|type|policy)|nummer|datum|jahr)$"
)
_OTHER_MONEY = re.compile(r"\b(deductible|premium|limit|insured|exposure|excess|retention)\b")


@dataclass(frozen=True)
class Layout:
    header_line: int  # 0 if there is none
    names: list[str]
    column: int
    keys: list[int]  # dates, years and identifiers: what a claim has and a total lacks
    labels: list[int]  # the other columns of text that are nearly always filled
    short: bool  # most rows leave out their last cells


def _words(name: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", name))


def names_amount(name: str) -> bool:
    words = _words(name)
    other = _OTHER_MONEY.search(words) and not re.search(rf"\b({_LOSS})\b", words)
    return bool(_AMOUNT.search(words)) and not _NOT_MONEY.search(words) and not other


def is_comment(cells: list[str]) -> bool:
    """A row that starts with # or //, unless that is a claim's number or a spreadsheet's error."""
    if not cells or not cells[0].startswith(("#", "//")):
        return False
    is_claim = len(cells) > 1 and re.fullmatch(r"#[\w/-]*\d[\w/-]*", cells[0]) and not is_date(cells[0][1:])
    return not is_claim and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|#{3,}", cells[0])


def _is_data(cells: list[str]) -> bool:
    return not is_comment(cells) and any(is_number(cell) or is_date(cell) for cell in cells)


def find_layout(head: list[Row], options: Options) -> Layout:
    rows = [row for row in head if any(row[1]) and not row[1][0].lower().startswith("sep=")]
    if not rows:
        raise InputError("The file is empty. Give one with an amount for each claim.")
    if not any(_is_data(cells) for _, cells in rows):
        line, cells = rows[min(1, len(rows) - 1)]
        raise InputError(
            f"No amounts were found: line {line} has {quoted(' '.join(cells))}. Give a file with an amount "
            "for each claim, or, if this is one, set separator (--separator) or encoding (--encoding)."
        )
    given = options.header_line
    if given and given not in dict(rows):
        raise InputError(f"header_line is {given}, but no header is there; give its line, or 0 for none.")
    header_line = _find_header(rows, options) if given is None else int(given)
    below = [row for row in rows if row[0] > header_line and _is_data(row[1])]
    if not below:
        raise InputError(
            f"No amounts lie below the header on line {header_line}. Set header_line (--header-line)."
        )
    ordinary = [row for row in below if not LABEL.fullmatch(row[1][0])]
    below = ordinary or below  # in a short file, totals would outvote the claims
    names = [name.lstrip("# ") or name for name in dict(rows).get(header_line, [])]
    widths = Counter(len(cells) for _, cells in below)
    if names and set(widths) == {len(names) + 1} and _counts_up([cells[0] for _, cells in below]):
        names = ["", *names]  # R leaves its row numbers without a name
    names = names or [""] * max(width for width, n in widths.items() if n == max(widths.values()))
    columns = [[cells[i] for _, cells in below if i < len(cells) and cells[i]] for i in range(len(names))]
    columns = [[cell for cell in column if cell.lower() not in MISSING] for column in columns]
    kinds = [_kind(name, column) for name, column in zip(names, columns, strict=True)]
    if options.column is None:
        chosen = _choose(names, kinds, columns)
    else:
        chosen = position("column", options.column, names)
    stray = [n for n in re.findall(r"(?<!\S)\d+", names[chosen]) if not (is_year(n) or n == "1000")]
    known = any(names_amount(name) or _NOT_MONEY.search(_words(name)) for name in names)
    if stray and not known and given is None and options.column is None:
        raise InputError(
            f"Line {header_line} has {quoted(names[chosen])}, which is not an amount. Write a number there; "
            f"if this is the header, {setting('header_line', header_line)}."
        )
    for line, cells in rows:
        is_claim = chosen < len(cells) and is_number(cells[chosen]) and _is_data(cells[:1])
        if given is None and line < header_line and is_claim and not is_year(cells[chosen]):
            raise InputError(
                f"Line {line} looks like a claim, but lies above the header on line {header_line}. "
                f"Move it below, or, to leave it out, {setting('header_line', header_line)}."
            )
    usual = [i for i, column in enumerate(columns) if i != chosen and 2 * len(column) > len(below)]
    keys, labels = ([i for i in usual if kinds[i] == kind] for kind in ("key", "text"))
    return Layout(header_line, names, chosen, keys, labels, 2 * widths[len(names)] < len(below))


def _find_header(rows: list[Row], options: Options) -> int:
    data = [row for row in rows if _is_data(row[1])]
    width = Counter(sum(map(bool, cells)) for _, cells in reversed(data)).most_common(1)[0][0]
    first_line, first = next(row for row in data if 2 * sum(map(bool, row[1])) > width)

    def merit(row: Row) -> tuple[bool, ...]:
        cells = [cell for cell in row[1] if cell]
        asked = any(plain(cell.lstrip("# ")) == plain(options.column) for cell in cells if options.column)
        named = any(names_amount(cell) and len(cell.split()) <= 3 for cell in cells)
        return asked, len(cells) >= width, named, not any(re.search(r"\d|:$", cell) for cell in cells)

    texts = [
        (line, cells)
        for line, cells in rows[:100]
        if not _is_data(cells)
        and line < data[-1][0]
        and not any(cell.lower() in MISSING for cell in cells if cell)
        and (not is_comment(cells) or cells[0] == "#" or len(cells) == width > 1 or merit((line, cells))[0])
    ]
    above = [row for row in texts if row[0] < first_line]
    # Of two like rows, the later is the header below a title; but in a table it is a claim with no number.
    best = max(above if width > 1 else reversed(above), key=merit, default=None)
    if best and all(merit(best)[1:3]):
        return best[0]
    for row in texts:
        typed = [i for i, cell in enumerate(data[-1][1]) if is_number(cell) or is_date(cell)]
        named = any(i < len(row[1]) and names_amount(row[1][i]) for i in typed)
        if row[0] > first_line and named and merit(row)[1] and not (best and all(merit(best)[1::2])):
            return row[0]  # below notes such as "Policy, 12345"
    if best and merit(best)[1]:
        return best[0]
    if _is_header_of_years(first_line, first, [cells for _, cells in data[1:]], options):
        return first_line
    indexed = width == 2 and _counts_up([cells[0] for _, cells in data])
    return best[0] if best and (any(best[1][1:]) or indexed or merit(best)[0]) else 0


def _is_header_of_years(line: int, cells: list[str], below: list[list[str]], options: Options) -> bool:
    typed = [i for i, cell in enumerate(cells) if is_number(cell) or is_date(cell)]
    under = [[row[i] for row in below if i < len(row) and row[i]] for i in range(len(cells))]
    if not below or not all(is_year(cells[i]) and not all(map(is_year, under[i][:3])) for i in typed):
        return False
    named = any(cell and i not in typed and _is_data(under[i][:1]) for i, cell in enumerate(cells))
    if named or str(options.column) in cells or _counts_up([cells[i] for i in typed]):
        return True
    raise InputError(
        f"Line {line} has {quoted(cells[typed[0]])}, which may be a header or a claim. For a header, "
        f"{setting('header_line', line)}; for a claim, {setting('header_line', 0)}."
    )


def _counts_up(cells: list[str]) -> bool:
    whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    return len(whole) == len(cells) > 1 and whole == list(range(whole[0], whole[0] + len(whole)))


def _kind(name: str, cells: list[str]) -> str:
    numbers = [cell for cell in cells if is_number(cell)]
    if 2 * sum(map(is_date, cells)) > len(cells):
        return "key"
    if names_amount(name) and (numbers or not cells or _AMOUNT.fullmatch(_words(name))):
        return "amount"
    if 2 * len(numbers) < len(cells) or not numbers:
        is_code = 2 * sum(bool(re.fullmatch(r"\S*\d\S*", cell)) for cell in cells) > len(cells)
        return "key" if is_code else "text"
    coded = all(re.fullmatch(r"0\d+|(19|20)\d\d(0\d|1[0-2])[0-3]\d", cell) for cell in numbers)
    if _NOT_MONEY.search(_words(name)) or coded or _counts_up(numbers) or all(map(is_year, numbers)):
        return "key"
    return "other money" if _OTHER_MONEY.search(_words(name)) else "number"


def _choose(names: list[str], kinds: list[str], columns: list[list[str]]) -> int:
    numeric = [i for i, cells in enumerate(columns) if any(map(is_number, cells))]
    found = [i for i, kind in enumerate(kinds) if kind == "amount"]
    if len(found) != 1 or found[0] not in numeric:
        found = [i for i, kind in enumerate(kinds) if kind in ("amount", "number")]
    if not found and sum(map(bool, columns)) == 1 and not _NOT_MONEY.fullmatch(_words(" ".join(names))):
        found = numeric
    if len(found) == 1:
        return found[0]
    cause = (
        "Several columns may hold the amounts" if found else "No column looks like amounts. The columns are"
    )
    example = (found or numeric or [0])[-1]
    name = names[example] if names[example] and names.count(names[example]) == 1 else example + 1
    raise InputError(
        f"{cause}: {listing(names, found or list(range(len(names))))}. "
        f"Choose one by name or position: {setting('column', name)}, for instance."
    )
