"""An imported network has PyPSA's own optimum, and a result that is written back is one of PyPSA's."""

import numpy as np
import pandas as pd
import pytest
from ucgna import evaluate, solve
from ucgna.models import check, import_case, write_to_pypsa

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
HOURS = 8


def random_network(seed):
    """A congested loop with a phase shifter and a link, and every kind of source and store."""
    rng = np.random.default_rng(seed)
    n = pypsa.Network(name="loop")
    n.set_snapshots(pd.date_range("2025-01-21", periods=HOURS, freq="h"))
    n.add("Bus", list("abcd"), v_nom=[380, 380, 380, 220])
    n.add("Line", ["1", "2"], bus0=["a", "b"], bus1=["b", "c"], x=rng.uniform(10, 30, 2), s_nom=[160, 400])
    n.add(
        "Line",
        "3",
        bus0="a",
        bus1="c",
        type="Al/St 240/40 4-bundle 380.0",
        length=90,
        s_nom=250,
        s_max_pu=0.7,
    )
    ends = {"bus0": ["c", "a"], "bus1": "d"}
    n.add("Transformer", ["1", "t"], **ends, x=0.1, s_nom=200, tap_ratio=[1.05, 1], phase_shift=[0, 2])
    n.add("Link", "dc", bus0="a", bus1="d", p_nom=40, efficiency=0.95)
    shape = 0.7 + 0.3 * np.sin(np.arange(HOURS) + rng.uniform(0, 6))
    for bus, peak in zip("bcd", (250, 300, 150), strict=True):
        n.add("Load", bus, bus=bus, p_set=peak * shape)
    n.add("Load", "works", bus="d", p_set=20)
    n.add(
        "Generator",
        [f"g{number}" for number in range(4)],
        bus=list("aabc"),
        committable=True,
        p_nom=rng.uniform(120, 220, 4),
        p_min_pu=rng.uniform(0.3, 0.45, 4),
        marginal_cost=rng.uniform(15, 70, 4),
        start_up_cost=rng.uniform(0, 900, 4),
        stand_by_cost=rng.uniform(0, 400, 4),
        min_up_time=rng.integers(0, 5, 4),
        min_down_time=rng.integers(0, 4, 4),
        up_time_before=[2, 0, 1, 0],
        down_time_before=[0, 1, 0, 0],
        ramp_limit_up=[0.25, 0.3, np.nan, np.nan],
        ramp_limit_down=[0.25, 0.3, np.nan, np.nan],
        ramp_limit_start_up=[0.5, 0.5, np.nan, np.nan],
        ramp_limit_shut_down=[0.5, 0.5, np.nan, np.nan],
        p_init=[100, np.nan, np.nan, np.nan],
    )
    n.add("Generator", "wind", bus="a", p_nom=150, p_max_pu=rng.uniform(0, 1, HOURS))
    hourly = {"marginal_cost": rng.uniform(20, 90, HOURS), "p_max_pu": rng.uniform(0.6, 1, HOURS)}
    n.add("Generator", "import", bus="d", p_nom=100, ramp_limit_up=0.3, ramp_limit_down=0.2, **hourly)
    n.add("Generator", "export", bus="a", p_nom=30, sign=-1, marginal_cost=-rng.uniform(20, 60, HOURS))
    n.add("Generator", "waste", bus="c", p_nom=50, marginal_cost=5, e_sum_max=120)
    n.add(
        "Generator", [f"shed {bus}" for bus in "bcd"], bus=list("bcd"), p_nom=1e9, sign=1e-3, marginal_cost=1
    )
    n.add(
        "StorageUnit",
        ["battery", "pumped"],
        bus=["c", "b"],
        p_nom=[40, 60],
        max_hours=[2, 3],
        efficiency_store=0.9,
        efficiency_dispatch=[0.95, 0.85],
        state_of_charge_initial=[30, 0],
    )
    lake = {
        "p_min_pu": 0,
        "inflow": rng.uniform(0, 30, HOURS),
        "efficiency_dispatch": 0.9,
        "marginal_cost": 3,
    }
    n.add("StorageUnit", "lake", bus="d", p_nom=40, max_hours=1.5, **lake)
    n.add("Store", "tank", bus="d", e_nom=30, e_min_pu=0.2, e_initial=10)
    return n


def optimised(network):
    options = {"threads": 1, "mip_rel_gap": 1e-7, "log_to_console": False}
    assert network.optimize(solver_options=options, io_api="direct") == ("ok", "optimal")
    return network


@pytest.fixture(scope="module", params=[0])
def solved(request):
    network = optimised(random_network(request.param))
    imported = import_case(network)
    return network, imported, solve(imported.case, gap=1e-6, threads=1)


def test_the_optimum_is_pypsas(solved):
    network, imported, result = solved
    assert imported.warnings == ()
    assert result.status == "optimal" and not check(result.case, result.schedule, result.alpha)
    assert result.schedule.costs.power == pytest.approx(network.objective, rel=1e-5)
    assert result.schedule.discharge_mw.sum() > 1 and np.diff(result.schedule.on).any()


def test_a_folder_and_a_netcdf_file_give_the_same_case(solved, tmp_path):
    network, imported, _ = solved
    network.export_to_csv_folder(tmp_path / "loop")
    network.export_to_netcdf(tmp_path / "loop.nc")
    for path in ("loop", "loop.nc"):
        again = import_case(tmp_path / path)
        assert (again.case, again.warnings) == (imported.case, ())


def test_pypsas_own_commitment_costs_the_same_here(solved, tmp_path, refused):
    network, imported, _ = solved
    network.export_to_csv_folder(tmp_path / "loop")
    network.export_to_netcdf(tmp_path / "loop.nc")
    for given in (network, tmp_path / "loop", tmp_path / "loop.nc"):
        result = evaluate(imported.case, given)
        assert (result.status, result.schedule.costs.power) == (
            "valid",
            pytest.approx(network.objective, rel=1e-5),
        )
    assert "holds no dispatch" in refused(evaluate, imported.case, random_network(0))


def test_a_result_written_back_obeys_pypsas_physics_and_costs_the_same():
    network = random_network(2)
    network.add("Store", "empty", bus="d", e_nom=30, e_min_pu=0.2)
    network.add("Generator", "curved", bus="c", p_nom=80, marginal_cost={0.0: 0, 0.25: 10, 1.0: 20})
    imported = import_case(network)
    result = solve(imported.case, threads=1)
    write_to_pypsa(result, network)

    gens = network.generators
    cost = network.statistics.opex().sum()
    assert [cost, network.objective] == pytest.approx([result.schedule.costs.power] * 2, rel=1e-6)
    assert network.generators_t.status.columns.tolist() == gens.index[gens.committable].tolist()
    leaving = pd.DataFrame(0.0, network.snapshots, network.buses.index)
    for static, dynamic in ((network.lines, network.lines_t), (network.transformers, network.transformers_t)):
        for name in static.index:
            leaving[static.bus0[name]] += dynamic.p0[name]
            leaving[static.bus1[name]] += dynamic.p1[name]
    assert network.buses_t.p.to_numpy() == pytest.approx(leaving.to_numpy(), abs=1e-4)
    assert network.buses_t.marginal_price.T.to_numpy() == pytest.approx(result.schedule.power_price)

    flows = network.lines_t.p0.copy()
    for name in ("generators", "storage_units", "stores", "links"):
        dynamic = network.components[name].dynamic
        dynamic["p_set"] = dynamic["p"]
    network.lpf()
    assert network.lines_t.p0.to_numpy() == pytest.approx(flows.to_numpy(), abs=1e-3)


def test_another_network_is_refused_and_left_as_it_was(solved, refused):
    network = random_network(0)
    network.add("Generator", "new", bus="a", p_nom=1)
    assert "generator 'new': is not in the result's case" in refused(write_to_pypsa, solved[2], network)
    assert network.generators_t.p.empty


def test_piecewise_costs_standard_transformers_and_dc_grids(tmp_path):
    n = pypsa.Network()
    n.add("Bus", list("abc"), v_nom=[380, 110, 110])
    n.add("Bus", list("xy"), v_nom=320, carrier="DC")
    n.add(
        "Transformer", ["t", "u"], bus0="a", bus1=["b", "c"], type="160 MVA 380/110 kV", tap_position=[3, 0]
    )
    n.add("Line", "l", bus0="b", bus1="c", x=5, s_nom=500, v_ang_max=1.0)
    n.add("Line", ["d", "e"], bus0="x", bus1="y", r=[1, 3], s_nom=30)
    n.add("Link", ["in", "out"], bus0=["a", "y"], bus1=["x", "c"], p_nom=100, p_min_pu=-1)
    n.add("Load", "load", bus="c", p_set=330)
    n.add("Generator", "far", bus="a", p_nom=400, marginal_cost={0.0: 0, 0.25: 10, 1.0: 20})
    n.add("Generator", "near", bus="c", p_nom=400, marginal_cost=90)
    n.export_to_csv_folder(tmp_path / "unsolved")
    imported = import_case(tmp_path / "unsolved")
    assert imported.warnings == () and imported.case.units == import_case(n).case.units
    cost = solve(imported.case, threads=1).schedule.costs.power
    assert cost == pytest.approx(optimised(n).objective, rel=1e-6)


def test_a_damaged_netcdf_file_is_named(write, refused):
    file = write("grid.nc", b"\x89HDF\r\n\x1a\n" + bytes(100))
    assert refused(import_case, file).startswith(f"{file}: is not a PyPSA network")
