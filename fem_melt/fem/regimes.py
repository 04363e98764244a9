"""The course of a run: what can happen in each regime, and what follows from it."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fem_melt.case.settings import Settings
from fem_melt.fem import states
from fem_melt.fem.layout import Layout
from fem_melt.fem.particle import SURFACE_FLUX, SURFACE_TEMPERATURE, TEMPERATURE, Regime
from fem_melt.fem.resolution import Resolution
from fem_melt.fem.step import State, Step
from fem_melt.fem.symbols import LIQUID, SOLID
from fem_melt.physics import ending
from fem_melt.physics.interface import singular_speeds
from fem_melt.physics.nucleus import nucleus
from fem_melt.physics.problem import Problem
from fem_melt.physics.schedule import Schedule, epoch
from fem_melt.physics.start import Start, uniform
from fem_melt.stepping.clock import Instant
from fem_melt.stepping.events import Event

ALL_SOLID, ALL_LIQUID = Regime((SOLID,)), Regime((LIQUID,))
_LANDING, _LOOSEST_LANDING = 0.1, 1e-6  # how near to an event a step ends: of the tolerance, and of its clock
_APPROACH, _OVERSHOOT = 0.9, 1.5  # of the way to the centre in one step, and to the surface where it may be passed
_PAST_STOP = 1.1  # and to stop_radius
_SUBSONIC_AGAIN = 0.9999  # of the wave speed, so that the regime does not flicker
_FLICKER = 3  # changes of regime at one instant: there, back and there again
_STILLBORN = 2  # a front that lives no more steps than this could not grow
_LEAST_MARGIN, _MARGIN_GROWTH = 1e-6, 4.0  # the superheat for the next birth then: of the tolerance, and its rise
_RINGING_DEPTH, _RINGING_TIME = 3e-3, 0.01  # a film under this, with under this share of γ left, no longer damps waves
_SUDDEN = 0.1  # of the way left, and of the time that matters: a speed that grows e-fold within this runs away
_REST = 0.25  # of rtol: the change that is still to come in a particle at rest
_STILL = 1e-11  # and the change in a long step of one that only rounding moves


class Course:
    """Holds the `state` and its `regime`, the `moments` that have passed, and how the run `ended`."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        resolution: Resolution,
        layout: Callable[[Regime], Layout],
        closure: str,
        start: Start | None,
    ) -> None:
        self.problem, self.settings, self.resolution, self._layout = problem, settings, resolution, layout
        self.schedule, self._with_front = Schedule(problem, _LANDING * resolution.tolerance), Regime(closure=closure)
        self.moments: dict[str, Instant] = {}
        self.found: dict[str, float | str] = {}  # other scalars for the result
        self.ended: tuple[str, str] | None = None
        self.born, self._life, self._margin = problem.start, 0, 0.0  # of the front: its birth, and its steps since
        self._changes: Counter[Instant] = Counter()  # of regime at a wave speed
        self._fastest = min(problem.diffusion_time, 1 / problem.capillarity if problem.capillarity else math.inf)

        cold, drive = problem.initial_temperature, problem.ambient.at(problem.start) * (problem.surface > 0)
        # From rest at its melting point, the front's first speed is known: that of the paper's small-time solution.
        plain = cold == 0 < drive and problem.surface == 1 and not (problem.starts_liquid or problem.radiation)
        self.known_speed = start is not None or (plain and not problem.kinetic_resistance)
        speed = -drive / problem.latent_heat if self.known_speed and not problem.gamma else 0.0
        melts = self.known_speed or cold > 0 or (drive > 0 and (cold == 0 or problem.surface == math.inf))
        self.regime = ALL_LIQUID if problem.starts_liquid else self._with_front if melts else ALL_SOLID
        start = start or Start(0.0, float(problem.starts_liquid), speed, uniform(cold), uniform(cold, speed), 0.0)
        self.state = states.first(problem, layout(self.regime), start)
        if self.regime.has_front:
            self.moments["onset_time"] = problem.start

    @property
    def age(self) -> float:
        """The time on the clock of the present episode."""
        time = self.state.time
        return time.since(max(self.born, epoch(self.problem, time.whole)))

    @property
    def room(self) -> float:
        """The longest step that keeps the front inside the particle."""
        state = self.state
        if state.speed < 0:
            # Unless a law limits its speed, it is the core's volume that falls at a steady pace.
            stop, power = self.settings.stop_radius / state.radius, 1 + self.problem.exponent * self.problem.can_blow_up
            return (
                min(_APPROACH, _PAST_STOP * abs(1 - stop**power) / power if stop else 1) * state.radius / -state.speed
            )
        share = _APPROACH if self._abrupt else _OVERSHOOT
        return share * state.depth / state.speed if state.speed and state.depth > 0 else math.inf

    @property
    def _abrupt(self) -> bool:
        """Whether the last film freezes in a way that no step can follow to the surface."""
        return self.problem.gamma > 0 or self.problem.surface == math.inf

    def events(self) -> list[Event]:
        problem, events, share = self.problem, [], _LANDING * self.resolution.tolerance

        def on_own_clock(step: Step) -> float:
            return min(share, _LOOSEST_LANDING) * (self.age + step.size)

        def before_a_melt(step: Step) -> float:
            """What follows may be far quicker than all that went before."""
            return share * min(step.size, self._fastest)

        def at_the_surface(step: Step) -> float:
            """The film that is left must hold no heat to speak of."""
            return min(on_own_clock(step), Resolution.film / (abs(step.now.speed[-1]) + 1e-300))

        def add(happen: Callable[[], None], measure: Any, resolution: Any = on_own_clock, rough: bool = False) -> None:
            events.append(Event(happen, measure, resolution, rough))

        def outruns(speed: float, level: float, step: Step) -> np.ndarray:
            """A front that each regime sends back to the other takes a step in the one that it first entered."""
            return (
                step.now.speed / speed - level
                if self._changes[step.start.time] < _FLICKER
                else -np.ones_like(step.now.speed)
            )

        by_speed = (lambda step: self.resolution.tolerance * (self.age + step.size) / 5), True
        if self.regime == ALL_SOLID:
            add(self._birth, lambda step: step[SURFACE_TEMPERATURE] - self._margin, before_a_melt)
        elif self.regime == ALL_LIQUID and problem.undercooling is not None:
            seed = nucleus(problem)
            add(partial(self._nucleation, seed.radius), partial(self._undercooled, seed.undercooling))
        elif self.regime.has_front:
            if not problem.one_way:
                add(self._death, lambda step: -step.now.depth, at_the_surface)
            if stop := self.settings.stop_radius:
                landing = on_own_clock if self.resolution.answers else lambda step: math.inf
                certain = problem.one_way and self.resolution.answers
                events.append(
                    Event(
                        self._stop,
                        lambda step: stop * (step.start.radius > stop) - step.now.radius,
                        landing,
                        certain=certain,
                    )
                )
            if problem.bulk_melting:
                add(self._bulk_melting, self._overheated)
            for speed in singular_speeds(problem):
                add(partial(self._sonic, None), partial(outruns, speed, 1.0), *by_speed)
            for region, medium in enumerate(problem.totals if problem.model == "continuity" else ()):
                wave, change = medium.wave_speed, partial(self._sonic, region)
                for speed, level in (
                    [(wave, -_SUBSONIC_AGAIN)] if region in self.regime.outrun else [(wave, 1), (-wave, 1)]
                ):
                    add(change, partial(outruns, speed, level), *by_speed)
        return events

    def _mean(self, step: Step, region: int, law: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Over a phase that reaches the centre, at each node."""
        m, (x, weights, T) = self.problem.exponent, step.start.layout.quadrature(TEMPERATURE[region], step.values)
        return (m + 1) * (weights * x**m).ravel().dot(law(T).reshape(x.size, -1))

    def _overheated(self, step: Step) -> np.ndarray:
        return self._mean(step, SOLID, self.problem.totals[SOLID].enthalpy) - self.problem.latent_heat

    def _undercooled(self, undercooling: float, step: Step) -> np.ndarray:
        """A cooling drop is warmest at its centre. The cold spot that a vanished core leaves there does not count."""
        return -undercooling - np.maximum(step[TEMPERATURE[LIQUID]], self._mean(step, LIQUID, np.asarray))

    def _enter(self, regime: Regime, state: State) -> None:
        self.known_speed = regime.has_front and self.regime.has_front
        self.regime, self.state = regime, state

    def _stop(self) -> None:
        self.ended = ending.STOP_RADIUS

    def _birth(self) -> None:
        self.born, self._life = self.state.time, 0
        self.moments.setdefault("onset_time", self.born)
        self._enter(self._with_front, states.carried(self.state, self._layout(self._with_front), 1.0, 0.0))

    def _nucleation(self, radius: float) -> None:
        self.born, self._life = self.state.time, _STILLBORN + 1
        self._enter(
            self._with_front, states.nucleated(self.problem, self.state, self._layout(self._with_front), radius)
        )

    def _death(self, wait: float = 0.0) -> None:
        # A front that cannot grow must not be born over and over. Under waves that the mesh does not resolve, it needs
        # a hotter surface than the tolerance allows, and the next finer run shows what that costs.
        least = _LEAST_MARGIN * self.resolution.tolerance * min(self.problem.driving_temperature, self.problem.beta)
        self._margin = max(_MARGIN_GROWTH * self._margin, least) if self._life <= _STILLBORN else self._margin / 2
        self._enter(ALL_SOLID, states.frozen(self.problem, self.state, self._layout(ALL_SOLID), wait))
        if self._life > _STILLBORN:
            self.moments["freeze_time"] = self.state.time

    def _sonic(self, region: int | None) -> None:
        self.moments.setdefault("sonic_time", self.state.time)
        self.found.setdefault("sonic_radius", self.state.radius)
        self._changes[self.state.time] += 1
        if region is None or self.settings.supersonic == "stop" or self.state.speed > 0:
            self.ended = (
                ending.SINGULAR if region is None else ending.SONIC if self.state.speed < 0 else ending.SONIC_FREEZING
            )
        else:
            regime = replace(self.regime, outrun=self.regime.outrun ^ {region})
            self._enter(regime, states.with_slopes(self.problem, self.state, self._layout(regime)))

    def _bulk_melting(self) -> None:
        self._melted(0.0, "bulk", ending.BULK)
        if self.ended:
            self._enter(ALL_LIQUID, states.molten(self.problem, self.state, self._layout(ALL_LIQUID)))

    def follows_drop(self) -> bool:
        """Whether to go on once the core is gone: if that was asked for, or if the drop may freeze."""
        problem = self.problem
        return bool(problem.end_time or (problem.undercooling is not None and problem.cools_after(self.state.time)))

    def _melted(self, left: float, how: str, outcome: tuple[str, str]) -> None:
        """The core is gone after the time `left`."""
        problem, end = self.problem, self.state.time.after(left)
        if "melt_time" not in self.moments:
            self.moments["melt_time"] = end
            self.found |= {"melting": how, "melt_duration": float(end.since(self.born) * problem.time_unit)}
        if self.follows_drop() and end < self.schedule.horizon and not self.settings.stop_radius:
            self._enter(ALL_LIQUID, states.molten(problem, self.state, self._layout(ALL_LIQUID)))
        else:
            self.ended = outcome

    def watch(self, step: Step) -> None:
        """Notice what no event marks, after a step that ended with none."""
        self._life += 1
        if self.state.speed > 0 and self._abrupt:
            self._watch_film()
        elif self.state.speed > 0 and self._runs_away(step, self.state.depth):
            self.ended = ending.HYPERCOOLED
        elif step.closing:
            self._watch_core(step, *step.closing)
        if not self.ended and self.state.layout is step.start.layout:
            self._watch_rest(step)

    def _watch_film(self) -> None:
        # Heat waves that are trapped in a thinning film grow without bound, once it has too little time left to damp
        # them. Such a film freezes at its mean speed.
        problem, state, flux = self.problem, self.state, float(self.state[SURFACE_FLUX][0])
        left, share = state.depth / state.speed, max(3 * math.sqrt(self.resolution.tolerance), _RINGING_TIME)
        steady = 0.5 < flux / state.speed < 2 and 3 * left < self.schedule.next_stop(state.time).since(state.time)
        if left < share * problem.gamma and state.depth < _RINGING_DEPTH and steady:
            self._death(state.depth * problem.latent_heat / flux)
        elif state.depth < Resolution.film:
            self._death()

    def _runs_away(self, step: Step, way: float) -> bool:
        """Whether a front that outruns conduction is gaining speed without bound, with this `way` still to go."""
        problem, speed = self.problem, abs(self.state.speed)
        if not problem.can_blow_up or speed * problem.diffusion_time < 1 or step.now.speed[0] * self.state.speed <= 0:
            return False
        return bool(speed < _SUDDEN * step.acceleration * min(self.resolution.cutoff * self.age, way / speed))

    def _watch_core(self, step: Step, span: float, fall: float) -> None:
        problem, state, cutoff = self.problem, self.state, self.resolution.cutoff
        elapsed = state.time.since(self.schedule.last_knot(state.time)) + problem.diffusion_time
        elapsed = min(elapsed, state.time.since(self.born))
        left = ending.time_left(problem, state.radius, span, fall, elapsed, cutoff, bool(self.regime.outrun))
        if left is None:
            return
        # However fast the front runs, it stops short unless the particle holds the heat that the core needs.
        level = float(problem.melting_point.change(state.radius, state.depth))
        spare = states.energy(problem, state) - problem.liquid.enthalpy(level) - problem.latent_heat
        if spare - problem.electron_enthalpy(max(level, -problem.zero)) > 0 or state.radius < ending.LAST_RADIUS:
            self._melted(left, "front", ending.core_gone(problem, state.radius))
        elif not problem.gamma and self._runs_away(step, state.radius):
            self.ended = ending.OVERHEATED

    def _watch_rest(self, step: Step) -> None:
        problem, state = self.problem, self.state
        will_melt = problem.exposed and problem.ambient.values[-1] > 0 and self.regime != ALL_LIQUID
        if will_melt or state.time.since(self.schedule.last_knot(state.time)) < max(problem.thermal_time, step.size):
            return
        change = abs(state.values - step.start.values)[state.layout.inside].max() / problem.driving_temperature
        change = max(change, abs(step.now.moved[-1]) / (min(state.depth, state.radius) or 1))
        # The present pace, kept up for as long again as the forcing has been steady, bounds the change that is left.
        waited = state.time.since(self.schedule.knots[-1])
        if waited > 0 and not (problem.end_time or problem.ambient.function):
            if change < _REST * self.settings.rtol * step.size / waited:
                self.ended = ending.AT_REST if "melt_time" in self.moments or problem.starts_liquid else ending.SETTLED
        elif not (problem.exposed or np.any(step.now.source)) and change < _STILL and step.size > problem.thermal_time:
            # Nothing more can happen, and steps far longer than this would make the matrix singular.
            self.state = replace(state, time=self.schedule.next_stop(state.time))
