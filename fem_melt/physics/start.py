"""The first instant of melting, when the liquid is too thin to mesh."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem_melt.physics.interface import front_temperatures, speed_limit
from fem_melt.physics.problem import Problem

# Temperature and flux as functions of the distance from the front.
Profile = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Start:
    """A scaled state with a front at `depth` = 1 − R."""

    time: float
    depth: float
    speed: float
    solid: Profile
    liquid: Profile
    heat_in: float  # per unit area of the surface, since time 0


def uniform(temperature: float, flux: float = 0.0) -> Profile:
    """A profile that does not vary."""
    return lambda distance: (np.full_like(distance, temperature), np.full_like(distance, flux))


def early_front(gamma: float, time: float) -> tuple[float, float]:
    """1 − R and Ṙ while the liquid is thin: the paper's solution for small γ.

    It holds both small-time solutions: 1 − R = t under Fourier's law, and t²/2γ for t ≪ γ.
    """
    if not gamma:
        return time, -1.0
    x = time / gamma
    return gamma * (x + math.expm1(-x) if x > 1e-4 else x * x / 2 * (1 - x / 3)), math.expm1(-x)


def early_time(gamma: float, depth: float) -> float:
    """Roughly when `early_front` reaches `depth`: the sum of its two small-time limits."""
    return depth + math.sqrt(2 * gamma * depth)


def small_time_start(problem: Problem, depth: float) -> Start:
    """The paper's small-time solution, when the front is at about `depth`, or less if it would not hold there."""
    depth = min(depth, 1e-4 * problem.beta / problem.nusselt)  # keeps Ṙ far below the wave speed
    time = early_time(problem.gamma, depth) if depth < problem.gamma else depth
    depth, speed = early_front(problem.gamma, time)
    speed = max(speed, -0.5 * speed_limit(problem))
    _, front = front_temperatures(problem, 1 - depth, depth, speed)

    def liquid(distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return front + problem.nusselt * distance, np.full_like(distance, speed)

    return Start(time, depth, speed, uniform(0.0), liquid, heat_in=depth)
