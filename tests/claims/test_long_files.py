"""Long files take a quicker route, which must agree with the careful one."""

import numpy as np
import pytest

from reinsure_lib import InputError
from reinsure_lib.claims import _file, _read

AMOUNTS = np.round(np.random.default_rng(1).pareto(2, 1500) * 1000, 2)
ROWS = [f"2021-01-14,fire,{amount},EUR" for amount in AMOUNTS]


def outcome(read, text):
    try:
        claims = read(text)
    except InputError as error:
        return str(error)
    return claims.amounts.tolist(), claims.skipped


@pytest.mark.parametrize("european", [False, True])
def test_a_clean_file_takes_the_quick_route(read, monkeypatch, european):
    scan, seen = _read.scan, []
    monkeypatch.setattr(_read, "scan", lambda rows, *rest: scan(seen.extend(rows) or seen, *rest))
    text = "\n".join(["Title", "date,cause,paid,currency", *ROWS])
    claims = read(text.replace(",", ";").replace(".", ",") if european else text)
    assert claims.amounts.tolist() == AMOUNTS.tolist()
    assert (len(seen), claims.skipped) == (2, ((1, "title", "Title"),))


@pytest.mark.parametrize("at", [1200, 1500])
@pytest.mark.parametrize(
    "row",
    [
        *[
            f"2021-01-14,fire,{cell},EUR"
            for cell in ("", "NA", "nan", "inf", "-5", "True", "x", "1,250.5", '"2,5"')
        ],
        *["", ",,,", "# note,a,5,EUR", "#2021-01-14,a,5,EUR", "date,cause,paid,currency", "2021-01-14,5"],
        *[
            "Total,,5,EUR",
            "Total 2021,a,5,EUR",
            "2021-01-14,fire,5,USD",
            '2021-01-14,"a,5,EUR\n2021-01-15,b",6,EUR',
        ],
        *[
            f"{start},{AMOUNTS[:n].sum():.2f},EUR"
            for start in (",", "2021-01-14,Total")
            for n in (1200, 1500)
        ],
    ],
)
def test_both_routes_agree_on_a_late_oddity(read, monkeypatch, row, at):
    text = "\n".join(["date,cause,paid,currency", *ROWS[:at], row, *ROWS[at:]]) + "\n"
    quick = outcome(read, text)
    monkeypatch.setattr(_read, "read_clean", lambda *arguments: None)
    assert quick == outcome(read, text)


def test_a_late_mark_is_not_guessed(read):
    text = "paid\n" + "17\n5\n" * 1000 + "1.250\n"
    with pytest.raises(InputError, match="line 2002"):
        read(text)
    assert read(text + "3,5\n").amounts[-2:].tolist() == [1250, 3.5]


@pytest.mark.parametrize("end", [b"\n", b"\r"])
def test_too_many_rows_are_refused_before_parsing(read, monkeypatch, end):
    monkeypatch.delattr(_read, "as_utf8")
    with pytest.raises(InputError, match="more than 10,000,000 rows"):
        read(b"x" + end + (b"1" + end) * 10_000_001)


def test_too_many_bytes_are_refused(read, monkeypatch):
    monkeypatch.setattr(_file, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read("amount\n1250.5\n")
