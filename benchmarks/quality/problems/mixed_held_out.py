"""Problems with choices that are only ever run to report. Do not develop the optimizer on them."""

import numpy as np
from scipy.special import expit

from .experiment import Experiment, choice, errors, number, switch
from .problem import Vector


def problems() -> list[Experiment]:
    return [printing(), chromatography()]


def printing() -> Experiment:
    """A printed hook's strength, less the printer's time. Each plastic has its own window."""
    strength, melts = np.array([48.0, 44, 38, 62]), np.array([205.0, 235, 242, 262])
    shrinks, infill = np.array([0.05, 0.15, 0.7, 0.6]), np.array([0.8, 1.0, 0.92, 0.7])
    detours = np.array([1.0, 1.35, 1.1, 0.8])

    def model(x: Vector) -> float:
        plastic, pattern, enclosed = x[:3].astype(int)
        nozzle, speed, layer, fan = x[3:]
        heat = nozzle - melts[plastic] - 0.8 * speed * layer - 12 * fan + 6 * enclosed
        bond = expit((heat + 22) / 8) * expit((28 - heat) / 9) * (1 - 0.6 * layer)
        warp = shrinks[plastic] * (0.25 + fan) * (0.3 if enclosed else 1)
        droop = (0.15 + 0.2 * enclosed * (plastic == 0)) * (1 - fan) ** 2
        made = strength[plastic] * infill[pattern] * bond * np.exp(-warp - droop)
        return float(70 * detours[pattern] / (speed * layer) - made)

    parameters = [
        choice("plastic", "PLA", "PETG", "ABS", "nylon"),
        choice("pattern", "grid", "gyroid", "cubic", "lines"),
        switch("enclosed"),
        number("nozzle", 190, 205, 295),
        number("speed", 30, 50, 150),
        number("layer", 0.1, 0.2, 0.35),
        number("fan", 0, 0.8, 1),
    ]
    return Experiment("printing", parameters, model, errors(0.5, 0.03), -38.70960283)


def chromatography() -> Experiment:
    """Five compounds on a column: how far the pairs of peaks overlap, plus the run's length."""
    greasiness = np.array([2.0, 2.25, 2.6, 2.8, 3.3])
    aromatic, polar = np.array([0, 1, 0, 1, 0.5]), np.array([1, 0.2, 0.8, 0, 0.3])
    columns = np.array([(1, 0, 0), (0.85, 0, 0), (0.9, 0.3, 0), (0.7, 0.1, 0.3), (0.9, 0.1, -0.25)])
    power, stacking = np.array([3.6, 3.0, 4.4]), np.array([0.3, 1.0, 0.1])
    earlier, later = np.triu_indices(5, 1)

    def model(x: Vector) -> float:
        column, solvent = x[:2].astype(int)
        organic, acidity, flow = x[2:]
        grip, rings, bonds = columns[column]
        charged = expit(2.3 * (acidity - 4.6)) * np.array([0.5, 0, 0.35, 0, 0])
        held = grip * greasiness + rings * stacking[solvent] * aromatic + bonds * polar - charged
        times = (1 + 10 ** (0.7 * (held - power[solvent] * organic))) / flow
        plates = 1200 / (0.5 + 0.25 / flow + 0.25 * flow)
        apart = (
            np.sqrt(plates) / 2 * (times[earlier] - times[later]) / (times[earlier] + times[later])
        )
        return float(np.sum(1 / (1 + apart**2)) + 0.35 * np.log(times.max()))

    parameters = [
        choice("column", "C18", "C8", "phenyl", "cyano", "shielded"),
        choice("solvent", "acetonitrile", "methanol", "THF"),
        number("organic", 0.2, 0.65, 0.8),
        number("pH", 2.5, 3, 7),
        number("flow", 0.4, 1, 2.5),
    ]
    return Experiment("chromatography", parameters, model, errors(0.02, 0.02), 0.8660246625)
