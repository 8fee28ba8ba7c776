"""The published tables of the `rts24` case, by Raheli, Werner and Kazempour (MPL-2.0)."""

import csv
from pathlib import Path

from .download import PublicFile, fetch

Rows = list[dict[str, str]]

_FOLDER = (
    "https://raw.githubusercontent.com/ELMA-Github/OptimalPowerGasFlowChoices/"
    "fc51d61831fe90d643f1fe7707316dd4d72aea0e/inputs/integrated_power_and_gas/GasLib-40_IEEE24"
)
_SHA256 = {
    "gas/gas_compressors.csv": "3a43520924b68c8abb709b48565b711adf789c9a32ff6a089b098ba3264cf984",
    "gas/gas_load.csv": "583b8cac040c21cdf2a45c552d2bfb1f6fd8c583b4ebf0494733dc5ecf7cde79",
    "gas/gas_nodes.csv": "9e8b8c01002c1285c9547a61d84bbbdc6938f46d6d0286b4f91255bea28a3bc7",
    "gas/gas_pipes.csv": "910d16c9363c106c4f594234985502e84bdc8940e9cc9ce0e17f4d09934fb57e",
    "gas/gas_profile.csv": "ad0a4161f518cbfa12e0e3219da22d16659bec28bab5719bc087447e81f73be5",
    "gas/gas_supply.csv": "958ae44e717e1106a5479a4807a3949cf8d1349e5de1c0a3d9bda40f8bedc422",
    "power/DispatchableGenerators_orig.csv": (
        "a0207dfae8d0d5588f0f68756d31e2749186b2e81ce943a27746e0e0f1b9826f"
    ),
    "power/dispatchablegenerators.csv": "397ac584dbb3553023e2509c56289370b14bda8ce1a6ba1210ae522689a68c03",
    "power/electricity_load.csv": "09495b05fd619386e8fb19b10902c56fb0f841ac3fc77606ca2664307dbbd975",
    "power/electricity_profile.csv": "b01c4a85818f7805cbd42404499326648e8fa2f7e6ad2f8ea8aa88e09ae307ed",
    "power/lines.csv": "5345f6c9c0ae7c0341c1ff6f304f98ce863ef63d1a5578cab30d9aec32d87b35",
    "power/wind_profile.csv": "bf111cca21e1a8c049abf524628304bef0f24575aec08b0bc229d123b35ef018",
    "power/windgenerators.csv": "045cccbff4b7a19aa7a445e40008baac026999d902141110341ed46d83e669d9",
    "power/buses_EL.csv": "15415182cc24031c40873c292131d96015bc480d6b3aa749f1e77c2c1d1cc574",
}
FILES = tuple(PublicFile(name, f"{_FOLDER}/{name}", sha256) for name, sha256 in _SHA256.items())


def published_tables() -> dict[str, Rows]:
    """Each file's rows, by its name without folder or suffix. The checksums vouch for their form."""
    folder = fetch("rts24", FILES)
    return {Path(file.name).stem: _rows(folder / file.name) for file in FILES}


def _rows(path: Path) -> Rows:
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    return list(csv.DictReader(lines, delimiter=";" if ";" in lines[0] else ","))
