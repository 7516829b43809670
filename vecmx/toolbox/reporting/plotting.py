"""`plot_result`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_result(result: Any, **options: Any) -> Figure:
    """Plot any result. It is the same as ``result.plot(**options)``.

    Parameters
    ----------
    result : object
        Any result of vecmx that has a plot.
    **options
        The options of the result's own ``plot``, such as ``ax=`` or ``shock=``.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which has not been shown yet.

    Examples
    --------
    >>> fit = vecmx.estimate_vecm(vecmx.datasets.danish_money(), p=2, rank=1)
    >>> len(vecmx.plot_result(vecmx.irf(fit), shock="ibo").axes)
    4
    """
    kind = type(result).__name__
    if isinstance(result, pd.DataFrame | pd.Series):
        raise TypeError(f"plot_result takes a result of vecmx; for a {kind}, call its own plot().")
    if not callable(getattr(result, "plot", None)):
        raise TypeError(f"{kind} has no plot. Print it, or use its to_frame() if it has one.")
    return result.plot(**options)
