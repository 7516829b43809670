"""The restricted model: its parameter count, its estimates and their normalization."""

import numpy as np
from scipy.linalg import block_diag

from vecmx.core.estimates import Estimates
from vecmx.core.estimators import Estimator
from vecmx.core.fitted import Fitted, Freedom
from vecmx.core.spaces import null_basis, pivot_rows
from vecmx.display import formats
from vecmx.inputs.arguments import Array
from vecmx.model.normalization import normalize_on, standardized, weight
from vecmx.restrictions.equations import Hypothesis
from vecmx.restrictions.estimators import CommonRestrictions, SeparateRestrictions

_ABSENT = 1e-9  # a standardized weight below which a variable is not in a relation


def restricted_fit(
    free: Fitted, on_beta: Hypothesis, on_alpha: Hypothesis
) -> tuple[Fitted, tuple[str, ...]]:
    """The restricted model, and what the user should be warned of."""
    rank, regression = free.rank, free.regression
    count, unidentified = _count_parameters(on_beta.bases, on_alpha.bases)
    notes: tuple[str, ...] = ()
    if on_beta.is_common and on_alpha.is_common:
        estimator: Estimator = CommonRestrictions(rank, on_beta.bases[0], on_alpha.bases[0])
    else:
        if unidentified:
            notes = (_judge_unidentified(unidentified, on_beta, on_alpha, count, free),)
        estimator = SeparateRestrictions.searched(on_beta.bases, on_alpha.bases, regression.moments)
    alpha, beta = estimator(free.sample.y, regression.moments)

    if isinstance(estimator, CommonRestrictions) and on_beta.spaces[0].scale is None:
        anchors = _anchors(beta, free.anchors, free)
        alpha, beta = normalize_on(anchors, alpha, beta)
        pinned = [np.eye(len(beta))[anchors]] * rank
    else:
        anchors, scales = _separate_anchors(beta, on_beta, free)
        sizes = (scales * beta.T).sum(axis=1)
        alpha, beta, pinned = alpha * sizes, beta / sizes + 0.0, list(scales[:, None])
    moves = tuple(_moves(basis, rows) for basis, rows in zip(on_beta.bases, pinned, strict=True))
    # Standard errors need β to be identified by its own restrictions, whatever α's are.
    redundant = _count_parameters(on_beta.bases, (np.eye(free.n),) * rank)[1]
    is_identified = isinstance(estimator, CommonRestrictions) or not redundant
    words = tuple(words for words in (on_beta.words, on_alpha.words) if words)
    freedom = Freedom(on_alpha.bases, moves if is_identified else None, count, words)
    estimates = Estimates.given(alpha + 0.0, beta, regression.moments, free.p)
    return Fitted(regression, estimator, estimates, tuple(anchors), freedom), notes


def _count_parameters(*sides: tuple[Array, ...]) -> tuple[int, int]:
    """The free parameters of αβ', and those that are redundant beyond each vector's scale.

    The first is the rank of the Jacobian at a random point (Boswijk and Doornik). `sides` are the
    bases of β's vectors and of α's.
    """
    H, A = ([np.linalg.qr(basis).Q for basis in side] for side in sides)
    rng, rank, n = np.random.default_rng(0), len(H), len(A[0])
    beta, alpha = (
        np.column_stack([basis @ rng.standard_normal(basis.shape[1]) for basis in bases])
        for bases in (H, A)
    )
    for symbol, matrix in (("β", beta[:n]), ("α", alpha)):
        if np.linalg.matrix_rank(matrix, tol=1e-10) < rank:
            raise ValueError(
                f"The restrictions leave {symbol} fewer than {rank} independent columns, so they "
                f"do not identify a model of rank {rank}. Drop some, or lower the rank."
            )
    by_beta = np.kron(alpha, np.eye(len(beta))) @ block_diag(*H)
    by_alpha = np.hstack([np.kron(basis, beta[:, [i]]) for i, basis in enumerate(A)])
    jacobian = np.hstack([by_beta, by_alpha])
    count = int(np.linalg.matrix_rank(jacobian, tol=1e-10))
    return count, jacobian.shape[1] - rank - count


def _judge_unidentified(
    missing: int, on_beta: Hypothesis, on_alpha: Hypothesis, count: int, free: Fitted
) -> str:
    """Refuse restrictions that are of no use as given; for others the test is still valid."""
    problem = (
        "The restrictions do not identify the relations, which takes "
        f"{formats.counted(missing, 'more restriction')}: one vector can be added to another."
    )
    if count == free.freedom.count:
        raise ValueError(f"{problem} Nor do they bind, so there is nothing to test.")
    if all(
        np.linalg.matrix_rank(np.hstack(side.bases)) == min(b.shape[1] for b in side.bases)
        for side in (on_beta, on_alpha)
    ):
        raise ValueError(f"{problem} For the same equations on every vector, give one flat list.")
    return f"{problem} The test and the dynamics are valid, but α and β are one choice of many."


def _anchors(beta: Array, preferred: tuple[int, ...], free: Fitted) -> list[int]:
    """The preferred variables, or else the first ones that the restrictions leave in."""
    basis = standardized(beta, free.sample.y)
    chosen: list[int] = []
    for row in dict.fromkeys([*preferred, *range(free.n)]):
        if len(chosen) < beta.shape[1] and weight(basis, [*chosen, row]) > _ABSENT:
            chosen.append(row)
    return chosen if len(chosen) == beta.shape[1] else pivot_rows(basis)


def _separate_anchors(beta: Array, on_beta: Hypothesis, free: Fitted) -> tuple[list[int], Array]:
    """One variable for each vector, and the rows s_i with s_i'β_i = 1."""
    anchors: list[int] = []
    scales = []
    for i, space in enumerate(on_beta.spaces):
        named = [] if space.scale is None else np.flatnonzero(space.scale[: free.n]).tolist()
        unused = [row for row in (*free.anchors, *range(free.n)) if row not in anchors]
        anchors += _anchors(beta[:, [i]], (*named, *unused), free)
        scales += [np.eye(len(beta))[anchors[-1]] if space.scale is None else space.scale]
    return [int(row) for row in anchors], np.array(scales)


def _moves(basis: Array, pinned: Array) -> Array:
    """The directions within `basis` that leave `pinned` @ vector unchanged."""
    within = null_basis(pinned @ basis)
    moves = basis @ within
    return np.where(np.abs(moves) < 1e-13 * (np.abs(basis) @ np.abs(within)), 0, moves)
