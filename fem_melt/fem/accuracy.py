"""Meeting `rtol`: a ladder of runs at rising resolution, each judged against the one before.

Space, time, the start and the end are all refined together, so the gap between two runs measures the whole error.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fem_melt.case.case import Case
from fem_melt.case.settings import Settings
from fem_melt.fem.resolution import Resolution, bisected, resolution
from fem_melt.fem.run import Run
from fem_melt.physics.problem import Problem
from fem_melt.results.comparison import landmarks, relative_gaps, state_gap, step_radii, subsonic
from fem_melt.results.result import Progress, Result

# The step tolerances, over rtol, of the first run and of the second, which could be the answer. Without waves the
# ends of the steps, where runs are compared, are far more accurate than their tolerance, above all where the front
# runs one way. A sonic point is timed by Ṙ, and is ten times less accurate.
_STEP_SHARES = {"one way": (60.0, 0.7), "fourier": (2.0, 1 / 4), "jump": (1.0, 1 / 4), "continuity": (1 / 8, 1 / 80)}
# The cells of a first run, over rtol**(−1/2k), for degree 1 and for higher ones. They are such that most cases need
# two runs. A run that stops outside this radius is spared the steep flux around a small core.
_CELLS, _SHORT = {"short": (0.36, 1.8), "one way": (0.5, 2.6), "other": (0.5, 3.6)}, 0.1
_FIRST_LINEAR = 14, 256  # the fewest cells on which P1–DG0 shows its order, and the most to start with
_LEVELS, _FAILURES = 7, 3  # the most runs in a ladder, and the most that may fail on a mesh too coarse for the case
_MOST_LINEAR_CELLS = 400  # beyond this a higher degree is quicker
# The work of a run is its samples times its unknowns, with this many more for the interpreter. The most takes seconds.
_INTERPRETER, _MOST_WORK, _TIGHT_WORK = 300, 1e7, 2e7
_LOOSEST = 0.02  # step tolerance
_LEAST_FACTOR = 0.2  # of the gap, however much finer a run is than the one before


class Estimate(NamedTuple):
    """The relative errors of a run."""

    controlled: float  # the largest in what refinement can improve
    overall: float
    melt_time: float


class Rung(NamedTuple):
    result: Result
    resolution: Resolution
    estimate: Estimate | None = None


@dataclass(frozen=True)
class Level:
    degree: int
    cells: int  # in the liquid
    tolerance: float  # of the steps
    stages: int

    def resolution(self, problem: Problem, settings: Settings) -> Resolution:
        return resolution(problem, settings, self.degree, self.cells, self.tolerance, self.stages)


def _step_shares(problem: Problem) -> tuple[float, float]:
    return _STEP_SHARES["one way" if problem.one_way and not problem.gamma else problem.model]


def first_level(problem: Problem, settings: Settings, degree: int | None = None) -> Level:
    """The coarsest run, such that the next is enough for an ordinary case."""
    rtol, tolerance = settings.rtol, min(settings.rtol * _step_shares(problem)[0], _LOOSEST)
    if problem.stays_even and not settings.degree:
        return Level(2, 1, tolerance, 5)
    usual = 1 if rtol >= 1e-4 and problem.one_way else 3 if rtol >= 1e-3 else 4 if rtol >= 1e-6 else 5
    degree, model = degree or settings.degree or usual, problem.model
    short = settings.stop_radius > _SHORT and (model == "fourier" or (model == "jump" and degree > 1))
    linear, higher = _CELLS["short" if short else "one way" if problem.one_way else "other"]
    cells = (linear if degree == 1 else higher / degree**0.75) * rtol ** (-1 / (2 * degree))
    cells = min(max(round(cells), _FIRST_LINEAR[0]), _FIRST_LINEAR[1]) if degree == 1 else max(round(cells), 2)
    return Level(degree, cells, tolerance, 4 if rtol >= 1e-5 and model != "jump" else 5)


def _estimate(result: Result, other: Result, factor: float, cutoff: float) -> Estimate:
    """The errors of `result`, as `factor` times its gaps to `other`."""
    radii = step_radii(other)
    ours = landmarks(result, radii)
    gaps = relative_gaps(ours, landmarks(other, radii))
    controlled = factor * max([*subsonic(ours, gaps), state_gap(result, other)]) + cutoff / 2
    # Errors of opposite sign can cancel in one time, but not in all. An early one is carried to the end.
    carried, end = 0.0, ours["melt_time"]
    if end and end.elapsed:
        carried = max(
            gap * min(mark.elapsed / end.elapsed, 1)
            for name, gap in gaps.items()
            if (mark := ours[name] or end).time <= end.time
        )
    melt_time = factor * max(gaps.get("melt_time", 0.0), carried / 2) + cutoff / 2
    overall = max(controlled, melt_time, factor * max(gaps.values(), default=0.0))
    return Estimate(controlled if result.sonic_time else overall, overall, melt_time)


def finer(level: Level, excess: float | None, problem: Problem) -> Level:
    """The level that should cut an error of `excess` times rtol to within it; or the second level."""
    loose, tight = _step_shares(problem)
    growth = min(max((1.5 * (excess or 1)) ** (1 / (2 if level.degree == 1 else 4)), 2), 4)
    cut = loose / tight if excess is None else min(max(excess, 4), 30)
    cells = math.ceil(level.cells * round(2 * growth) / 2)  # so that similar cases share meshes
    return replace(level, cells=cells, tolerance=level.tolerance / cut)


def _factor(coarse: Level, fine: Level, problem: Problem) -> float:
    """The error of the finer run over the gap: for second order, with room to spare, and more of it on a mesh that
    may be too coarse to show that order. Higher degrees gain more only while the fields are smooth. A heat wave
    that crosses a cold solid has a kink, which leaves first order."""
    room, order = 2 + 30 / coarse.cells if fine.degree == 1 else 1.25, 1 if problem.gamma and not problem.one_way else 2
    return max(room / ((fine.cells / coarse.cells) ** order - 1), _LEAST_FACTOR)


def _work(level: Level, coarse: Level, result: Result) -> float:
    """What a run would take, going by the `result` of a `coarse` one that did not fail."""
    return level.cells / coarse.cells * len(result.time) * (4 * level.degree * level.cells + _INTERPRETER)


def _climb(case: Case, settings: Settings, progress: Progress | None) -> Rung:
    """Refine until the tolerance is met or the work grows too large, and return the best run."""
    problem, rtol, failures = case.problem, settings.rtol, 0
    level, best = first_level(problem, settings), None
    pilot: list[Any] = []
    below: tuple[Level, Result] | None = None
    for _ in range(_LEVELS):
        chosen = replace(level.resolution(problem, settings), answers=below is not None)
        run = Run(case, settings, chosen, progress, pilot=pilot)
        result, estimate, pilot = run.solve(), None, run.record
        if result.outcome == "failed":
            failures, best = failures + 1, best or Rung(result, chosen)
            if failures == _FAILURES or "work limit" in result.reason:
                break
        else:
            estimate = below and _estimate(result, below[1], _factor(below[0], level, problem), chosen.cutoff)
            best, below = Rung(result, chosen, estimate), (level, result)
            if estimate and estimate.controlled <= rtol:
                break
        level = finer(level, estimate and estimate.controlled / rtol, problem)
        # P1–DG0 falls short of second order at a sonic point.
        if level.degree == 1 and not settings.degree and (level.cells > _MOST_LINEAR_CELLS or result.sonic_time):
            level, below = first_level(problem, settings, 3), None
            level = replace(level, cells=2 * level.cells, tolerance=min(level.tolerance, rtol))
        elif below and best.estimate and _work(level, *below) > (_TIGHT_WORK if rtol < Settings.rtol else _MOST_WORK):
            break
    assert best
    return best


def _as_given(case: Case, settings: Settings, progress: Progress | None) -> Rung:
    """Run on the user's meshes, and judge that run by one on coarser meshes or, if there are none, on finer."""
    problem, first = case.problem, first_level(case.problem, settings)
    level = replace(finer(first, None, problem), cells=settings.cells or 2 * first.cells)
    chosen = level.resolution(problem, settings)
    result = Run(case, settings, chosen, progress).solve()
    if result.outcome == "failed":
        return Rung(result, chosen)
    if level.cells >= 32 and not settings.solid_mesh and not settings.liquid_mesh:
        check, factor = replace(first, cells=level.cells // 2).resolution(problem, settings), 0.5
    else:
        solid, liquid, medium = map(bisected, chosen.meshes)
        halves = {"tolerance": chosen.tolerance / 2, "cutoff": chosen.cutoff / 2}
        check, factor = replace(chosen, solid=solid, liquid=liquid, medium=medium, **halves), 2.0  # type: ignore[arg-type]
    other = Run(case, settings, check, progress).solve()
    return Rung(result, chosen, None if other.outcome == "failed" else _estimate(result, other, factor, chosen.cutoff))


def solve_fem(case: Case, settings: Settings, progress: Progress | None = None) -> Result:
    """The finite element solution, with its error estimate."""
    fixed = settings.cells or settings.solid_mesh or settings.liquid_mesh
    result, chosen, estimate = (_as_given if fixed else _climb)(case, settings, progress)
    if estimate is None:
        return result
    _, overall, melt_time = estimate
    if result.sonic_time is not None and result.outcome != "sonic":
        other = Run(case, settings, chosen, progress, closure="level").solve()
        spread = relative_gaps(*(landmarks(run, settings.at) for run in (result, other)))
        overall, melt_time = overall + max(spread.values()), melt_time + spread.get("melt_time", 0.0)
    end = landmarks(result, ())["melt_time"]
    error = end and float(melt_time * end.elapsed + math.ulp(end.time.whole))
    return replace(result, melt_time_error=error, relative_error=float(overall))
