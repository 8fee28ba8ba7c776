"""Northeast with worked-out and with published directions: `python benchmarks/import_directions.py`."""

from dataclasses import replace

from ucgna.benders import solve
from ucgna.instances.download import fetch
from ucgna.models import import_case, load_case, northeast

TABLES = ("pipes", "compressors", "valves")


def ends(case, table):
    return {(arc.id, arc.from_junction) for arc in getattr(case, table)}


def main():
    folder = fetch("northeast", northeast.FILES)
    published = load_case("northeast")
    found = import_case(*(folder / file.name for file in northeast.FILES[:3])).case
    for table in TABLES:
        same = ends(found, table) & ends(published, table)
        print(f"{table}: {len(same)} of {len(getattr(published, table))} agree")
    worked_out = replace(published, **{table: getattr(found, table) for table in TABLES})
    for stress in (1.0, 2.0):
        for name, case in (("published", published), ("worked out", worked_out)):
            result = solve(case.stressed(gas=stress), time_limit=60)
            prices = ", ".join(f"{price:.2f}" for price in result.schedule.zonal_gas_price[:, 0])
            print(
                f"gas stress {stress}, {name}: {result.status}, {result.objective:,.0f} $, zones at {prices}"
            )


if __name__ == "__main__":
    main()
