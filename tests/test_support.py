"""The comparison that most other tests rest on must be able to fail."""

import numpy as np
import pytest

from tests.support import close


@pytest.mark.parametrize(
    ("actual", "expected"),
    [
        ([1e6, 1.01e-3], [1e6, 1e-3]),
        ([1e6, 1, 1e-4], [1e6, 1, 0]),
        ([1, np.nan], [1, 2]),
        ([1, 2], [1, np.nan]),
        ([1, np.inf], [1, -np.inf]),
        ([[1, 1]], [1, 1]),
    ],
)
def test_close_sees_a_wrong_entry_beside_a_large_one(actual, expected):
    with pytest.raises(AssertionError):
        close(actual, expected, 1e-6)


def test_close_allows_for_rounding_and_for_a_given_scale():
    close([1 + 1e-9, 1e-16, np.nan, np.inf], [1, -1e-17, np.nan, np.inf])
    close([1, 0.015], [1, 0.01], 0.01, scale=1)
