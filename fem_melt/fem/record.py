"""From the steps of a run to its `History`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from fem_melt.case.case import Case
from fem_melt.fem import particle
from fem_melt.fem.assembly import nodes
from fem_melt.fem.layout import Layout
from fem_melt.fem.particle import FLUX, FRONT_FLUX, FRONT_TEMPERATURE, SURFACE_FLUX, SURFACE_TEMPERATURE, TEMPERATURE
from fem_melt.fem.parts.electrons import ELECTRON_TEMPERATURE
from fem_melt.fem.parts.medium import HEAT_OUT
from fem_melt.fem.resolution import Resolution
from fem_melt.fem.step import State, Step
from fem_melt.fem.symbols import LIQUID, MEDIUM, SOLID, Unknown
from fem_melt.physics.problem import Problem
from fem_melt.results.history import History, Phase, distinct_times
from fem_melt.stepping.polynomials import cell_points, lagrange
from fem_melt.stepping.radau import radau


def history(case: Case, resolution: Resolution, record: Sequence[Step | State]) -> History:
    """In SI. The record begins with a state, and has one wherever a step does not start from the last one's end."""
    problem, stages = case.problem, radau(resolution.stages).nodes.tolist()
    rows: list[Any] = []  # of the time's two parts, R, Ṙ, the ambient and the laser's power
    pieces = []
    for item in record:
        if isinstance(item, Step):
            (whole, part, unit), now = item.start.time, item.now
            times = [*((whole, part + item.size * unit * node) for node in stages[1:-1]), item.end.time[:2]]
            given = now.radius, now.speed, now.ambient, now.source
            columns = [c.tolist()[1:] if isinstance(c, np.ndarray) else [c] * len(times) for c in given]
            rows += zip(*zip(*times, strict=True), *columns, strict=True)
        else:
            forcing = rows[-1][4:] if rows else (problem.ambient.at(item.time), 0.0)
            rows.append((*item.time[:2], item.radius, item.speed, *forcing))
        pieces.append(len(rows) - 1)
    whole, part, radius, speed, ambient, power = np.array(rows).T.copy()
    stretches, first = [], 0
    for layout, items in groupby(record, key=lambda item: item.layout):
        values = np.concatenate([it.values.T[1:] if isinstance(it, Step) else it.values[None] for it in items])
        stretches.append(_Stretch(problem, layout, values, radius[first : (first := first + len(values))]))

    def number(unknown: Unknown) -> np.ndarray:
        return np.concatenate([stretch[unknown] for stretch in stretches])

    def phase(region: int, width: float = 1.0) -> Phase:
        parts = zip(*(stretch.fields(region) for stretch in stretches), strict=True)
        return Phase(width * np.array(resolution.meshes[region]), *map(np.concatenate, parts))

    more: dict[str, Any] = {"ambient": ambient, "laser_power": power, "front_power": problem.exponent + 1}
    if problem.medium:
        more |= {"medium": phase(MEDIUM, resolution.reach), "heat_out": number(HEAT_OUT)}
    scalars = np.minimum(radius, 1), speed, number(SURFACE_FLUX), number(particle.HEAT_IN)
    scaled = History(whole, np.array(pieces), *scalars, phase(SOLID), phase(LIQUID), **more)
    time, remainder = distinct_times(whole, part)
    return replace(scaled.in_units(case.scales), time=time, time_remainder=remainder)


@cache
def _to_points(space: Any, degree: int) -> np.ndarray:
    """From a cell's values to those at the points at which results hold them."""
    return lagrange(np.sort(nodes(space, degree)), cell_points(degree + 1)).T


class _Stretch:
    """Samples in one regime, a row each."""

    def __init__(self, problem: Problem, layout: Layout, values: np.ndarray, radius: np.ndarray) -> None:
        self.layout, self.values = layout, values
        for region in (SOLID, LIQUID) if layout.degree == 1 and problem.gamma else ():
            if FRONT_TEMPERATURE[region] in layout.dofs:
                self._mend_front_node(region, radius, problem.exponent)

    def __getitem__(self, number: Unknown) -> np.ndarray:
        return self.values[:, self.layout.dofs[number][0]]

    def _mend_front_node(self, region: int, radius: np.ndarray, m: int) -> None:
        """Give P1's node at the front the value T*, and spread the heat that this moves over the phase.

        That node takes up the gap between q* and the flux half a cell away, so it alone is only first-order
        accurate, and the slope beside it not at all. The heat is of second order.
        """
        dofs, a = self.layout.dofs[TEMPERATURE[region]], radius * (region == LIQUID)
        node, moments = dofs[region - 1], np.array([self.layout.moments(TEMPERATURE[region], p) for p in range(m + 1)])
        powers = np.array([(1 + (m == 2) * (p == 1)) * a ** (m - p) * (1 - a) ** p for p in range(m + 1)])
        excess = self.values[:, node] - self[FRONT_TEMPERATURE[region]]
        self.values[:, node] -= excess
        self.values[:, dofs] += (excess * moments[:, node].dot(powers) / moments.sum(axis=1).dot(powers))[:, None]

    def _field(self, field: Unknown, absent: Any) -> np.ndarray:
        layout, weights = self.layout, _to_points(field.space, self.layout.degree)
        shape = len(self.values), len(layout.meshes[field.region or 0]) - 1, layout.degree + 1
        if field not in layout.dofs:
            return np.broadcast_to(absent[:, None, None], shape)
        return self.values.take(layout.by_cell[field], axis=1).reshape(-1, len(weights)).dot(weights).reshape(shape)

    def fields(self, region: int) -> list[np.ndarray]:
        """The members of a `Phase` but its edges. An absent phase repeats the other at the surface or the centre."""
        dofs, surface = self.layout.dofs, self[SURFACE_FLUX]
        if region == MEDIUM:
            front = self[TEMPERATURE[MEDIUM]], surface
        elif FRONT_FLUX[region] in dofs:
            front = self[FRONT_TEMPERATURE[region]], self[FRONT_FLUX[region]]
        elif FLUX[SOLID] in dofs:
            front = self[SURFACE_TEMPERATURE], surface
        else:
            front = self[TEMPERATURE[LIQUID]], 0 * surface
        temperature, flux = self._field(TEMPERATURE[region], front[0]), self._field(FLUX[region], front[1])
        if self.layout.degree == 1 and FLUX[region] in dofs:
            # A cell's flux is second-order accurate at its middle, and so is the line through those values.
            widths = self.layout.widths[region]
            between = flux[:, :-1, 0] + (flux[:, 1:, 0] - flux[:, :-1, 0]) * (widths[:-1] / (widths[1:] + widths[:-1]))
            flux[:, 1:, 0] = flux[:, :-1, 1] = between
            flux[:, 0, 0], flux[:, -1, 1] = [(0, front[1]), (front[1], surface), (surface, 0)][region]
        if region == MEDIUM or not dofs.keys() & ELECTRON_TEMPERATURE:
            return [temperature, flux, *front]
        other = dofs.get(ELECTRON_TEMPERATURE[1 - region], [0, 0])[-region]
        return [temperature, flux, *front, self._field(ELECTRON_TEMPERATURE[region], self.values[:, other])]
