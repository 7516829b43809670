"""The restricted estimator: its parameter count, its estimates and their normalization."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from vecmx._storage import storable
from vecmx.base.arguments import Array
from vecmx.base.notes import warn
from vecmx.numerics.estimators import Estimator, ParameterSpace
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.matrices import null_basis, pivot_rows, standardized, weight
from vecmx.numerics.moments import Moments
from vecmx.numerics.regression import Regression
from vecmx.presentation import formats
from vecmx.toolbox.restrictions.equations import Hypothesis, Space
from vecmx.toolbox.restrictions.solvers import CommonRestrictions, SeparateRestrictions

_ABSENT = 1e-9  # a standardized weight below which a variable is not in a relation


@storable
@dataclass(frozen=True)
class RestrictedJohansen(Estimator):
    """Maximum likelihood with each column of α and of β in a space of its own."""

    rank: int
    solver: CommonRestrictions | SeparateRestrictions
    words: tuple[str, ...] = ()
    normalized_on: tuple[int, ...] = ()
    # Where the vectors cannot be mixed into an identity block, scales[i] @ β_i = 1 instead.
    scales: Array | None = None

    why_no_likelihood_ratio = (
        "This fit is restricted already. Put all restrictions on the free fit."
    )

    @property
    def restrictions(self) -> tuple[str, ...]:
        return self.words

    @property
    def is_iterative(self) -> bool:
        return self.solver.is_iterative

    def solve(self, y: Array, moments: Moments) -> tuple[Array, Array]:
        return self.solver.solve(moments)

    def normalize(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        if self.scales is None:
            alpha, beta = super().normalize(alpha, beta)
        else:
            sizes = (self.scales * beta.T).sum(axis=1)
            alpha = alpha * sizes
            beta = beta / sizes
        return alpha + 0.0, beta + 0.0  # Adding zero clears negative zeros.

    def parameter_space(self, n: int, k_long: int) -> ParameterSpace:
        beta_spaces = self.solver.beta_spaces
        alpha_spaces = self.solver.alpha_spaces
        count, _ = _count_parameters(beta_spaces, alpha_spaces)
        if self.scales is None:
            fixed = [np.eye(k_long)[list(self.normalized_on)]] * self.rank
        else:
            # Standard errors need β to be identified by its own restrictions, whatever α's are.
            _, redundant = _count_parameters(beta_spaces, (np.eye(n),) * self.rank)
            if redundant:
                return ParameterSpace(alpha_spaces, None, count)
            fixed = list(self.scales[:, None])
        directions = tuple(map(_free_directions, beta_spaces, fixed))
        return ParameterSpace(alpha_spaces, directions, count)

    def for_other_rows(self, regression: Regression, beta_rows: list[int]) -> "RestrictedJohansen":
        spaces = self.solver.beta_spaces
        scales = self.scales
        if len(beta_rows) < len(spaces[0]):
            # The complement's complement is a basis without redundant columns.
            spaces = tuple(null_basis(null_basis(space[beta_rows].T).T) for space in spaces)
            if scales is not None:
                scales = scales[:, beta_rows]
                unscaled = ~scales.any(axis=1)
                scales[unscaled, np.array(self.normalized_on)[unscaled]] = 1
        solver = self.solver.for_other_rows(spaces, regression.moments)
        return replace(self, solver=solver, scales=scales)


def restricted_fit(free: Fitted, on_beta: Hypothesis, on_alpha: Hypothesis) -> Fitted:
    """Fit under both hypotheses, normalized as much like the free fit as they allow."""
    regression = free.regression
    on_alpha = _within_partial_system(on_alpha, free)
    count, unidentified = _count_parameters(on_beta.bases, on_alpha.bases)
    is_common = on_beta.is_common and on_alpha.is_common
    solver: CommonRestrictions | SeparateRestrictions
    if is_common:
        solver = CommonRestrictions(free.rank, on_beta.bases[0], on_alpha.bases[0])
    else:
        if unidentified:
            warn(
                "identification", _judge_unidentified(unidentified, on_beta, on_alpha, count, free)
            )
        solver = SeparateRestrictions.searched(on_beta.bases, on_alpha.bases, regression.moments)
    alpha, beta = solver.solve(regression.moments)

    scales = None
    if is_common and on_beta.spaces[0].scale is None:
        rows = _rows_to_normalize_on(beta, free.normalized_on, free)
    else:
        rows, scales = _separate_scales(beta, on_beta, free)
    words = tuple(side.words for side in (on_beta, on_alpha) if side.words)
    estimator = RestrictedJohansen(free.rank, solver, words, tuple(rows), scales)
    return Fitted(regression, estimator, estimator.complete(alpha, beta, regression))


def without_variable(free: Fitted, row: int) -> Fitted:
    """The maximum with that row of β at zero."""
    other_rows = np.delete(np.eye(len(free.estimates.beta)), row, axis=1)
    solver = CommonRestrictions(free.rank, other_rows, free.parameter_space.alpha[0])
    return Fitted.by(RestrictedJohansen(free.rank, solver), free.regression)


def _within_partial_system(on_alpha: Hypothesis, free: Fitted) -> Hypothesis:
    """The hypothesis, with the zero rows of α that the free fit has already."""
    rows = list(free.sample.weakly_exogenous)
    if not rows:
        return on_alpha
    spaces = []
    for basis in on_alpha.bases:
        basis = basis @ null_basis(basis[rows])
        basis[rows] = 0
        if not basis.size:
            raise ValueError(
                "alpha: these restrictions leave no variable to adjust, since the fit has "
                f"{formats.joined(free.sample.weakly_exogenous_names)} weakly exogenous already."
            )
        spaces.append(Space(basis))
    return replace(on_alpha, spaces=tuple(spaces))


def _count_parameters(
    beta_spaces: tuple[Array, ...], alpha_spaces: tuple[Array, ...]
) -> tuple[int, int]:
    """The free parameters of αβ', and those that are redundant beyond each vector's scale.

    The first is the rank of the Jacobian at a random point (Boswijk and Doornik).
    """
    H = [np.linalg.qr(space).Q for space in beta_spaces]
    A = [np.linalg.qr(space).Q for space in alpha_spaces]
    rank = len(H)
    n = len(A[0])
    rng = np.random.default_rng(0)
    beta = np.column_stack([basis @ rng.standard_normal(len(basis.T)) for basis in H])
    alpha = np.column_stack([basis @ rng.standard_normal(len(basis.T)) for basis in A])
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
    if count == free.parameter_space.count:
        raise ValueError(f"{problem} Nor do they bind, so there is nothing to test.")
    if all(
        np.linalg.matrix_rank(np.hstack(side.bases)) == min(b.shape[1] for b in side.bases)
        for side in (on_beta, on_alpha)
    ):
        raise ValueError(f"{problem} For the same equations on every vector, give one flat list.")
    return f"{problem} The test and the dynamics are valid, but α and β are one choice of many."


def _rows_to_normalize_on(beta: Array, preferred: tuple[int, ...], free: Fitted) -> list[int]:
    """The preferred variables, or else the first ones that the restrictions leave in."""
    basis = standardized(beta, free.sample.y)
    chosen: list[int] = []
    for row in dict.fromkeys([*preferred, *free.sample.modelled, *range(free.n)]):
        if len(chosen) < beta.shape[1] and weight(basis, [*chosen, row]) > _ABSENT:
            chosen.append(row)
    return chosen if len(chosen) == beta.shape[1] else pivot_rows(basis)


def _separate_scales(beta: Array, on_beta: Hypothesis, free: Fitted) -> tuple[list[int], Array]:
    """One variable for each vector, and the rows s_i with s_i'β_i = 1."""
    rows: list[int] = []
    scales = []
    for i, space in enumerate(on_beta.spaces):
        named = [] if space.scale is None else np.flatnonzero(space.scale[: free.n]).tolist()
        candidates = (*free.normalized_on, *free.sample.modelled, *range(free.n))
        unused = [row for row in candidates if row not in rows]
        (row,) = _rows_to_normalize_on(beta[:, [i]], (*named, *unused), free)
        rows.append(int(row))
        scales.append(np.eye(len(beta))[row] if space.scale is None else space.scale)
    return rows, np.array(scales)


def _free_directions(basis: Array, fixed: Array) -> Array:
    """The directions within `basis` that leave `fixed` @ vector unchanged."""
    within = null_basis(fixed @ basis)
    directions = basis @ within
    is_rounding = np.abs(directions) < 1e-13 * (np.abs(basis) @ np.abs(within))
    return np.where(is_rounding, 0, directions)
