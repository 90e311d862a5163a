import json

import pytest

from reinsure_lib import InputError
from reinsure_lib.compendium._book import build
from reinsure_lib.errors import BuildError


def contents(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def test_a_failure_of_any_kind_leaves_the_earlier_book_whole(toy, tmp_path):
    out = tmp_path / "out"
    assert build(out, toy).is_file()
    (row,) = json.loads((out / "html" / "ledger.json").read_text())
    assert (row["item"], row["url"]) == ("Lemma 1", "notebooks/toy.html#item-lemma-1")
    assert "18.00" in (out / "html" / "notebooks" / "toy.html").read_text()
    earlier = contents(out)

    source = toy / "notebooks" / "toy.py"
    sound = source.read_text()
    for broken, message in [
        (sound + "\n# %%\n1 / 0\n", r"Notebook toy failed in cell 4 \(In \[3\]\): ZeroDivisionError"),
        (sound.replace("rate > 0", "rate < 0"), "UnsupportedVerdict: Lemma 1 is called confirmed"),
        (sound.replace('record("Lemma 1"', 'record("Lemma 2"'), "Lemma 1 has no verdict"),
        (sound.replace("`price`", "`cost`"), "No key 'cost'"),
    ]:
        source.write_text(broken)
        with pytest.raises(BuildError, match=message):
            build(out, toy)
        assert contents(out) == earlier


def test_a_folder_that_is_not_the_book_is_not_replaced(toy, tmp_path):
    (tmp_path / "html").mkdir()
    (tmp_path / "html" / "thesis.html").write_text("mine")
    with pytest.raises(InputError, match="not this book"):
        build(tmp_path, toy)
    assert (tmp_path / "html" / "thesis.html").read_text() == "mine"
