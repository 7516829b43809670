"""The drop-in `VECM`."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Literal, get_args

import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.base.data import handle_data
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx.compat.vecm_results import VECMResults, results_of
from vecmx.core.fitted import Fitted
from vecmx.core.record import Record
from vecmx.core.regression import Regression
from vecmx.inputs.arguments import choice, integer
from vecmx.inputs.calendar import is_dated
from vecmx.inputs.calendar.recognition import date_index
from vecmx.inputs.frames import to_pandas
from vecmx.inputs.notes import DATA_KINDS, recording
from vecmx.inputs.sample import Sample, read_sample
from vecmx.inputs.terms import Deterministic, Terms, statsmodels_code
from vecmx.inputs.types import Data
from vecmx.model.fitting import Method, fit_by, read_rank
from vecmx.selection.automatic import RankRule


class VECM(statsmodels_vecm.VECM):
    """statsmodels' VECM, with checked input, an automatic rank and a second estimator.

    Parameters
    ----------
    endog : DataFrame or array_like, shape (N, n)
    exog, exog_coint, dates, freq, missing, k_ar_diff, seasons, first_season
        As in statsmodels. ``k_ar_diff`` is p - 1.
    coint_rank : int or "auto"
        "auto" is the trace test at 5%.
    deterministic : str
        A statsmodels code, or a name that `estimate_vecm` takes.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> vecmx.VECM(data, k_ar_diff=1, coint_rank="auto", deterministic="co").fit().rank
    1
    """

    def __init__(
        self,
        endog: Data,
        exog: Data | None = None,
        exog_coint: Data | None = None,
        dates: ArrayLike | None = None,
        freq: str | pd.DateOffset | None = None,
        missing: Literal["none", "drop", "raise"] = "none",
        k_ar_diff: int = 1,
        coint_rank: int | Literal["auto"] = 1,
        deterministic: Deterministic = "n",
        seasons: int = 0,
        first_season: int = 0,
    ) -> None:
        choice(missing, "missing", ("none", "drop", "raise"))
        if dates is not None:
            endog, exog, exog_coint = _with_dates(dates, endog, exog, exog_coint)
        with recording() as notes:
            sample = read_sample(endog, Terms(), exog, exog_coint, missing=missing)
        if freq is not None:
            if not isinstance(sample.index, pd.DatetimeIndex | pd.PeriodIndex):
                raise ValueError("freq needs dates: give endog a date index, or pass dates=.")
            sample = replace(sample, index=type(sample.index)(sample.index, freq=freq))
        try:
            self._hold(
                sample,
                Record(notes=tuple(notes)),
                k_ar_diff=integer(k_ar_diff, "k_ar_diff"),
                coint_rank=coint_rank,
                deterministic=statsmodels_code(deterministic),
                seasons=seasons,
                first_season=first_season,
            )
        except (TypeError, ValueError):
            Terms.read(deterministic)  # If that was the cause, list our names too.
            raise
        if isinstance(endog, pd.DataFrame) or not sample.is_bare:
            self._label(getattr(endog, "columns", ()))

    def _hold(self, sample: Sample, record: Record, **specification: object) -> None:
        """Give statsmodels the checked arrays alone, or it would warn of dates judged already."""
        self._sample = sample
        self._record = record
        super().__init__(
            sample.y, sample.exog.or_none(), sample.exog_coint.or_none(), **specification
        )

    def _label(self, columns: Iterable[Hashable]) -> None:
        """Add names and dates. A name keeps the type that it has among `columns`."""
        sample = self._sample
        regressors = pd.DataFrame(sample.exog.values, sample.index, list(sample.exog.names))
        step = getattr(sample.index, "freqstr", None)
        self.data = handle_data(
            sample.frame().rename(columns={str(name): name for name in columns}),
            regressors if sample.exog.names else None,
            dates=sample.index if step else None,
            freq=step,
        )

    def fit(self, method: Literal["ml", "johansen", "engle_granger"] = "ml") -> VECMResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"ml", "johansen", "engle_granger"}
            The first two are the same.

        Returns
        -------
        VECMResults
        """
        choice(method, "method", ("ml", *get_args(Method)))
        usual = Terms.read(self.deterministic, self.seasons, self.first_season)
        own = self._sample.terms
        terms = replace(usual, outliers=own.outliers, breaks=own.breaks)
        regression = Regression.of(replace(self._sample, terms=terms), self.k_ar_diff + 1)
        rank = read_rank(self.coint_rank, self.neqs)
        with recording() as notes:
            fitted, test = fit_by(method, regression, rank, RankRule())
        record = replace(self._record, choices=fitted.record.choices).with_notes(*notes)
        return results_of(replace(fitted, record=record), self, test)


def model_of(fitted: Fitted, coint_rank: int | str | None = None) -> VECM:
    """The `model` attribute for a fit that was made without one. It reads no data again."""
    sample = fitted.sample
    of_data = tuple(note for note in fitted.record.notes if note.kind in DATA_KINDS)
    model = VECM.__new__(VECM)
    model._hold(
        sample,
        Record(notes=of_data, transforms=fitted.record.transforms),
        k_ar_diff=fitted.p - 1,
        coint_rank=fitted.rank if coint_rank is None else coint_rank,
        deterministic=sample.terms.code,
        seasons=sample.terms.seasons,
        first_season=sample.terms.first_season,
    )
    if not sample.is_bare:
        model._label(())
    return model


def _with_dates(dates: ArrayLike, endog: Data, *blocks: Data | None) -> list[Data | None]:
    """Date the rows of endog, and those of any block that goes with them row for row."""
    table = to_pandas(endog)
    index, frame = date_index(pd.Index(dates), "dates"), pd.DataFrame(table)
    if len(index) != len(frame):
        raise ValueError(f"dates has {len(index)} entries for {len(frame)} rows.")
    if not isinstance(table, pd.DataFrame):
        frame.columns = [f"y{i + 1}" for i in range(frame.shape[1])]

    def follows(rows: pd.Index) -> bool:
        by_position = len(rows) == len(index) and not (
            is_dated(rows) or isinstance(endog, pd.DataFrame)
        )
        return rows.equals(frame.index) or by_position

    return [
        block.set_axis(index)
        if isinstance(block, pd.DataFrame | pd.Series) and follows(block.index)
        else block
        for block in (frame, *blocks)
    ]
