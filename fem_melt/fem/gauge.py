"""What counts as an error in a step. Each is measured against the episode at hand, never the time since zero."""

import math

import numpy as np

from fem_melt.case.settings import Settings
from fem_melt.fem.particle import HEAT_IN, SURFACE_FLUX, SURFACE_TEMPERATURE
from fem_melt.fem.resolution import Resolution
from fem_melt.fem.step import State, Step
from fem_melt.fem.symbols import MEDIUM, SOLID
from fem_melt.fem.system import System

# A step's end is far more accurate than its inside, and only the end is carried on. So the fields inside it are held
# to this power of the tolerance: a lower one where the front's path tells of any error that matters.
_FIELD_POWERS = {"no front": 0.85, "front": 0.7, "one way": 0.55}
_BLOW_UP_DEPTH = 0.1  # of the cooled layer: from here on a front that may blow up is timed
# The front is held to this many times the tolerance before the first depth that is timed, under Fourier's law and
# under waves, which remember more. So is the smoothness of R itself, where no interface law takes Ṙ from it.
_UNTIMED, _SLACK = {False: 100.0, True: 3.0}, 30.0
_FLOOR = 0.1  # of the temperatures that drive an episode: smaller ones are judged as if they were this large
_MOST_SHIFT = 0.003  # of R, however little time it stands for
_NEWTON = 0.03  # the share of a step's error that its solve may add
_FILM = 1e-3  # and the share of its depth, for a film that is thinner than the tolerance
_LEAST_SHARE = 1e-2  # of the volume that a phase counts for in a nonlinear solve, which could find a wrong root in it
# The energy that a step may lose, and at most that share of the tolerance. It halves by this step, so it cannot add up.
_LEAK, _STEP_LEAK, _LEAK_STEPS = 1e-8, 1e-2, 100
_NOISE = 1e-13  # of rounding, over the terms of a sum
_FAINT = 1e-10  # of the heat that passes through the particle: an error in it that no balance shows
_FUNCTION_NOISE = 1e-12  # of an ambient function, over its absolute temperature
_UNDER_WAY = 0.9  # the radius from which the end of the core is in sight
_EARLY = 0.85  # of the time that the last pace suggests, since a blow-up comes sooner


class Gauge:
    """Judges the steps of one regime. With `known_speed`, the state to start from has the right Ṙ."""

    def __init__(self, system: System, resolution: Resolution, settings: Settings, known_speed: bool) -> None:
        problem, layout = self._problem, self._layout = system.problem, system.layout
        self._scheme, self._has_front, self._known_speed = system.scheme, system.regime.has_front, known_speed
        self._nonlinear = bool(system.pattern.kernels)
        # The front may blow up within the layer that it has cooled.
        self._first_depth = min(
            settings.first_depth, _BLOW_UP_DEPTH * problem.cooled_layer if problem.can_blow_up else 1
        )
        kind = "one way" if problem.one_way else "front" if self._has_front else "no front"
        self._tolerance, self._fields = resolution.tolerance, 0.5 * resolution.tolerance ** _FIELD_POWERS[kind]
        self._most_leak = min(_LEAK if resolution.answers else math.inf, _STEP_LEAK * self._tolerance)
        self._masses = np.zeros((3, layout.one + 1))  # each value's share of its region
        for field in layout.temperatures:
            dofs, power = layout.dofs[field], problem.exponent * (field.region == SOLID)
            mass = abs(layout.moments(field, power)[dofs]) if field.region != MEDIUM else np.ones(len(dofs))
            self._masses[field.region, dofs] = mass / mass.sum()
        self._least = min(problem.driving_temperature, problem.beta) if problem.pulse else 0.0
        self._noise = _FUNCTION_NOISE * problem.zero if problem.ambient.function else 0.0
        self._lenience = _UNTIMED[problem.gamma > 0]
        self._slack = 1.0 if problem.gamma or problem.kinetic_resistance else _SLACK
        self._peak, self._span = 0.0, problem.driving_temperature
        self.last: Step | None = None

    def begin(self, state: State, age: float, steps: int, fresh: bool) -> None:
        """Get ready for a step, in an episode that has lasted `age`. A `fresh` one forgets the temperatures so far."""
        core = state.radius ** (self._problem.exponent + 1)
        shares = np.array([core, 1 - core, 1.0])  # by region
        self._weights, self._age = shares.dot(self._masses), age
        self._newton = np.maximum(shares, _LEAST_SHARE).dot(self._masses) if self._nonlinear else self._weights
        self._leak = self._most_leak / (1 + steps / _LEAK_STEPS)
        self._warmth = self._norm(state.values)
        self._span = max(self._span, abs(state[SURFACE_TEMPERATURE].item() - self._problem.initial_temperature))
        self._peak = self._warmth if fresh else max(self._peak, self._warmth)

    def _norm(self, values: np.ndarray) -> float:
        return math.sqrt(self._weights.dot(values * values))

    def _scales(self, step: Step) -> tuple[float, float]:
        """The size of the temperatures in a step, and of their rounding errors."""
        problem, ambient = self._problem, step.now.ambient
        ambient = abs(ambient if isinstance(ambient, float) else float(max(ambient[0], ambient[-1], key=abs)))
        warmth, outside = self._norm(step.values[:, -1]), ambient * problem.exposed
        scale = min(max(warmth, _FLOOR * max(self._peak, outside, self._least)), self._span)
        return scale, _NOISE * max(warmth, self._warmth) + self._noise + 1e-300

    def _shift(self, step: Step, noise: float) -> tuple[float, float]:
        """The error allowed in R, which is an error in time of that over Ṙ; and what rounding does to R."""
        problem, start, now = self._problem, step.start, step.now
        speed, depth = max(map(abs, now.speed.tolist()[-2:])), max(start.depth, now.depth.item(-1))
        # Capillarity feeds a thin film's growth, and with it any error: on a slow ramp, over tens of e-foldings.
        first = min(self._first_depth, speed / problem.capillarity) if problem.capillarity else self._first_depth
        reach = max(min(speed, abs(start.speed)) * (self._age + step.size), depth / 2, first / 2)
        flux = _NOISE * abs(step[SURFACE_FLUX].item(-1)) + self._noise
        rounding = noise / problem.beta + min(step.size * flux, _NOISE) + _NOISE * min(depth, start.radius)
        return min(self._tolerance * reach, _MOST_SHIFT * start.radius), rounding

    def solved(self, step: Step) -> tuple[np.ndarray, float]:
        """The corrections of Newton's method that no longer matter: weights for the fields, and a shift of R."""
        problem, (scale, noise) = self._problem, self._scales(step)
        weights = self._newton[:-1] / (min(_NEWTON * self._tolerance * scale, self._leak * problem.beta) + noise)
        if (problem.medium and problem.exponent < 2) or problem.radiation:
            # The surroundings hold the temperature so weakly that rounding spoils the first solve of a long step.
            # That shows only in the heat that has crossed the surface.
            passing = step.size * abs(step[SURFACE_FLUX][-1]) + abs(step[HEAT_IN][-1])
            weights[self._layout.dofs[HEAT_IN]] = 1 / (_NEWTON * self._tolerance + _FAINT * passing)
        if not self._has_front:
            return weights, 1.0
        allowed, rounding = self._shift(step, noise)
        leak, film = self._leak / step.start.radius**problem.exponent, _FILM * max(map(abs, step.now.depth.tolist()))
        return weights, min(_NEWTON * allowed, leak, film) + rounding

    def error(self, step: Step) -> float:
        """The error inside a step over the error allowed.

        The step's polynomial obeys the equations at its stages. At its start its slope differs from the true one,
        which the step before has found, and that defect measures the error. A first step is judged, an order less
        sharply, by how far its start is off the polynomial through its stages.
        """
        scheme, last, now, (scale, noise) = self._scheme, self.last, step.now, self._scales(step)
        smooth, front, fields, lenience = last is not None or self._known_speed, 0.0, 0.0, 1.0
        if self._has_front:
            lenience = self._lenience if max(step.start.depth, now.depth.item(-1)) < self._first_depth / 2 else 1.0
            front = self._front_defect(step) if smooth else abs(now.moved.dot(scheme.misfit))
            front = float(front) / sum(self._shift(step, noise)) / lenience
        if last is not None:
            before = last.values.dot(scheme.derivative[-1] * (step.size / last.size))
            fields = scheme.error_constant * self._norm(step.values.dot(scheme.derivative[0]) - before)
        elif not smooth:
            fields = self._norm(step.values.dot(scheme.misfit))
        allowed = self._fields * scale * (lenience if self._problem.one_way else 1) + noise / _FLOOR**2
        return max(front, fields / allowed)

    def _front_defect(self, step: Step) -> float:
        """As an error in R. The Stefan condition is collocated in the core's volume, which results interpolate."""
        scheme, last, now, m = self._scheme, self.last, step.now, self._problem.exponent
        slopes = scheme.derivative.dot(now.swept)
        slopes[0] = step.size * (
            scheme.derivative[-1].dot(last.now.swept) / last.size if last else now.speed[0] * now.radius[0] ** m
        )
        volume = scheme.safe_misfit(slopes) / now.radius.item(-2) ** m
        # A heat wave that reaches the front puts a kink in its speed.
        speed = scheme.kinked_misfit(now.speed) if self._problem.gamma else abs(now.speed.dot(scheme.misfit))
        return scheme.error_constant * max(volume, step.size * speed / self._slack)

    def time_left(self, step: Step) -> float:
        """Until a core that shrinks as a power of that time is gone, or its speed blows up."""
        span, fall = step.closing or (0.0, 0.0)
        if fall <= 0 or step.end.radius >= _UNDER_WAY:
            return math.inf
        # A limited speed will level off.
        return _EARLY * span / max(fall if self._problem.can_blow_up else math.sqrt(fall), 1.0)
