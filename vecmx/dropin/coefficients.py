"""α, Γ and the outer coefficients as one labelled vector, and Wald tests on it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.stats.contrast import ContrastResults

from vecmx.base.arguments import Array, listing, texts_in
from vecmx.base.linear_equations import parse_equations
from vecmx.base.notes import NotApplicable
from vecmx.checks.replications import warn_of_test_bootstrap
from vecmx.numerics.fitted import Fitted
from vecmx.numerics.standard_errors import Equations
from vecmx.presentation import formats
from vecmx.presentation.coefficients import lagged_differences
from vecmx.stats.t_ratios import wald_statistic, wald_statistics

Hypotheses: TypeAlias = str | Sequence[str] | ArrayLike | pd.DataFrame | tuple[ArrayLike, ArrayLike]
_DEPENDENT = 1e-10  # a singular value of rows of length 1


@dataclass(frozen=True)
class Coefficients:
    """Those that the summary prints, in the order of `to_frame`: block by block, each by equation.

    The blocks are α, a partial system's effects on impact, Γ and the outer coefficients.
    """

    fitted: Fitted
    equations: Array  # of each entry, its row of `Equations.coefficients`
    terms: Array  # and its column

    @classmethod
    def of(cls, fitted: Fitted) -> "Coefficients":
        k = fitted.regressors_per_equation
        shape = (fitted.highest_rank, k + len(fitted.sample.weakly_exogenous))
        cuts = [fitted.rank, fitted.rank + fitted.n * (fitted.p - 1), k]
        alpha, gamma, outer, on_impact = np.split(np.indices(shape), cuts, axis=2)
        blocks = (alpha, on_impact, gamma, outer)
        return cls(fitted, *np.hstack([block.reshape(2, -1) for block in blocks]))

    @property
    def labels(self) -> pd.Index:
        return pd.Index(self._labels(self.fitted.names, self.fitted.names))

    @property
    def values(self) -> Array:
        return self._given_beta.coefficients[self.equations, self.terms]

    @property
    def stderr(self) -> Array:
        return self._given_beta.stderr[self.equations, self.terms]

    @property
    def covariance(self) -> Array:
        return self._given_beta.covariance(self._entries)

    def wald_test(self, hypotheses: Hypotheses) -> ContrastResults:
        weights, right = self._read(hypotheses)
        stderr = self.stderr
        self._require_testable(weights, stderr)
        # In units of their standard errors, hypotheses on any series are alike in size.
        sizes = np.linalg.norm(weights * stderr, axis=1)
        is_tested = weights.any(axis=0)
        entries, weights = self._entries[is_tested], weights[:, is_tested] / sizes[:, None]
        stat = float(wald_statistic(self._given_beta, entries, weights, right / sizes))
        df = len(weights)
        result = ContrastResults(
            chi2=stat, statistic=stat, df_denom=df, distribution="chi2", dist_args=(df,)
        )
        if self.fitted.record.own_inference != "asymptotic":
            replicates = wald_statistics(self.fitted, entries, weights)
            warn_of_test_bootstrap(replicates.reps, replicates.failed)
            result.pvalue = replicates.pvalues(stat)
            result.distribution = self.fitted.record.own_inference.replace("_", " ")
        return result

    @cached_property
    def _given_beta(self) -> Equations:
        return self.fitted.equations(
            self.fitted.record.is_robust, self.fitted.sample.weakly_exogenous
        )

    @property
    def _entries(self) -> Array:
        return self.equations * self._given_beta.coefficients.shape[1] + self.terms

    def _labels(self, equations: Sequence[str], lagged: Sequence[str]) -> list[str]:
        fitted = self.fitted
        terms = fitted.relation_names + lagged_differences(lagged, fitted.p)
        terms += fitted.sample.outer.names
        terms += [f"D.{lagged[i]}" for i in fitted.sample.weakly_exogenous]
        names = [equations[i] for i in fitted.sample.modelled]
        return [f"{names[i]}:{terms[j]}" for i, j in zip(self.equations, self.terms, strict=True)]

    def _places(self) -> dict[str, int]:
        """Each label's position. A series that the fit logged may go by its original name."""
        fitted = self.fitted
        names = [fitted.record.transforms.original_names(fitted.names), fitted.names]
        return {
            label: i
            for equations, lagged in product(names, repeat=2)
            for i, label in enumerate(self._labels(equations, lagged))
        }

    def _read(self, hypotheses: Hypotheses) -> tuple[Array, Array]:
        """R and q in R params = q."""
        size = len(self.terms)
        if not size:
            raise NotApplicable("This model has no coefficients to test.")
        texts = texts_in(hypotheses)
        rows = self._matrix(hypotheses) if texts is None else self._parsed(texts)
        if not len(rows):
            raise ValueError("hypotheses is empty.")
        if not np.isfinite(rows).all() or not rows[:, :-1].any(axis=1).all():
            raise ValueError("Each of the hypotheses needs a coefficient, and finite numbers.")
        return rows[:, :-1], rows[:, -1]

    def _parsed(self, texts: Collection[str]) -> Array:
        labels, places = self.labels, self._places()
        for label in labels[labels.duplicated()]:
            if any(label in text for text in texts):
                raise ValueError(
                    f"hypotheses: {label!r} is the label of two coefficients. Rename a column, or "
                    "give a matrix."
                )
        advice = (
            f"Write a label of fit.params, such as {labels[0]!r}, or a linear equation in such "
            "labels. To test β, use restrict."
        )
        if given := self.fitted.sample.weakly_exogenous_names:
            advice += f" A partial system's params have no equation for {formats.named(given)}."
        rows = [parse_equations(text, places, len(labels), "hypotheses", advice) for text in texts]
        return np.vstack([np.empty((0, len(labels) + 1)), *rows])

    def _matrix(self, given: Any) -> Array:
        size = len(self.terms)
        is_pair = isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) > 0
        matrix, right = given if is_pair else (given, 0)
        if isinstance(matrix, pd.Series):
            matrix = matrix.to_frame().T
        if isinstance(matrix, pd.DataFrame) and not isinstance(matrix.columns, pd.RangeIndex):
            places = self._places()
            if unknown := [label for label in matrix.columns if label not in places]:
                raise ValueError(f"hypotheses: fit.params has no {listing(unknown)}.")
            labelled, matrix = matrix, np.zeros((len(matrix), size))
            np.add.at(matrix.T, [places[x] for x in labelled.columns], labelled.to_numpy(float).T)
        try:
            weights = np.atleast_2d(np.asarray(matrix, dtype=float))
            rows = np.column_stack([weights, np.broadcast_to(np.ravel(right), len(weights))])
        except (TypeError, ValueError):
            raise TypeError(
                "hypotheses must be labels, equations, a matrix R, or a pair (R, q) with one entry "
                "of q for each row of R."
            ) from None
        if rows.shape[1] != size + 1:
            raise ValueError(
                f"hypotheses must have a column for each of the {size} entries of fit.params; got "
                f"shape {weights.shape}."
            )
        return rows

    def _require_testable(self, weights: Array, stderr: Array) -> None:
        """Refuse what the fit imposes already, and what the hypotheses say twice."""
        if len(fixed := self.labels[weights.any(axis=0) & (stderr == 0)]):
            raise NotApplicable(
                f"{formats.agreeing(map(repr, fixed), 'is', 'are')} fixed by a restriction of this "
                "fit, and cannot be tested. Test it in the unrestricted fit."
            )
        imposed = self._given_beta.constraints[:, self._entries]
        scales = np.where(stderr > 0, stderr, 1)
        for earlier, reason in (
            ([], "repeats or contradicts the other hypotheses. Leave it out"),
            (imposed, "is fixed by a restriction of this fit, alone or with the other hypotheses"),
        ):
            rows = np.vstack([*earlier, weights]) * scales
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            # What is left of each row, beyond those before it.
            left = np.abs(np.diagonal(np.linalg.qr(np.pad(rows, [(0, 0), (0, len(rows))]).T, "r")))
            if (is_dependent := left[len(earlier) :] < _DEPENDENT).any():
                labels = self.labels[weights[is_dependent.argmax()] != 0]
                raise NotApplicable(
                    f"The hypothesis on {formats.named(map(repr, labels))} {reason}."
                )
