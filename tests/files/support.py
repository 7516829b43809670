"""A clean table, and ways to write it."""

import numpy as np
import pandas as pd

DATES = pd.date_range("1989-01-01", periods=12, freq="QS")
CLEAN = pd.DataFrame(
    {"PIB é €": 1234.56 + 110.5 * np.arange(12) ** 1.5, "rate": -0.25 + np.arange(12) % 5 / 8},
    DATES,
).round(3)


def lines(sep=",", date=lambda d: f"{d:%Y-%m-%d}", number=str, head=("date",), frame=CLEAN):
    rows = [[*filter(None, [date(d)]), *map(number, values)] for d, *values in frame.itertuples()]
    return [sep.join(row) for row in [[*head, *frame.columns], *rows]]


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def assert_clean(frame, expected=CLEAN):
    assert list(frame) == list(expected)
    assert list(frame.index) == list(expected.index)
    np.testing.assert_array_equal(frame, expected)
