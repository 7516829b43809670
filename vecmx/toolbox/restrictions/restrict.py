"""Likelihood-ratio tests of restrictions on α and β, with the restricted model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.arguments import Inference, Seed
from vecmx.base.linear_equations import Matrix
from vecmx.base.notes import NotApplicable, recording, warn, warn_of
from vecmx.checks.fit import explosive_note
from vecmx.checks.replications import pvalues_of
from vecmx.dropin.conversion import Fit, as_results, as_tested
from vecmx.dropin.vecm import model_like
from vecmx.dropin.vecm_results import VECMResults, fitted_of, ranks_of, results_of
from vecmx.estimation.doubts import silent_notes, with_deferred_checks
from vecmx.numerics.chunks import Draws, Workers
from vecmx.numerics.fitted import Fitted, Record
from vecmx.presentation import formats
from vecmx.presentation.coefficients import coefficient_frame, stars_legend
from vecmx.presentation.fit_summary import long_run_blocks
from vecmx.presentation.sentences import borderline
from vecmx.presentation.tables import Displayed, Summary, Table
from vecmx.stats.likelihood_ratio import (
    chi_square_pvalues,
    likelihood_ratio,
    with_asymptotic_pvalues,
)
from vecmx.toolbox.restrictions.equations import (
    Hypothesis,
    Restrictions,
    read_hypothesis,
    read_known_beta,
)
from vecmx.toolbox.restrictions.restricted import restricted_fit


@storable
@dataclass(frozen=True, repr=False, eq=False)
class RestrictionTest(Displayed):
    """A likelihood-ratio test of restrictions on β and α, as `restrict` returns it.

    Attributes
    ----------
    stat : float
        Twice the log-likelihood that the restrictions cost.
    df : int
        The degrees of freedom. Restrictions that merely identify β count for nothing.
    pvalue : float
        The p-value, from the χ² distribution or the bootstrap.
    asymptotic_pvalue : float
        That of the χ² distribution, whatever the inference.
    fit : VECMResults
        The restricted model. Its responses, forecasts and bootstraps keep the restrictions.
    failed : int
        The number of bootstrap replications that failed, and were left out.
    explosive : int
        The number of replications whose refit was explosive. They were kept.
    """

    stat: float
    df: int
    pvalue: float
    fit: VECMResults
    failed: int = 0
    explosive: int = 0
    _source: str = ""  # of the p-value, or a doubt about it
    _hint: str = ""
    _reps: int = 0

    @property
    def asymptotic_pvalue(self) -> float:
        return float(chi_square_pvalues(self.stat, self.df))

    def to_frame(self) -> pd.DataFrame:
        """One row, with the statistic, its degrees of freedom and its p-value.

        Beside a bootstrap's p-value stands that of the χ², as ``asymptotic_pvalue``.
        """
        row = {"stat": [self.stat], "df": [self.df], "pvalue": [self.pvalue]}
        frame = pd.DataFrame(row, ["; ".join(fitted_of(self.fit).estimator.restrictions)])
        return with_asymptotic_pvalues(frame, bool(self._reps))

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
            stars_legend(fitted),
        )

    def _verdict(self) -> str:
        if not self.df and self.fit.weakly_exogenous:
            return (
                "The restrictions add nothing that binds to the partial system, and test nothing."
            )
        if not self.df:
            return "The restrictions do not bind: they only rotate the relations, and test nothing."
        verdict = "rejected" if self.pvalue < 0.05 else "not rejected"
        return f"At 5%, the restrictions are {verdict}.{borderline({'': self.pvalue}, self._reps)}"


def restrict(
    fit: Fit,
    *,
    beta: Restrictions | None = None,
    alpha: Restrictions | None = None,
    known_beta: Matrix | None = None,
    inference: Inference | None = None,
    reps: int = 500,
    rng: Seed = 0,
    workers: Workers = 1,
    progress: bool | None = None,
) -> RestrictionTest:
    """Test linear restrictions on β and α, and fit the model that obeys them.

    Parameters
    ----------
    fit : VECMResults
        An unrestricted Johansen fit of n variables, with a rank r of 1 or more. A partial system
        keeps its zero rows in α under the null and the alternative alike.
    beta : list of str, list of lists of str, or array_like, optional
        Equations in which each name stands for its coefficient, such as ``["lrm + lry = 0"]``. One
        list applies to every vector, and a list for each vector restricts each on its own. A matrix
        H of shape (n, s) means β = Hφ. ``const``, ``trend`` and the ``exog_coint`` names stand for
        the restricted terms, and H may have rows for them. A lone ``"lry = -1"`` only sets a
        vector's scale, so test that with ``["lrm = 1", "lry = -1"]``.
    alpha : list of str, list of lists of str, or array_like, optional
        Restrictions on α, in the same forms. A matrix A means α = Aψ.
    known_beta : array_like, shape (n, r), optional
        The whole of β, in place of `beta`. Restricted terms are estimated unless it has rows for
        them.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        Where the p-values come from. The default is the fit's, and the wild bootstrap for a fit of
        the drop-in or of statsmodels. A bootstrap generates samples from the restricted model, and
        fits both models to each. The restricted fit remembers the choice.
    reps : int
        The number of bootstrap replications.
    rng : int or numpy.random.Generator, optional
        The seed, or None for fresh draws. A seed gives the same result for any `workers`.
    workers : int or callable
        A number of processes, -1 for all cores, or a map-like callable such as ``pool.map``.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears after two seconds.

    Returns
    -------
    RestrictionTest
        It has the ``stat``, ``df`` and ``pvalue`` of the test, and the restricted ``fit``.

    References
    ----------
    - Boswijk and Doornik (2004). Identifying, estimating and testing restricted cointegrated
      systems: an overview. Statistica Neerlandica.
    - Cavaliere, Nielsen and Rahbek (2015). Bootstrap testing of hypotheses on co-integration
      relations in vector autoregressive models. Econometrica.
    - Johansen and Juselius (1990). Maximum likelihood estimation and inference on cointegration,
      with applications to the demand for money. Oxford Bulletin of Economics and Statistics.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, 2, rank=1, deterministic="restricted_constant", seasons=4)
    >>> test = vecmx.restrict(fit, beta=["lrm + lry = 0", "ibo + ide = 0"])
    >>> round(test.stat, 4), test.df
    (0.9288, 2)
    """
    results = as_results(fit)
    free = as_tested(results, inference, Draws.read(reps, rng, workers, progress))
    _require_restrictable(free)
    n = free.n
    rank = free.rank
    terms = free.sample.long_run_names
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
        warn_of([explosive_note(fitted)])
    test = likelihood_ratio(free, fitted, free.n_params - fitted.n_params)
    hint = _hint_on_scale(on_beta, free)
    if hint and test.df:  # The p-value is of the other restrictions alone.
        warn("scale", hint)
    (pvalue,), provenance = pvalues_of([test], free)

    fitted = replace(fitted, record=_restricted_record(free, fitted).with_notes(*notes))
    return RestrictionTest(
        stat=test.stat,
        df=test.df,
        pvalue=pvalue,
        fit=results_of(fitted, model_like(results.model, fitted), ranks_of(results)),
        failed=provenance.failed,
        explosive=provenance.explosive,
        _source=provenance.words,
        _hint=hint,
        _reps=provenance.reps,
    )


def _restricted_record(free: Fitted, restricted: Fitted) -> Record:
    """The free fit's record, without what was true only of its own α and β."""
    free = with_deferred_checks(free)
    lapsed = silent_notes(free)
    notes = [
        note
        for note in free.record.notes
        if note.kind not in ("normalization", "explosive") and note not in lapsed
    ]
    choices = free.record.choices
    if restricted.normalized_on != free.normalized_on:
        choices = tuple(choice for choice in choices if choice.name != "normalize")
    draws = free.record.fresh_draws().in_this_process()
    return replace(
        free.record, choices=choices, notes=(*notes, *silent_notes(restricted)), draws=draws
    )


def _hint_on_scale(on_beta: Hypothesis, free: Fitted) -> str:
    """Whoever writes "b = -1" tends to mean it against the free fit's "a = 1"."""
    for space in on_beta.spaces:
        if space.scale is None or not space.sized_by:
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
