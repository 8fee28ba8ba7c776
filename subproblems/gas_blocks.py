"""The gas side of the matrices, split into blocks of hours that share no row."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..solvers.program import ONE, Floats, Ints, Program


class GasBlocks:
    """`blocks` lists each block's hours: every hour alone, or all together where stored gas links them.

    A block's program has the junctions' balances as its first rows, by junction and then hour. Burns are
    by site: the junctions that have a plant, in the order of `sites`.
    """

    def __init__(self, matrices: Matrices) -> None:
        m = self.matrices = matrices
        hours, self._balance = np.arange(m.case.hours), m.gas_rows.index("balance")
        self.blocks: list[Ints] = list(hours[:, None]) if "gas_hours_separate" in m.traits else [hours]
        self.is_alike = "gas_hours_alike" in m.traits
        self.demand = m.gas_rows.lower[self._balance]
        self.sites, self.site_of_plant = np.unique(_plant_junctions(m, self._balance), return_inverse=True)
        self._programs: dict[int, Program] = {}

    def by_site(self, plant_burn: Floats) -> Floats:
        """The plants' burn, summed at each site. Further axes are kept."""
        burn = np.zeros((len(self.sites), *plant_burn.shape[1:]))
        np.add.at(burn, self.site_of_plant, np.maximum(plant_burn, 0))
        return burn

    def site_burn(self, x: Floats) -> Floats:
        """A dispatch master's burn, by site and hour."""
        return self.by_site(x[len(self.matrices.z) + self.matrices.x_p["burn"]])

    def positions(self, block: int) -> tuple[Ints, Ints]:
        """The gas rows and the columns of x_g that make up the block's program, in its order."""
        m, hours = self.matrices, self.blocks[block]
        rows, columns = (np.flatnonzero(np.isin(axis.hour, hours)) for axis in (m.gas_rows, m.x_g))
        balance = self._balance[:, hours].ravel()
        return np.append(balance, np.setdiff1d(rows, balance)), columns

    def at(self, block: int, burn: Floats) -> Program:
        """The block's program at this burn, which is by site and the block's hours."""
        if block not in self._programs:
            self._programs[block] = self._at_no_burn(block)
        program, hours = self._programs[block], len(self.blocks[block])
        drawn = np.zeros(len(program.row_lower))
        drawn[(self.sites[:, None] * hours + np.arange(hours)).ravel()] = burn.ravel()
        return replace(program, row_lower=program.row_lower + drawn, row_upper=program.row_upper + drawn)

    def _at_no_burn(self, block: int) -> Program:
        m, (rows, columns) = self.matrices, self.positions(block)
        if block and self.is_alike:
            matrix, cones = self.program.matrix, self.program.cones
        else:
            own = m.pipe_cones[np.isin(m.pipe_cones[:, 0], columns)]
            matrix, cones = m.D_g[rows][:, columns], np.where(own == ONE, ONE, np.searchsorted(columns, own))
        sides = m.gas_rows.lower[rows], m.gas_rows.upper[rows], m.x_g.lower[columns], m.x_g.upper[columns]
        return Program(m.c_g[columns], matrix, *sides, cones=cones)

    @cached_property
    def program(self) -> Program:
        """The first block's program at no burn."""
        return self._at_no_burn(0)

    @cached_property
    def columns(self) -> Ints:
        """Where the hours are alike: each column's place in x_g, by its place in the program and by hour."""
        return self._by_hour(1)

    @cached_property
    def row_lower(self) -> Floats:
        """Where the hours are alike: the rows' sides at no burn, by place in the program and by hour."""
        return self.matrices.gas_rows.lower[self._by_hour(0)]

    @cached_property
    def cost(self) -> Floats:
        """The costs of `columns`."""
        return self.matrices.c_g[self.columns]

    @cached_property
    def upper(self) -> Floats:
        """The upper bounds of `columns`."""
        return self.matrices.x_g.upper[self.columns]

    def columns_of(self, index: Ints) -> Ints:
        """Where a named block of x_g stands in an hour's program, by component; -1 where it has no column."""
        return np.where(index[:, 0] >= 0, np.searchsorted(self.columns[:, 0], index[:, 0]), -1)

    def _by_hour(self, axis: int) -> Ints:
        if not self.is_alike:
            raise ValueError("this needs the trait gas_hours_alike, which the case lacks")
        return self.positions(0)[axis][:, None] + np.arange(
            len(self.blocks)
        )  # a component's hours are in a row


def _plant_junctions(m: Matrices, balance: Ints) -> Ints:
    """By plant. The gas subproblem is a function of the burn, so nothing else may reach a gas row."""
    burn = m.x_p["burn"]
    draws = sparse.coo_array(m.D_p[balance[:, 0]][:, burn[:, 0]])
    junction = draws.row[np.argsort(draws.col)].astype(np.int64)
    if len(junction) == len(burn):
        entries = (np.ones(burn.size), (balance[junction].ravel(), burn.ravel()))
        if (m.D_p + sparse.csr_array(entries, m.D_p.shape)).count_nonzero() == 0:
            return junction
    raise ValueError("the power side may reach the gas rows only by each plant's burn at its own junction")
