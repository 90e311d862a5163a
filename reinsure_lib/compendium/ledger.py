"""The ledger: one verdict for each claim of a paper, recorded by the cell that checks it."""

import re
import tomllib
from typing import Any

import numpy as np
from IPython.display import display

from ._paths import ROOT

__all__ = ["UnsupportedVerdict", "close", "printed", "record", "rounds_to"]

# For each verdict: what the check of the paper's claim must give, and whether ours must be checked.
_RULES = {
    "confirmed": (True, False),
    "corrected": (False, True),
    "refuted": (False, True),
    "not reproduced": (False, True),
    "illustrated": (None, True),
}


class UnsupportedVerdict(AssertionError):
    """The computed evidence does not support the verdict that the text states."""


def printed(chapter: str) -> dict[str, Any]:
    """The numbers that a chapter's paper prints, from `data/CHAPTER.toml`."""
    return tomllib.loads((ROOT / "data" / f"{chapter}.toml").read_text(encoding="utf-8"))


def close(value: Any, reference: Any, rel: float = 1e-9, abs: float = 0.0) -> bool:
    """Whether every value matches its reference to `abs` plus `rel` of its size. An empty list does not."""
    agrees = np.isclose(np.asarray(value, float), np.asarray(reference, float), rtol=rel, atol=abs)
    return bool(agrees.size and agrees.all())


def rounds_to(value: Any, printed_value: Any, decimals: int) -> bool:
    """Whether every value agrees with its printed one to the printed number of decimals."""
    return close(value, printed_value, rel=1e-12, abs=0.5 * 10.0**-decimals)


def _outcomes(checks: Any) -> list[bool]:
    if isinstance(checks, bool | np.bool_):
        return [bool(checks)]
    if isinstance(checks, list | tuple | np.ndarray) and len(checks):
        return [all(_outcomes(check)) for check in checks]
    raise TypeError(f"A check must be True, False or a non-empty list of checks, not {checks!r}.")


def _as_list(correction: tuple[str, str, str]) -> str:
    parts = zip(("Printed", "Correct", "Why"), correction, strict=True)
    return "\n".join(f"- *{part}:* {' '.join(text.split())}" for part, text in parts)


def record(
    item: str,
    verdict: str,
    evidence: str,
    *,
    as_printed: Any = None,
    ours: Any = None,
    correction: tuple[str, str, str] | None = None,
) -> None:
    """Show a verdict and enter it in the ledger, or raise `UnsupportedVerdict`.

    `as_printed` is the computed outcome of testing the paper's claim as it stands. `ours` is that of
    testing what we put in its place: the mended statement, the counterexample, the recomputed number or
    the redrawn figure. Each is a truth value, or a list of them that holds only if all do.

    `confirmed` needs `as_printed` to hold. `corrected`, `refuted` and `not reproduced` need it to fail,
    `ours` to hold, and a `correction`: what is printed, what is correct, and why. `illustrated` needs
    only `ours`. All text is Markdown.
    """
    if verdict not in _RULES:
        raise ValueError(f"{item}: the verdict {verdict!r} is none of {', '.join(_RULES)}.")
    must_hold, needs_ours = _RULES[verdict]
    paper = None if as_printed is None else _outcomes(as_printed)
    if (None if paper is None else all(paper)) is not must_hold:
        raise UnsupportedVerdict(f"{item} is called {verdict}, but its checks as printed gave {paper}.")
    own = None if ours is None else _outcomes(ours)
    if (own is None and needs_ours) or (own is not None and not all(own)):
        raise UnsupportedVerdict(f"{item} is called {verdict}, but our own checks gave {own}.")
    if must_hold is False and correction is None:
        raise ValueError(f"{item} is called {verdict}; give correction=(printed, correct, why).")

    anchor = "item-" + re.sub(r"[^a-z0-9]+", "-", item.lower().replace("<", "lt").replace(">", "gt")).strip(
        "-"
    )
    row = {"item": item, "verdict": verdict, "evidence": evidence, "anchor": anchor, "correction": correction}
    folded = ""
    if correction:
        folded = f"<details><summary>The correction</summary>\n\n{_as_list(correction)}\n\n</details>\n"
    box = (
        f'<div class="verdict {verdict.replace(" ", "-")}" id="{anchor}">\n\n'
        f"**{item}: {verdict}.** {evidence}\n\n{folded}</div>"
    )
    display({"text/markdown": box}, raw=True, metadata={"ledger": row})
