"""Other tuners' YAML and JSON: W&B, Katib, Xopt, Olympus and chess-tuning-tools."""

import json
import math
from pathlib import Path

import pytest

from client import InputError
from client._params.reader import read_parameters
from sa_engine.problem.settings import Settings


def read(content, name="space.yaml"):
    Path(name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    file = read_parameters(Path(name))
    Settings.from_dict({"seed": 1, **file.settings})  # a study can be made of it
    return file


def span(low, high, **more):
    return {"min": low, "max": high, **more}


def choice(*values, **more):
    return {"type": "choice", "choices": list(values), **more}


def by_name(file):
    return {each.pop("name"): each for each in file.parameters}


def others(file):
    return {key: value for key, value in file.settings.items() if key != "parameters"}


@pytest.mark.parametrize(
    ("entry", "meant"),
    [
        ("value: 500", {"start": 500, "type": "int", "fixed": True}),
        ("value: 0.5", {"start": 0.5, "fixed": True}),
        ("value: false", {"start": False, "type": "bool", "fixed": True}),
        ("value: 2031-05-06", choice("2031-05-06", start="2031-05-06", fixed=True)),
        ("values: [[8, 8]]", choice([8, 8], start=[8, 8], fixed=True)),
        ("values: [a, null, [1, 2]]", choice("a", None, [1, 2])),
        ("values: [true, false]", {"start": True, "type": "bool"}),
        ("values: [3, 1, 2]", choice(3, 1, 2)),
        ("values: [2, 3, 5]", {"levels": [2, 3, 5]}),
        ("values: [1e-1, 1e-2, 1e-3]", {"levels": [0.001, 0.01, 0.1]}),
        ("min: 5, max: 50", span(5, 50, type="int")),
        ("min: 5, max: 50.0", span(5, 50)),
        ("min: 5, max: 50, distribution: uniform", span(5, 50)),
        ("min: 1e-5, max: '1e-2', distribution: log_uniform_values", span(1e-5, 0.01, log=True)),
        ("min: -2, max: 0, distribution: log_uniform", span(math.exp(-2), 1, log=True)),
        ("min: 0, max: 3, distribution: inv_log_uniform", span(math.exp(-3), 1, log=True)),
        ("min: 2, max: 3, distribution: inv_log_uniform_values", span(2, 3, log=True)),
        ("min: 7, max: 104, q: 10, distribution: q_uniform", span(10, 100, step=10, type="int")),
        ("min: 0.1, max: 0.7, q: 0.1, distribution: q_uniform", span(0.1, 0.7, step=0.1)),
        (
            "min: 0, max: 4.158, q: 8, distribution: q_log_uniform",
            span(8, 64, step=8, log=True, type="int"),
        ),
        ("mu: 10, sigma: 2, distribution: normal", span(4, 16)),
        ("distribution: log_normal", span(math.exp(-3), math.exp(3), log=True)),
        ("distribution: q_beta, a: 2, q: 0.25", span(0, 1, step=0.25)),
    ],
)
def test_a_sweeps_parameter(entry, meant):
    file = read(f"method: bayes\nparameters:\n  x: {{{entry}}}\n  z: {{min: 0, max: 9}}")
    assert by_name(file)["x"] == (pytest.approx(meant) if "min" in meant else meant)


SWEEP = """
program: fit.py
method: random
metric: {name: recall, goal: maximize, target: 0.9}
run_cap: 70
early_terminate: {type: hyperband, min_iter: 2}
parameters:
  head:
    parameters:
      width: {min: 4, max: 64}
      kind: {values: [flat, deep], probabilities: [0.9, 0.1]}
"""


def test_a_sweep_has_a_goal_a_budget_and_groups():
    file = read(SWEEP, "sweep.txt")
    assert others(file) == {"direction": "maximize", "stop_at": 0.9, "budget": 70}
    assert list(by_name(file)) == ["head.width", "head.kind"]
    assert "ignoring the keys 'program', 'method', 'early_terminate'." in file.notes
    assert file.notes[-1].endswith("shape or weights, of 'head.kind'.")


def test_a_sweep_with_several_metrics():
    metrics = [{"name": "error", "target": 0.1}, {"name": "speed", "goal": "maximize"}]
    file = read({"metrics": metrics, "parameters": {"x": span(0, 1)}}, "sweep.json")
    assert others(file) == {"objectives": {"error": "minimize", "speed": "maximize"}}
    assert "ignoring the keys 'target'." in file.notes


def test_a_bare_sweep_is_told_from_a_file_of_ours():
    sweep = read("parameters: {n: {value: 500}, k: {min: 5, max: 50}}")
    assert [each["type"] for each in sweep.parameters] == ["int", "int"]
    assert read("parameters: {k: {min: 5, max: 50}}").parameters == [span(5, 50, name="k")]
    assert read("parameters: {n: {value: 500}}").parameters == [{"name": "n", "start": 500}]
    ours = read("budget: 9\nparameters: {n: {value: 500}, k: {min: 5, max: 50}}")
    assert by_name(ours) == {"n": {"start": 500}, "k": span(5, 50)}


@pytest.mark.parametrize("name", ["variables", "sweeper", "kind", "measurements", "vocs"])
def test_a_parameter_of_ours_may_have_the_name_of_another_tuners_key(name):
    assert by_name(read({name: span(0, 1), "b": [2, 3]})) == {name: span(0, 1), "b": span(2, 3)}


KATIB = """
kind: Namespace
---
apiVersion: kubeflow.org/v1beta1
kind: Experiment
spec:
  objective: {type: maximize, goal: 0.97, objectiveMetricName: auc}
  algorithm: {algorithmName: tpe}
  maxTrialCount: 24
  parameters:
    - name: decay
      parameterType: double
      feasibleSpace: {min: "1e-4", max: "0.1", distribution: logUniform}
    - {name: trees, parameterType: int, feasibleSpace: {min: "50", max: "450", step: "50"}}
    - {name: share, parameterType: double, feasibleSpace: {min: "0", max: "1"}}
    - {name: leaves, parameterType: discrete, feasibleSpace: {list: ["30", "10", "20"]}}
    - {name: model, parameterType: categorical, feasibleSpace: {list: ["007", "8"]}}
"""


def test_katib():
    file = read(KATIB)
    assert others(file) == {"direction": "maximize", "stop_at": 0.97, "budget": 24}
    assert by_name(file) == {
        "decay": span(1e-4, 0.1, log=True),
        "trees": span(50, 450, step=50, type="int"),
        "share": span(0, 1),
        "leaves": {"levels": [10, 20, 30]},
        "model": choice("007", "8"),
    }
    assert "ignoring the keys 'algorithm'." in file.notes


VOCS = """
max_evaluations: 80
generator: {name: mobo}
vocs:
  variables: {"quad:k1": [-2, 2], y: [0, 1e-2]}
  objectives: {size: MINIMIZE, charge: MAXIMIZE}
  constraints: {loss: [LESS_THAN, 0.5], energy: [GREATER_THAN, 90]}
  constants: {lattice: short, particles: 2000}
  linked_variables: {"quad:k2": "quad:k1"}
"""


def test_xopt():
    file = read(VOCS)
    assert others(file) == {
        "objectives": {"size": "minimize", "charge": "maximize"},
        "limits": {"loss": {"max": 0.5}, "energy": {"min": 90}},
        "budget": 80,
    }
    assert by_name(file) == {
        "quad:k1": span(-2, 2),
        "y": span(0, 0.01),
        "lattice": choice("short", start="short", fixed=True),
        "particles": {"start": 2000, "type": "int", "fixed": True},
    }
    assert "'quad:k2' is only linked" in file.notes[1]


def test_xopts_typed_entries():
    vocs = {
        "variables": {
            "a": {"type": "ContinuousVariable", "domain": [0, 4], "default_value": 1},
            "b": {"type": "DiscreteVariable", "values": [3, 1, 2], "default_value": None},
        },
        "objectives": {"f": {"type": "MaximizeObjective"}},
        "constraints": {"g": {"type": "BoundsConstraint", "range": [1, 2]}},
        "constants": {"c": {"type": "Constant", "value": 0.5}},
    }
    stop = {"name": "TargetValueCondition", "objective_name": "f", "target_value": 7}
    file = read({"generator": {"vocs": vocs}, "stopping_condition": stop}, "run.json")
    assert others(file) == {"direction": "maximize", "limits": {"g": span(1, 2)}, "stop_at": 7}
    assert by_name(file) == {
        "a": span(0, 4, start=1),
        "b": {"levels": [1, 2, 3]},
        "c": {"start": 0.5, "fixed": True},
    }


def test_xopts_contextual_variable():
    variables = {"a": [0, 4], "room": {"type": "ContextualVariable", "domain": [15, 30]}}
    assert by_name(read({"variables": variables}))["room"] == span(15, 30, context=True)


def olympus(*parameters, goal="maximize", measured=("yield",), **constraints):
    return {
        "constraints": {"parameters": "none", "known": "no", **constraints},
        "parameters": list(parameters),
        "measurements": [{"name": name, "type": "continuous"} for name in measured],
        "default_goal": goal,
    }


SHARES = [{"name": name, "type": "continuous", "low": 0, "high": 1} for name in "ab"]


def test_olympus():
    config = olympus(
        {"name": "base", "type": "categorical", "options": ["KOH", "NaH"], "descriptors": ["pKa"]},
        {"name": "heat", "type": "discrete", "options": [20, 40, 60]},
        {"name": "time", "type": "discrete", "low": 1, "high": 3, "stride": 0.5},
        goal=["maximize", "minimize", "minimize"],
        measured=("yield", "cost"),
    )
    file = read(config, "config.json")
    assert others(file) == {"objectives": {"yield": "maximize", "cost": "minimize"}}
    assert by_name(file) == {
        "base": choice("KOH", "NaH"),
        "heat": {"levels": [20, 40, 60]},
        "time": span(1, 3, step=0.5),
    }
    assert "ignoring the descriptors of 'base'." in file.notes


def test_a_simplex_is_a_mixture():
    assert others(read(olympus(*SHARES, parameters="simplex"), "config.json")) == {
        "constraints": [{"terms": {"a": 1, "b": 1}, "min": 1, "max": 1}],
        "direction": "maximize",
    }


def chess(said):
    return {"engines": [{"command": "a"}, {"command": "b"}], "parameter_ranges": {"x": said}}


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("Real(0, 4)", span(0, 4)),
        ("Integer(-3, high=9)", span(-3, 9, type="int")),
        ("Real(0.01, 1.0, prior=log-uniform)", span(0.01, 1, log=True)),
        ("(1, 64, 'log-uniform')", span(1, 64, log=True, type="int")),
        ("(0, 1.0)", span(0, 1)),
        ("[1, 2, 4]", choice(1, 2, 4)),
        ("Categorical(['fast', 'slow'])", choice("fast", "slow")),
        ("(False, True)", {"start": False, "type": "bool"}),
    ],
)
def test_chess_tuning_tools(said, meant):
    file = read(chess(said), "tune.json")
    assert (by_name(file), others(file)) == ({"x": meant}, {"direction": "maximize"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SWEEP.replace("min: 4", "mni: 4"), "'head.width': 'mni' has no meaning here"),
        (SWEEP.replace("min: 4", "min: 400"), "'head.width'.*Swap them"),
        (SWEEP.replace("min: 4", "distribution: gamma"), "distribution must be one of.*'gamma'"),
        (SWEEP.replace("min: 4", "min: 0, distribution: log_uniform_values"), "above zero"),
        (SWEEP.replace("flat", ".inf"), "Put that in quotes"),
        (SWEEP.replace("maximize", "up"), "goal must be one of minimize, maximize"),
        (SWEEP + "  head.width: {value: 1}", "given twice"),
        ("method: grid\nparameters: {a: {value: 1}}", "no parameter to tune"),
        (KATIB + "  nasConfig: {operations: []}", "nasConfig, is not read"),
        (KATIB.replace('max: "450", ', ""), "'trees': max is missing"),
        (VOCS.replace("MINIMIZE", "EXPLORE"), "'size' cannot just be explored"),
        (VOCS.replace("[-2, 2]", "CONTEXTUAL"), "'quad:k1': it needs a domain"),
        (VOCS.replace("LESS_THAN, 0.5", "LESS_THAN"), "constraint on 'loss'"),
        (olympus(*SHARES, known="yes"), "--constraint"),
        (olympus(*SHARES, goal=["minimize"], measured="fg"), "no goal for 'g'"),
        (chess("Real(0, len('four'))"), "'x'.*is not a range"),
        (chess("Normal(0, 1)"), "one of Real, Integer, Categorical"),
        ({"lr": {"_type": "uniform", "_value": [0, 1]}}, "NNI's search space, which is not read"),
        ("hydra: {sweeper: {params: {x: 'range(1, 5)'}}}", "a Hydra sweep"),
        ("searcher: {name: grid}\nhyperparameters: {x: {type: int}}", "Determined"),
    ],
)
def test_what_cannot_be_honoured_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('parameterFile = "./p.txt"\nmaxExperiments = 300', "irace's scenario"),
        ("algo = ./run\nparamfile = p.pcs", "SMAC's scenario"),
        ("variables\n  continuous_design = 2", "Dakota's input"),
        ("from ray import tune\nspace = {}", "Python code"),
    ],
)
def test_a_form_that_is_not_read_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text, "input.txt")
