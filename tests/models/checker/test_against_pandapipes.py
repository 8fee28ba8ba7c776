"""A meshed steady network has the flows and pressures that pandapipes finds, and those pass the check."""

import json
import os
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from engine import one_well, unit
from ucgna.benders import solve
from ucgna.files.formats.gas_network import Scales
from ucgna.models import GasPlant, Junction, Pipe, check

PYTHON = os.environ.get("UCGNA_PANDAPIPES")
pytestmark = pytest.mark.skipif(
    not PYTHON, reason="pandapipes needs its own environment: set UCGNA_PANDAPIPES to that one's python"
)

BAR, ROUGHNESS_MM, SOUND_M_PER_S = 70.0, 0.05, 350.0
GAS = Scales.si(50.0, SOUND_M_PER_S)
DEMANDS, BURN = (0, 3000, 0, 4500, 2000, 500, 1500), 4000  # in mmBtu/h; the plant stands at junction 5
PIPES = [  # from, to, km, mm: three rings and a lateral, some drawn against the flow
    (0, 1, 80, 600),
    (2, 0, 60, 500),
    (1, 2, 30, 300),
    (3, 1, 70, 450),
    (2, 4, 90, 400),
    (4, 3, 40, 300),
    (3, 5, 50, 350),
    (5, 4, 25, 250),
    (6, 2, 45, 250),
]


def mesh():
    case = one_well([BURN / 10], unit("gas", 90.0, 1000.0), steps=((1e5, 3.0),))
    names, pipes = ["j", *map(str, range(1, len(DEMANDS)))], []
    for start, end, km, mm in PIPES:
        friction = (2 * np.log10(3.71 * mm / ROUGHNESS_MM)) ** -2  # Nikuradse's
        resistance = GAS.resistance(friction * 1e6 * km / mm, mm / 1e3)
        pipes.append(Pipe(f"{start}-{end}", names[start], names[end], resistance, direction="both"))
    junctions = [
        Junction(name, BAR if name == "j" else 10, BAR, (demand,), zone="z")
        for name, demand in zip(names, DEMANDS, strict=True)
    ]
    return replace(
        case, junctions=junctions, pipes=pipes, plants=(GasPlant("gas", "5", 10.0),), gas_model="real"
    )


def by_pandapipes():
    """Flows in mmBtu/h and pressures in bar, each as a column."""
    draws = np.array(DEMANDS) + BURN * (np.arange(len(DEMANDS)) == 5)
    given = {"bar": BAR, "roughness_mm": ROUGHNESS_MM, "sound_speed_m_per_s": SOUND_M_PER_S, "pipes": PIPES}
    given["draws_kg_per_s"] = (draws / GAS.mmbtu_per_h_per_kg_per_s).tolist()
    command = [PYTHON, "-I", Path(__file__).with_name("by_pandapipes.py")]
    found = json.loads(subprocess.check_output(command, input=json.dumps(given), text=True))
    return GAS.mmbtu_per_h_per_kg_per_s * np.c_[found["kg_per_s"]], np.c_[found["bar"]]


def test_a_mesh_has_the_flows_and_pressures_of_pandapipes():
    case, (flow, bar) = mesh(), by_pandapipes()
    assert flow.min() < -1000 and bar.min() < 60
    schedule = solve(case, threads=1).schedule
    assert schedule.pipe_mmbtu_per_h == pytest.approx(flow, abs=0.5)
    assert schedule.pressure_bar == pytest.approx(bar, abs=1e-3)
    assert check(case, replace(schedule, pipe_mmbtu_per_h=flow, pressure_bar=bar)) == []
