"""Draw the README's picture: `python benchmarks/demo_figure.py [docs/demo.svg]`."""

import sys
from pathlib import Path

import numpy as np
from ucgna.models import load_case
from ucgna.models.files import write_atomically
from ucgna.results.figures import plant_zones
from ucgna.studies import compare
from ucgna.studies.comparisons.comparison import METHODS, figures_by_method, schedules
from ucgna.studies.reports.markup import tag
from ucgna.studies.reports.plots import BLUE, GREEN, RED
from ucgna.studies.reports.svg import Plot, Scale, scale, standalone, text

ZONE = "coast"
WIDTH, HEIGHT = 430, 300


def panel(case, method, schedule, figures, zone, y):
    title = f"{METHODS[method]}: ${figures['total']:,.0f} in all"
    x = Scale(-0.5, case.hours - 0.5, [(hour, str(hour + 1)) for hour in range(case.hours)])
    plot = Plot(title, x, y, "hour", "$/mmBtu", WIDTH, HEIGHT)
    price, own = schedule.zonal_gas_price[zone], np.equal(plant_zones(case), zone)
    steps = [(hour + side, price[hour]) for hour in range(case.hours) for side in (-0.5, 0.5)]
    plot.line(steps, BLUE, "zonal gas price", stroke_width=2.5)
    for row, hour in np.argwhere(own[:, None] & (schedule.marginal_bid > 0)).tolist():
        cap = schedule.price_cap[row, hour]
        stroke = RED if cap < price[hour] else GREEN
        plot.line([(hour - 0.3, cap), (hour + 0.3, cap)], stroke, case.plants[row].unit, stroke_width=3)
    peak = int(np.flatnonzero(price > price.max() - 0.01).mean())
    plot.note(
        peak,
        price[peak],
        f"gas price ${price[peak]:.2f}",
        dy=-8 if figures["loss"] else 17,
        style=f"fill:{BLUE}",
    )
    for row, plant in enumerate(case.plants):
        if own[row] and schedule.marginal_bid[row, peak]:
            cap = schedule.price_cap[row, peak]
            is_lowest = cap == schedule.price_cap[own, peak].min()
            style = f"fill:{RED if cap < price[peak] else GREEN}"
            plot.note(peak, cap, f"{plant.unit} cap", dy=17 if is_lowest else -8, style=style)
    loss = f"Plants lose ${figures['loss']:,.0f}" if figures["loss"] else "Every bid covers its fuel"
    plot.note(peak, 12, loss, style=f"fill:{RED if figures['loss'] else GREEN};font-weight:600")
    return plot


def draw(comparison):
    case, both = comparison.gas_aware.case, schedules(comparison)
    zone = [each.id for each in case.zones].index(ZONE)
    y = scale(price for schedule in both.values() if schedule for price in schedule.zonal_gas_price[zone])
    parts = []
    for index, (method, figures) in enumerate(figures_by_method(comparison).items()):
        inner = panel(case, method, both[method], figures, zone, y).parts()
        parts.append(tag("g", inner, transform=f"translate({8 + index * (WIDTH + 24)} 6)"))
    note = "The demo's coast zone. A cap is the highest gas price that a committed plant's bid covers."
    parts.append(text(8, HEIGHT + 26, note))
    return standalone(2 * WIDTH + 40, HEIGHT + 36, parts, comparison.verdict)


if __name__ == "__main__":
    out = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "docs" / "demo.svg"
    write_atomically(out, draw(compare(load_case("demo"), time_limit=120)))
    print(f"Wrote {out}.")
