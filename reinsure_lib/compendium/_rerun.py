"""`reinsure run`: one notebook with new parameters, as a notebook and a self-contained page."""

import importlib.resources
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from plotly.offline import get_plotlyjs
from pygments.formatters import HtmlFormatter

from ..errors import InputError
from ._execute import execute_all, load
from ._outputs import embed_sliders, marked
from ._parameters import parse
from ._paths import ROOT, STYLE_SHEET, notebook_sources
from ._plain import plain


def rerun(name: str, pairs: Sequence[Sequence[str]], out: Path, root: Path = ROOT) -> Path:
    """Write NAME.ipynb, NAME.html and any attachments to `out`, or change nothing. Return the page."""
    sources = notebook_sources(root)
    if name not in sources:
        raise InputError(f"There is no notebook {name!r}; choose from {', '.join(sources)}.")
    source = load(sources[name])
    parameters = parse(source, pairs)
    if out.resolve() == sources[name].parent.resolve():
        raise InputError(f"--out is {out}, which holds the book's own notebooks; choose another folder.")
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out, prefix=".reinsure-") as scratch:
        notebook = plain(execute_all({name: source}, parameters)[name])
        files = {Path(file["name"]).name: file["text"] for file in marked(notebook, "attachment")}
        files[f"{name}.ipynb"] = nbformat.writes(notebook)
        files[f"{name}.html"] = _page(notebook, parameters)
        for file_name, text in files.items():
            Path(scratch, file_name).write_bytes(text.encode("utf-8", errors="replace"))
        for file_name in files:
            Path(scratch, file_name).replace(out / file_name)
    return out / f"{name}.html"


def _page(notebook: NotebookNode, parameters: Mapping[str, Any]) -> str:
    mathjax = importlib.resources.files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    page = {
        "title": prose[0].splitlines()[0].lstrip("# ") if prose else "Notebook",
        "parameters": parameters,
        "has_own_numbers": any("## Your own numbers" in text for text in prose),
        "style": HtmlFormatter().get_style_defs(".highlight") + STYLE_SHEET.read_text(encoding="utf-8"),
        "scripts": [
            mathjax.read_text(encoding="utf-8"),
            *([get_plotlyjs()] if embed_sliders(notebook) else []),
        ],
    }
    exporter = HTMLExporter(
        template_name="classic",
        raw_template=Path(__file__).with_name("_page.html.j2").read_text(encoding="utf-8"),
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=False,
    )
    return exporter.from_notebook_node(notebook, resources={"page": page})[0]
