"""What the default study is meant to achieve, checked against the scores."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .peers import ASTRO_DF, GP_SAMPLER, NELDER_MEADS, RELEASE, Peer
from .results import SIDESTEP, Results
from .suites import Round

MOST_WORSE = 0.01  # of all runs


class Verdict(NamedTuple):
    target: str
    met: bool
    evidence: str


class Target(NamedTuple):
    """Sidestep's gap, as a share of the least that any of these peers leaves."""

    peers: Sequence[Peer]
    share: float
    tie_counts: bool = True


TARGETS = {
    Round("small", 40): Target([GP_SAMPLER], 0.5),
    Round("small", 150): Target([GP_SAMPLER], 1, tie_counts=False),
    Round("small", 150, in_flight=8): Target([GP_SAMPLER], 0.5),
    Round("simopt", 1000): Target([ASTRO_DF], 1, tie_counts=False),
    Round("general", 200): Target([RELEASE], 0.5),
    Round("general", 2000): Target([RELEASE], 1),
    Round("general", 20_000): Target([RELEASE], 1),
    Round("exact", 200): Target(NELDER_MEADS, 1),
}


def check_targets(rounds: Sequence[Results]) -> Iterator[Verdict]:
    """A target is left out when the runs that it needs were not made."""
    for results in rounds:
        target = TARGETS[results.round]
        if peers := [peer.name for peer in target.peers if peer.name in results.optimizers]:
            yield _against(min(peers, key=results.lead_over), target, results)
    worse = sum(results.count_worse(SIDESTEP) for results in rounds)
    runs = sum(len(results.every_run(SIDESTEP)) for results in rounds)
    wording = f"Under {MOST_WORSE:.0%} of these runs end over 5% worse than the start"
    yield Verdict(wording, worse < MOST_WORSE * runs, f"{worse} of {runs}")


def _against(peer: str, target: Target, results: Results) -> Verdict:
    share = 1 / results.lead_over(peer)
    met = share <= target.share if target.tie_counts else share < target.share
    limit = f"{'at most' if target.tie_counts else 'below'} {target.share:g}×"
    evidence = f"{share:.3g}× over {len(results.by_problem(peer))} problems"
    return Verdict(f"{results.round.title}: {limit} the gap of {peer}", met, evidence)
