"""Example data from the sets that statsmodels ships. Each row is dated at its quarter's start."""

import importlib

import numpy as np
import pandas as pd

__all__ = ["danish_money", "german_rates", "us_macro"]


def danish_money() -> pd.DataFrame:
    """Load the Danish data on money demand, 1974Q1 to 1987Q3.

    Returns
    -------
    DataFrame
        55 quarters of log real money ``lrm``, log real income ``lry``, the bond rate ``ibo`` and
        the deposit rate ``ide``.

    References
    ----------
    - Johansen and Juselius (1990). Maximum likelihood estimation and inference on cointegration,
      with applications to the demand for money. Oxford Bulletin of Economics and Statistics.

    Examples
    --------
    >>> vecmx.datasets.danish_money().shape
    (55, 4)
    """
    return _quarterly("danish_data", ["lrm", "lry", "ibo", "ide"], "1974-01-01")


def us_macro() -> pd.DataFrame:
    """Load US output, consumption and investment, 1959Q1 to 2009Q3, which come from FRED.

    Returns
    -------
    DataFrame
        203 quarters of the logs of ``realgdp``, ``realcons`` and ``realinv``.

    Examples
    --------
    >>> list(vecmx.datasets.us_macro())
    ['realgdp', 'realcons', 'realinv']
    """
    return np.log(_quarterly("macrodata", ["realgdp", "realcons", "realinv"], "1959-01-01"))


def german_rates() -> pd.DataFrame:
    """Load German inflation and interest, 1972Q2 to 1998Q4, which are Lütkepohl's data set E6.

    Returns
    -------
    DataFrame
        107 quarters of inflation ``Dp``, not seasonally adjusted, and the long-term rate ``R``.

    References
    ----------
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.

    Examples
    --------
    >>> list(vecmx.datasets.german_rates())
    ['Dp', 'R']
    """
    return _quarterly("interest_inflation", ["Dp", "R"], "1972-04-01")


def _quarterly(name: str, columns: list[str], start: str) -> pd.DataFrame:
    frame = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data[columns]
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq="QS", name="date"))
