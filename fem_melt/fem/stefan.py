"""One step: the Stefan update in Python, around PETSc's solves for the fields.

PETSc solves for the fields at trial speeds of the front. Newton's method moves those speeds until the Stefan
condition holds. Its derivative follows the fields, and comes from the factors already at hand.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from fem_melt.fem.guess import Guess
from fem_melt.fem.linear import LinearSolver
from fem_melt.fem.particle import Regime
from fem_melt.fem.resolution import Resolution
from fem_melt.fem.step import State, Step
from fem_melt.fem.symbols import Moment
from fem_melt.fem.system import IMAGINARY, System
from fem_melt.physics.problem import Problem
from fem_melt.stepping.control import Breakdown

_FACTORISATIONS, _CORRECTIONS = 5, 6  # in a step, and with each
_SLOW = 0.15  # a correction above this share of the one before calls for new factors
_LEAST_RATE = 0.04  # at which the next one is expected to fall, since the first flatters it
# Where a front runs one way the fields follow it, so the first rate is at most this times the relative change in z.
_BEND = 3.0
_TRIM, _MOST_TRIM = 1e-8, 1e-2  # the energy that trimming a step may misplace, and the most that is trimmed
_PROBES = 1j * IMAGINARY * np.eye(2)[:, :, None]


@cache
def _dense(size: int) -> LinearSolver:
    """For the speeds. PETSc's code is still in the processor's cache, so it is three times as quick as NumPy's."""
    return LinearSolver(np.arange(2), np.arange(1), size, {})


class StefanUpdate:
    """Takes steps in one regime. It moves not Ṙ but the stretch z of `Guess`."""

    def __init__(
        self, problem: Problem, resolution: Resolution, options: dict[str, str], guess: Guess, regime: Regime
    ) -> None:
        self.system = system = System(problem, regime, resolution)
        self.scheme, p, film = system.scheme, system.pattern, resolution.film
        self.linear = LinearSolver(p.indptr, p.indices, p.stages, options) if options else p.direct
        self._guess, self._has_front = guess, regime.has_front
        # The share of a step that needs no new solve. Elsewhere the fields inside a step are too rough for that.
        self._trim = min(_TRIM / resolution.tolerance, _MOST_TRIM) * problem.one_way
        # The equations hold smoothly for a front a little beyond the surface, which lets a step find its return there.
        self._beyond = (film + min(problem.liquid.conductivity / (problem.surface or 1), 1) * (not problem.gamma)) / 2

    def _forcing(self, start: State, size: float) -> tuple[object, object]:
        """The ambient temperature and the laser's power, which is differentiated like the energy: so the fields get
        exactly its heat, however it varies within the step."""
        problem, offsets = self.system.problem, size * self.scheme.nodes
        source = (
            self.scheme.derivative.dot(problem.pulse.absorbed(start.time, offsets)) / size if problem.pulse else 0.0
        )
        return problem.ambient.over(start.time, offsets), source

    def step(
        self, start: State, size: float, guide: Step | None, solved: Callable[[Step], tuple[np.ndarray, float]]
    ) -> Step:
        """A step from `start`. `solved` gives the corrections of the fields and of R that no longer matter."""
        system, linear, s, front = self.system, self.linear, self.scheme.stages, self._has_front
        problem, forcing, travel = system.problem, self._forcing(start, size), size * self.scheme.integral
        touched, slowness, speeds = system.pattern.stefan, self._guess.slowness, _dense(s)

        def moment(moved: np.ndarray, speed: np.ndarray) -> Moment:
            return Moment(problem, start.radius + moved, start.depth - moved, moved, speed, *forcing)

        if guide and guide.start is start and abs(size / guide.size - 1) < self._trim:
            # Its polynomial obeys the equations at its stages, and so very nearly at these.
            weights = self.scheme.weights(size / guide.size * self.scheme.nodes).T
            values = guide.values[:, :1] + (guide.values - guide.values[:, :1]).dot(weights)
            return Step(start, size, moment(guide.now.moved.dot(weights), guide.now.speed.dot(weights)), values)
        stretch = self._guess.front(start, size, guide) if front else np.zeros(s + 1)
        values = self._guess.fields(start, size, guide if system.pattern.kernels else None)  # linear ones need no guess
        fields = values[:-1, 1:]

        def trial() -> Step:
            speed = stretch / np.sqrt(1 + slowness * stretch * stretch) if slowness else stretch.copy()
            speed[0] = start.speed
            now = moment(travel.dot(speed), speed)
            if front and not (min(now.radius.tolist()) > 0 and min(now.depth.tolist()[1:]) > -self._beyond):
                raise Breakdown("the front leaves the particle")
            return Step(start, size, now, values)

        step = trial()
        for _ in range(_FACTORISATIONS):
            now, last, shift = step.now, math.inf, 0.0
            system.set_moment(moment(now.moved + _PROBES[0], now.speed + _PROBES[1]) if front else now, size)
            system.residual(values, linear.right)
            coupling = system.matrix(linear.blocks)
            fields -= linear.solve(fresh=True).reshape(-1, s)
            if front:
                # The Stefan residual and its derivative, with the fields following the speeds.
                stefan, answers = system.residual(values, linear.right, slopes=True), linear.solve_all()
                stefan = stefan - answers.take(touched, axis=1).dot(coupling)
                residual, correction, response = stefan[0], answers[0], answers[1:]
                speeds.blocks[0] = stefan[1:]
                gain = IMAGINARY * (1 + slowness * stretch[1:] ** 2) ** 1.5 if slowness else IMAGINARY  # dz/dṘ
            for again in range(_CORRECTIONS):
                if again or not front:
                    if front:
                        system.set_moment(step.now, size)
                    stefan, correction = system.residual(values, linear.right), linear.solve()
                    residual = stefan[0] - correction.take(touched).dot(coupling)
                if front:
                    speeds.right[0] = residual
                    change = speeds.solve(fresh=not again)
                    stretch[1:] -= (push := gain * change)
                    correction, before, step = correction - change.dot(response), step.now.moved, trial()
                    shift = max(map(abs, (step.now.moved - before).tolist()))
                correction = correction.reshape(-1, s)
                fields -= correction
                if not again:
                    weights, negligible = solved(step)
                error = max(sum(weights.dot(abs(correction)).tolist()) / s, shift / negligible)
                if not error < math.inf:
                    raise Breakdown("the fields are not finite")
                rate, last = error / last, error
                expected = max(rate, _LEAST_RATE) if again else 1.0
                if not again and front and problem.one_way:
                    expected = _BEND * max(map(abs, push.tolist())) / max(map(abs, stretch.tolist()))
                if error < 1 or expected * error < 1 - rate:
                    return step
                if rate > _SLOW:
                    break
        raise Breakdown("Newton's method does not converge")
