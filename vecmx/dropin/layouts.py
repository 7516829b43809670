"""Coefficients in statsmodels' layout, one table an equation, for the VECM and for its VAR."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib import summary as statsmodels_summary
from statsmodels.iolib.table import SimpleTable
from statsmodels.tsa.vector_ar.var_model import VARResults

from vecmx._storage import storable
from vecmx.base.messages import printable
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.coefficients import textbook_frame
from vecmx.presentation.fit_summary import describe
from vecmx.presentation.tables import Summary, Table

_SHORT_RUN = "Det. terms outside the coint. relation & lagged endog. parameters for equation "
_LOADINGS = "Loading coefficients (alpha) for equation "
_RELATION = "Cointegration relations for loading-coefficients-column "


@storable
class PlainTable(Table):
    """statsmodels' text and cells, with HTML, LaTeX and CSV that keep names as text."""

    def __init__(self, plain: SimpleTable, lines: Sequence[Sequence[str]], labels: int = 1) -> None:
        super().__init__(plain.title, lines[0], lines[1:], labels)
        self[:] = plain  # so that `data` holds numbers wherever statsmodels' does
        self._text: str = plain.as_text()

    def as_text(self, **_: object) -> str:
        return self._text


@storable
class PlainSummary(Summary):
    """Tables stacked as in statsmodels, where each one's top rule closes the one before."""

    def as_text(self) -> str:
        tables = [table.as_text() for table in self.tables]
        without_last_rule = [table.rpartition("\n")[0] for table in tables[:-1]]
        text = "\n".join([*without_last_rule, tables[-1]])
        return f"{text}\n\n{self.extra_txt}" if self.extra_txt else text


def _coefficient_table(title: str, rows: pd.DataFrame, labels: list[str], alpha: float) -> Table:
    coef, stderr, stat, pvalue = rows.to_numpy().T
    margin = special.ndtri(1 - alpha / 2) * stderr
    limits = np.column_stack([coef - margin, coef + margin])
    plain = statsmodels_summary.summary_params(
        (None, coef, stderr, stat, pvalue, limits),
        yname="",
        xname=[printable(label) for label in labels],
        alpha=alpha,
        use_t=False,
        title=printable(title),
    )
    return PlainTable(plain, plain.data)


def vecm_tables(fitted: Fitted, alpha: float) -> Summary:
    """What statsmodels' `summary` prints, with intervals at level 1 - alpha."""
    frame = textbook_frame(fitted)
    block = frame.index.get_level_values("block")
    equation = frame.index.get_level_values("equation")
    if not fitted.estimator.restrictions:  # statsmodels shows zeros beside β's identity.
        frame.loc[(block == "beta") & (frame.stderr == 0), ["stat", "pvalue"]] = 0
    short_run_labels, long_run_labels = _statsmodels_labels(fitted)
    relations = fitted.relation_names

    def table(title: str, name: str, labels: list[str], *blocks: str) -> Table:
        rows = pd.concat([frame[(block == part) & (equation == name)] for part in blocks])
        return _coefficient_table(title, rows, labels, alpha)

    tables = []
    if short_run_labels:
        for name in fitted.names:
            title = _SHORT_RUN + name
            tables.append(table(title, name, short_run_labels, "deterministic", "gamma"))
    if relations:
        for name in fitted.names:
            tables.append(table(_LOADINGS + name, name, relations, "alpha"))
    for number, relation in enumerate(relations, 1):
        tables.append(table(f"{_RELATION}{number}", relation, long_run_labels, "beta"))
    if not tables:
        return Summary("This model has no coefficients")
    summary = PlainSummary("", *tables)
    if fitted.estimator.why_no_beta_tests:
        summary.add_extra_txt(["Engle-Granger's intervals for beta are usually too narrow."])
    return summary


def _statsmodels_labels(fitted: Fitted) -> tuple[list[str], list[str]]:
    """statsmodels' names for the short-run regressors, and for the rows of β."""
    sample = fitted.sample
    renamed = {"trend": "lin_trend"}
    for role, block in (("exog", sample.exog), ("exog_coint", sample.exog_coint)):
        for number, name in enumerate(block.names, 1):
            renamed[name] = f"{role}{number}"
    outer = [renamed.get(name, name) for name in sample.outer.names]
    inner = [renamed.get(name, name) for name in sample.inner.names]
    lags = [f"L{lag}.{name}" for lag in range(1, fitted.p) for name in fitted.names]
    levels = [f"beta.{i + 1}" for i in range(fitted.n)]
    return outer + lags, levels + inner


def var_tables(var: VARResults, fitted: Fitted) -> Summary:
    header = ["", "coefficient", "std. error", "z", "p-value"]
    tables = []
    for equation, name in enumerate(var.names):
        rows = [
            [
                term,
                formats.number(var.params[row, equation]),
                formats.number(var.stderr[row, equation]),
                formats.fixed(var.tvalues[row, equation]),
                formats.pvalue(var.pvalues[row, equation]),
            ]
            for row, term in enumerate(var.exog_names)
        ]
        tables.append(Table(f"Equation for {name}", header, rows))
    return Summary(
        "VAR in levels, implied by a VECM",
        f"{describe(fitted)} Log-likelihood {var.llf:.3f}, "
        f"AIC {var.aic:.3f}, BIC {var.bic:.3f}, HQIC {var.hqic:.3f}.",
        *tables,
        "Standard errors keep the VECM's restrictions, and take β as given.",
    )
