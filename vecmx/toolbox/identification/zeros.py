"""Identification by zeros: a causal ordering, or zeros on impact and in the long run."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.linalg import block_diag

from vecmx.base.arguments import Array, Variable, permutation, row_order
from vecmx.base.notes import NotApplicable
from vecmx.numerics.matrices import ordered_root
from vecmx.presentation.formats import p_equals
from vecmx.responses.impulses import cholesky_order
from vecmx.toolbox.identification.base import OveridentificationTest, ReducedForm, Solution
from vecmx.toolbox.identification.rotations import minimize


def cholesky(form: ReducedForm, *, order: Sequence[Variable] | None = None) -> Solution:
    """B is triangular in the given order; its rows and columns stay in the data's order."""
    ordering = permutation(order, form.names)
    note = cholesky_order(form.names, ordering)
    return Solution(ordered_root(form.estimates.sigma, ordering), form.names, notes=(note,))


# The structural VECM: zeros in the impact B and in the long-run effects ΞB.
#
# The work is done on C = L⁻¹B, which has no units. Every zero restricts one column of C.

_ZERO = 1e-8  # a singular value or effect, in residual standard deviations
_STARTS = 12


def long_run(
    form: ReducedForm, *, short_run: ArrayLike | None = None, long_run: ArrayLike | None = None
) -> Solution:
    """Gaussian maximum likelihood under n x n masks, with 0 for restricted and NaN for free."""
    n = form.n
    rank = form.estimates.rank
    is_default = short_run is None and long_run is None
    if is_default:
        on_impact, on_long_run, names = _default_pattern(n, rank)
    else:
        on_impact = _read_mask(short_run, "short_run", form.names)
        on_long_run = _read_mask(long_run, "long_run", form.names)
        names = None

    effects = form.estimates.long_run_effects
    scale = np.linalg.norm(form.root, axis=1, keepdims=True)
    impact_rows = form.root / scale
    long_run_rows = effects @ form.root / scale
    constraints = [
        np.vstack([impact_rows[on_impact[:, j]], long_run_rows[on_long_run[:, j]]])
        for j in range(n)
    ]
    bases = [_free_directions(rows) for rows in constraints]
    df = _count_overidentification(bases)
    if df < 0:
        raise _underidentified(form, -df, is_default)

    C, converged = _maximize_likelihood(bases, form)
    impact = np.where(on_impact, 0, form.root @ C)
    lasting = np.where(on_long_run, 0, effects @ impact)
    if is_default:
        signs = _signs(lasting / scale, impact / scale)
    else:
        signs = _signs(impact / scale, lasting / scale)

    # The likelihood ratio against the reduced form, whose loss is n / 2.
    T = len(form.resid)
    stat = T * max(2 * _loss(C)[0] - n, 0.0)
    test = OveridentificationTest(stat, df, float(special.chdtrc(df, stat))) if df else None
    log_det = np.linalg.slogdet(form.estimates.sigma).logabsdet
    llf = -(T * (n * (np.log(2 * np.pi) + 1) + log_det) + stat) / 2
    doubts = []
    if not df and stat > 1e-6:
        doubts.append(
            "No B with these zeros reproduces Σ, although they are just enough in number."
        )
    return Solution(
        impact=impact * signs + 0.0,  # Adding zero turns -0.0 into 0.0.
        shock_names=names,
        converged=converged,
        doubts=tuple(doubts),
        notes=_notes(test, is_full_rank=rank == n),
        llf=float(llf),
        long_run=lasting * signs + 0.0,
        overid_test=test,
    )


def _underidentified(form: ReducedForm, missing: int, is_default: bool) -> ValueError:
    if is_default:
        return NotApplicable(
            "The default pattern does not identify the shocks: it is recursive in the order of "
            "the variables, and one of the first has no stochastic trend of its own, or one of the "
            "last does not adjust. Reorder the variables, or give masks."
        )
    rank = form.estimates.rank
    zeros = "zero" if missing == 1 else "zeros"
    in_column = form.n if rank == form.n else form.n - rank
    return ValueError(
        f"The masks leave the shocks under-identified: they need at least {missing} more "
        f"independent {zeros}, placed so that no two shocks have the same pattern. At rank "
        f"{rank}, a zero column of long_run counts as {in_column}."
    )


def _notes(test: OveridentificationTest | None, is_full_rank: bool) -> tuple[str, ...]:
    notes = []
    if test and test.pvalue < 0.05:
        notes.append(f"The over-identifying zeros are rejected at 5% ({p_equals(test.pvalue)}).")
    if is_full_rank:
        notes.append("At full rank no effect lasts, so long-run effects are sums of the responses.")
    return tuple(notes)


def _default_pattern(n: int, rank: int) -> tuple[Array, Array, tuple[str, ...] | None]:
    """Permanent shocks are recursive in the long run, and transitory ones on impact.

    Returns where B is zero, where ΞB is zero, and the shocks' names.
    """
    above_diagonal = np.triu(np.ones((n, n), dtype=bool), 1)
    trends = n - rank
    if not trends:  # Blanchard and Quah
        return np.zeros_like(above_diagonal), above_diagonal, None
    on_impact = above_diagonal.copy()
    on_impact[:trends] = False
    on_long_run = above_diagonal.copy()
    on_long_run[:, trends:] = True
    permanent = [f"permanent {i + 1}" for i in range(trends)]
    transitory = [f"transitory {i + 1}" for i in range(rank)]
    return on_impact, on_long_run, (*permanent, *transitory)


def _read_mask(mask: ArrayLike | None, argument: str, names: tuple[str, ...]) -> Array:
    """True where an entry is restricted to zero."""
    n = len(names)
    if mask is None:
        return np.zeros((n, n), dtype=bool)
    if isinstance(mask, pd.DataFrame) and not isinstance(mask.index, pd.RangeIndex):
        mask = mask.iloc[row_order(mask.index, names, argument)]
    values = np.array(mask, dtype=float)
    if values.shape != (n, n) or not (np.isnan(values) | (values == 0)).all():
        raise ValueError(
            f"{argument} must be a {n} x {n} mask, variables down and shocks across, with 0 for a "
            "restricted entry and NaN for a free one."
        )
    return values == 0


def _free_directions(rows: Array) -> Array:
    """An orthonormal basis of the vectors to which these rows are orthogonal."""
    # SciPy's null_space has only a relative tolerance, so it would count a row of mere rounding.
    _, sizes, directions = np.linalg.svd(rows)
    rank = (sizes > _ZERO * sizes.max(initial=1.0)).sum()
    return directions[rank:].T


def _count_overidentification(bases: list[Array]) -> int:
    """Restrictions to spare; negative if CC' leaves some of C's parameters undetermined."""
    n = len(bases)
    # The rank of the Jacobian of CC' is the same at almost every C, so a random one serves.
    rng = np.random.default_rng(0)
    C = np.column_stack([basis @ rng.standard_normal(len(basis.T)) for basis in bases])
    if np.linalg.matrix_rank(C, tol=_ZERO) < n:
        raise ValueError(
            "These zeros make B singular. No more shocks than the rank can be transitory, and "
            "every shock must move some variable."
        )
    changes = np.array([np.outer(h, C[:, j]) for j, basis in enumerate(bases) for h in basis.T])
    jacobian = (changes + changes.mT).reshape(-1, n * n)  # one row a free parameter
    determined = int(np.linalg.matrix_rank(jacobian, tol=1e-10))
    if determined < len(jacobian):
        return determined - len(jacobian)
    return n * (n + 1) // 2 - determined


def _maximize_likelihood(bases: list[Array], form: ReducedForm) -> tuple[Array, bool]:
    """C, with each column in the span of its basis, and whether the search converged."""
    # A recursive pattern is solved exactly, column by column (Rubio-Ramírez, Waggoner and Zha).
    n = form.n
    C = np.zeros((n, n))
    for j in np.argsort([basis.shape[1] for basis in bases], kind="stable"):
        C[:, j] = bases[j] @ np.linalg.svd(C.T @ bases[j]).Vh[-1]
    if np.abs(C.T @ C - np.eye(n)).max() < 1e-10:
        return C, True

    space = block_diag(*bases)

    def objective(free: Array) -> tuple[float, Array]:
        loss, gradient = _loss((space @ free).reshape(n, n).T)
        return loss, space.T @ gradient.T.ravel()

    if form.guess is None:
        noise = np.random.default_rng(0).standard_normal((_STARTS, n, n)) / np.sqrt(n)
        starts = [C + 0.01 * noise[0], *noise]
    else:
        starts = [np.linalg.solve(form.root, form.guess)]
    runs = (minimize(objective, space.T @ start.T.ravel()) for start in starts)
    best = min(runs, key=lambda run: run.value)
    # The gradient has digits left when the value has run out of them.
    root = optimize.root(lambda free: objective(free)[1], best.x, tol=1e-13).x
    free = root if objective(root)[0] <= best.value + 1e-12 else best.x
    return (space @ free).reshape(n, n).T, best.converged


def _loss(C: Array) -> tuple[float, Array]:
    """Minus the log-likelihood of one observation, up to a constant, and its gradient."""
    inverse = np.linalg.inv(C)
    loss = np.linalg.slogdet(C)[1] + (inverse**2).sum() / 2
    return float(loss), inverse.T - inverse.T @ inverse @ inverse.T


def _signs(first: Array, second: Array) -> Array:
    """Make each diagonal positive: of `first` or, where that is zero, of `second`.

    Where both are zero, the column's largest entry becomes positive.
    """
    both = np.vstack([first, second])
    largest = both[np.abs(both).argmax(axis=0), np.arange(len(first))]
    diagonals = [np.diagonal(first), np.diagonal(second)]
    is_nonzero = [np.abs(diagonal) > _ZERO for diagonal in diagonals]
    return np.sign(np.select(is_nonzero, diagonals, default=largest))
