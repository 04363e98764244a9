"""The front: the interface law on each side of it, and the Stefan condition."""

from collections.abc import Iterator
from typing import Any

from fem_melt.fem.particle import FRONT_FLUX, FRONT_TEMPERATURE, Particle, Phase, R, V, area
from fem_melt.fem.parts.conduction import impedance, outward
from fem_melt.fem.symbols import NUMBER, Balance, Factor, Parameter, Unknown, at_front
from fem_melt.physics.problem import Problem

STEFAN = Unknown(NUMBER)  # the fields do not hold Ṙ: this only marks the equation that the Stefan update solves


def applies(problem: Problem) -> bool:
    return True


def balances(particle: Particle) -> Iterator[Balance]:
    if not particle.regime.has_front:
        return
    latent_heat = Parameter(lambda problem: problem.latent_heat)
    yield Balance(stored=latent_heat * Factor(lambda now: now.swept) * STEFAN.test * at_front)
    for phase in particle.phases:
        T, q, T_star, q_star = phase.T, phase.q, FRONT_TEMPERATURE[phase.region], FRONT_FLUX[phase.region]
        n, outrun = outward(phase), phase.region in particle.regime.outrun
        # What leaves the phase through the moving front goes to the Stefan condition.
        leaving = n * area(R) * (q_star - V * _enthalpy(phase))
        slopes = n * area(R) * (phase.K * (T_star - T) - phase.relaxation * V * (q_star - q))
        yield Balance(rate=(leaving * (T.test + STEFAN.test) + slopes * q.test) * at_front)
        if not outrun:
            wave = impedance(phase, n > 0) * (q_star - q) + n * (T_star - T)
            yield Balance(rate=(interface_law(phase) + wave * q_star.test) * at_front)


def interface_law(phase: Phase) -> Any:
    T_star = FRONT_TEMPERATURE[phase.region]
    return (T_star - Factor(lambda now: now.front_temperatures[phase.region])) * T_star.test


def _enthalpy(phase: Phase) -> Any:
    """H(T*). A table is read at the law's own T*, which keeps the front's terms linear in the unknowns."""
    if phase.varies:
        return Factor(lambda now: phase.medium(now.problem).enthalpy(now.front_temperatures[phase.region]))
    return phase.enthalpy(FRONT_TEMPERATURE[phase.region])
