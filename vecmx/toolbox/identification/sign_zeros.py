"""Uniform rotations, given that some of their shocks have zeros on impact or in the long run.

With B = LQ, each zero is linear in one column of Q. The columns are drawn in turn, each in the null
space of its zeros and of the earlier columns (Arias, Rubio-Ramírez and Waggoner). Weights then
undo the effect of that order.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.stats import ortho_group

from vecmx.base.arguments import Array
from vecmx.base.notes import NotApplicable
from vecmx.presentation import formats
from vecmx.toolbox.identification.base import ReducedForm


@dataclass(frozen=True)
class Zeros:
    on_impact: Array  # (n, n), a mask of B
    is_transitory: Array  # (n,)
    # By shock, the most restricted first: a basis (n, zeros) to which its column is orthogonal.
    barred: dict[int, Array]

    @classmethod
    def of(
        cls,
        form: ReducedForm,
        names: Sequence[str],
        entries: Sequence[tuple[int, int]],
        transitory: Sequence[int],
    ) -> "Zeros":
        """`entries` are the shock and the variable of each zero on impact."""
        n = form.n
        on_impact = np.zeros((n, n), dtype=bool)
        for shock, variable in entries:
            on_impact[variable, shock] = True
        is_transitory = np.isin(np.arange(n), transitory)
        impact_rows = form.root / np.linalg.norm(form.root, axis=1, keepdims=True)
        # A shock has no lasting effect exactly when its impact lies in the span of α.
        alpha = np.linalg.solve(form.root, form.estimates.alpha)
        lasting_rows = np.linalg.qr(alpha, mode="complete").Q[:, form.estimates.rank :].T
        barred = {}
        for j in range(n):
            rows = impact_rows[on_impact[:, j]]
            if is_transitory[j]:
                rows = np.vstack([rows, lasting_rows])
            barred[j] = linalg.orth(rows.T, 1e-10) if len(rows) else rows.T
            # Zeros can imply others, as where a transitory shock meets a zero in α.
            left = impact_rows - impact_rows @ barred[j] @ barred[j].T
            on_impact[:, j] |= np.linalg.norm(left, axis=1) < 1e-10
        barred = dict(sorted(barred.items(), key=lambda item: -item[1].shape[1]))
        for earlier, (j, basis) in enumerate(barred.items()):
            if basis.shape[1] + earlier >= n:
                raise NotApplicable(
                    _too_many(names[j], basis.shape[1], earlier, form, j in transitory)
                )
        return cls(on_impact, is_transitory, barred)

    @property
    def need_weights(self) -> bool:
        return sum(bool(basis.size) for basis in self.barred.values()) > 1

    def rotations(self, size: int, rng: np.random.Generator) -> Array:
        n = len(self.on_impact)
        if not any(basis.size for basis in self.barred.values()):
            return ortho_group.rvs(n, size, rng).reshape(size, n, n)
        rotations = rng.standard_normal((size, n, n))
        for j, barred in self._in_turn(rotations):
            basis, column = np.linalg.qr(barred).Q, rotations[..., [j]]
            column -= basis @ (basis.mT @ column)
            rotations[..., [j]] = column / np.linalg.norm(column, axis=1, keepdims=True)
        return rotations

    def weights(self, rotations: Array) -> Array:
        """The density of each column's zeros, given the earlier columns.

        It is one over the volume that the zeros span in the space that those columns leave.
        """
        weights = np.ones(len(rotations))
        for _, barred in self._in_turn(rotations) if self.need_weights else ():
            weights /= np.abs(np.diagonal(np.linalg.qr(barred, mode="r"), 0, 1, 2)).prod(axis=1)
        return weights

    def _in_turn(self, rotations: Array) -> Iterator[tuple[int, Array]]:
        """Each shock, with the earlier columns and then its own zeros, side by side."""
        order = list(self.barred)
        for earlier, (j, basis) in enumerate(self.barred.items()):
            own = np.broadcast_to(basis, (len(rotations), *basis.shape))
            yield j, np.concatenate([rotations[..., order[:earlier]], own], axis=-1)


def _too_many(name: str, zeros: int, earlier: int, form: ReducedForm, is_transitory: bool) -> str:
    n, rank = form.n, form.estimates.rank
    text = (
        f"The zeros leave no rotation: {name!r} has {formats.counted(zeros, 'independent zero')}, "
        f"and among {n} variables it can have at most {n - 1 - earlier}"
    )
    if earlier:
        text += f", beside {formats.counted(earlier, 'other shock')} with at least as many"
    if is_transitory:
        text += (
            f". At rank {rank}, being transitory counts as {n - rank}, and at most {rank} of the "
            "shocks can be so"
        )
    return f"{text}."
