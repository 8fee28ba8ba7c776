"""A run's queries only answer, and the user's callback holds nothing up."""

from concurrent.futures import ThreadPoolExecutor

from engine import CORNERS_ONLY, evaluated, one_well, subproblems_of, unit
from ucgna.benders import Run, solve
from ucgna.cuts import PRICES_NEVER_FALL

CASE = one_well([40], unit("gas", 15), unit("oil", 50), demand=100.0)


def test_the_phase_changes_with_a_proof_and_never_with_a_question():
    run = Run(subproblems_of(CASE), None, 1e-4)
    run.certification.ask()
    best = evaluated(run.subproblems, [0, 1], [0])
    assert run.certification.is_assuming and not run.finished
    run.prove(best.objective, [PRICES_NEVER_FALL])
    assert run.certification.permitted and not run.certification.is_assuming

    run.bounds.withdraw_from(-1)  # behind the run's back, so that a query which acted would change the phase
    assert not (run.finished or run.proven or run.certification.is_assuming)


def test_the_callback_sees_every_record_in_order_and_never_under_the_lock():
    runs, seen, locked = [], [], []

    class Spy:
        name = "spy"

        def solve(self, run):
            runs.append(run)
            CORNERS_ONLY.solve(run)

    def lock_is_free():
        return runs[0].lock.acquire(timeout=5) and runs[0].lock.release() is None

    def callback(record):
        seen.append(record)
        with ThreadPoolExecutor(1) as other:
            locked.append(not other.submit(lock_is_free).result())

    result = solve(CASE, strategy=Spy(), callback=callback, threads=1)
    assert tuple(seen) == result.history and len(seen) > 2 and not any(locked)
