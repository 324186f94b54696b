"""Choices mixed with numbers. The best numbers depend on the choices, and the start's are poor."""

import numpy as np
from scipy.special import expit

from .experiment import Experiment, choice, errors, number, switch
from .problem import Vector


def problems() -> list[Experiment]:
    return [coupling(), training(), storage(), turning()]


def coupling() -> Experiment:
    """A cross-coupling's yield, less the palladium's price. The keenest ligands die in the heat."""
    activity = np.array([0.35, 1.0, 2.2, 0.6, 1.5, 0.15])
    stable_to = np.array([105.0, 95, 62, 120, 88, 110])
    strength, harm = np.array([0.6, 1.0, 1.7, 0.3]), np.array([0.5, 0.6, 3.0, 0.2])

    def model(x: Vector) -> float:
        ligand, base = x[:2].astype(int)
        celsius, minutes, loading = x[2:]
        rate = 0.02 * activity[ligand] * strength[base] * loading * np.exp((celsius - 80) / 22)
        dying = 0.03 * np.exp((celsius - stable_to[ligand]) / 10)
        converted = -np.expm1(rate * np.expm1(-dying * minutes) / dying)
        kept = np.exp(-0.0015 * harm[base] * minutes * np.exp((celsius - 80) / 30))
        return float(5 * loading - 100 * converted * kept)

    parameters = [
        choice("ligand", "PPh3", "SPhos", "PtBu3", "dppf", "XPhos", "Xantphos"),
        choice("base", "K2CO3", "K3PO4", "KOtBu", "Et3N"),
        number("celsius", 40, 70, 120),
        number("minutes", 10, 45, 120),
        number("loading", 0.3, 1.5, 5),
    ]
    return Experiment("coupling", parameters, model, errors(1.5), -79.62754359)


def training() -> Experiment:
    """A network's error on 4,000 examples, as a response surface.

    Each optimizer wants a learning rate of its own, and training fails a little past it.
    """
    best_rate, floor = np.array([-1.2, -3.0, -3.3, -3.9]), np.array([0.012, 0.004, 0.02, 0.0])
    boldness, schedule_cost = np.array([0, 0.3, 0.5]), np.array([0.02, 0.007, 0])

    def model(x: Vector) -> float:
        optimizer, schedule, augment = x[:3].astype(int)
        pace = np.log10(x[3]) - best_rate[optimizer] - boldness[schedule]
        restraint = 0.35 * (np.log10(x[4]) + 3) + 3 * (x[5] - 0.3) + 0.6 * augment
        fit = 0.06 * (np.hypot(0.6, pace) - 0.6) + 0.025 * restraint**2 + 0.1 * (x[5] - 0.2) ** 2
        error = 0.07 + floor[optimizer] + schedule_cost[schedule] - 0.015 * augment + fit
        return float(error + (0.9 - error) * expit(5 * (pace - 1.6)))

    parameters = [
        choice("optimizer", "sgd", "adamw", "rmsprop", "lion"),
        choice("schedule", "constant", "steps", "cosine"),
        switch("augment"),
        number("rate", 1e-5, 1e-3, 0.3, log=True),
        number("decay", 1e-6, 1e-4, 0.1, log=True),
        number("dropout", 0, 0.1, 0.6),
    ]
    return Experiment(
        "training", parameters, model, lambda p, rng: rng.binomial(4000, p) / 4000, 0.05527398589
    )


def storage() -> Experiment:
    """A key-value store's microseconds a request. Caches share the memory, and large blocks
    compress well but are slow to unpack.
    """
    squeeze, unpacking = np.array([0, 0.45, 0.65, 0.68]), np.array([0, 0.5, 1.3, 5.0])
    rewrites, runs = np.array([9.0, 3.5, 6.0]), np.array([2.0, 7.0, 3.0])

    def model(x: Vector) -> float:
        codec, compaction, direct = x[:3].astype(int)
        block, cache, bits, buffer = x[3:]
        size = 1 - squeeze[codec] * block / (block + 3)
        spare = 16 - cache - 0.15 * bits - buffer - 4 / block
        held = cache + (0 if direct else 0.5) * np.logaddexp(0, spare)
        misses = np.exp(-held / (16 * size)) * (1 + runs[compaction] * 0.62**bits)
        read = misses * ((70 if direct else 95) + block * (1.5 * size + unpacking[codec]))
        write = 5 * rewrites[compaction] * size * (1 + 0.4 / np.sqrt(buffer))
        return float(10 + read + write + 12 * np.logaddexp(0, 2 * (1 - spare)))

    parameters = [
        choice("codec", "none", "lz4", "zstd", "zlib"),
        choice("compaction", "levelled", "tiered", "hybrid"),
        switch("direct"),
        number("block", 1, 4, 64, log=True),
        number("cache", 0.5, 2, 14),
        number("bits", 0, 6, 20),
        number("buffer", 0.05, 0.1, 4, log=True),
    ]
    return Experiment("storage", parameters, model, errors(relative=0.03), 44.39549786)


def turning() -> Experiment:
    """The cost of a part on a lathe: its time, its share of a tool by Taylor's law, and scrap.

    The hardest tools are dear, pay only when run fast, and crack under a flood of coolant.
    """
    pace, exponent = np.array([260.0, 340, 470, 760, 400]), np.array([0.22, 0.25, 0.3, 0.42, 0.28])
    price, brittle = np.array([3.0, 5, 8, 13, 6]), np.array([0, 0, 0.1, 1, 0.6])
    cooling, upkeep = np.array([1.25, 1.0, 1.12]), np.array([0.2, 0, 0.06])

    def model(x: Vector) -> float:
        tool, coolant = x[:2].astype(int)
        speed, feed = x[2:]
        minutes = 120 / (speed * feed)
        strain = speed * (feed / 0.2) ** 0.45 / (pace[tool] * cooling[coolant])
        wear = strain ** (1 / exponent[tool]) * (1 + 4 * brittle[tool] * (coolant == 0))
        tooling = price[tool] * 3 * np.tanh(minutes * wear / 3)
        scrap = 6 * expit((feed - 0.4 + 0.06 * brittle[tool]) / 0.03)
        return float(1 + minutes * (1 + upkeep[coolant]) + tooling + scrap)

    parameters = [
        choice("tool", "carbide", "TiN", "TiAlN", "ceramic", "cermet"),
        choice("coolant", "flood", "dry", "mist"),
        number("speed", 80, 130, 450),
        number("feed", 0.1, 0.15, 0.45),
    ]
    return Experiment("turning", parameters, model, errors(relative=0.03), 4.507393038)
