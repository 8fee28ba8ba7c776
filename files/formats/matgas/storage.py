"""The underground storage of a matgas file, as receipts that draw on stocks."""

from collections.abc import Iterable, Iterator

from ....models.components import Stock
from ....models.errors import Fault
from ....models.faults import Notes, counted
from ..gas_network import Exchange, Scales
from ..matlab.mfile import MFile
from .tables import Row, is_whole

_ROUNDING = 1e-9


def storages_of(
    file: MFile, in_service: Iterable[Row], scales: Scales, faults: list[Fault], notes: Notes
) -> Iterator[Exchange]:
    """Only the working gas can be drawn: that above the base gas. The initial `percent` is a share of 1."""
    if not (count := len(file.table("storage").rows)):
        return
    if not is_whole(file, "storage"):
        notes.left_out.append(f"mgc.storage ({counted(count, 'row')}), which gives no capacity")
        return
    notes.assumed.append(
        "a storage is a supply, such as storage-1, that sells its working gas at the gas price, "
        f"and may end empty ({counted(count, 'row')})"
    )
    for row in in_service:
        base, total = row.get("base_gas_capacity", 0.0), row["total_field_capacity"]
        id_, share = f"storage-{row.text('id')}", row["initial_field_capacity_percent"]
        if not (0 <= base <= share * total * (1 + _ROUNDING) and share <= 1):
            problem = f"storage {row.text('id')} starts at {share:g} of its total_field_capacity"
            remedy = "give initial_field_capacity_percent as a share, from that of its base gas up to 1"
            faults.append(Fault(file.source, f"line {row.line}", problem, remedy))
        stock = Stock(id_, max(0.0, share * total - base) * scales.mmbtu, (total - base) * scales.mmbtu)
        out, back = (row[f"flow_{way}_rate_max"] * scales.mmbtu_per_h for way in ("withdrawal", "injection"))
        yield Exchange(id_, row.text("junction_id"), 0.0, out, True, stock=stock, max_injection=back)
