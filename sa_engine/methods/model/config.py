"""Every tuning constant of the model. `benchmarks.quality.model_ablation` can change any of them.

A *spread* is half the range of the usual readings, a *unit* is about how far the readings lie from
the best of them, and a *scale* is a parameter's typical useful move.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple


class Normal(NamedTuple):
    """A truncated normal prior."""

    mean: float
    std: float
    low: float
    high: float


def held_at(value: float) -> Normal:
    return Normal(value, 1.0, value, value)


Priors = Mapping[str, Normal]

# For `Hyperparameters`, which says what each is. Sane with four readings, and weak with forty.
PRIORS: Priors = {
    "log_length_scales": Normal(0.0, 0.85, -6.0, 6.0),
    "skews": Normal(0.0, 0.18, -1.5, 1.5),
    "noise_slopes": Normal(0.0, 0.25, -1.0, 1.0),
    "log_matern_length": Normal(0.4, 0.7, -3.0, 4.0),
    "log_signal_std": Normal(0.0, 0.8, -14.0, 12.0),
    "log_linear_std": Normal(-0.3, 0.8, -8.0, 12.0),
    "log_isotropic_std": Normal(-0.5, 0.8, -8.0, 12.0),
    "log_diagonal_std": Normal(-1.0, 0.8, -12.0, 12.0),
    "log_cross_std": Normal(-1.0, 0.8, -12.0, 12.0),
    "log_shared_slope_std": Normal(-0.7, 0.8, -12.0, 12.0),
    "log_noise_std": Normal(-2.0, 1.8, -16.0, 3.0),
    "noise_power": Normal(0.3, 0.4, -0.5, 1.5),
    "log_noise_knee": Normal(-1.0, 2.0, -12.0, 4.0),
    "logit_independent": Normal(2.0, 3.5, -14.0, 8.0),
    "log_crn_length": Normal(0.5, 1.5, -4.0, 10.0),
    "log_stated_factor": Normal(0.0, 0.3, -1.0, 4.0),
    "warp_power": Normal(0.7, 0.4, 0.0, 1.0),
    "log_warp_scale": Normal(0.0, 1.5, -4.0, 12.0),
    "log_level_drift": Normal(-1.5, 2.0, -12.0, 6.0),
    "log_steady_drift": Normal(-1.5, 1.5, -12.0, 2.0),
    "log_random_drift": Normal(-1.0, 1.5, -12.0, 6.0),
    "log_instance_std": Normal(-1.0, 1.0, -7.0, 2.0),
    "log_rung_std": Normal(-1.5, 1.2, -7.0, 2.0),
    "rung_noise": Normal(0.2, 0.4, -1.0, 1.5),
    "log_pole_distance": Normal(2.0, 2.5, -7.0, 12.0),
}
# Drift, or luck in yes-or-no readings, would pass for any finer shape than this.
SMOOTH: Priors = {
    "skews": held_at(0.0),
    "noise_slopes": held_at(0.0),
    "log_matern_length": Normal(0.4, 0.7, 0.3, 4.0),
    "noise_power": Normal(0.3, 0.4, 0.0, 0.3),
    "warp_power": held_at(1.0),
}
# Yes-or-no readings have the noise of a chance of one in twenty-five, at the least.
BINARY: Priors = {
    **SMOOTH,
    "log_noise_std": Normal(-0.2, 0.5, -0.9, 0.5),
    "noise_power": held_at(0.0),
    "logit_independent": Normal(2.0, 3.5, -1.5, 8.0),
}
# Over the whole box, no trend may vouch for the places that have not been looked at.
GLOBAL: Priors = {
    "skews": held_at(0.0),
    "noise_slopes": held_at(0.0),
    "log_matern_length": Normal(-0.1, 0.6, -3.0, 1.0),
    "log_noise_std": Normal(-2.5, 1.0, -8.0, 3.0),
    "log_signal_std": Normal(0.0, 0.8, -1.5, 12.0),
    "noise_power": held_at(0.0),
    "log_pole_distance": held_at(8.0),
}
# For the residuals' kernel, in its order. Sizes are in slopes times a unit.
RESIDUAL: Priors = {
    "log_amplitude": Normal(0.5, 2.0, -8.0, 9.0),
    "log_length": Normal(1.2, 1.0, -2.0, 6.0),
    "log_noise": Normal(-4.0, 3.0, -14.0, 4.0),
    "log_relative_noise": Normal(-4.0, 3.0, -14.0, 3.0),
    "log_misfit_noise": Normal(-5.0, 3.0, -18.0, 0.0),
    "logit_shared": Normal(-2.0, 3.0, -8.0, 9.0),
}


@dataclass(frozen=True)
class Config:
    # The table, and how often it is fitted.
    most_readings: int = 50_000
    most_numbers: int = 10_000_000  # in their points and residuals
    first_readings_kept: int = 300  # they are the widest, and hold the loss's shape
    cleared_share: float = 0.004  # of a full table at once: each time, all of it is stored anew
    most_active: int = 600  # readings that are conditioned on exactly, and two more a parameter
    fewest_readings: int = 4
    readings_a_pair: int = 60  # a fit plans one pair for each so many in the table,
    parameters_a_pair: int = 10  # or for each so many of these,
    pending_a_pair: int = 8  # or of the pairs in flight
    most_unasked_pairs: int = 256
    most_pairs: int = 64  # that are asked of one fit
    most_pending: int = 256  # pairs in flight that it allows for
    outage: int = 6  # failed trials in a row

    # Screening, before any model.
    penalty_gap: float = 20.0  # times the range of the readings below a ledge of penalties
    lucky_gap: float = 2.0  # times the range of the rest, for a reading too good to believe
    most_refuted: int = 3  # such readings; after that they are known to be the noise's doing

    # The surrogates.
    priors: Priors = field(default_factory=lambda: PRIORS)
    global_priors: Priors = field(default_factory=lambda: GLOBAL)
    selects_surrogate: bool = True  # by marginal likelihood, between the local and the global one
    decisive_lead: float = 5.0  # in log likelihood, with which the local one explores too
    shared_amplitude_std: float = 1.5  # the prior of what the kernel's terms have in common
    off_centre: float = 0.5  # units by which a bowl's floor may miss the frame's centre
    level_variance: float = 4.0
    knee_quantile: float = 0.2  # of the readings: below it, they are not warped
    knee_noises: float = 3.0  # nor within so many deviations of the best
    window: float = 1e5  # the range of the readings that are modelled, over that of the best few
    plateau_variance: float = 0.25  # or an idle system's calm is taken for the noise everywhere
    outlying: float = 5.0  # deviations, and more while there are few readings
    most_outliers: float = 0.2  # of the readings
    unit_follows_extent: float = 0.7
    refit_growth: float = 0.2  # of the readings, between fits of the hyperparameters
    refit_wait: float = math.inf  # readings, at the most
    refit_iterations: int = 10  # each fit starts where the last one ended
    valley_restart: bool = True  # a second fit, from the hyperparameters of a tilted valley
    shrinks_skews: float = 2.0  # times the likelihood that chance would gain: Akaike's price
    most_fitted: int = 300  # readings, at a cubic cost; or a third of them, up to twice as many
    catch_up: int = 2500  # readings × outputs, over the fits that are made up at once
    surprise_memory: float = 0.8  # from one fit to the next
    most_surprise: float = 25.0  # of one reading
    drift_significance: float = 4.0  # deviations
    drift_readings: int = 30
    follows_optimum: bool = False

    # Limits and failures.
    caution: float = 1.3  # standard errors that θ keeps from a limit
    violation_price: float = 100.0  # of one spread past a limit, in spreads of the loss
    fewest_failures: int = 3
    failure_log_odds: float = 2.0  # by which the place must beat chance as their cause
    failures_repel: bool = True
    edge_log_odds: float = 1.0  # of working, at θ: near the edge, so that pairs find it
    proven_log_odds: float = 2.0  # that a point needs to be recommended once it has worked

    # The trust region.
    open_scale: float = 0.4  # of a scale that is only a guess
    first_radius: float = 0.5  # scales
    radius_over_extent: float = 3.0  # that of the better half of the readings
    least_radius: float = 2.0  # units
    roaming: float = 4.0  # scales: the widest radius, but for as far again as θ has come
    pole_folds: float = 2.0  # the widest radius, over the way to a pole
    contenders: int = 24  # measured points that may be the centre, or the answer
    tie: float = 0.5  # standard errors within which the point nearest to the start wins
    open_toll: float = 2.0  # and more for each e-fold that the best is farther out on open sides
    step: float = 0.45  # of the radius: how far θ may go past the best measured point
    wariness: float = 0.4  # standard errors that count against such a step

    # The ratio test.
    tested_batch: int = 4  # pairs a fit; with fewer, the next fit soon undoes a wrong step
    ratio_memory: float = 0.85  # from one reading at θ to the next
    ratio_prior: float = 1.0  # readings that bore out their forecast
    most_miss: float = 5.0  # of one reading, over its error and its stake

    # Pairs in the trust region.
    newton_minimizers: int = 12
    thompson_minimizers: int = 40
    thompson_cloud: int = 140
    candidates: int = 80
    greedy_rounds: int = 16  # of a batch, each of which allows for the pairs before it
    narrowest: float = 0.05  # half-separation, as a share of the radius
    widest: float = 0.5
    closes_in: bool = True  # whether narrower pairs follow as θ becomes that sure
    rotated_share: float = 0.55  # of the offsets, which follow the Hessian's axes
    centred_share: float = 0.5  # of the candidates, about θ
    question_power: float = 0.8  # below 1, wide-open questions cannot crowd out the rest

    # Pairs in the whole box.
    tries_every_choice: bool = True  # whatever the surrogate expects of it
    branch_readings: int = 3  # that each conditional number gets, likewise,
    branch_share: float = 0.06  # and this share of all the readings,
    most_branch_readings: int = 12  # up to so many
    design_readings: int = 6  # before expected improvement takes over
    box_cloud: int = 300
    box_refinements: int = 2
    refined_pairs: int = 4  # of a large batch; the rest are picked from the first cloud
    most_explored_pairs: int = 64  # of a batch
    last_exploration: float = 0.9  # of the budget
    first_explored: int = 32  # evaluations that may go on exploring,
    most_explored: float = 0.25  # and this share of those so far besides
    worth_exploring: float = 0.01  # of the gap between the usual reading and the best
    neighbourhood: float = 0.3  # length scales, within which a point is no exploration
    optimism: float = 2.2  # times the posterior's deviation

    # Restarts.
    finished: float = 1e-4  # of the gap: a basin with no more than this to give
    most_restarted: float = 0.6  # of the evaluations, with those that explored
    restart_readings: int = 40  # a parameter: the most that one gets, and the least time for it
    first_restart: int = 40  # readings a parameter, before there is any
    restart_trial: int = 8  # a parameter, before it may be given up
    restart_hope: float = 30.0  # times what its basin seems to have left, that it may lag by
    restart_scale: float = 0.4  # of the kick that began it

    # The recursion. A pair's even part is how far its mean lies above θ.
    most_shortfall: float = 0.5  # of the surrogate's steps, before stepping begins,
    trial: float = 4.0  # and the readings a parameter that it has had by then
    saturated: float = 35.0  # noises² that the inducing points leave unexplained, before averaging,
    readings_an_active: float = 2.0  # and the readings for each of those points
    sunk: float = 3.0  # even parts: how near the floor the latest readings are by then
    respite: float = 1.5  # times the readings, before averaging that was ended may begin again
    even_part: float = 1.0  # in noises,
    sweeps: float = 10.0  # and more while p² is over one in so many of the readings
    jitter: float = 0.7  # of θ, as eight times its cost over the even part
    most_share: float = 0.7  # of the step to the bottom of a pair's parabola
    staleness: float = 0.5  # how fast the gain falls with the steps that a pair has missed
    coarse: float = 0.1  # of the radius: a grid's step that the recursion leaves alone
    least_allowed: float = 0.8  # of its points, that are expected to work and meet the limits
    head_start: float = 0.1  # steps that the average's first point counts for, over the readings
    visit_while_recurring: int = 10  # in place of `visit_every`
    visits_a_rival: int = 3  # while averaging, one of which is to the surrogate's own θ
    readings_a_step: int = 20  # while averaging, in place of `readings_a_pair`

    # Residuals.
    residual_priors: Priors = field(default_factory=lambda: RESIDUAL)
    residual_lengths_std: float = 0.8
    most_residual_lengths: int = 40  # parameters; more share one length scale
    valley_whitening: float = 0.6  # 1 makes the better readings spread alike in all directions
    independent_residuals: int = 4  # the most that their likelihood counts for, against the prior
    residual_iterations: int = 25
    most_residual_readings: int = 1200
    residual_caution: float = 1.0  # the weight of the surrogate's variance in θ's misfit
    residual_reach: float = 2.0  # scales from the best point, and as far again as that has come
    newton_steps: int = 8
    residual_questions: int = 24
    widest_question: float = 3.0
    widest_design: float = 12.0  # times the offset that changes the residuals by their own size
    readings_a_start: int = 6  # for each parameter and one more
    most_starts: int = 4

    # Instances and fidelity.
    source_level_variance: float = 4.0
    instance_size_std: float = 0.7  # of its logarithm
    rung_size_std: float = 0.3  # the same for a rung, whose noise would pass for its size
    allocation_power: float = 0.7  # of an instance's size, that its share of the runs follows
    smooth_rungs: float = 0.6  # the share of a rung's departure that goes on as the last one's did
    fewest_full: int = 8  # readings, before they may do without the cheap ones
    cheap_lead: float = 0.25  # in the log density of a full reading, that cheap ones must give,
    overfitting: float = 4.0  # less this much over them all: few readings flatter their own fit
    first_cheap: float = 2.5  # full evaluations' worth that may go on cheap ones,
    most_cheap: float = 0.15  # and this share of the cost so far besides
    trial_overhead: float = 0.02  # of a full evaluation: nothing is as cheap as it seems

    # Several objectives.
    most_front_rows: int = 100
    front_directions: int = 96
    front_generations: int = 3  # of each fit, which goes on from the last one's front
    last_front_generations: int = 12  # where there is no such front, or no further fit
    front_caution: float = 0.4  # standard errors that count against a trade-off
    front_optimism: float = 1.8
    informing_share: float = 0.625  # of the points, which go where the front is best learnt from
    first_front_explored: int = 16  # evaluations that may go on the best of one objective alone,
    most_front_explored: float = 0.2  # and this share of those so far besides
    front_margin: float = 0.2  # of its range, beyond its worst: where a trade-off stops counting
    steepest_trade: float = 50.0  # shares of one objective's range, for a share of another's

    # The recommendation.
    confirms: bool = True  # whether readings at a point say anything about it later
    visit_every: float = 3  # pairs in the trust region, one of which has θ as an end
    confirming_share: float = 0.035  # of the budget: readings at the answer, at the end
    fewest_confirmations: int = 2
    readings_to_stop: int = 3  # at the answer, before `stop_at` believes it
    evidence: float = 2.0  # standard errors by which an answer must beat the start
    loyalty: float = 0.7  # and by which another must beat the one that is being confirmed
    contradiction: float = 2.0  # standard errors, beyond which a point's readings win
    usual_luck: float = 4  # readings: luck that so many have had is no news at another point
    unmeasured_risk: float = 0.15  # of the proven gain, that an unmeasured answer may put at stake
    discrepancy: float = 0.7  # the model's error at one point that readings may show, in noises
    usual_discrepancy: float = 0.3  # and its usual size
    first_duel: int = 8  # readings before the start is set against θ
    second_duel: int = 50  # and again; then each time that they double
    clear_lead: float = 3.0  # standard errors; with less, there is a duel
    readings_a_duel: int = 12  # for each so many


DEFAULT = Config()


def for_size(config: Config, p: int) -> Config:
    return replace(config, most_active=config.most_active + 2 * p)


def for_open_space(config: Config) -> Config:
    """With no box to explore, only a restart can leave a basin, and under noise none is finished.

    So a long run gives them a small share, once its basin has little left.
    """
    share = min(config.most_restarted, 0.2)
    return replace(config, finished=0.02, most_restarted=share, first_restart=250)


def for_goals(config: Config, *, comparable: bool, repeatable: bool) -> Config:
    """Where readings are not `comparable`, one that stands apart need be no slip."""
    lucky_gap = config.lucky_gap if comparable else math.inf
    return replace(config, lucky_gap=lucky_gap, confirms=config.confirms and repeatable)


def for_tracking(config: Config, p: int) -> Config:
    """An optimum that moves is never closed in on, and only a wide pair about θ shows it move."""
    return replace(
        config,
        most_readings=max(100, 2 * p),
        first_readings_kept=0,
        most_unasked_pairs=max(2, p // 25),
        priors={**config.priors, **SMOOTH},
        refit_wait=max(30, p / 2),
        follows_optimum=True,
        least_radius=math.inf,
        wariness=0.0,  # holding back is a lag
        narrowest=0.4,
        closes_in=False,
        centred_share=1.0,
        lucky_gap=math.inf,
        confirms=False,
    )
