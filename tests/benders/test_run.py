"""The user's callback holds nothing up."""

from concurrent.futures import ThreadPoolExecutor

from engine import NO_PRICE_CUTS, one_well, unit
from ucgna.benders import solve

CASE = one_well([40], unit("gas", 15), unit("oil", 50), demand=100.0)


def test_the_callback_sees_every_record_in_order_and_never_under_the_lock():
    runs, seen, locked = [], [], []

    class Spy:
        name = "spy"

        def solve(self, run):
            runs.append(run)
            NO_PRICE_CUTS.solve(run)

    def lock_is_free():
        return runs[0].lock.acquire(timeout=5) and runs[0].lock.release() is None

    def callback(record):
        seen.append(record)
        with ThreadPoolExecutor(1) as other:
            locked.append(not other.submit(lock_is_free).result())

    result = solve(CASE, strategy=Spy(), callback=callback, threads=1)
    assert tuple(seen) == result.history and len(seen) > 2 and not any(locked)
