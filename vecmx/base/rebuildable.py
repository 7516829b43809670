"""Leaving out of a pickle what can be rebuilt."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd


class PickledWithoutCaches:
    """A class whose cached properties are computed again after it is opened."""

    def __getstate__(self) -> dict[str, Any]:
        return without_caches(self)


def without_caches(instance: object) -> dict[str, Any]:
    """An object's attributes, less those that our cached properties or statsmodels' have left."""
    kind = type(instance)
    return {
        name: value
        for name, value in vars(instance).items()
        if name != "_cache" and not isinstance(getattr(kind, name, None), cached_property)
    }


def changed_attributes(instance: object, rebuilt: object) -> dict[str, Any]:
    """What a pickle must hold because a rebuilt copy lacks it, such as a user's own attributes."""
    usual = vars(rebuilt)
    return {
        name: value
        for name, value in without_caches(instance).items()
        if name not in usual or not is_same(value, usual[name])
    }


def is_same(first: Any, second: Any) -> bool:
    """Whether one value can stand in for the other. In doubt, it cannot."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        is_alike = first.dtype == second.dtype and first.shape == second.shape
        return is_alike and first.tobytes() == second.tobytes()
    if isinstance(first, pd.Index):
        return bool(first.identical(second))
    if isinstance(first, pd.DataFrame):
        return is_same(first.axes, second.axes) and first.equals(second)
    if isinstance(first, Mapping):
        return is_same(list(first.items()), list(second.items()))
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(is_same, first, second))
    return (first == second) is True
