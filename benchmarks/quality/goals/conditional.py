"""Spaces with parameters that exist only under some choices, with levels and forbidden pairs."""

import bz2
import lzma
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problems.problem import Vector
from .goal import Goal
from .learning import boosted, split, squared_error
from .lookup import Table
from .space import Point, Space, ladder, one_of, real, whole

NOISE = 0.03


def problems(set_name: str) -> list[Goal]:
    if set_name == "dev":
        return [_jenatton(), _classifiers(), _boosting(), _compressors()]
    return [_regressors(), _network()]


def _tabled(
    name: str, space: Space, knots: dict[str, int], measure: Callable[[Point], ArrayLike]
) -> Goal:
    return Goal(name, space, Table(f"{name}-conditional-1", space, knots, measure), NOISE)


def _active(point: Point, *left_out: str) -> dict[str, Any]:
    return {key: value for key, value in point.items() if value is not None and key not in left_out}


def _jenatton() -> Goal:
    """The tree of Jenatton, Archambeau, González and Seeger (2017), with four leaves."""
    leaves = {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.4}

    def true(point: Point) -> Vector:
        side = point["side"]
        leaf = point[side]
        return np.array([leaves[leaf] + point[leaf] ** 2 + point[f"{side}_shared"]])

    parameters = [one_of("side", "left", "right")]
    for side, pair in (("left", "ab"), ("right", "cd")):
        parameters += [one_of(side, *pair, side=[side]), real(f"{side}_shared", 0, 1, side=[side])]
        parameters += [real(leaf, -1, 1) | {"when": {side: [leaf]}} for leaf in pair]
    return Goal("jenatton", Space(parameters), true, NOISE)


def _estimator(point: Point, makers: dict[str, Any]) -> Any:
    return makers[point["model"]](**_active(point, "model"))


def _classifiers() -> Goal:
    """Which of scikit-learn's classifiers to use on the digits, and how."""

    def measure(point: Point) -> ArrayLike:
        from sklearn import linear_model, neighbors, svm, tree

        makers = {
            "svm": svm.SVC,
            "neighbours": neighbors.KNeighborsClassifier,
            "tree": lambda **given: tree.DecisionTreeClassifier(random_state=0, **given),
            "ridge": linear_model.RidgeClassifier,
        }
        return split("digits", 200).error(_estimator(point, makers))

    space = Space(
        [
            one_of("model", "svm", "neighbours", "tree", "ridge"),
            real("C", 0.01, 1000, log=True, model=["svm"]),
            one_of("kernel", "linear", "rbf", "poly", "sigmoid", model=["svm"]),
            real("gamma", 1e-4, 1, log=True, kernel=["rbf", "poly", "sigmoid"]),
            whole("degree", 2, 5, kernel=["poly"]),
            ladder("n_neighbors", 1, 2, 3, 5, 8, 15, 30, model=["neighbours"]),
            one_of("metric", "euclidean", "manhattan", "cosine", model=["neighbours"]),
            one_of("algorithm", "brute", "kd_tree", model=["neighbours"]),
            ladder("max_depth", 2, 3, 5, 8, 12, 20, model=["tree"]),
            one_of("criterion", "gini", "entropy", model=["tree"]),
            real("alpha", 0.01, 1e4, log=True, model=["ridge"]),
        ],
        [{"metric": "cosine", "algorithm": "kd_tree"}],
    )
    return _tabled("classifiers", space, {"C": 7, "gamma": 9, "alpha": 7}, measure)


def _regressors() -> Goal:
    """The same for a regression of the diagnosis of breast cancer."""

    def measure(point: Point) -> ArrayLike:
        from sklearn import kernel_ridge, linear_model, neighbors, svm

        makers = {
            "svm": svm.SVR,
            "kernel ridge": kernel_ridge.KernelRidge,
            "elastic net": linear_model.ElasticNet,
            "neighbours": neighbors.KNeighborsRegressor,
        }
        return min(split("breast_cancer", 150).error(_estimator(point, makers)), 2)  # some diverge

    space = Space(
        [
            one_of("model", "svm", "kernel ridge", "elastic net", "neighbours"),
            real("C", 0.01, 100, log=True, model=["svm"]),
            ladder("epsilon", 0.01, 0.3, 1, model=["svm"]),
            real("alpha", 1e-4, 10, log=True, model=["kernel ridge", "elastic net"]),
            one_of("kernel", "rbf", "laplacian", "poly", model=["svm", "kernel ridge"]),
            real("gamma", 1e-3, 1, log=True, model=["svm", "kernel ridge"]),
            whole("degree", 2, 4, kernel=["poly"]),
            real("l1_ratio", 0.05, 1, model=["elastic net"]),
            ladder("n_neighbors", 1, 2, 3, 5, 8, 15, 30, model=["neighbours"]),
            one_of("weights", "uniform", "distance", model=["neighbours"]),
        ],
        [{"model": "svm", "kernel": "laplacian"}],
    )
    return _tabled("regressors", space, {"C": 5, "alpha": 6, "gamma": 7, "l1_ratio": 4}, measure)


def _boosting() -> Goal:
    """LightGBM's three kinds of ensemble, on the digits' parity."""

    def measure(point: Point) -> ArrayLike:
        data, settings = split("parity", 300), _active(point, "sampling")
        if point["sampling"] == "bagging":
            settings["bagging_freq"] = 1
        elif point["sampling"] == "goss":
            settings["data_sample_strategy"] = "goss"
        return min(squared_error(boosted(data, 25, **settings), data), 0.5)  # some diverge

    space = Space(
        [
            one_of("boosting", "gbdt", "dart", "rf"),
            real("learning_rate", 0.03, 1, log=True, boosting=["gbdt", "dart"]),
            real("drop_rate", 0.05, 0.6, boosting=["dart"]),
            one_of("sampling", "none", "bagging", "goss"),
            real("bagging_fraction", 0.3, 0.9, sampling=["bagging"]),
            real("top_rate", 0.1, 0.6, sampling=["goss"]),
            ladder("num_leaves", 2, 4, 7, 15, 31),
            ladder("min_data_in_leaf", 2, 5, 20, 50),
        ],
        [{"boosting": "rf", "sampling": "none"}, {"boosting": "rf", "sampling": "goss"}],
    )
    knots = {"learning_rate": 5, "drop_rate": 2, "bagging_fraction": 3, "top_rate": 2}
    return _tabled("boosting", space, knots, measure)


def _network() -> Goal:
    """A neural network on the digits, by each of three solvers."""

    def measure(point: Point) -> ArrayLike:
        from sklearn.neural_network import MLPClassifier

        settings = _active(point, "width", "inertia")
        if point["solver"] == "sgd":
            settings |= {"nesterovs_momentum": point["inertia"] == "nesterov"}
            settings.setdefault("momentum", 0)
        network = MLPClassifier((int(point["width"]),), max_iter=10, random_state=0, **settings)
        return split("digits", 300).error(network)

    space = Space(
        [
            one_of("solver", "sgd", "adam", "lbfgs"),
            one_of("activation", "relu", "tanh", "logistic"),
            ladder("width", 4, 10, 24, 64),
            real("learning_rate_init", 1e-3, 1, log=True, solver=["sgd", "adam"]),
            ladder("batch_size", 50, 100, 300, solver=["sgd", "adam"]),
            one_of("inertia", "none", "classical", "nesterov", solver=["sgd"]),
            real("momentum", 0.5, 0.95, inertia=["classical", "nesterov"]),
            real("alpha", 1e-3, 10, log=True, solver=["lbfgs"]),
        ],
        [{"solver": "sgd", "activation": "logistic"}],
    )
    return _tabled("network", space, {"learning_rate_init": 5, "momentum": 2, "alpha": 4}, measure)


def _compressors() -> Goal:
    """The bytes that zlib, bzip2 or LZMA makes of a table of 16-bit measurements."""

    def measure(point: Point) -> ArrayLike:
        content = (100 * split("breast_cancer", 150).x).astype("<i2").tobytes()
        if point["codec"] == "bzip2":
            return len(bz2.compress(content))
        if point["codec"] == "zlib":
            strategy = getattr(zlib, f"Z_{point['strategy']}")
            packer = zlib.compressobj(point["level"], zlib.DEFLATED, 15, point["memory"], strategy)
            return len(packer.compress(content) + packer.flush())
        delta = {"id": lzma.FILTER_DELTA, "dist": int(point["distance"] or 0)}
        last = {name: point[name] for name in ("lc", "lp", "pb")}
        last |= {"id": lzma.FILTER_LZMA2, "dict_size": 1 << 14}
        chain = [delta] * (point["filter"] == "delta") + [last]
        return len(lzma.compress(content, lzma.FORMAT_RAW, filters=chain))

    space = Space(
        [
            one_of("codec", "zlib", "bzip2", "lzma"),
            whole("level", 1, 9, codec=["zlib"]),
            whole("memory", 1, 9, codec=["zlib"]),
            one_of("strategy", "DEFAULT_STRATEGY", "FILTERED", "HUFFMAN_ONLY", codec=["zlib"]),
            whole("lc", 0, 3, codec=["lzma"]),
            whole("lp", 0, 2, codec=["lzma"]),
            whole("pb", 0, 4, codec=["lzma"]),
            one_of("filter", "none", "delta", codec=["lzma"]),
            ladder("distance", 1, 2, 4, 6, 20, 40, 60, filter=["delta"]),
        ],
        [{"lc": 3, "lp": 2}],  # LZMA takes four such bits in all
    )
    return _tabled("compressors", space, {}, measure)
