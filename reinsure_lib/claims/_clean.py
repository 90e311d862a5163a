"""A long file with nothing to skip or to doubt is read by pandas in one pass."""

import io
import warnings

import numpy as np

from .._arguments import Array
from ._cells import LABEL, NOTE, ZEROS, Row, readings
from ._layout import Layout
from ._options import Options, plain
from ._scan import CURRENCY_COLUMN
from ._text import DELIMITERS
from ._totals import adds_up


def read_clean(
    data: bytes, head: list[Row], layout: Layout, separator: str, options: Options
) -> Array | None:
    """The amounts at the speed of pandas, or None if any row needs a closer look from `scan`."""
    import pandas as pd

    body = [(line, cells) for line, cells in head if line > layout.header_line]
    if separator.startswith("space") or any(len(cells) != len(layout.names) for _, cells in body):
        return None
    parsed = np.array([readings(cells[layout.column])[:2] for _, cells in body])
    shown = "." if np.isnan(parsed[:, 1]).any() else "," if np.isnan(parsed[:, 0]).any() else None
    mark = options.decimal or shown
    start = 0
    for _ in range(body[0][0] - 1):
        start = data.index(b"\n", start) + 1
    stream = io.BytesIO(data)
    stream.seek(start)
    try:
        with warnings.catch_warnings(action="ignore"):  # a column of mixed types is declined below
            table = pd.read_csv(
                stream,
                sep=DELIMITERS[separator],
                decimal=mark or ".",
                header=None,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except ValueError:
        return None
    if b'"' in data and len(table) != data.count(b"\n", start) + (not data.endswith(b"\n")):
        return None
    amounts = table.pop(layout.column)
    if amounts.dtype.kind not in ("if" if mark else "i"):
        return None
    for i, cells in table.items():
        if cells.dtype.kind not in "ifb" and not _are_ordinary(np.asarray(cells.array), i, layout):
            return None
    values = amounts.to_numpy(float) + 0.0
    total = values.sum()
    if not (values.min() >= 0 and total < np.inf) or any(
        adds_up(v, total - v, len(values)) for v in values[[0, -1]]
    ):
        return None
    return values


def _are_ordinary(cells: np.ndarray, i: int, layout: Layout) -> bool:
    """Whether a column of text shows no total, comment, gap or change of currency."""
    if len(set(cells[:1000])) < 1000:
        cells = np.array(list(set(cells)), dtype=object)
    if CURRENCY_COLUMN.fullmatch(plain(layout.names[i])):
        return len(cells) == 1
    shapes = {shape.strip() for shape in set("\n".join(map(str, cells)).translate(ZEROS).split("\n"))}
    return not any(
        (i in layout.keys and "0" not in shape)
        or (i in layout.labels and not shape)
        or (i == 0 and (shape.startswith(("#", "//")) or NOTE.match(shape)))
        or LABEL.search(shape)
        for shape in shapes
    )
