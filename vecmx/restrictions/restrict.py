"""Likelihood-ratio tests of restrictions on α and β, with the restricted model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vecmx.compat.conversion import Fit, as_results
from vecmx.compat.vecm import model_like
from vecmx.compat.vecm_results import VECMResults, fitted_of, results_of
from vecmx.core.fitted import Fitted
from vecmx.core.record import Record
from vecmx.display import formats
from vecmx.display.tables import Displayed, Summary, Table
from vecmx.inputs.notes import NotApplicable, recording, warn
from vecmx.inputs.types import Inference, Seed
from vecmx.model.adjustment import fit_notes
from vecmx.model.coefficients import coefficient_frame, long_run_blocks
from vecmx.resampling.chunks import Draws, Workers
from vecmx.restrictions.equations import (
    Hypothesis,
    Matrix,
    Restrictions,
    read_hypothesis,
    read_known_beta,
)
from vecmx.restrictions.pvalues import likelihood_ratio, pvalues_of
from vecmx.restrictions.restricted import restricted_fit


@dataclass(frozen=True, repr=False, eq=False)
class RestrictionTest(Displayed):
    """A likelihood-ratio test of restrictions.

    Attributes
    ----------
    stat, df, pvalue : float, int, float
    fit : VECMResults
        The restricted model.
    failed, explosive : int
        The counts of such bootstrap replications.
    """

    stat: float
    df: int
    pvalue: float
    fit: VECMResults
    failed: int = 0
    explosive: int = 0
    _source: str = ""  # of the p-value, or a doubt about it
    _hint: str = ""

    def to_frame(self) -> pd.DataFrame:
        """One row, with the statistic, its degrees of freedom and its p-value."""
        row = {"stat": [self.stat], "df": [self.df], "pvalue": [self.pvalue]}
        return pd.DataFrame(row, ["; ".join(fitted_of(self.fit).estimator.restrictions)])

    def summary(self) -> Summary:
        fitted = fitted_of(self.fit)
        row = [
            formats.fixed(fitted.llf + self.stat / 2, 3),
            formats.fixed(fitted.llf, 3),
            formats.fixed(self.stat, 3),
            str(self.df),
            formats.pvalue(self.pvalue),
        ]
        header = ["log-likelihood", "restricted", "LR statistic", "df", "p-value"]
        null = f"Null: {'; '.join(fitted.estimator.restrictions)}."
        if given := fitted.sample.weakly_exogenous_names:
            null += f" Both models take {formats.joined(given)} as weakly exogenous."
        return Summary(
            "Likelihood-ratio test of restrictions",
            null,
            Table("", header, [row], labels=0),
            self._verdict(),
            self._hint,
            self._source,
            *long_run_blocks(fitted, coefficient_frame(fitted)),
            f"Standard errors are in parentheses. {formats.STARS_LEGEND}",
        )

    def _verdict(self) -> str:
        if not self.df and self.fit.weakly_exogenous:
            return (
                "The restrictions add nothing that binds to the partial system, and test nothing."
            )
        if not self.df:
            return "The restrictions do not bind: they only rotate the relations, and test nothing."
        if self.pvalue < 0.05:
            return "At 5%, the restrictions are rejected."
        return "At 5%, the restrictions are not rejected."


def restrict(
    fit: Fit,
    *,
    beta: Restrictions | None = None,
    alpha: Restrictions | None = None,
    known_beta: Matrix | None = None,
    inference: Inference = "asymptotic",
    reps: int = 500,
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool | None = None,
) -> RestrictionTest:
    """Test linear restrictions on β and α, and fit the model that obeys them.

    Parameters
    ----------
    fit : VECMResults
        An unrestricted Johansen fit of rank 1 or more. A partial system keeps its zero rows in α
        under the null and the alternative alike.
    beta, alpha : array_like, list of str, or list of lists of str, optional
        A matrix H, shape (n, s), means β = Hφ, and a matrix A means α = Aψ. Equations in
        variable names, such as ``["lrm + lry = 0"]``, apply to every vector. One list of
        equations for each vector restricts each on its own. For β, ``const``, ``trend`` and the
        ``exog_coint`` names stand for the restricted terms, and H may have rows for them.
        A lone ``"lry = -1"`` only sets a vector's scale: test it with ``["lrm = 1", "lry = -1"]``.
    known_beta : array_like, shape (n, r), optional
        Fixes β, in place of `beta`. Restricted terms are estimated unless it has rows for them.
    inference : {"asymptotic", "bootstrap", "wild_bootstrap"}
        The bootstrap generates samples from the restricted model, and fits both models to each
        (Cavaliere, Nielsen and Rahbek). Use it in short samples, where the χ² test rejects far
        too often; use the wild one when volatility changes.
    reps, rng, workers, progress
        As in `irf`.

    Returns
    -------
    RestrictionTest
        ``stat``, ``df``, ``pvalue`` and ``fit``, whose responses, forecasts and bootstrap keep
        the restrictions. ``failed`` and ``explosive`` count bootstrap replications.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, 2, rank=1, deterministic="restricted_constant", seasons=4)
    >>> test = vecmx.restrict(fit, beta=["lrm + lry = 0", "ibo + ide = 0"])
    >>> round(test.stat, 4), test.df
    (0.9288, 2)
    """
    results = as_results(fit)
    draws = Draws.for_inference(inference, reps, rng, workers, progress)
    free = fitted_of(results)
    _require_restrictable(free)
    n = free.n
    rank = free.rank
    terms = free.names + list(free.sample.inner.names)
    if known_beta is None:
        on_beta = read_hypothesis(beta, "beta", terms, n, rank)
    elif beta is None:
        on_beta = read_known_beta(known_beta, terms, n, rank)
    else:
        raise ValueError("Give beta or known_beta, not both.")
    on_alpha = read_hypothesis(alpha, "alpha", free.names, n, rank)
    if not (on_beta.words or on_alpha.words):
        raise ValueError("There is nothing to test: give beta, alpha or known_beta.")

    with recording() as notes:
        fitted = restricted_fit(free, on_beta, on_alpha)
    test = likelihood_ratio(free, fitted, free.n_params - fitted.n_params)
    hint = _hint_on_scale(on_beta, free)
    if hint and test.df:  # The p-value is of the other restrictions alone.
        warn("scale", hint)
    (pvalue,), provenance = pvalues_of([test], free, inference, draws)

    fitted = replace(fitted, record=_restricted_record(free, fitted).with_notes(*notes))
    return RestrictionTest(
        stat=test.stat,
        df=test.df,
        pvalue=pvalue,
        fit=results_of(fitted, model_like(results.model, fitted), results.rank_test),
        failed=provenance.failed,
        explosive=provenance.explosive,
        _source=provenance.words,
        _hint=hint,
    )


def _restricted_record(free: Fitted, restricted: Fitted) -> Record:
    """The free fit's record, without what was true only of its own α and β."""
    lapsed = fit_notes(free)
    notes = [n for n in free.record.notes if n.kind != "normalization" and n not in lapsed]
    choices = free.record.choices
    if restricted.normalized_on != free.normalized_on:
        choices = tuple(choice for choice in choices if choice.name != "normalize")
    return replace(free.record, choices=choices, notes=(*notes, *fit_notes(restricted)))


def _hint_on_scale(on_beta: Hypothesis, free: Fitted) -> str:
    """Whoever writes "b = -1" tends to mean it against the free fit's "a = 1"."""
    for space in on_beta.spaces:
        if not space.sized_by:
            continue
        for row in free.normalized_on:
            if np.linalg.matrix_rank([space.scale @ space.basis, space.basis[row]]) == 2:
                unit = f"{free.names[row]} = 1"
                return (
                    f"{space.sized_by!r} alone only sets the scale of its relation, and is not "
                    f"tested. To test it against {unit}, write both: {[unit, space.sized_by]}."
                )
    return ""


def _require_restrictable(fitted: Fitted) -> None:
    if fitted.estimator.why_no_likelihood_ratio:
        raise NotApplicable(fitted.estimator.why_no_likelihood_ratio)
    if not fitted.rank:
        raise NotApplicable("At rank 0 there is no α or β to restrict.")
