"""Example data from the sets that statsmodels ships. Each row is dated at its quarter's start."""

import importlib

import numpy as np
import pandas as pd

__all__ = ["danish_money", "german_rates", "us_macro"]


def danish_money() -> pd.DataFrame:
    """Danish money demand, 1974Q1 to 1987Q3, from Johansen and Juselius (1990).

    Returns
    -------
    DataFrame, shape (55, 4)
        Log real money ``lrm``, log real income ``lry``, the bond rate ``ibo`` and the deposit
        rate ``ide``.

    Examples
    --------
    >>> vecmx.datasets.danish_money().shape
    (55, 4)
    """
    return _quarterly("danish_data", ["lrm", "lry", "ibo", "ide"], "1974-01-01")


def us_macro() -> pd.DataFrame:
    """US output, consumption and investment, 1959Q1 to 2009Q3, from FRED.

    Returns
    -------
    DataFrame, shape (203, 3)
        The logs of ``realgdp``, ``realcons`` and ``realinv``.

    Examples
    --------
    >>> list(vecmx.datasets.us_macro())
    ['realgdp', 'realcons', 'realinv']
    """
    return np.log(_quarterly("macrodata", ["realgdp", "realcons", "realinv"], "1959-01-01"))


def german_rates() -> pd.DataFrame:
    """German inflation and interest, 1972Q2 to 1998Q4, from Lütkepohl's data set E6.

    Returns
    -------
    DataFrame, shape (107, 2)
        Quarterly inflation ``Dp``, not seasonally adjusted, and the long-term rate ``R``.

    Examples
    --------
    >>> list(vecmx.datasets.german_rates())
    ['Dp', 'R']
    """
    return _quarterly("interest_inflation", ["Dp", "R"], "1972-04-01")


def _quarterly(name: str, columns: list[str], start: str) -> pd.DataFrame:
    frame = importlib.import_module(f"statsmodels.datasets.{name}").load_pandas().data[columns]
    return frame.set_axis(pd.date_range(start, periods=len(frame), freq="QS", name="date"))
