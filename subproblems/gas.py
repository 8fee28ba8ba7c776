"""The gas subproblem of each block of hours: its cost G as a function of the plants' burn."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from ..models.matrices import Matrices
from ..models.schedule import PRICE_TOLERANCE
from ..solvers.clock import Clock
from ..solvers.directions import Directions
from ..solvers.program import Floats, Ints, Program, identity, stacked, width
from ..solvers.protocols import ConicResult, ConicSolver, Preparable
from ..solvers.robust import is_certified, solve_checked
from ..solvers.sensitivity import cone_hessian, dual_slopes
from .gas_blocks import GasBlocks
from .threads import Threads

_SHORTFALL = 1e-7  # gas, in the matrices' scale, that a proof of undeliverability must show to be missing
_SAVING = 3e-8  # the share of a gas cost that is not the solver's error
_REMEMBERED_NUMBERS = 12_000_000  # about 100 MB of answers, after which they are forgotten
_SAME_BURN_DIGITS = 9  # burns that agree this far share one solve


@dataclass(frozen=True, eq=False)
class GasPoint:
    """The answer for one burn. For any burn in block b, `cost >= intercept[b] + (slope * burn).sum()`.

    For a `short` burn, which the pipelines cannot deliver, `cost` is the gas missing, and so any
    deliverable burn has `0 >= intercept[b] + (slope * burn).sum()`. A `failed` point says nothing.
    `intercept` is minus infinity for the blocks that this dual does not serve. The next four arrays have
    an axis for the block's hours, if the burn had one.
    """

    status: Literal["priced", "short", "failed"]
    cost: float
    intercept: Floats
    slope: Floats  # by site
    junction_price: Floats  # $/mmBtu
    zonal_price: Floats  # $/mmBtu
    bought: Floats  # by zone, of the gas on sale; if short, the gas missing by junction
    x: Floats  # the columns of the block's program

    @cached_property
    def of_one_hour(self) -> GasPoint:
        """The same point of a block of one hour, without the axis for hours."""
        names = ("slope", "junction_price", "zonal_price", "bought")
        return replace(self, **{name: getattr(self, name)[:, 0] for name in names})


@dataclass(frozen=True, eq=False)
class Rationed:
    """A `burn` by site and hour, and its prices in $/mmBtu.

    `slopes(places)` says for each zone and hour listed how its price rises with that burn.
    """

    burn: Floats
    site_price: Floats
    zonal_price: Floats
    slopes: Callable[[Ints], Floats]


def first_break(
    breaks: Callable[[float], bool], low: float, high: float, finest: float, share: float = 0.0
) -> tuple[float, float]:
    """Scale a burn until a cap breaks: bisect from a size that is within the cap to one that `breaks` it.

    Returns two such sizes that are at most `finest`, or that `share` of the lower, apart.
    """
    while high - low > max(finest, share * low):
        middle = (low + high) / 2
        low, high = (low, middle) if breaks(middle) else (middle, high)
    return low, high


class GasNetwork(GasBlocks):
    """Where the hours are separate, block t is hour t. Solves obey the clock of the `pool`."""

    def __init__(self, matrices: Matrices, solver: ConicSolver, pool: Threads | None = None) -> None:
        super().__init__(matrices)
        m, self.solver, self.pool = matrices, solver, pool or Threads(Clock())
        self.clock = self.pool.clock
        self._preparable = solver if isinstance(solver, Preparable) else None
        self.price_unit, self.zone_weight = m.scale.gas_price, m.bids.zone_weight
        self._pricing = [m.pricing.at(hours[0]) for hours in self.blocks]
        self.first_like: Ints = np.arange(len(self.blocks))  # by block: the first with the same subproblem
        if self.is_alike:
            varies = (self.cost != self.cost[:, :1]) | (self.upper != self.upper[:, :1])
            self._varies = np.flatnonzero(varies.any(axis=1))
            hourly = np.vstack([self.demand, self.cost[self._varies], self.upper[self._varies]])
            _, first, kind = np.unique(hourly.T, axis=0, return_index=True, return_inverse=True)
            self.first_like = first[kind.ravel()]
        self._forms = threading.local()
        self._known: dict[tuple[int, bytes, bytes], GasPoint] = {}

    def price(self, block: int, burn: Floats, sale: Floats | None = None) -> GasPoint:
        """G at this burn, which is by site and the block's hours; for a single hour it may be by site alone.

        With `sale`, in $/mmBtu by zone and likewise by hour, each zone may also buy gas, spread evenly.
        """
        hours = len(self.blocks[block])
        if burn.shape[1:] != (hours,) and not (burn.ndim == hours == 1):
            raise ValueError(f"the burn must be by site and the {hours} hours of gas.blocks[{block}]")
        shape = (len(self.zone_weight), hours)
        sale = np.full(shape, np.inf) if sale is None else sale.reshape(shape)
        key = (int(self.first_like[block]), np.round(burn, _SAME_BURN_DIGITS).tobytes(), sale.tobytes())
        point = self._known.get(key)
        if point is None:
            if len(self._known) * (len(self.program.cost) + len(self.blocks)) > _REMEMBERED_NUMBERS:
                self._known.clear()
            self.clock.check()
            with self.clock.timing("subproblems"):
                point = self._known[key] = self._price(block, burn.reshape(len(burn), hours), sale)
        return point.of_one_hour if burn.ndim == 1 else point

    def price_blocks(self, burn: Floats, blocks: Iterable[int] | None = None) -> list[GasPoint]:
        """`price` for these blocks, or for all. The burn is by site and every hour."""
        blocks = range(len(self.blocks) * (len(self.matrices.x_g) > 0)) if blocks is None else blocks
        return self.pool.each(lambda block: self.price(block, burn[:, self.blocks[block]]), blocks)

    def cost_at_cap(self, hour: int, burn: Floats, zone: int, cap: float) -> GasPoint:
        """G_cap of a separate hour: gas is on sale in one zone just above the cap. Below G only if broken."""
        sale = np.where(np.arange(len(self.zone_weight)) == zone, cap + 2 * PRICE_TOLERANCE, np.inf)
        return self.price(hour, burn, sale)

    def breaks_cap(self, hour: int, burn: Floats, zone: int, cap: float) -> bool:
        """Whether it is proven that no optimal dual at this burn keeps the zone's price within the cap.

        Where hours are linked, the burn of one hour proves nothing. Nor do a relaxation's prices.
        """
        if len(self.blocks[0]) > 1 or self.matrices.two_way:
            return False
        point = self.price(hour, burn)
        if point.status != "priced" or point.zonal_price[zone] <= cap + PRICE_TOLERANCE:
            return point.status == "short"
        capped = self.cost_at_cap(hour, burn, zone, cap)
        return capped.status == "priced" and capped.cost < point.cost - self.noise(point.cost)

    @staticmethod
    def noise(cost: float) -> float:
        """The least difference of two gas costs that is not the solver's error."""
        return _SAVING * (1 + abs(cost))

    def into_balances(self, entries: Floats | sparse.csr_array, block: int = 0) -> sparse.csr_array:
        """Columns given over the block's balances, padded to all of its rows."""
        columns = sparse.csr_array(entries)
        rows = len(self.positions(block)[0]) - self.demand[:, self.blocks[block]].size
        return stacked([[columns], [sparse.csr_array((rows, width(columns)))]])

    def solve(self, program: Program) -> ConicResult:
        return solve_checked(self.solver, program)

    def solve_unchecked(self, shape: Hashable, program: Program) -> ConicResult:
        """The solver's own word, for a caller whose cut holds whatever the duals are."""
        self.clock.check()
        with self.clock.timing("subproblems"):
            result = self._solve_prepared(shape, program)
            return result if result.status == "optimal" else self.solve(program)

    def rationed(self, block: int, burn: Floats, offers: Floats) -> Rationed | None:
        """The state if each site goes without the gas that is dearer than its offer, in $/mmBtu."""
        self.clock.check()
        with self.clock.timing("subproblems"):
            size, found = len(self.at(block, burn).cost), self._rationed(block, burn, offers)
        if found is None:
            return None
        point, near, hessian = found
        withheld, unit = size + np.arange(burn.size), float(np.abs(point.slope).mean()) or 1.0

        def slopes(places: Ints) -> Floats:
            draws = np.zeros((len(places), *point.junction_price.shape))
            draws[np.arange(len(places)), :, places[:, 1]] = self.zone_weight[places[:, 0]]
            rise = dual_slopes(
                near, hessian, withheld, draws.reshape(len(places), point.junction_price.size), unit
            )
            return rise.reshape(draws.shape)[:, self.sites] * self.price_unit

        return Rationed(
            burn - point.x[withheld].reshape(burn.shape),
            point.junction_price[self.sites],
            point.zonal_price,
            slopes,
        )

    def _withholding(self, block: int, burn: Floats, offers: Floats) -> Program:
        """The block's program, and then a column by site and hour for the gas that it goes without."""
        places = np.arange(self.demand[:, self.blocks[block]].size).reshape(-1, burn.shape[1])
        entries = self.into_balances(identity(places.size)[:, places[self.sites].ravel()], block)
        cost, most = (
            np.where(np.isfinite(offers), each, 0.0).ravel() for each in (offers / self.price_unit, burn)
        )
        return self.at(block, burn).with_columns(cost, 0, most, entries)

    def _rationed(self, block: int, burn: Floats, offers: Floats) -> tuple[GasPoint, Directions, Any] | None:
        """The point, the directions from it, and its Lagrangian's Hessian."""
        result = self.solve(program := self._withholding(block, burn, offers))
        if result.status != "optimal":
            return None
        point, near = (
            self._point("priced", block, burn, result, burn),
            Directions(program, result.x, result.duals, 0),
        )
        return point, near, cone_hessian(program, result.x, near.duals)

    def _price(self, block: int, burn: Floats, sale: Floats) -> GasPoint:
        program, offered = self.at(block, burn), np.isfinite(sale)
        size, shape = len(program.cost), (0 if self.is_alike else block, offered.tobytes())

        def with_sale() -> sparse.csr_array:
            spread = sparse.csr_array(sparse.kron(self.zone_weight, identity(sale.shape[1])))
            return stacked([[program.matrix, self.into_balances(spread[np.flatnonzero(offered)].T, block)]])

        if offered.any():
            matrix = self._kept(("matrix", shape), with_sale)
            program = replace(program.with_columns(sale[offered] / self.price_unit, 0, np.inf), matrix=matrix)
        result = self._solve_prepared(shape, program)
        if not (result.status == "optimal" and is_certified(program, result)):
            result = self.solve(program)
        if result.status != "optimal":
            return self._shortfall(block, burn, program)
        bought = np.zeros(sale.shape)
        bought[offered] = result.x[size:]
        return self._point("priced", block, burn, result, bought)

    def _shortfall(self, block: int, burn: Floats, program: Program) -> GasPoint:
        """The least gas that must appear or vanish at the junctions for this burn to be delivered."""
        size, missing = len(program.cost), np.zeros((len(self.demand), burn.shape[1]))
        one = identity(missing.size)
        slack = self.into_balances(stacked([[one, -one]]), block)
        elastic = replace(program, cost=np.zeros(size)).with_columns(np.ones(width(slack)), 0, np.inf, slack)
        result = self.solve(elastic)
        if result.status == "optimal" and result.objective > _SHORTFALL:
            missing.flat[:] = np.subtract(*np.split(result.x[size:], 2))
            return self._point("short", block, burn, result, missing)
        # If no amount of gas helps, the limits contradict each other, and the cut reads 0 >= 1.
        clash, nowhere = result.status == "infeasible", np.full(len(self.blocks), -np.inf)
        nowhere[block] = 1.0 if clash else -np.inf
        zonal = np.full((len(self.zone_weight), burn.shape[1]), np.inf if clash else np.nan)
        status, cost = ("short", 1.0) if clash else ("failed", np.nan)
        return GasPoint(status, cost, nowhere, 0 * burn, missing, zonal, missing, np.empty(0))

    def _point(self, status: Any, block: int, burn: Floats, result: ConicResult, bought: Floats) -> GasPoint:
        dual = result.duals[: len(self.demand) * burn.shape[1]].reshape(-1, burn.shape[1])
        shift = np.where(np.arange(len(self.blocks)) == block, 0.0, -np.inf)
        if self.is_alike:  # only demand, and bounded columns' costs and tops, change: the dual serves all
            worth = (result.duals @ self.program.matrix)[self._varies, None]
            gain = np.minimum(self.cost[self._varies] * (status == "priced") - worth, 0)
            shift = dual[:, 0] @ self.demand + (gain * self.upper[self._varies]).sum(axis=0)
        intercept = result.objective - (dual[self.sites] * burn).sum() + shift - shift[block]
        price, zonal = dual * self.price_unit, np.full((len(self.zone_weight), burn.shape[1]), np.inf)
        if status == "priced":
            is_whole = len(self.blocks) == 1
            price = (self.matrices.pricing.given(result.x) if is_whole else self._pricing[block]).prices(
                price
            )
            zonal = self.zone_weight @ price
        return GasPoint(status, result.objective, intercept, dual[self.sites], price, zonal, bought, result.x)

    def _kept(self, key: object, make: Callable[[], Any]) -> Any:
        kept = self._forms.__dict__.setdefault("kept", {})
        if key not in kept:
            kept[key] = make()
        return kept[key]

    def _solve_prepared(self, shape: Hashable, program: Program) -> ConicResult:
        """Programs of one `shape` differ only in costs and finite bounds, so they share a solver."""
        solver = self._preparable
        if solver is None:
            return ConicResult("failed", np.empty(0), np.empty(0))
        return self._kept(("form", shape), lambda: solver.prepare(program)).solve(program)
