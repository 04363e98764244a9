"""The numbering of all the unknowns of a particle."""

from collections.abc import Iterable

import numpy as np

from fem_melt.fem.assembly import Entries, interval, nodes, numbering
from fem_melt.fem.forms import Operand, Place, Product
from fem_melt.fem.parts.front import STEFAN
from fem_melt.fem.symbols import CONTINUOUS, FRONT, MEDIUM, NUMBER, SOLID, Unknown
from fem_melt.stepping.polynomials import gauss_rule, lagrange

Meshes = tuple[tuple[float, ...], ...]  # the nodes of each region


class Layout:
    """The numbers come first, and then the fields along r, with each cell's fluxes before its temperatures.

    That order lets an LU factorisation go without pivoting, however thin a phase or long a step is. The last
    entry, `one`, is always 1, and its row is the Stefan condition.
    """

    def __init__(self, unknowns: Iterable[Unknown], meshes: Meshes, degree: int) -> None:
        self.meshes, self.degree = meshes, degree
        self._intervals = [interval(mesh, degree) for mesh in meshes if mesh]
        self.widths = [np.diff(mesh) for mesh in meshes]
        self._known: dict[tuple[Unknown, int], np.ndarray] = {}
        ranks = {unknown: self._rank(unknown) for unknown in sorted(set(unknowns) - {STEFAN}, key=Unknown.count)}
        places = np.concatenate(list(ranks.values())).argsort(kind="stable").argsort()
        self.dofs = dict(zip(ranks, np.split(places, np.cumsum([*map(len, ranks.values())])), strict=False))
        self.one, self.temperatures = len(places), [unknown for unknown in ranks if unknown.space is CONTINUOUS]
        # The entries of all temperatures, and of those in the particle.
        self.warm = np.concatenate([self.dofs[T] for T in self.temperatures])
        self.inside = np.concatenate([self.dofs[T] for T in self.temperatures if T.region != MEDIUM])
        self.by_cell, self.positions = {}, {}  # of each field: its entries in each cell, and their x
        for u in (unknown for unknown in ranks if unknown.space is not NUMBER):
            self.by_cell[u] = self.dofs[u][numbering(u.space, degree, len(self.widths[u.region or 0]))]
            self.positions[u] = self._spread(u, np.sort(nodes(u.space, degree)))
        points, weights = gauss_rule(degree + 2)
        self._rules = {
            T: (self._spread(T, points), self.widths[T.region or 0][:, None] * weights) for T in self.temperatures
        }
        self._basis = lagrange(np.sort(nodes(CONTINUOUS, degree)), points).T

    def _rank(self, unknown: Unknown) -> np.ndarray:
        if unknown.region is None:
            return np.zeros(1)
        cells, continuous = len(self.widths[unknown.region]), unknown.space is CONTINUOUS
        along = np.arange(self.degree * cells + continuous) // self.degree + 0.5 * continuous
        return 1 + unknown.region + (np.array([cells + 1]) if unknown.space is NUMBER else along) / (cells + 2)

    def _spread(self, field: Unknown, points: np.ndarray) -> np.ndarray:
        return np.array(self.meshes[field.region or 0])[:-1, None] + self.widths[field.region or 0][:, None] * points

    def at_point(self, unknown: Unknown, point: int) -> np.ndarray:
        """The entry that holds an unknown's value at the front or at the surface."""
        outer_end = unknown.region == SOLID if point == FRONT else unknown.region != MEDIUM
        return np.array([self.one]) if unknown is STEFAN else self.dofs[unknown][[-1 if outer_end else 0]]

    def entries(self, place: Place, product: Product) -> Entries:
        """The matrix of a product's functions. With no trial function it is the column `one`."""
        trial, test = product.trial, product.test
        assert test
        if place.kind == "vertex":
            column = self.at_point(trial.unknown if trial else STEFAN, place.where)
            return self.at_point(test.unknown, place.where), column, np.ones(1)
        mesh = self._intervals[place.where]
        rows, columns, values = mesh.matrix(trial or Operand(test.unknown), test, product.power, product.normal)
        return (
            self.dofs[test.unknown][rows],
            self.dofs[trial.unknown][columns] if trial else 0 * rows + self.one,
            values,
        )

    def moments(self, unknown: Unknown, power: int) -> np.ndarray:
        """The row that takes all the unknowns to the integral of x**power times this field."""
        assert unknown.region is not None
        if (unknown, power) not in self._known:
            place, product = Place(False, "cell", unknown.region), Product(power=power, test=Operand(unknown))
            rows, _, values = self.entries(place, product)
            self._known[unknown, power] = np.bincount(rows, values, self.one + 1)
        return self._known[unknown, power]

    def quadrature(self, field: Unknown, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The Gauss points of each cell in x, their weights, and a temperature's `values` there."""
        inside = np.moveaxis(values.take(self.by_cell[field], axis=0), 1, -1).dot(self._basis).swapaxes(1, -1)
        return *self._rules[field], inside
