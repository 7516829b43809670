"""Coefficients in statsmodels' layout, one table an equation, for the VECM and for its VAR."""

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib import summary as statsmodels_summary
from statsmodels.tsa.vector_ar.var_model import VARResults

from vecmx.core.fitted import Fitted
from vecmx.display import formats
from vecmx.display.tables import Summary, Table
from vecmx.model.coefficients import coefficient_frame, describe

_SHORT_RUN = "Det. terms outside the coint. relation & lagged endog. parameters for equation "
_LOADINGS = "Loading coefficients (alpha) for equation "
_RELATION = "Cointegration relations for loading-coefficients-column "


class PlainTable(Table):
    """statsmodels' text, with HTML and LaTeX that escape the names."""

    def __init__(self, title: str, rows: pd.DataFrame, labels: list[str], alpha: float) -> None:
        coef, stderr, stat, pvalue = rows.to_numpy().T
        limits = coef + np.outer([-1, 1], special.ndtri(1 - alpha / 2) * stderr)
        figures = None, coef, stderr, stat, pvalue, limits.T
        plain = statsmodels_summary.summary_params(figures, "", labels, alpha, False, title=title)
        super().__init__(title, plain.data[0], plain.data[1:])
        self._text: str = plain.as_text()

    def as_text(self, **_: object) -> str:
        return self._text


class PlainSummary(Summary):
    as_text = statsmodels_summary.Summary.as_text


def vecm_tables(fitted: Fitted, alpha: float) -> Summary:
    """What statsmodels' `summary` prints, with intervals at level 1 - alpha."""
    frame, sample, names = coefficient_frame(fitted), fitted.sample, fitted.names
    block, equation = map(frame.index.get_level_values, ("block", "equation"))
    if not fitted.estimator.restrictions:  # statsmodels shows zeros beside β's identity.
        frame.loc[(block == "beta") & (frame.stderr == 0), ["stat", "pvalue"]] = 0
    renamed = {"trend": "lin_trend"}
    for role in ("exog", "exog_coint"):
        renamed |= {name: f"{role}{i}" for i, name in enumerate(getattr(sample, role).names, 1)}
    outer, inner = (
        [renamed.get(x, x) for x in part.names] for part in (sample.outer, sample.inner)
    )
    short = outer + [f"L{lag}.{name}" for lag in range(1, fitted.p) for name in names]
    long = [f"beta.{i + 1}" for i in range(fitted.n)] + inner

    def table(title: str, name: str, labels: list[str], *blocks: str) -> Table | None:
        rows = pd.concat([frame[(block == part) & (equation == name)] for part in blocks])
        return PlainTable(title, rows, labels, alpha) if labels else None

    relations = fitted.relation_names
    summary = PlainSummary(
        "",
        *(table(_SHORT_RUN + name, name, short, "deterministic", "gamma") for name in names),
        *(table(_LOADINGS + name, name, relations, "alpha") for name in names),
        *(table(f"{_RELATION}{i}", name, long, "beta") for i, name in enumerate(relations, 1)),
    )
    if fitted.estimator.why_no_beta_tests:
        summary.add_extra_txt(["Engle-Granger's intervals for beta are usually too narrow."])
    return summary if summary.tables else Summary("This model has no coefficients")


def var_tables(var: VARResults, fitted: Fitted) -> Summary:
    header = ["", "coefficient", "std. error", "z", "p-value"]
    cells = (formats.number, formats.number, formats.fixed, formats.pvalue)
    figures = np.stack([var.params, var.stderr, var.tvalues, var.pvalues], axis=-1)
    tables = [
        Table(
            f"Equation for {name}",
            header,
            [
                [term, *(cell(value) for cell, value in zip(cells, row, strict=True))]
                for term, row in zip(var.exog_names, figures[:, i], strict=True)
            ],
        )
        for i, name in enumerate(var.names)
    ]
    return Summary(
        "VAR in levels, implied by a VECM",
        f"{describe(fitted)} Log-likelihood {var.llf:.3f}, "
        f"AIC {var.aic:.3f}, BIC {var.bic:.3f}, HQIC {var.hqic:.3f}.",
        *tables,
        "Standard errors keep the VECM's restrictions, and take β as given.",
    )
