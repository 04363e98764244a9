"""All that decides the error of a run: its meshes, graded by the scales of the case, and its tolerances."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fem_melt.case.settings import FIRST_DEPTH, Settings
from fem_melt.physics.problem import Problem
from fem_melt.physics.schedule import horizon
from fem_melt.physics.start import early_time

Nodes = tuple[float, ...]

_FINEST = 1e-11  # a tolerance that rounding still lets a step meet
_DIFFUSION_LENGTHS = 8.0  # to the far end of the medium, which leaves e⁻¹⁶ of any heat to reach it
_MEDIUM_DETAIL = 0.1  # the share of its thinnest layer of heat that the medium's mesh grades down to
_MEDIUM_FOLDS = 4.0  # the factors of e in distance that get as many cells as the liquid has, near the particle
_NEAR = 3.0  # in R0. Beyond the heat's reach, or beyond this around a sphere, errors fade as 1/r,
_FADING, _SPARSEST = 0.15, 0.2  # so the cells thin out with this power of r, down to this share
_DEEP = 4.0  # a grading beyond this gets more cells in proportion
_PLAIN, _BEFORE_WAVES = 3.0, 7.0  # the solid's grading with no thin layer, and where heat waves pile up in it
_WITHIN_LAYER = 2.0  # the factors of e that put several cells of even a coarse mesh within a thin layer


@dataclass(frozen=True)
class Resolution:
    degree: int
    solid: Nodes
    liquid: Nodes
    stages: int
    tolerance: float  # of the steps
    cutoff: float  # the share of the front's time that its end may leave to extrapolation
    film: float = 1e-9  # the thickness whose resistance a liquid has, however thin it is
    medium: Nodes = ()
    reach: float = 0.0  # of the medium's mesh, in R0
    answers: bool = True  # a run that only judges may pass stop_radius, and lose energy within its tolerance

    @property
    def meshes(self) -> tuple[Nodes, ...]:
        return self.solid, self.liquid, self.medium

    def end_cell(self, region: int, outer_end: bool) -> float:
        """The spacing of the values at one end of a mesh."""
        nodes = self.meshes[region]
        return (nodes[-1] - nodes[-2] if outer_end else nodes[1]) / self.degree**2


@lru_cache(maxsize=64)
def graded(cells: int, inner: float, outer: float) -> Nodes:
    """Nodes on [0, 1] whose cells shrink geometrically toward each end, by exp(inner) and exp(outer) in all."""
    a, b, x = math.expm1(inner), math.expm1(outer), np.linspace(0, 1, cells + 1)
    growth = np.expm1((inner + outer) * x)
    x = growth * (1 + b) / (a * (1 + b) + b * (1 + growth)) if a or b else x
    return (*x[:-1].tolist(), 1.0)


def bisected(nodes: Nodes) -> Nodes:
    """The mesh with each cell cut in two."""
    return nodes and tuple(np.interp(np.arange(2 * len(nodes) - 1) / 2, np.arange(len(nodes)), nodes).tolist())


def _gradings(problem: Problem, settings: Settings) -> list[float]:
    """Of the solid toward the front, and of the liquid toward the front and the surface.

    They are rounded, so that similar cases share meshes.
    """
    # The liquid's flux goes as 1/r**exponent. It must be resolved down to the radius from which the rest of the
    # melting takes too little time to matter. That time falls as R³ or, where waves limit the speed, more slowly.
    rtol, slow = settings.rtol, 0.38
    smallest = rtol ** (slow if problem.model == "jump" else 1 / 3)
    if rtol < Settings.rtol:  # at looser ones the cells are better spent further out
        # Where conduction sets the pace, it falls only as R², until the core is hot enough to melt itself.
        smallest = min(smallest, max((rtol * (1 + 1 / problem.nusselt)) ** slow, problem.capillarity / problem.beta))
    liquid = -math.log(max(settings.stop_radius, smallest)) if problem.exponent else 1.0
    solid, surface = min(liquid, _PLAIN) if problem.exponent else _PLAIN - 1, 0.0
    if not problem.one_way:
        # Heat crosses the surface through a layer of thickness k/h, or of none at first if T jumps there.
        jumps = problem.initial_temperature > 0 and not problem.starts_liquid
        thinnest = 1 - math.log(rtol) / 2 if problem.model == "fourier" else _PLAIN + 1
        layers = [math.log1p(problem.surface / medium.conductivity) for medium in (problem.solid, problem.liquid)]
        if problem.electrons:  # and the lattice draws its heat from the electrons over √(k/G)
            spread = math.log1p(math.sqrt(problem.electrons.coupling / problem.solid.conductivity))
            layers = [max(layer, spread) for layer in layers]
        solid, surface = min(_PLAIN + layers[0] + thinnest * jumps, thinnest), min(layers[1], thinnest)
        if problem.model == "fourier":
            solid = max(solid, _PLAIN - math.log(problem.cooled_layer))
    elif settings.first_depth < FIRST_DEPTH:
        # So early a time depends on the layer that the front has cooled by then, as far as waves or diffusion reach.
        time, core = early_time(problem.gamma, settings.first_depth), problem.solid
        layer = min(core.wave_speed * time, math.sqrt(core.conductivity / core.capacity * time))
        solid = max(solid, _WITHIN_LAYER - math.log(layer))
    if problem.solid.wave_speed < problem.liquid.wave_speed:
        solid = max(solid, _BEFORE_WAVES)
    return [round(2 * grading) / 2 for grading in (solid, liquid, surface)]


def _medium(problem: Problem, cells: int) -> tuple[Nodes, float]:
    """Its mesh and its reach."""
    if not problem.medium:
        return (), 0.0
    diffusivity, duration = problem.medium.conductivity / problem.medium.capacity, horizon(problem).since(problem.start)
    contact = problem.medium.conductivity / min(problem.surface, problem.solid.conductivity / _MEDIUM_DETAIL)
    thinnest = _MEDIUM_DETAIL * min(1.0, contact, math.sqrt(diffusivity * min(duration, problem.thermal_time)))
    reach = _DIFFUSION_LENGTHS * math.sqrt(diffusivity * duration)
    if problem.exponent == 2:
        driven = 0.0
    elif problem.ambient.values[-1] > 0:  # a melt may come at any time
        driven = duration
    else:
        driven = problem.forcing_end / problem.time_unit + problem.thermal_time
    near = min(max(_NEAR, math.sqrt(diffusivity * driven)), reach)
    return _spreading(cells, *(math.ceil(math.log(length / thinnest)) for length in (near, reach))), reach


@lru_cache(maxsize=64)
def _spreading(cells: int, near: int, far: int) -> Nodes:
    """Nodes on [0, 1] over `far` factors of e, which thin out after the first `near` of those."""
    folds = np.linspace(0, far, 200)
    count = np.cumsum(np.clip(np.exp(_FADING * (near - folds)), _SPARSEST, 1)) * folds[1]
    marks = np.linspace(count[0], count[-1], math.ceil(cells * count[-1] / _MEDIUM_FOLDS) + 1)
    return tuple((np.expm1(np.interp(marks, count, folds)) / np.expm1(folds[-1])).tolist())


def resolution(
    problem: Problem, settings: Settings, degree: int, cells: int, tolerance: float, stages: int
) -> Resolution:
    """The resolution with this many cells in the liquid. The user's own meshes take precedence."""
    solid, *liquid = _gradings(problem, settings)
    # A solid that starts at its melting point does little more than follow it.
    quiet = problem.one_way and not problem.kinetic_resistance and not settings.cells
    share = 1 if not quiet else 1 / 4 if degree == 1 else 1 / 2 if problem.model == "fourier" else 3 / 4
    if problem.pulse and not settings.cells:  # so that a thin layer at the front leaves cells for the centre
        share = max(share, solid / _DEEP)
    tolerance = max(tolerance, _FINEST)
    cutoff = max(min(tolerance, settings.rtol / 2), _FINEST)
    # The film's resistance must be negligible beside that of the first depth that is timed, or of the kinetics.
    film = min(Resolution.film, 0.1 * cutoff * settings.first_depth)
    film = max(film, Resolution.film * problem.kinetic_resistance * problem.liquid.conductivity)
    meshes = (
        settings.solid_mesh or graded(math.ceil(share * cells), 0.0, solid),
        settings.liquid_mesh or graded(cells, *liquid),
    )
    return Resolution(degree, *meshes, stages, tolerance, cutoff, film, *_medium(problem, cells))
