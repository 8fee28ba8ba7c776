"""Every setting is documented, and a bad one is refused by name."""

from dataclasses import fields

import numpy as np
import pytest
from ucgna.models import InputError
from ucgna.subproblems.settings import Settings


def test_each_is_documented():
    assert [f.name for f in fields(Settings) if f"`{f.name}`" not in Settings.__doc__] == []


@pytest.mark.parametrize("value", [-1, 2.5, np.nan, np.inf, "3", None, True])
def test_a_bad_count_is_refused(value):
    with pytest.raises(InputError, match=r"root_rounds.*whole number"):
        Settings(root_rounds=value)


def test_numbers_are_stored_plain():
    settings = Settings(root_rounds=np.int64(3), hour_cost_seconds=2)
    assert (type(settings.root_rounds), type(settings.hour_cost_seconds)) == (int, float)
