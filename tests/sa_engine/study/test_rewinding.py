import numpy as np
import pytest

from tests.support.studies import GAINS, RECURSIONS, figures, last_entry, said, work

FAULTY = 3.0  # where a faulty rig has its best point


@pytest.mark.parametrize("settings", RECURSIONS.values(), ids=RECURSIONS)
def test_a_recursion_goes_back_exactly_and_then_forward_again(made, settings):
    study = work(made(**settings), 22)
    good = figures(study)
    faulty = figures(work(study, 14, FAULTY))
    study.patch(rewind=22)
    assert figures(study) == good != faulty
    assert [each.set_aside for each in study.history()] == [False] * 22 + [True] * 14 + [False]
    assert figures(work(study, 6)) == figures(work(made(**settings), 28))
    branch, end = figures(study), last_entry(study)

    study.patch(rewind=36)
    assert figures(study) == faulty
    study.patch(rewind=end)
    assert figures(study) == branch
    study.patch(rewind=0)
    assert figures(study) == figures(made(**settings))


@pytest.mark.parametrize("settings", [{"model": False}, GAINS], ids=["adaptive", "textbook"])
def test_it_is_exact_after_all_that_can_happen_to_a_study(made, settings):
    study = work(made(**settings), 12, in_flight=4)
    study.tell(study.ask(), failed="boiled over")
    study.patch(max=3, budget=500)
    late, wrong = study.ask(), study.ask()
    study.tell(wrong, **said(wrong, FAULTY))
    study.ask()
    study.tell(wrong, **said(wrong), correct=True)
    study.patch(theta=[0.5, 0.5])
    study.tell(late, **said(late), points=np.round(late.points, 1), standard_error=0.1)
    good, seq = figures(work(study, 9, in_flight=3)), last_entry(study)

    study.tell(late, failed="the wrong sample", correct=True)
    study.patch(theta=[2, 2])
    work(study, 4, FAULTY).patch(rewind=seq)
    assert figures(study) == good


def test_a_model_forgets_what_is_set_aside_even_after_a_parameter_is_fixed(made):
    study = work(made(), 10)
    good = study.state()
    study.observe([FAULTY, FAULTY], -50, id="faulty")
    late = work(study, 10, FAULTY).ask()
    study.patch(fixed={"x[1]": 0})

    state = study.patch(rewind=10)
    assert (state.evaluations, state.in_flight, len(list(study.readings()))) == (20, 0, 20)
    assert state.recommendation == pytest.approx([0, 0], abs=0.1)
    assert state.objective.current == pytest.approx(0, abs=0.1)
    assert state.objective.start == pytest.approx(good.objective.start, abs=0.1)
    assert study.tell(late, **said(late, FAULTY)) == "unused"
    assert study.observe([FAULTY, FAULTY], -50, id="faulty") == "duplicate"
    assert work(study, 1).state().recommendation == pytest.approx([0, 0], abs=0.1)
    assert study.observe([1, 0], 1, id="faulty") == "applied"
    assert study.patch(rewind=21).evaluations == 40
    assert -50 in [each.y for each in study.readings()]


@pytest.mark.parametrize("one_is_out", [False, True])
def test_a_rig_that_must_not_jump_goes_on_from_where_it_stands(made, one_is_out):
    study = work(made(max_move=0.2), 8)
    stands = study.ask().points[-1] if one_is_out else list(study.readings())[-1].point
    assert abs(stands - [1, 2]).max() > 0.6
    study.patch(rewind=0)
    assert abs(study.ask().points[0] - stands).max() <= 0.2 + 1e-9


def test_a_repeat_changes_nothing_and_a_result_that_is_set_aside_stays_so(made):
    study = work(made(**GAINS), 3)
    faulty = study.ask()
    study.tell(faulty, **said(faulty, FAULTY))
    study.patch(rewind=3)
    good, out = figures(study), study.ask()
    assert (study.patch(rewind=3).in_flight, last_entry(study)) == (1, 5)
    assert study.tell(faulty, **said(faulty, FAULTY)) == "duplicate"
    assert study.tell(faulty, **said(faulty), correct=True) == "unused"
    assert figures(study) == good
    assert study.tell(out, **said(out)) == "applied"


def test_it_reopens_a_study_that_failures_have_paused_or_the_budget_has_ended(made):
    study = work(made(budget=6, max_failures=2, **GAINS), 2)
    for _ in range(2):
        study.tell(study.ask(), failed="unplugged")
    assert study.state().status == "paused"
    state = study.patch(rewind=2)
    assert (state.status, state.failures) == ("running", 0)
    assert work(study, 1).state().status == "finished"
    assert study.patch(rewind=1, budget=4).status == "running"


@pytest.mark.parametrize(
    ("change", "words"),
    [({"rewind": 4}, "ends at entry 3"), ({"rewind": 2, "budget": 3}, "4 evaluations")],
)
def test_a_rewind_that_is_refused_changes_nothing(made, change, words):
    study = work(made(**GAINS), 3)
    study.ask()
    before = figures(study)
    with pytest.raises(ValueError, match=words):
        study.patch(**change)
    assert (figures(study), last_entry(study), study.state().in_flight) == (before, 3, 1)
