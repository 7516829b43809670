"""What the summary says of the relations is true of the fit."""

import numpy as np
import pytest

import vecmx
from tests.support import DATA, EXOG

NOISE = np.random.default_rng(0).standard_normal((3, 200))
WALK, OTHER = NOISE[1:].cumsum(axis=1)
TIME = np.arange(200.0)


def text(data, **options):
    return " ".join(str(vecmx.estimate_vecm(data, 1, **{"rank": 1} | options)).split())


def test_a_tie_to_exog_coint_is_a_link_and_no_stationary_series():
    assert "little more" not in text({"a": WALK + NOISE[0], "b": OTHER}, exog_coint=WALK)
    assert "little more than a" in text({"a": NOISE[0], "b": OTHER}, exog_coint=WALK)


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize("case", ["restricted_trend", "trend"])
def test_a_shared_trend_does_not_make_a_series_the_relation(case, method):
    spec = {"deterministic": case, "method": method}
    assert "little more" not in text({"a": WALK + NOISE[0] + TIME, "b": WALK}, **spec)
    alone = text({"a": NOISE[0] + TIME, "b": WALK}, **spec)
    assert "little more than a" in alone and "stationary around a trend" in alone


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "on its own"),
        ({"deterministic": "restricted_trend"}, "around a trend"),
        ({"breaks": "2005Q1"}, "between the breaks"),
        ({"exog_coint": EXOG["exog_coint"]}, "given w"),
    ],
)
def test_full_rank_says_around_what_the_series_are_stationary(options, words):
    assert f"every series is stationary {words}:" in text(DATA, rank=3, **options)
