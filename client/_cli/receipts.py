"""Say what became of readings, in the command line's terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from client._cli.output import note
from client._cli.session import NOT_USED

if TYPE_CHECKING:
    from client import Receipt

MOST_REMARKS = 10
_COUNTED = {
    "applied": "applied",
    "corrected": "corrected",
    "duplicate": "already recorded",
    "failed": "recorded as failed",
    "unused": "not used",
}
_IF_A_SLIP = " If it is a mistake, send the right one with --correct."
_REPLACING = " To replace that, add --correct."
_ANSWERED = (
    "The trial already has another result, or the study has finished. "
    "To replace a result, add --correct."
)


def remark_on(receipts: Sequence[tuple[str, Receipt]], *, recorded: bool = True) -> None:
    """Each receipt comes with where its reading is from, such as a line of a file."""
    remarks: dict[str, str] = {}
    for place, receipt in receipts:
        reason = receipt.reason or ""
        if receipt.doubt:
            is_told = not recorded or receipt.doubt.endswith("true.")
            remarks[f"Doubt: {receipt.doubt}{'' if is_told else _IF_A_SLIP}"] = place
        if receipt.outcome == "unused":
            remedy = _REPLACING * reason.startswith("It was recorded before")
            remarks.setdefault(f"Not used. {reason or _ANSWERED}{remedy}", place)
        elif receipt.outcome in ("corrected", "duplicate") and reason:
            remarks.setdefault(reason, place)
    for remark, place in list(remarks.items())[:MOST_REMARKS]:
        worded = remark.replace('Send "correct": true', "Add --correct")
        note((f"{place}: " if place else "") + worded.replace('"correct": true', "--correct"))
    if len(remarks) > MOST_REMARKS:
        note(f"… and {len(remarks) - MOST_REMARKS} more. --json gives them all.")


def tally(receipts: Sequence[tuple[str, Receipt]], noun: str) -> str:
    counts = Counter(receipt.outcome for _, receipt in receipts)
    parts = ", ".join(f"{count} {_COUNTED[outcome]}" for outcome, count in counts.items())
    return f"{noun}: {parts or 'none'}."


def fail_if_unused(receipts: Sequence[tuple[str, Receipt]]) -> None:
    if any(receipt.outcome == "unused" for _, receipt in receipts):
        raise typer.Exit(NOT_USED)
