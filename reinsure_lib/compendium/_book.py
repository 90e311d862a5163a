"""`reinsure book`: run every notebook afresh, build the pages from those runs, then swap the book in."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from ..errors import BuildError, InputError
from ._execute import execute_all, load
from ._paths import ROOT, commit, notebook_sources


def build(out: Path, root: Path = ROOT) -> Path:
    """Build `out`/html and return its front page. A failure leaves the earlier book whole."""
    book = out / "html"
    if book.exists() and any(book.iterdir()) and not (book / "ledger.json").is_file():
        raise InputError(f"{book} holds files that are not this book; move them, or give another --out.")
    out.mkdir(parents=True, exist_ok=True)
    # The pages are moved into place by renaming, so they are built on the same file system.
    with (
        tempfile.TemporaryDirectory(prefix="reinsure-") as staging,
        tempfile.TemporaryDirectory(dir=out, prefix=".reinsure-") as scratch,
    ):
        _stage(root, Path(staging))
        print("Building the pages", file=sys.stderr)
        _build_pages(Path(staging), Path(scratch).resolve())
        if book.exists():
            book.rename(Path(scratch, "earlier"))
        Path(scratch, "_build", "html").rename(book)
    return book / "index.html"


def _stage(root: Path, staging: Path) -> None:
    for folder in ("book", "data"):
        shutil.copytree(root / folder, staging / folder)
    for file_name in ("_config.yml", "_toc.yml"):
        shutil.copyfile(root / file_name, staging / file_name)
    (staging / "COMMIT").write_text(commit(root), encoding="utf-8")
    (staging / "notebooks").mkdir()
    sources = {name: load(path) for name, path in notebook_sources(root).items()}
    for name, notebook in execute_all(sources).items():
        nbformat.write(notebook, staging / "notebooks" / f"{name}.ipynb")


def _build_pages(staging: Path, scratch: Path) -> None:
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", str(staging)]
    options = ["--path-output", str(scratch), "--warningiserror", "--keep-going", "--quiet"]
    run = subprocess.run([*command, *options], capture_output=True, text=True, errors="replace")
    if run.returncode:
        report = run.stderr.split("Traceback (most recent call last)")[0].strip() or run.stderr
        raise BuildError(f"The pages did not build, and warnings count as errors:\n{report}")
