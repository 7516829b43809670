"""How much of each variable's changes a fit explains."""

import pandas as pd

from vecmx.base.arguments import Array
from vecmx.numerics.conditional import conditioning
from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.tables import Table


def rsquared(fitted: Fitted) -> pd.Series:
    """Centred whatever the terms, so that models of the same changes share one yardstick."""
    shares = _explained(fitted.changes, fitted.resid)
    return pd.Series(shares, pd.Index(fitted.names, name="equation"), name="rsquared")


def rsquared_table(fitted: Fitted) -> Table:
    header = ["", *(f"Δ{name}" for name in fitted.names)]
    shares = [formats.fixed(share, 3) for share in rsquared(fitted)]
    if fitted.sample.weakly_exogenous:
        rows = [["R², whole system", *shares], ["R², conditional", *_conditional_cells(fitted)]]
    else:
        rows = [["R²", *shares]]
    return Table("Fit of each equation", header, rows)


def _conditional_cells(fitted: Fitted) -> list[str]:
    """Each R² with the current changes of the weakly exogenous variables among the regressors."""
    sample = fitted.sample
    resid = fitted.resid @ conditioning(fitted.estimates.sigma, sample.weakly_exogenous).T
    shares = _explained(fitted.changes[:, sample.modelled], resid)
    cells = [""] * fitted.n
    for column, share in zip(sample.modelled, shares, strict=True):
        cells[column] = formats.fixed(share, 3)
    return cells


def _explained(changes: Array, resid: Array) -> Array:
    return 1 - (resid**2).mean(axis=0) / changes.var(axis=0)
