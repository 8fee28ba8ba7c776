"""`evaluate`: the dispatch, prices and costs of a commitment that was made elsewhere."""

from ..benders.commitments import Given, Stated, completed, loaded, remarks_on, stated_by
from ..models.case import Case
from ..models.commitment import decode
from ..models.defaults import ALPHA
from ..models.validation.plausibility import doubts
from ..models.validation.validating import check_alpha, validate
from ..results.result import Result
from ..results.verdict import evaluate_commitment
from ..results.waiting import waited
from ..solvers import Clarabel
from ..subproblems.follower import own_matrices
from ..subproblems.subproblems import Subproblems


def evaluate(
    case: Case,
    commitment: Given,
    alpha: float | None = None,
    *,
    encoding: str | None = None,
    time_limit: float | None = None,
    progress: bool = True,
) -> Result:
    """Dispatch a given commitment, and test its gas bids against the prices that it causes.

    `commitment` is a result, its file, its folder of tables, a CSV file, a workbook, a data frame or a solved
    PyPSA network. A table has a row for each `unit` and `hour`, with `on` or `output_mw`, and optionally
    `marginal_bid` and `on_backup`. Or it is a grid of hours by units. The result's `warnings` say what was
    assumed for the rest.

    The status is `valid` or `invalid`, each with a schedule, or `infeasible` if the commitment cannot be
    dispatched. `causes` name the broken caps, the broken rule or the missing gas. `alpha` is by default
    that of a given result, or else 0.99. Bad input raises `InputError`.
    After `time_limit` seconds it raises `TimeoutError`. `progress` is as in `solve`.
    """
    given = loaded(commitment)
    if alpha is None:
        alpha = given.alpha if isinstance(given, Result) else ALPHA
    check_alpha(alpha)
    validate(case)
    stated = stated_by(given, case, encoding)
    return waited(lambda: _evaluated(case, stated, alpha), "evaluate", time_limit, progress)


def _evaluated(case: Case, stated: Stated, alpha: float) -> Result:
    matrices = own_matrices(case)
    on, marginal_bid = decode(matrices, completed(Subproblems(matrices, alpha, Clarabel()), stated))
    warnings = (*doubts(case), *remarks_on(stated))
    options = {"commitment": stated.source}
    return evaluate_commitment(
        case, on, marginal_bid, alpha, matrices=matrices, options=options, warnings=warnings
    )
