"""The Sphinx extension behind both `reinsure book` and a plain `jupyter-book build .`.

It fills each `<!-- generated: NAME -->` line of a page, dresses the notebooks for the web, and writes
`ledger.json` and the notebooks for download.
"""

import html
import json
import platform
import re
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat import NotebookNode
from plotly.offline import get_plotlyjs
from sphinx.application import Sphinx
from sphinx.util import logging

from . import _scorecard
from ._outputs import embed_sliders, outputs
from ._parameters import declared
from ._paths import STYLE_SHEET, commit
from ._plain import plain

_PLACEHOLDER = re.compile(r"^<!-- generated: (.+) -->$", re.MULTILINE)


@cache
def _notebooks(root: Path) -> dict[str, NotebookNode]:
    """The executed notebooks, in the order of the table of contents."""
    contents = yaml.safe_dump(yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8")))
    paths = sorted((root / "notebooks").glob("*.ipynb"), key=lambda p: contents.find(f"notebooks/{p.stem}\n"))
    return {path.stem: nbformat.read(path, 4) for path in paths}


def _chapters(root: Path) -> dict[str, Any]:
    papers = _scorecard.papers(root)
    return {name: papers[name] for name in _notebooks(root) if name in papers}


def _parameter_tables(root: Path) -> str:
    sections = []
    for name, notebook in _notebooks(root).items():
        lines = [[f"`{key}`", f"`{p.default!r}`", p.meaning] for key, p in declared(notebook).items()]
        sections.append(f"## `{name}`\n\n{_scorecard.table(['Parameter', 'Default', 'Meaning'], lines)}")
    return "\n\n".join(sections)


def _build_record(root: Path) -> str:
    required = [
        re.split(r"[^\w-]", line)[0] for line in metadata.requires("reinsure-lib") or [] if ";" not in line
    ]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ["reinsure-lib", *required])
    python = platform.python_version()
    return f"Built from commit `{commit(root)}` with Python {python}.\n\nPackages: {versions}."


def _picture(root: Path, chapter: str, label: str) -> str:
    """A chapter's figure, found by its label, for another page to show."""
    (figure,) = (
        o for o in outputs(_notebooks(root)[chapter]) if o.get("data", {}).get("text/plain") == label
    )
    source = "data:image/png;base64," + figure.data["image/png"].strip()
    alt = html.escape(figure.metadata["image/png"]["alt"])
    return f'<div class="cell_output"><img src="{source}" alt="{alt}"></div>'


def _generate(root: Path, part: str) -> str:
    if part.startswith("figure "):
        return _picture(root, *part.split(maxsplit=2)[1:])
    if part in ("counts", "scorecard", "corrections"):
        return getattr(_scorecard, part)(_scorecard.collect(_notebooks(root)), _chapters(root))
    return {"parameters": _parameter_tables, "build": _build_record}[part](root)


def _dress(source: str) -> str:
    notebook = nbformat.reads(source, 4)
    embed_sliders(notebook)
    for cell in notebook.cells:
        options: dict[str, Any] = {}
        if "solution" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("hide-cell")
            options |= {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide the solution"}
        pictures = [
            o.metadata["image/png"] for o in cell.get("outputs", []) if "image/png" in o.get("metadata", {})
        ]
        if pictures:
            options["image"] = {"alt": " ".join(picture.get("alt", "") for picture in pictures)}
        if options:
            cell.metadata["mystnb"] = options
    return nbformat.writes(notebook)


def _on_read(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname.startswith("notebooks/"):
        source[0] = _dress(source[0])
    else:
        source[0] = _PLACEHOLDER.sub(lambda match: _generate(Path(app.srcdir), match[1]), source[0])


def _on_docstring(app: Sphinx, kind: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    lines[:] = [re.sub(r"\$([^$]+)\$", r":math:`\1`", line) for line in lines]


def _on_page(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    # Jupyter Book adds Thebe's launcher twice, which is a script error, and the book has no use for it.
    scripts = context["script_files"]
    scripts[:] = [js for js in scripts if "thebe" not in f"{js.filename} {js.attributes}"]
    if "Plotly.newPlot" in context.get("body", ""):
        app.add_js_file("plotly.min.js")


def _on_finish(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    root, out = Path(app.srcdir), Path(app.outdir)
    rows = _scorecard.collect(_notebooks(root))
    for name, chapter in _chapters(root).items():
        for gap in _scorecard.gaps(rows, name, chapter["inventory"]):
            logging.getLogger(__name__).warning("The ledger of %s is incomplete: %s", name, gap)
    published = [{key: row[key] for key in ("chapter", "item", "verdict", "evidence", "url")} for row in rows]
    (out / "ledger.json").write_text(json.dumps(published, indent=1) + "\n", encoding="utf-8")
    (out / "_static" / "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")
    for name, notebook in _notebooks(root).items():
        nbformat.write(plain(notebook), out / "_sources" / "notebooks" / f"{name}.ipynb")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", lambda _, config: config.html_static_path.append(str(STYLE_SHEET.parent)))
    app.add_css_file(STYLE_SHEET.name, priority=900)
    # The prose pages quote the notebooks, so an incremental build has to read them again.
    app.connect(
        "env-get-outdated", lambda _, env, *changes: [d for d in env.found_docs if d.startswith("book/")]
    )
    app.connect("source-read", _on_read)
    app.connect("autodoc-process-docstring", _on_docstring)
    app.connect("html-page-context", _on_page)
    app.connect("build-finished", _on_finish)
    return {"parallel_read_safe": True}
