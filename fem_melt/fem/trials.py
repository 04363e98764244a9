"""Runs that only ask whether a dose is enough for something, and by how much. Each ends as soon as it knows."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem_melt.case.case import Case
from fem_melt.case.settings import Settings
from fem_melt.fem import states
from fem_melt.fem.accuracy import Level, finer, first_level
from fem_melt.fem.particle import SURFACE_TEMPERATURE, TEMPERATURE
from fem_melt.fem.regimes import ALL_SOLID, Course
from fem_melt.fem.run import Run
from fem_melt.fem.step import Step
from fem_melt.fem.symbols import MEDIUM
from fem_melt.physics import ending
from fem_melt.physics.problem import Problem
from fem_melt.results.result import Progress, Result
from fem_melt.stepping.events import Event

_LEVELS = 5


def _far_over(problem: Problem) -> float:
    """A surface temperature beyond which a solid that does not melt is not worth following."""
    return max(-3 * problem.initial_temperature, 0.0)


class _Trial(Course):
    peak = -math.inf  # of the temperature that is watched

    def ceiling(self) -> float:
        """What no temperature can pass from now on: with the forcing over, heat only spreads."""
        problem, state = self.problem, self.state
        if state.time.whole < problem.forcing_end or problem.gamma or problem.ambient.function:
            return math.inf
        inside = state.values[state.layout.inside].max()
        outside = problem.ambient.values[-1] + (state[TEMPERATURE[MEDIUM]].max() if problem.medium else 0.0)
        return float(max(inside, outside if problem.exposed else -math.inf, 0.0 if state.depth else -math.inf))

    def settled(self, step: Step) -> bool:
        raise NotImplementedError

    def watch(self, step: Step) -> None:
        super().watch(step)
        if not self.ended and self.settled(step):
            self.ended = ending.SETTLED


class _Onset(_Trial):
    """A solid that never melts, so that its surface's peak is smooth in the dose."""

    def events(self) -> list[Event]:
        return [] if self.regime == ALL_SOLID else super().events()

    def settled(self, step: Step) -> bool:
        self.peak = max(self.peak, step[SURFACE_TEMPERATURE].max())
        return self.regime != ALL_SOLID or self.ceiling() <= self.peak or self.peak > _far_over(self.problem)


class _Completion(_Trial):
    def follows_drop(self) -> bool:
        return False

    def settled(self, step: Step) -> bool:
        problem, state = self.problem, self.state
        if state.speed <= 0 or (ceiling := self.ceiling()) == math.inf:
            return self.regime == ALL_SOLID and self.ceiling() < 0
        level = problem.liquid.enthalpy(float(problem.melting_point.change(state.radius, state.depth)))
        cooled = ceiling > problem.ambient.values[-1] < 0 or not problem.exposed
        return cooled and states.energy(problem, state) < problem.latent_heat + level


class _Limit(_Trial):
    def follows_drop(self) -> bool:
        return True

    def settled(self, step: Step) -> bool:
        self.peak = max(self.peak, np.max(step[TEMPERATURE[MEDIUM]] + step.now.ambient))
        return self.ceiling() <= self.peak


def levels(case: Case, settings: Settings) -> Iterator[Level]:
    """Ever finer resolutions to search on."""
    level = first_level(case.problem, settings, settings.degree or (3 if settings.rtol >= 1e-3 else 4))
    level = Level(level.degree, settings.cells or level.cells, min(level.tolerance, settings.rtol), level.stages)
    for _ in range(2 if settings.cells else _LEVELS):
        yield level
        level = finer(level, 4.0, case.problem)


def margin(goal: str, case: Case, settings: Settings, level: Level, progress: Progress | None) -> tuple[float, Result]:
    """A number that rises through 0 with the dose, at the `goal`: "onset", "complete" or "limit". It is infinite
    where a run tells only yes or no."""
    kind = {"onset": _Onset, "complete": _Completion, "limit": _Limit}[goal]
    chosen = replace(level.resolution(case.problem, settings), answers=False)
    result = Run(case, settings, chosen, progress, course=kind).solve()
    if goal == "limit":
        assert case.medium and case.medium.limit and result.peak_medium_temperature
        return result.peak_medium_temperature - case.medium.limit, result
    if goal == "complete":
        return math.inf if result.melt_time is not None else (result.peak_liquid_fraction or -math.inf) - 1, result
    surface = result.history.peak(result.solid.front_temperature) - case.scales.origin
    return math.inf if result.onset_time is not None or surface > case.scales.temperature * _far_over(
        case.problem
    ) else surface, result
