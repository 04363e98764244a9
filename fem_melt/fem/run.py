"""One run at one resolution: steps, from the start through each change of regime to the end."""

from collections.abc import Sequence
from functools import cache, partial
from threading import RLock
from typing import Any

import numpy as np

from fem_melt.case.case import Case
from fem_melt.case.settings import Settings
from fem_melt.fem.gauge import Gauge
from fem_melt.fem.guess import Guess
from fem_melt.fem.record import history
from fem_melt.fem.regimes import Course
from fem_melt.fem.resolution import Resolution
from fem_melt.fem.stefan import StefanUpdate
from fem_melt.fem.step import State, Step
from fem_melt.physics import ending
from fem_melt.physics.start import Start
from fem_melt.results.result import Progress, Result
from fem_melt.stepping.control import Breakdown, Controller
from fem_melt.stepping.radau import radau

MAX_STEPS, _STEPS_A_KNOT = 3000, 40  # the work limit of a run
_AT_STOP = 1e-12  # a step that ends within this share of itself from a knot ends on it
_FUNCTION_JUMP = 1e-14  # of the time: an ambient function that no such step resolves has a jump there
_TURN = RLock()  # threads take turns, since runs share their assembly and their LU


class Run:
    """Call `solve` once. A `start` replaces the problem's own, `closure` picks the supersonic closure, and `pilot` is
    the `record` of a coarser run."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        resolution: Resolution,
        progress: Progress | None = None,
        closure: str = "linear",
        start: Start | None = None,
        course: type[Course] = Course,
        pilot: Sequence[Step | State] = (),
    ) -> None:
        self.case, self.settings, self.resolution, self.progress = case, settings, resolution, progress
        problem, self._steps = case.problem, 0
        self._guess = Guess(problem, radau(resolution.stages), [step for step in pilot if isinstance(step, Step)])
        # Each regime's solver is made when it is first needed. It holds no run, so that each is freed as it ends.
        self._update = update = cache(partial(StefanUpdate, problem, resolution, settings.petsc_options, self._guess))
        with _TURN:
            self.course = course(problem, settings, resolution, lambda r: update(r).system.layout, closure, start)
        self.record: list[Step | State] = [self.course.state]
        # The first step of a steady melt is as long as the error of its start, which grows as t**(5/2), allows.
        size = 25 * settings.first_depth * resolution.tolerance**0.4 / max(1, problem.nusselt, problem.capillarity)
        self._size = max(size, 2 * (problem.gamma * size) ** 0.5) if self.course.known_speed else problem.thermal_time

    def solve(self) -> Result:
        case, course, resolution = self.case, self.course, self.resolution
        try:
            with _TURN, np.errstate(all="ignore"):  # a wild trial is caught by its result
                while not course.ended:
                    self._follow_regime()
        except Breakdown as error:
            course.ended = "failed", f"At R = {course.state.radius:.4g} R0, however short the step, {error}."
        moments = {name: time._replace(unit=1.0) for name, time in course.moments.items()}
        if course.state.depth or course.regime.has_front:
            moments.pop("freeze_time", None)
        found: dict[str, Any] = {"onset_time": None, "moments": moments, "degree": resolution.degree, **course.found}
        found |= {name: float(time.whole) for name, time in moments.items()}
        found["cells"] = max(len(resolution.solid), len(resolution.liquid)) - 1
        return Result(case, self.settings, history(case, resolution, self.record), "fem", *course.ended, **found)

    def _follow_regime(self) -> None:
        """Step until the regime changes or the run ends."""
        course, schedule, problem = self.course, self.course.schedule, self.case.problem
        regime, update = course.regime, self._update(course.regime)
        gauge = Gauge(update.system, self.resolution, self.settings, course.known_speed)
        controller: Controller[Step] = Controller(update.scheme, self._size, course.events(), gauge.time_left)

        def attempt(size: float, guide: Step | None) -> Step:
            return update.step(course.state, size, guide or gauge.last, gauge.solved)

        def error(step: Step) -> float:
            jumps = problem.ambient.function and step.size < _FUNCTION_JUMP * step.start.time.since(problem.start)
            return 0.0 if jumps else gauge.error(step)

        while course.regime is regime and not course.ended:
            time, self._steps = course.state.time, self._steps + 1
            stop = schedule.next_stop(time)
            gauge.begin(course.state, course.age, self._steps, fresh=time == schedule.last_knot(time))
            way = self._guess.time_to(course.state, self.settings.stop_radius)
            controller.size = min(controller.size, course.room, way)
            step, event = controller.advance(attempt, error, stop.since(time))
            if step:
                course.state, gauge.last, self._size = step.end, step, controller.size
                if stop.since(course.state.time) < _AT_STOP * step.size:
                    course.state.time = stop
                self.record.append(step)
                if self.progress:
                    self.progress(course.state.time.whole, course.state.radius)
            before = course.state.radius, course.state.depth, course.state.time
            if event:
                event.happen()
            elif step:
                course.watch(step)
            if (course.state.radius, course.state.depth, course.state.time) != before:
                self.record.append(course.state)
            if not course.ended and course.state.time >= schedule.horizon:
                course.ended = ending.END_TIME if problem.end_time else ending.GAVE_UP
            if not course.ended and self._steps >= MAX_STEPS + _STEPS_A_KNOT * (len(schedule.knots) - 1):
                cure = "Try a looser rtol or an earlier end_time."
                course.ended = "failed", f"The work limit of {self._steps} steps was hit. {cure}"
