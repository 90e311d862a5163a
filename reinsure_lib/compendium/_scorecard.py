"""The ledger of the whole book, and the Markdown of the pages that are generated from it."""

import html
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from ._outputs import marked
from .ledger import _RULES, _as_list

Row = dict[str, Any]


def papers(root: Path) -> dict[str, dict[str, Any]]:
    """Each chapter's `paper` and `inventory`, from its data file."""
    files = sorted((root / "data").glob("*.toml"))
    return {path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in files}


def parent_item(item: str) -> str:
    """The inventory item to which a row such as "Theorem 3.1(d)" belongs."""
    return item.split("(")[0].strip()


def collect(notebooks: Mapping[str, NotebookNode]) -> list[Row]:
    return [
        {"chapter": name, **row, "url": f"notebooks/{name}.html#{row['anchor']}"}
        for name, notebook in notebooks.items()
        for row in marked(notebook, "ledger")
    ]


def gaps(rows: list[Row], chapter: str, inventory: list[str]) -> list[str]:
    """What keeps a chapter's ledger from being complete."""
    own = [row for row in rows if row["chapter"] == chapter]
    recorded = {parent_item(row["item"]) for row in own}
    missing = [f"{item} has no verdict" for item in inventory if item not in recorded]
    return missing + [
        f"{url} is recorded twice" for url, n in Counter(r["url"] for r in own).items() if n > 1
    ]


def _link(row: Row) -> str:
    return f'<a href="../{row["url"]}">{html.escape(row["item"])}</a>'


def _page_order(rows: list[Row], chapter: str, inventory: list[str]) -> list[Row]:
    """The inventory's order, then the further claims that the chapter checked."""
    rank = {item: position for position, item in enumerate(inventory)}
    own = [row for row in rows if row["chapter"] == chapter]
    return sorted(own, key=lambda row: (rank.get(parent_item(row["item"]), len(rank)), row["item"]))


def table(header: list[str], lines: list[list[Any]]) -> str:
    cells = [header, [":--"] * len(header), *lines]
    one_line = [[re.sub(r"\s+", " ", str(cell)).replace("|", r"\|") for cell in line] for line in cells]
    return "\n".join(f"| {' | '.join(line)} |" for line in one_line)


def counts(rows: list[Row], chapters: Mapping[str, Any]) -> str:
    lines = []
    for name, chapter in chapters.items():
        tally = Counter(row["verdict"] for row in rows if row["chapter"] == name)
        title = f"[{chapter['paper']}](../notebooks/{name}.ipynb)"
        lines.append([title, len(chapter["inventory"]), tally.total(), *(tally[v] for v in _RULES)])
    totals = [f"**{sum(column)}**" for column in list(zip(*lines, strict=True))[1:]]
    return table(["Paper", "Items", "Rows", *map(str.capitalize, _RULES)], [*lines, ["**All**", *totals]])


def scorecard(rows: list[Row], chapters: Mapping[str, Any]) -> str:
    sections = []
    for name, chapter in chapters.items():
        lines = [
            [_link(r), r["verdict"], r["evidence"]] for r in _page_order(rows, name, chapter["inventory"])
        ]
        sections.append(f"## {chapter['paper']}\n\n{table(['Item', 'Verdict', 'Evidence'], lines)}")
    return "\n\n".join(sections)


def corrections(rows: list[Row], chapters: Mapping[str, Any]) -> str:
    sections = []
    for name, chapter in chapters.items():
        sections.append(f"## {chapter['paper']}")
        for row in _page_order(rows, name, chapter["inventory"]):
            if row["correction"]:
                points = _as_list(row["correction"])
                sections.append(f"**{_link(row)}** ({row['verdict']})\n\n{points}")
    return "\n\n".join(sections)
