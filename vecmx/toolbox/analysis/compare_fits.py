"""`compare_fits`: models side by side, as journals print them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vecmx._storage import storable
from vecmx.base.types import Inference
from vecmx.data.frames import require_distinct
from vecmx.data.terms import Terms
from vecmx.dates.labels import labels_at
from vecmx.dropin.conversion import Fit, as_fitted
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import coefficient_frame
from vecmx.presentation.tables import Displayed, Summary
from vecmx.stats.score_tests import autocorrelation_pvalue
from vecmx.toolbox.analysis.compare_fits_notes import table_notes
from vecmx.toolbox.analysis.panelled_table import NotedSummary, PanelledTable
from vecmx.toolbox.analysis.residual_tests import default_lags, joint_tests

_ROOM_FOR_STARS = "   "
_QUANTITIES = ["coef", "stderr", "pvalue"]
_LIKELIHOODS = {"llf": "Log-likelihood", "aic": "AIC", "bic": "BIC"}
_TESTS = {
    "autocorrelation_pvalue": "No autocorrelation",
    "normality_pvalue": "Normality",
    "arch_pvalue": "No ARCH",
}
_ABSENT = ("none", "no", "0")  # A row of the specification that has only these is left out.


@storable
@dataclass(frozen=True, repr=False, eq=False)
class FitComparison(Displayed):
    """Several fits side by side, as `compare_fits` returns them.

    Each frame has a column for each fit, under its title.

    Attributes
    ----------
    coefficients : DataFrame
        The entries of β and α, indexed as in ``fit.to_frame()`` and then by ``coef``, ``stderr``
        and ``pvalue``, with ``asymptotic_pvalue`` if any fit is bootstrapped. NaN stands where a
        fit lacks the coefficient.
    statistics : DataFrame
        The rows are ``p``, ``rank``, ``nobs``, ``n_params``, ``llf``, ``aic``, ``bic``, ``hqic``,
        ``autocorrelation_pvalue``, ``normality_pvalue`` and ``arch_pvalue``.
    specifications : DataFrame
        The estimator, the terms, and the first and last observation, in words.
    """

    coefficients: pd.DataFrame
    statistics: pd.DataFrame
    specifications: pd.DataFrame
    _notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """All the numbers: `coefficients`, and then `statistics` as the block ``model``."""
        keys = [("model", "", name, "value") for name in self.statistics.index]
        index = pd.MultiIndex.from_tuples(keys, names=self.coefficients.index.names)
        return pd.concat([self.coefficients, self.statistics.set_axis(index)])

    def summary(self) -> Summary:
        """One table with its notes, for `as_text`, `as_html`, `as_latex` and `as_csv`."""
        panels = self._coefficient_panels()
        panels["Model and sample"] = self._model_rows()
        panels["Residual tests (p-values)"] = [
            _row(label, [formats.pvalue(value) for value in self.statistics.loc[name]])
            for name, label in _TESTS.items()
        ]
        table = PanelledTable(_row("", list(self.statistics.columns)), panels)
        return NotedSummary("Vector error correction models", table, *self._notes)

    def _coefficient_panels(self) -> dict[str, list[list[str]]]:
        panels: dict[str, list[list[str]]] = {}
        shown = self.coefficients[self.coefficients.index.isin(_QUANTITIES, "quantity")]
        shape = (-1, len(_QUANTITIES), shown.shape[1])
        keys = shown.index[:: len(_QUANTITIES)]
        for key, figures in zip(keys, shown.to_numpy().reshape(shape), strict=True):
            block, equation, term, _ = key
            if block == "beta":
                rows = panels.setdefault(f"Relation {equation} (β)", [])
                label = term
            else:
                rows = panels.setdefault(f"Adjustment to {term} (α)", [])
                label = f"Δ{equation}"
            rows.append([label, *(_coefficient(*column) for column in figures.T)])
            errors = [formats.standard_error(stderr) if stderr > 0 else "" for stderr in figures[1]]
            if any(errors):
                rows.append(["", *errors])
        return panels

    def _model_rows(self) -> list[list[str]]:
        def counts(label: str, name: str) -> list[str]:
            return _row(label, [formats.whole(int(x)) for x in self.statistics.loc[name]])

        rows = [counts("Lags in levels (p)", "p"), counts("Rank", "rank")]
        for label, *words in self.specifications.itertuples():
            if label == "Constant" or not set(words) <= set(_ABSENT):
                rows.append(_row(label, words))
        rows.append(counts("Observations", "nobs"))
        for name, label in _LIKELIHOODS.items():
            rows.append(_row(label, [formats.fixed(x) for x in self.statistics.loc[name]]))
        return rows


def _row(label: str, cells: Sequence[str]) -> list[str]:
    return [label, *(cell + _ROOM_FOR_STARS for cell in cells)]


def _coefficient(coef: float, stderr: float, pvalue: float) -> str:
    if np.isnan(coef):
        return ""
    return formats.number(coef, stderr) + formats.stars(pvalue)


def compare_fits(
    fits: Mapping[Hashable, Fit] | Sequence[Fit], *, inference: Inference | None = None
) -> FitComparison:
    """Put fitted models side by side, in a table for a paper.

    Each column has β and α with standard errors and stars, and then the lags, rank, terms, sample,
    likelihood and residual tests. The models may differ in all of these and in their variables. The
    notes under the table say what cannot be compared.

    Parameters
    ----------
    fits : mapping of titles to VECMResults
        The models, in the order of the columns. A list of fits gets the titles (1), (2) and so on.
    inference : {"wild_bootstrap", "bootstrap", "asymptotic"}, optional
        The source of the standard errors and stars. The default is each fit's own, and the wild
        bootstrap for a fit of the drop-in or of statsmodels.

    Returns
    -------
    FitComparison
        Its ``summary()`` is the table, as text, HTML, LaTeX or CSV. Its ``to_frame()`` has the
        numbers, with a column for each fit.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> fit = vecmx.estimate_vecm(data, p=2, rank=1)
    >>> table = vecmx.compare_fits({"all": fit, "to 1985": vecmx.refit(fit, data[:"1985"])})
    >>> table.statistics.loc["nobs"].to_dict()
    {'all': 53.0, 'to 1985': 46.0}
    >>> latex = table.summary().as_latex()
    """
    models = {title: _judged(fitted, inference) for title, fitted in _read(fits).items()}
    return FitComparison(
        coefficients=_coefficients(models),
        statistics=pd.DataFrame({title: _statistics(x) for title, x in models.items()}),
        specifications=pd.DataFrame({title: _specification(x) for title, x in models.items()}),
        _notes=tuple(table_notes(models)),
    )


def _judged(fitted: Fitted, asked: Inference | None) -> Fitted:
    """With the fit's own draws, so that its stars are those of its summary."""
    inference = fitted.record.inference_for(asked)
    if inference == fitted.record.inference:
        return fitted
    return fitted.with_inference(inference, fitted.record.fresh_draws())


def _read(fits: Mapping[Hashable, Fit] | Sequence[Fit]) -> dict[str, Fitted]:
    if isinstance(fits, list | tuple):
        fits = {f"({number})": fit for number, fit in enumerate(fits, 1)}
    if not isinstance(fits, Mapping):
        raise TypeError(
            "fits must map titles to fits, such as {'all': fit, 'to 2019': other}; got "
            f"{type(fits).__name__}."
        )
    if not fits:
        raise ValueError("fits is empty. Give at least one fit, under its title.")
    require_distinct([str(title) for title in fits], "the titles of fits")
    models = {}
    for title, fit in fits.items():
        try:
            models[str(title)] = as_fitted(fit)
        except TypeError as error:
            raise TypeError(f"fits[{title!r}]: {error}") from None
    return models


def _coefficients(models: dict[str, Fitted]) -> pd.DataFrame:
    """Every coefficient that some model has, relation by relation, with variables before terms."""
    variables = [name for fitted in models.values() for name in fitted.names]
    terms = [name for fitted in models.values() for name in fitted.sample.inner.names]
    relations = max((fitted.relation_names for fitted in models.values()), key=len)
    keys = [("beta", ec, term) for ec in relations for term in dict.fromkeys(variables + terms)]
    keys.extend(("alpha", name, ec) for ec in relations for name in dict.fromkeys(variables))

    frames = [coefficient_frame(fitted) for fitted in models.values()]
    quantities = [*_QUANTITIES]
    if any("asymptotic_pvalue" in frame for frame in frames):
        quantities.append("asymptotic_pvalue")
        frames = [x.assign(asymptotic_pvalue=x.get("asymptotic_pvalue", x.pvalue)) for x in frames]
    found = [frame.to_dict("index") for frame in frames]
    labels = []
    rows = []
    for key in keys:
        if not any(key in own for own in found):
            continue
        for quantity in quantities:
            labels.append((*key, quantity))
            rows.append([own[key][quantity] if key in own else np.nan for own in found])
    index = pd.MultiIndex.from_tuples(labels, names=["block", "equation", "term", "quantity"])
    return pd.DataFrame(rows, index, list(models), dtype=float)


def _statistics(fitted: Fitted) -> pd.Series:
    pvalues = joint_tests(fitted, default_lags(fitted)).pvalue
    figures = {
        "p": fitted.p,
        "rank": fitted.rank,
        "nobs": fitted.nobs,
        "n_params": fitted.n_params,
        "llf": fitted.llf,
        **fitted.criteria,
        "autocorrelation_pvalue": autocorrelation_pvalue(fitted.regression),
        "normality_pvalue": pvalues["normality"],
        "arch_pvalue": pvalues["arch"],
    }
    return pd.Series(figures, dtype=float)


def _specification(fitted: Fitted) -> pd.Series:
    """The model in few words, to keep the columns narrow. The notes give the dates and names."""
    sample = fitted.sample
    terms = sample.terms
    first, last = labels_at(fitted.regression.design.rows[[0, -1]], sample.index)
    words = {
        "Estimator": fitted.estimator.method.replace("_", "-").title(),
        "Restrictions": "yes" if fitted.estimator.restrictions else "no",
        "Constant": _place(terms, inside="ci", outside="co"),
        "Trend": _place(terms, inside="li", outside="lo"),
        "Seasonal dummies": "yes" if terms.seasons > 1 else "no",
        "Outlier dummies": str(len(terms.outliers)),
        "Breaks": str(len(terms.breaks)),
        "Exogenous regressors": str(len(sample.exogenous_names)),
        "Weakly exogenous": str(len(sample.weakly_exogenous)),
        "First observation": first,
        "Last observation": last,
    }
    return pd.Series(words)


def _place(terms: Terms, inside: str, outside: str) -> str:
    if terms.has(inside):
        return "restricted"
    return "unrestricted" if terms.has(outside) else "none"
