"""The pool keeps each cut once, refuses a malformed one, and survives being stored as arrays."""

import numpy as np
import pytest
from ucgna.cuts import AtMost, Cut, Disjunction, Linear
from ucgna.cuts.pool import CutPool
from ucgna.cuts.storage import cuts_from_arrays, cuts_to_arrays


def empty_pool():
    return CutPool(np.zeros(3), np.ones(3))


def either(limit, assumes=""):
    return Disjunction((AtMost(Linear([0]), limit, 1), AtMost(Linear([1]), 0.5, 1)), (Linear([2]),), assumes)


def test_a_cut_is_kept_only_if_it_is_stronger_or_assumes_less():
    pool, form = empty_pool(), Linear([0, 1], [1, 0.5])
    offers = [Cut(form, 1, "luck"), Cut(form, 1, "luck"), Cut(form, 1), Cut(form, 0.9), Cut(form, 1.1)]
    offers += [either(0.2), either(0.2), either(0.3), either(1.0)]
    assert [len(pool.add("f", [cut])) for cut in offers] == [1, 0, 1, 0, 1, 1, 0, 1, 0]


def test_broken_cuts_come_deepest_first_however_many_there_are():
    pool = empty_pool()
    entries = pool.add("f", [Cut(Linear([0, 1]), side) for side in np.linspace(0, 1.99, 200)])
    entries[-1].withdrawn = True
    assert pool.violated(np.array([1, 0.955, 0])) == entries[-2:-5:-1]


@pytest.mark.parametrize("cut", [Cut(Linear([0], np.nan), 0), Cut(Linear([3]), 0), either(np.inf)])
def test_a_malformed_cut_is_refused_with_its_family_s_name(cut):
    with pytest.raises(ValueError, match="'mine'"):
        empty_pool().add("mine", [cut])


def test_cuts_come_back_from_arrays_as_they_were():
    entries = empty_pool().add("f", [Cut(Linear([0, 2], [1, -1]), 0.3), either(0.2, "luck"), Disjunction(())])
    entries[1].withdrawn = True
    points = np.random.default_rng(0).random((9, 3))

    def told(entry):
        return entry.family, entry.withdrawn, entry.cut.assumes, [entry.cut.violation(x) for x in points]

    assert [told(e) for e in cuts_from_arrays(cuts_to_arrays(entries))] == [told(e) for e in entries]
