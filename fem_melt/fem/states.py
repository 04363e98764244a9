"""States that no step produces: the first one, and those just after a phase appears or goes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from fem_melt.fem.assembly import nodes
from fem_melt.fem.layout import Layout
from fem_melt.fem.particle import (
    CONTACT_FLUX,
    FLUX,
    FRONT_FLUX,
    FRONT_TEMPERATURE,
    HEAT_IN,
    SURFACE_FLUX,
    SURFACE_TEMPERATURE,
    TEMPERATURE,
)
from fem_melt.fem.parts import supersonic
from fem_melt.fem.parts.electrons import ELECTRON_TEMPERATURE
from fem_melt.fem.parts.medium import HEAT_OUT
from fem_melt.fem.step import State
from fem_melt.fem.symbols import LIQUID, MEDIUM, SOLID, Unknown
from fem_melt.physics.problem import Problem
from fem_melt.physics.start import Start
from fem_melt.stepping.polynomials import gauss_rule, lagrange

_SLOPE_FIT = 0.2  # the share of the core's radius, or of the liquid, over which the slope at a sonic front is fitted


def _basis(layout: Layout, field: Unknown, x: np.ndarray) -> Any:
    """The sparse matrix that takes all the unknowns to this field at `x`."""
    from scipy.sparse import coo_array

    edges, x, dofs = np.array(layout.meshes[field.region or 0]), np.clip(x, 0, 1), layout.by_cell[field]
    cell = np.minimum(np.searchsorted(edges, x, side="right") - 1, len(dofs) - 1)
    weights = lagrange(np.sort(nodes(field.space, layout.degree)), (x - edges[cell]) / np.diff(edges)[cell])
    rows = np.arange(len(x)).repeat(dofs.shape[1])
    return coo_array((weights.ravel(), (rows, dofs[cell].ravel())), shape=(len(x), layout.one + 1))


def heat(problem: Problem, state: State, fields: list[Unknown], laws: Sequence[Callable[[Any], Any]]) -> float:
    """The mean over the particle of each field's enthalpy under its law, summed."""
    total = 0.0
    for field, law in zip(fields, laws, strict=True):
        if field in state.layout.dofs:
            x, weights, T = state.layout.quadrature(field, state.values)
            inner, width = (0.0, state.radius) if field.region == SOLID else (state.radius, state.depth)
            total += width * float((weights * (inner + width * x) ** problem.exponent * law(T)).sum())
    return (problem.exponent + 1) * total


def energy(problem: Problem, state: State) -> float:
    """In latent heats of the particle, from the solid at T_m(R0)."""
    laws = [problem.solid.enthalpy, problem.liquid.enthalpy, *[problem.electron_enthalpy] * 2]
    molten = state.depth * sum(state.radius**power for power in range(problem.exponent + 1))
    return heat(problem, state, [*TEMPERATURE[:MEDIUM], *ELECTRON_TEMPERATURE], laws) + problem.latent_heat * molten


def _balanced(problem: Problem, state: State, wanted: float) -> State:
    """The state with its lattice warmed evenly, by the little that gives it the `wanted` energy."""
    dofs = np.concatenate([state.layout.dofs[T] for T in TEMPERATURE[:MEDIUM] if T in state.layout.dofs])
    capacity = (problem.solid if state.radius > 0.5 else problem.liquid).capacity
    for _ in range(30):
        missing = wanted - energy(problem, state)
        state.values[dofs] += missing / capacity
        if abs(missing) <= 1e-14 * abs(wanted):
            break
    return state


def carried(state: State, layout: Layout, radius: float, depth: float, speed: float = 0.0) -> State:
    """The state in another layout. A new phase starts level with the other, where they meet."""
    values = np.append(np.zeros(layout.one), 1.0)
    for region, end in [(SOLID, 0), (LIQUID, -1)]:
        for fields in (TEMPERATURE, ELECTRON_TEMPERATURE):
            if fields[region] in layout.dofs and fields[region] not in state.layout.dofs:
                values[layout.dofs[fields[region]]] = state[fields[1 - region]][end]
    for unknown in layout.dofs.keys() & state.layout.dofs.keys():
        values[layout.dofs[unknown]] = state[unknown]
    return State(state.time, radius, depth, speed, values, layout)


def first(problem: Problem, layout: Layout, start: Start) -> State:
    """The state that has the profiles of `start` at its degrees of freedom."""
    values, radius = np.append(np.zeros(layout.one), 1.0), 1 - start.depth

    def put(unknown: Unknown, value: Any) -> None:
        if unknown in layout.dofs:
            values[layout.by_cell.get(unknown, layout.dofs[unknown])] = value

    for region, profile in [(SOLID, start.solid), (LIQUID, start.liquid)]:
        for field, which in [(TEMPERATURE[region], 0), (ELECTRON_TEMPERATURE[region], 0), (FLUX[region], 1)]:
            if field in layout.dofs:
                x = layout.positions[field]
                put(field, profile(radius * (1 - x) if region == SOLID else start.depth * x)[which])
        for number, value in zip((FRONT_TEMPERATURE[region], FRONT_FLUX[region]), profile(np.zeros(1)), strict=True):
            put(number, value)
    T, q = start.liquid(np.array([start.depth]))
    for number, value in [(SURFACE_TEMPERATURE, T), (SURFACE_FLUX, q), (CONTACT_FLUX, q)]:
        put(number, value)
    put(HEAT_IN, np.array((problem.exponent + 1) * start.heat_in))
    return State(problem.start.after(start.time), radius, start.depth, start.speed, values, layout)


def frozen(problem: Problem, state: State, layout: Layout, wait: float = 0.0) -> State:
    """The particle as all solid, from one with a last film of liquid, whose heat leaves in the time `wait`."""
    solid, before = carried(state, layout, 1.0, 0.0), energy(problem, state)
    if not wait:
        return _balanced(problem, solid, before)
    solid.time, gain = state.time.after(wait), energy(problem, solid) - before
    solid.values[layout.dofs[HEAT_IN]] += gain
    if problem.medium:
        solid.values[np.append(layout.dofs[TEMPERATURE[MEDIUM]], layout.dofs[HEAT_OUT])] *= 1 - gain / state[HEAT_OUT]
    return solid


def with_slopes(problem: Problem, state: State, layout: Layout) -> State:
    """The state with q_r and T_r at the liquid's front filled in, for a front that has just turned supersonic."""
    new, medium = carried(state, layout, state.radius, state.depth, state.speed), problem.liquid
    if supersonic.T_r in layout.dofs and supersonic.T_r not in state.layout.dofs:
        # The elements' own slope is noisy at the sonic point, where the front stops damping their shortest waves.
        # A fit over a fixed stretch of the liquid is not.
        stretch = min(_SLOPE_FIT * min(state.radius, state.depth), medium.wave_speed * medium.relaxation)
        x = np.linspace(0, 1, 200)
        T = _basis(layout, TEMPERATURE[LIQUID], x * stretch / state.depth) @ new.values
        T_r = polynomial.polyfit(x, T, 4 if layout.degree > 1 else 3)[1] / stretch
        melting = problem.melting_point.change(state.radius + 1e-100j, state.depth - 1e-100j).imag / 1e-100
        spreading = problem.exponent * state[FRONT_FLUX[LIQUID]] / state.radius
        new.values[layout.dofs[supersonic.q_r]] = medium.capacity * state.speed * (T_r - melting) - spreading
        new.values[layout.dofs[supersonic.T_r]] = T_r
    return new


def molten(problem: Problem, state: State, layout: Layout) -> State:
    """The particle as all liquid. Each point of the core takes up its latent heat, and keeps its enthalpy."""
    from scipy.sparse.linalg import spsolve

    old, radius, new = state.layout, state.radius, carried(state, layout, 0.0, 1.0)
    solid, liquid = map(np.array, layout.meshes[:MEDIUM])
    # Between these breaks the old and the new fields are both polynomials, so the projection is exact.
    breaks = np.unique(np.concatenate([liquid, radius * solid, radius + state.depth * liquid]))
    points, weights = gauss_rule(layout.degree + 2)
    r = (breaks[:-1, None] + np.diff(breaks)[:, None] * points).ravel()
    volume = (np.diff(breaks)[:, None] * weights).ravel() * r**problem.exponent
    for fields in (each for each in (TEMPERATURE, FLUX, ELECTRON_TEMPERATURE) if each[LIQUID] in layout.dofs):
        field, shell = _basis(old, fields[SOLID], r / radius) @ state.values, r > radius
        if fields is TEMPERATURE:
            field = problem.liquid.temperature(problem.solid.enthalpy(field) - problem.latent_heat)
        if shell.any() and fields[LIQUID] in old.dofs:
            field[shell] = _basis(old, fields[LIQUID], (r[shell] - radius) / state.depth) @ state.values
        basis = _basis(layout, fields[LIQUID], r).tocsc()[:, layout.dofs[fields[LIQUID]]]
        new.values[layout.dofs[fields[LIQUID]]] = spsolve(
            (basis.T @ (basis * volume[:, None])).tocsc(), basis.T @ (volume * field)
        )
    return _balanced(problem, new, energy(problem, state))


def nucleated(problem: Problem, state: State, layout: Layout, radius: float) -> State:
    """A drop with a crystal of this radius at its centre, whose latent heat has warmed it."""
    new = carried(state, layout, radius, 1 - radius)
    for field in (TEMPERATURE[LIQUID], ELECTRON_TEMPERATURE[LIQUID]):
        if field in layout.dofs:
            r = radius + (1 - radius) * layout.positions[field].ravel()
            new.values[layout.by_cell[field].ravel()] = _basis(state.layout, field, r) @ state.values
    return _balanced(problem, new, energy(problem, state))
