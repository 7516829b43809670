"""Data, fits and comparisons that many tests share."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata
from statsmodels.tsa.vector_ar.vecm import VECM as PlainVECM

import vecmx
from tests.simulation import cointegrated

DANISH, US = vecmx.datasets.danish_money(), vecmx.datasets.us_macro()
CASES = ("none", "restricted_constant", "constant", "restricted_trend", "trend")
CODES = ("n", "ci", "co", "coli", "colo", "li", "lo", "cili", "cilo")
HOSTILE = "<b>US$ 5%_a$</b>"

# For tests that read standard errors off a plain fit of statsmodels 0.14.
OLD_MATRIX_NOTICE = pytest.mark.filterwarnings("ignore:the matrix subclass")

_ROUNDING = 1e-12  # as a share of an array's largest entry

_DATES = pd.date_range("1990", periods=130, freq="QS")
_EXOG = pd.DataFrame(np.random.default_rng(5).standard_normal((130, 3)), _DATES, ["u", "v", "w"])
DATA = pd.DataFrame(cointegrated(122, 1), _DATES[:122], ["a", "b", "c"])
EXOG = {"exog": _EXOG[["u", "v"]][:122], "exog_coint": _EXOG[["w"]][:122]}
FUTURE = {"exog": _EXOG[["u", "v"]][122:], "exog_coint": _EXOG[["w"]][122:]}

# One fit of each kind that every analysis must handle.
_SPECS = {
    "plain": {},
    "rank 0": {"rank": 0, "deterministic": "restricted_trend"},
    "rank n": {"rank": 3, "deterministic": "trend"},
    "p = 1": {"p": 1, "deterministic": "restricted_constant"},
    "bare": {"p": 1, "rank": 0, "deterministic": "none"},
    "exog": {"p": 3, "rank": 2, "deterministic": "restricted_trend", "seasons": 4, **EXOG},
    "engle_granger": {"method": "engle_granger"},
    "dols": {"method": "dols", "deterministic": "restricted_constant"},
    "fmols": {"method": "fmols", "deterministic": "restricted_trend"},
    "partial": {"weakly_exogenous": 2, "deterministic": "restricted_trend"},
}
_RESTRICTIONS = {
    "restricted": (1, {"beta": ["a + c = 0"], "alpha": ["c = 0"]}),
    "by vector": (2, {"beta": [["a + c = 0", "b = 0"], ["a = 0"]]}),
}
KINDS = (*_SPECS, *_RESTRICTIONS)


def refit(kind, data):
    if kind in _RESTRICTIONS:
        rank, restrictions = _RESTRICTIONS[kind]
        return vecmx.restrict(vecmx.estimate_vecm(data, 2, rank=rank), **restrictions).fit
    return vecmx.estimate_vecm(data, **{"p": 2, "rank": 1} | _SPECS[kind])


@cache
def fit_of(kind):
    return refit(kind, DATA)


def future_for(kind):
    return FUTURE if kind == "exog" else {}


@cache
def danish():
    return vecmx.estimate_vecm(DANISH, 2, rank=1)


def plain_fit(data, p, rank, code="co", **options):
    return PlainVECM(data, k_ar_diff=p - 1, coint_rank=rank, deterministic=code, **options).fit()


def printed_coefficients(fit):
    """The rows of `to_frame()` that `params` holds: a partial system's are the conditional ones."""
    frame = fit.to_frame().drop("beta", level="block", errors="ignore")
    is_conditional = frame.index.get_level_values("block").str.startswith("con")
    return frame[is_conditional] if fit.weakly_exogenous else frame


def close(actual, expected, tolerance=1e-8, *, scale=None):
    """Equal in shape, and each entry equal to within `tolerance` times its own expected size.

    An expected zero has no size, so it borrows that of the smallest other entry. No entry is held
    to less than the rounding of the largest. Where the error does not shrink with the entry, as in
    a simulation or in rounded figures, `scale` gives the sizes to use.
    """
    actual, expected = np.asarray(actual, dtype=float), np.asarray(expected, dtype=float)
    assert actual.shape == expected.shape
    sizes = np.where(np.isfinite(expected), np.abs(expected), 0)
    largest = sizes.max(initial=0) or 1
    if scale is None:
        is_zero = sizes <= _ROUNDING * largest
        scale = np.where(is_zero, sizes[~is_zero].min(initial=largest), sizes)
    allowed = np.maximum(tolerance * np.asarray(scale), min(tolerance, _ROUNDING) * largest)
    is_close = np.isclose(actual, expected, rtol=0, atol=allowed, equal_nan=True)
    # What is left must be equal, which fails with NumPy's account of the entries that differ.
    np.testing.assert_array_equal(np.where(is_close, expected, actual), expected)


def covariance_scale(covariance):
    """The `scale` of a covariance matrix's entries, which makes them correlations."""
    deviations = np.sqrt(np.diagonal(covariance).clip(min=0))
    return np.outer(deviations, deviations)


def assert_size(pvalues, low=0.025, high=0.085):
    """A 5% test of a true null, within simulation error and small-sample distortion."""
    assert low <= np.mean(np.asarray(pvalues) < 0.05) <= high


def assert_power(pvalues):
    assert np.mean(np.asarray(pvalues) < 0.05) >= 0.8


def write_fredqd(path):
    """The bundled US data, laid out and dated like a recent FRED-QD."""
    logs = vecmx.datasets.us_macro()
    # Fifty years show no clear relation, so investment is tied to consumption.
    swings = logs.realinv - logs.realinv.rolling(8, min_periods=1).mean()
    levels = np.exp(logs.assign(realinv=logs.realcons - 1.5 + swings))
    others = macrodata.load_pandas().data[["cpi", "tbilrate"]].to_numpy()
    levels[["prices", "rate"]] = others
    dates = pd.date_range(end="2024-12-01", periods=len(levels), freq="3MS")
    levels.index = [f"{date.month}/1/{date.year}" for date in dates]
    head = "sasdate,GDPC1,PCECC96,GPDIC1,PCECTPI,FEDFUNDS\nfactors,0,0,0,0,0\ntransform,5,5,5,6,2\n"
    path.write_text(head + levels.to_csv(header=False, lineterminator="\n"))
