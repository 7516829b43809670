"""The one decoder of numbers that stand for dates: 1990, 1990.25, 19902, 199002 or 19900228."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecmx.base.arguments import Array

YEARS = range(1600, 2201)
_LARGEST_PART = {1: 4, 2: 53, 4: 1231}  # by digits: a quarter, a month or week, a month and day


class DateCode(NamedTuple):
    """A way to write a date as a year, followed by some digits for the part of that year."""

    digits: int
    has_point: bool  # as in 2009.11
    periods: int  # 4, 12 or 52 in a year; 0 if the digits are a month and a day

    @classmethod
    def of(cls, numbers: pd.Index) -> "DateCode | None":
        """The code that all the numbers follow, if there is one."""
        values = numbers.to_numpy(dtype=float, na_value=np.nan)
        if not np.isfinite(values).all():
            return None
        has_point = bool(values[0] <= YEARS[-1])
        for digits, largest in _LARGEST_PART.items():
            codes = values * 10**digits if has_point else values
            years, parts = np.divmod(codes.round(), 10**digits)
            is_code = abs(codes - codes.round()) < 1e-6
            is_code &= (years >= YEARS[0]) & (years <= YEARS[-1])
            is_code &= (parts >= 1) & (parts <= largest)
            if digits == 4:
                months, days = np.divmod(parts, 100)
                is_code &= (months >= 1) & (days >= 1) & (days <= 31)
            if is_code.all():
                return cls(digits, has_point, _periods_a_year(parts, digits))
        return None

    def split(self, numbers: pd.Index) -> tuple[Array, Array]:
        """The years, and the digits after them."""
        codes = numbers.to_numpy(dtype=float) * (10**self.digits if self.has_point else 1)
        return np.divmod(codes.round().astype(int), 10**self.digits)

    def join(self, years: Array, parts: Array) -> pd.Index:
        """The inverse of `split`."""
        codes = pd.Index(np.asarray(years, dtype=int) * 10**self.digits + np.asarray(parts))
        return codes / 10**self.digits if self.has_point else codes

    def dates(self, numbers: pd.Index) -> pd.DatetimeIndex:
        """The first day of each number's period. Weeks are numbered as in ISO 8601."""
        years, parts = self.split(numbers)
        if self.periods == 52:
            mondays = np.array([date.fromisocalendar(year, 1, 1) for year in years], "M8[D]")
            return pd.DatetimeIndex(mondays + (parts - 1).astype("m8[W]")).as_unit("us")
        months = (parts - 1) * (12 // self.periods) if self.periods else parts // 100 - 1
        days = np.zeros_like(parts) if self.periods else parts % 100 - 1
        firsts = (12 * (years - 1970) + months).astype("M8[M]").astype("M8[D]")
        return pd.DatetimeIndex(firsts + days.astype("m8[D]")).as_unit("us")


def coded_dates(numbers: pd.Index) -> pd.DatetimeIndex | None:
    """The dates that these numbers stand for, in a `DateCode` or as decimal years; else None."""
    if code := DateCode.of(numbers):
        return code.dates(numbers)
    return from_decimal_years(numbers.to_numpy(dtype=float))


def from_decimal_years(values: np.ndarray) -> pd.DatetimeIndex | None:
    """The months that numbers such as 1990.25 begin, or whose middle they are; else None."""
    for place_in_month in (0, 0.5):
        months = (values - 1970) * 12 - place_in_month
        if np.abs(months - months.round()).max() < 0.07:
            starts = months.round().astype(int).astype("datetime64[M]")
            return pd.DatetimeIndex(starts).as_unit("us")
    return None


def _periods_a_year(parts: Array, digits: int) -> int:
    if digits == 4:
        return 0
    if digits == 1 or (len(parts) > 4 and set(parts) == {1, 2, 3, 4}):
        return 4
    return 12 if parts.max() <= 12 else 52
