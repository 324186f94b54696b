"""What automatic gains are meant to achieve, checked against the scores."""

from collections.abc import Iterator
from typing import NamedTuple

from .peers import PEERS
from .results import SIDESTEP, Results, sidestep_name

HEADLINE_BUDGET, HEADLINE_LEAD = 2000, 5
MANY_WORKERS, MANY_WORKERS_COST = 8, 2


class Verdict(NamedTuple):
    target: str
    met: bool
    evidence: str


def check_targets(results: Results) -> Iterator[Verdict]:
    """A target is left out when the runs that it needs were not made."""
    peers = [peer for peer in PEERS if peer.package and peer.name in results.optimizers]
    if peers:
        yield _lead(results, [peer.name for peer in peers])
    if results.budget != HEADLINE_BUDGET:
        return
    if spsa := [peer.name for peer in peers if peer.is_spsa]:
        lost = [f"{problem} ({name})" for name in spsa for problem in results.losses_to(name)]
        yield _everywhere("Ahead of every peer's SPSA on every problem", lost)
    worse = [p.name for p in results.problems if max(results.runs[SIDESTEP][p.name]) > 1]
    yield _everywhere("No run ends worse than it started", worse)
    if (many := sidestep_name(MANY_WORKERS)) in results.optimizers:
        cost = results.lead_over(many)
        target = f"{MANY_WORKERS} in flight leave at most {MANY_WORKERS_COST}× the gap of one"
        yield Verdict(target, cost <= MANY_WORKERS_COST, f"{cost:.2f}×")


def _lead(results: Results, peers: list[str]) -> Verdict:
    closest = min(peers, key=results.lead_over)
    lead = results.lead_over(closest)
    evidence = f"{lead:.2f}× against {closest}"
    if results.budget == HEADLINE_BUDGET:
        target = f"At least {HEADLINE_LEAD}× less gap left than the best peer"
        return Verdict(target, lead >= HEADLINE_LEAD, evidence)
    return Verdict("Ahead of the best peer", lead > 1, evidence)


def _everywhere(target: str, exceptions: list[str]) -> Verdict:
    return Verdict(target, not exceptions, f"not on {', '.join(exceptions)}" if exceptions else "")
