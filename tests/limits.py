"""The gap to each asymptotic solution as its small parameter shrinks, for the tests and the verification."""

import numpy as np
from helpers import gap, tin

import fem_melt
from fem_melt.reference import asymptotics
from fem_melt.reference.diffuse import solve_diffuse


def scaled(model, **changes):
    numbers = {"beta": 10, "nusselt": 1.5, "gamma": 0.5, "conductivity_ratio": 2, "capillarity": 1}
    return fem_melt.Case(scaled=numbers | changes, model=model)


def _thin(case, approximate, depth):
    """The relative gaps in the time at which 1 − R = depth, and in the liquid's temperature then."""
    full = fem_melt.solve(case, rtol=1e-7, cells=24, stop_radius=1 - depth)
    time = full.time_at(1 - depth)
    reduced = approximate(case, 1.5 * time)
    r = 1 - depth * np.array([0.0, 0.5])
    ours, theirs = full.temperature(time, r), reduced.temperature(time, r)
    return gap(reduced.time_at(1 - depth), time), abs(ours - theirs).max() / (case.problem.nusselt * depth), time


def small_time(model):
    """Times, and the gaps then."""
    *gaps, times = zip(
        *(_thin(scaled(model), asymptotics.small_time, depth) for depth in (4e-5, 1e-5, 2.5e-6)), strict=True
    )
    return times, *gaps


def small_relaxation(model):
    gammas = [1e-3, 2.5e-4, 6.25e-5]
    *gaps, _ = zip(*(_thin(scaled(model, gamma=g), asymptotics.small_relaxation, 2 * g) for g in gammas), strict=True)
    return gammas, *gaps


def large_stefan(model):
    betas, gaps, r = [200, 400, 800], [], np.array([0.0, 0.3, 0.7, 1.0])
    for beta in betas:
        case = scaled(model, beta=beta)
        full, reduced = fem_melt.solve(case, rtol=1e-6, stop_radius=0.5), asymptotics.large_stefan(case)
        ours, theirs = (run.temperature(run.time_at(0.51), r) for run in (full, reduced))
        gaps.append((gap(reduced.time_at(0.5), full.time_at(0.5)), abs(ours - theirs).max()))
    return [1 / beta for beta in betas], *zip(*gaps, strict=True)


def diffuse(layer):
    sharp = fem_melt.solve(tin(superheat=20, tau="100 ps", layer=layer), rtol=1e-6, stop_radius=0.4)
    widths = [0.04, 0.02, 0.01]
    return widths, [gap(solve_diffuse(sharp, width, cells=200).time, sharp.time_at(0.5)) for width in widths]


def rate(parameters, gaps):
    """The power of the parameter, between its two smallest values."""
    return float(np.log(gaps[-2] / gaps[-1]) / np.log(parameters[-2] / parameters[-1]))
