"""What the default study is meant to achieve, checked against the scores."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .peers import (
    ASTRO_DF,
    BLIND,
    BOBYQA,
    CONSTANT_GAINS,
    DFO_LS,
    FIRST_RELEASE,
    FOR_MANY_PARAMETERS,
    GP_SAMPLER,
    HYPERBAND,
    IN_FULL,
    IPOP,
    NELDER_MEADS,
    ON_ALL_INSTANCES,
    ON_THE_SUM,
    PEERS,
    QISKIT,
    RELEASE,
    SMOOTH_DFO_LS,
    TWICE_IN_FULL,
    W_SPSA,
    Peer,
)
from .results import SIDESTEP, Results, portion
from .suites import ROUNDS, SIMOPT_SUITES, Round

MOST_WORSE = 0.01  # of all runs
SIMOPT_PROBLEMS = 25
LEAST_HOLDING = {"limits": 0.9, "constrained": 1.0}  # of a round's runs


class Verdict(NamedTuple):
    target: str
    met: bool
    evidence: str


class Target(NamedTuple):
    """Sidestep's gap, as a share of the least that any of these peers leaves."""

    peers: Sequence[Peer]
    share: float
    tie_counts: bool = True
    each: bool = False  # a verdict for every peer, since they need not have run the same problems


NO_SETBACK = Target([RELEASE], 1.2)  # in every round
TARGETS = {
    Round("lab", 40): Target([GP_SAMPLER], 0.7),
    Round("screens", 50): Target([GP_SAMPLER], 1),
    Round("fits", 12): Target([BOBYQA], 0.5),
    Round("residuals", 12): Target([DFO_LS, SMOOTH_DFO_LS], 1),
    Round("simulators", 100): Target([DFO_LS], 0.5),
    Round("demands", 600): Target([ON_THE_SUM], 0.1),
    Round("demands-map", 600): Target([W_SPSA], 1, tie_counts=False),
    Round("large", 10): Target(FOR_MANY_PARAMETERS, 0.5),
    Round("circuits", 1000): Target([QISKIT], 1, tie_counts=False),
    Round("circuits", 1000, in_flight=50): Target([QISKIT], 1, tie_counts=False),
    Round("circuits", 2000): Target([QISKIT], 1, tie_counts=False),
    Round("circuits", 2000, in_flight=50, in_jobs=True): Target([QISKIT], 1, tie_counts=False),
    Round("rugged", 2000): Target([IPOP], 1),
    Round("small", 40): Target([GP_SAMPLER], 0.5),
    Round("small", 150): Target([GP_SAMPLER], 1, tie_counts=False),
    Round("small", 150, in_flight=8): Target([GP_SAMPLER], 0.5),
    Round("simopt", 1000): Target([ASTRO_DF], 1, tie_counts=False),
    Round("general", 200): Target([FIRST_RELEASE], 0.5),
    Round("general", 2000): Target([FIRST_RELEASE, RELEASE], 1),
    Round("general", 20_000): Target([FIRST_RELEASE, RELEASE], 1),
    Round("exact", 200): Target(NELDER_MEADS, 1),
    Round("drift", 600): Target([CONSTANT_GAINS], 1, tie_counts=False),
    **{
        round_: Target(
            [peer for peer in PEERS[round_.suite] if peer is not RELEASE],
            1,
            tie_counts=False,
            each=True,
        )
        for round_ in ROUNDS
        if round_.suite in ("constrained", "limits", "choices", "conditional")
    },
}
IN_EVERY_ROUND = {  # of these suites
    "fronts": [Target(PEERS["fronts"], 0.5)],
    "instances": [Target([ON_ALL_INSTANCES], 1)],
    "fidelity": [Target([TWICE_IN_FULL], 1), Target([HYPERBAND], 1, tie_counts=False)],
    "misleading": [Target([IN_FULL], 1.3)],
    "context": [Target([BLIND], 1, tie_counts=False)],
}


def check_targets(rounds: Sequence[Results]) -> Iterator[Verdict]:
    """A target is left out when the runs that it needs were not made."""
    for results in rounds:
        own = [TARGETS[results.round]] if results.round in TARGETS else []
        for target in (*own, *IN_EVERY_ROUND.get(results.round.suite, ())):
            if peers := [peer.name for peer in target.peers if peer.name in results.optimizers]:
                for peer in peers if target.each else [min(peers, key=results.lead_over)]:
                    yield _against(peer, target, results)
        if RELEASE.name in results.optimizers:
            yield _against(RELEASE.name, NO_SETBACK, results)
        if results.has_limits:
            yield _holding(results)
    simulated = sum(len(r.by_problem(SIDESTEP)) for r in rounds if r.round.suite in SIMOPT_SUITES)
    if simulated == SIMOPT_PROBLEMS:
        yield Verdict("All of SimOpt's problems are stated and run", True, str(simulated))
    worse, runs = worse_than_start(rounds, SIDESTEP)
    if not runs:
        return
    wording = f"Under {MOST_WORSE:.0%} of these runs end over 5% worse than the start"
    yield Verdict(wording, worse < MOST_WORSE * runs, portion(worse, runs))


def worse_than_start(rounds: Sequence[Results], optimizer: str) -> tuple[int, int]:
    """How many runs, and of how many. A drifting problem's count once, at the recommendation."""
    counted = [results for results in rounds if results.round.suite != "drift-points"]
    runs = sum(len(results.every_run(optimizer)) for results in counted)
    return sum(results.count_worse(optimizer) for results in counted), runs


def _holding(results: Results) -> Verdict:
    least = LEAST_HOLDING[results.round.suite]
    held, runs = results.count_holding(SIDESTEP), len(results.every_run(SIDESTEP))
    wording = f"{results.round.title}: constraints and true limits hold in {least:.0%} of runs"
    return Verdict(wording, held >= least * runs, portion(held, runs))


def _against(peer: str, target: Target, results: Results) -> Verdict:
    share = 1 / results.lead_over(peer)
    met = share <= target.share if target.tie_counts else share < target.share
    limit = f"{'at most' if target.tie_counts else 'below'} {target.share:g}×"
    ran = results.only(results.by_problem(peer))
    evidence = (
        f"{share:.3g}× over {len(ran.problems)} of {len(results.problems)} problems; "
        f"seeds: {ran.seeds(SIDESTEP)} against its {ran.seeds(peer)}"
    )
    return Verdict(f"{results.round.title}: {limit} the gap of {peer}", met, evidence)
