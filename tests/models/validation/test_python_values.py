"""A case built from lists, arrays and data frames is the case built from tuples."""

import dataclasses
import datetime
import json

import numpy as np
import pandas as pd
import pytest
from ucgna.benders import load_result, solve
from ucgna.models import Bid, Bus, Case, InputError, StartupCost, Unit, load_case, validate
from ucgna.models.formats import case_to_dict

KINDS = {"list": list, "array": np.array, "series": pd.Series, "generator": iter}
SCALARS = {float: np.float64, int: np.int32, bool: np.bool_, str: np.str_}


def rebuilt(value, kind):
    if dataclasses.is_dataclass(value):
        return type(value)(**{name: rebuilt(item, kind) for name, item in vars(value).items()})
    if isinstance(value, tuple):
        return kind([rebuilt(item, kind) for item in value])
    return SCALARS.get(type(value), lambda same: same)(value)


@pytest.mark.parametrize("kind", KINDS)
def test_any_sequence_serves_for_a_tuple(kind):
    demo = load_case("demo")
    case = rebuilt(demo, KINDS[kind])
    validate(case)
    assert (case, hash(case)) == (demo, hash(demo))
    assert repr(case.units) == repr(demo.units)
    assert json.dumps(case_to_dict(case)) == json.dumps(case_to_dict(demo))


def test_a_case_of_lists_is_solved_and_its_result_saved(tmp_path):
    case = rebuilt(load_case("demo", 1), list)
    solve(case, time_limit=30).save(tmp_path / "result.json")
    assert load_result(tmp_path / "result.json").case == case


def test_a_later_change_to_the_list_does_not_reach_the_case():
    load = [1.0, 2.0]
    bus = Bus("a", load)
    load[0] = 9
    assert bus.load_mw == (1, 2)


def test_rows_of_a_frame_and_numpy_arguments():
    row = pd.DataFrame({"mw": [80.5], "up": [3]}).iloc[0]
    bids, starts = [Bid(row.mw, np.array([20], np.float32))], [StartupCost(row.up, 5)]
    case = Case("c", np.int64(1), [Bus("a", range(5, 6))], [Unit("u", "a", bids, 0, 0, starts, row.up)])
    case = case.with_hours(np.int64(2)).stressed(np.float32(2))
    validate(case)
    assert (case.buses[0].load_mw, case.units[0].bids[0].usd_per_mwh) == ((10, 10), (20, 20))


@pytest.mark.parametrize(
    "start",
    [
        datetime.datetime(2014, 1, 7, 6),
        pd.Timestamp("2014-01-07 06:00"),
        np.datetime64("2014-01-07T06", "ns"),
    ],
)
def test_a_start_may_be_any_timestamp(start):
    assert Case("c", 1, [], [], start=start).start == "2014-01-07T06:00:00"


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ({1: 5.0, 2: 6.0}, "is an object"),
        ({5.0, 6.0}, "a tuple or a list of numbers"),
        ("56", "is '56'"),
        (pd.DataFrame({1: [5, 6], 2: [7, 8]}), "is a DataFrame"),
        (np.ones((2, 2)), r"is \(1.0, 1.0\) in hour 1"),
        (pd.Series([5, None]), "is nan in hour 2"),
        (pd.Series([5, None], dtype="Int64"), "is <NA> in hour 2"),
        (np.ma.array([5, 6], mask=[0, 1]), "is None in hour 2"),
    ],
)
def test_what_is_no_sequence_of_numbers_is_refused(load, message):
    with pytest.raises(InputError, match=f"bus 'a', load_mw: .*{message}"):
        validate(Case("c", 2, [Bus("a", load)], []))
