"""Phillips' normalization: r rows of β are the identity."""

from collections.abc import Sequence

import numpy as np

from vecmx.core.fitted import Fitted
from vecmx.core.spaces import null_basis, pivot_rows
from vecmx.inputs.arguments import Array, listing
from vecmx.inputs.cautions import warn

_WEAK = 0.1  # the anchors' weight in the relations, relative to the best choice


def normalize_on(anchors: Sequence[int], alpha: Array, beta: Array) -> tuple[Array, Array]:
    """The same αβ', with the identity in the given rows of β."""
    block = beta[list(anchors)]
    beta = np.linalg.solve(block.T, beta.T).T
    beta[list(anchors)] = np.eye(len(block))
    return alpha @ block.T, beta + 0.0  # Adding zero clears negative zeros.


def normalize_like(fitted: Fitted, alpha: Array, beta: Array) -> tuple[Array, Array]:
    """A batch of refits in the fit's own normalization, whose β must be identified."""
    own, mixes = fitted.estimates.beta, []
    for vector, moves in zip(own.T, fitted.freedom.beta or (), strict=True):
        fixed = null_basis(moves.T).T  # the combinations of its entries that never move
        fixed = fixed[pivot_rows(fixed @ own)]
        mixes += [np.linalg.solve(fixed @ beta, fixed @ vector[:, None])]
    mix = np.concatenate(mixes, axis=-1)
    return np.linalg.solve(mix, alpha.mT).mT, beta @ mix


def standardized(beta: Array, series: Array) -> Array:
    """An orthonormal basis of the relations among series scaled to unit variance."""
    return np.linalg.qr(beta[: series.shape[1]] * series.std(axis=0)[:, None]).Q


def weight(basis: Array, anchors: Sequence[int]) -> float:
    """From 0, if some relation leaves all these variables out, to 1."""
    return float(np.linalg.svd(basis[list(anchors)], compute_uv=False).min(initial=1.0))


def warn_of_weak_anchors(fitted: Fitted) -> None:
    """Warn if the anchors barely enter, whether measured on levels or on differences."""
    y, names, anchors = fitted.sample.y, fitted.names, fitted.anchors
    if fitted.rank in (0, fitted.n):
        return
    for series in (y, np.diff(y, axis=0)):
        basis = standardized(fitted.estimates.beta, series)
        better = pivot_rows(basis)
        if weight(basis, anchors) > _WEAK * weight(basis, better):
            return
    warn(
        f"β is normalized on {listing(names[i] for i in anchors)}, which barely "
        f"{'enters the relation' if len(anchors) == 1 else 'enter one of the relations'}, so its "
        "coefficients and standard errors are inflated and unreliable. "
        f"Use normalize={[names[i] for i in better]}; responses and forecasts do not change."
    )
