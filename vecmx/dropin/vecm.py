"""The drop-in `VECM`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NoReturn, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.base.data import ModelData, handle_data
from statsmodels.tsa.vector_ar import vecm as statsmodels_vecm

from vecmx._storage import changed_attributes, is_same, storable
from vecmx.base.arguments import Data, choice, integer, listing
from vecmx.base.messages import in_dialect, naming_synonyms
from vecmx.base.notes import KINDS, NotApplicable, recording, warn, warn_of
from vecmx.checks.sample import holes_note
from vecmx.data.frames import column_labels, to_pandas
from vecmx.data.sample import Sample
from vecmx.data.terms import Deterministic, Terms, statsmodels_code
from vecmx.dates.labels import is_dated
from vecmx.dates.recognition import date_index
from vecmx.dropin.arguments import in_statsmodels_words, read_endog
from vecmx.dropin.refusals import NEW_ROWS, NotOffered
from vecmx.dropin.vecm_results import VECMResults, results_of
from vecmx.estimation.fitting import Method, fit_by, read_rank, require_method_for
from vecmx.numerics.estimators import Estimator
from vecmx.numerics.fitted import Choice, Fitted, Record
from vecmx.numerics.regression import Regression
from vecmx.selection.johansen_sequence import RankRule, RankSequence
from vecmx.selection.normalization import weak_normalization_note


class _Default(str):
    """Reads like any other text, but tells that the caller left the argument out."""


_OWN_METHOD: Any = _Default("ml")


@storable
class VECM(statsmodels_vecm.VECM):
    """statsmodels' VECM, with checked input, an automatic rank and a second estimator.

    Use it in code that was written for statsmodels. In new code, `estimate_vecm` is simpler.

    Parameters
    ----------
    endog : DataFrame or array_like, shape (N, n)
        The n series in levels, with one row for each of N dates.
    exog : DataFrame or array_like, shape (N, k), optional
        Regressors outside the relations, which enter at date t.
    exog_coint : DataFrame or array_like, shape (N, m), optional
        Regressors inside the relations, which enter at date t - 1, as the series do.
    dates : array_like of datetime, optional
        The dates of the rows, as in statsmodels.
    freq : str, optional
        The frequency of those dates, as in statsmodels.
    missing : str
        What to do about missing values, as in statsmodels.
    k_ar_diff : int
        The number of lagged differences, which is one less than the lags in levels.
    coint_rank : int or "auto"
        The number of cointegrating relations. "auto" leaves it to the trace test's tables, at 5%.
    deterministic : str
        A statsmodels code, such as "co", or a name that `estimate_vecm` takes.
    seasons : int
        The number of seasons, for centred dummies, or 0 for none.
    first_season : int
        The season of the first row, counted from 0.

    References
    ----------
    - Johansen (1995). Likelihood-Based Inference in Cointegrated Vector Autoregressive Models.
      Oxford University Press.
    - Lütkepohl (2005). New Introduction to Multiple Time Series Analysis. Springer.

    Examples
    --------
    >>> data = vecmx.datasets.danish_money()
    >>> vecmx.VECM(data, k_ar_diff=1, coint_rank="auto", deterministic="co").fit().rank
    1
    """

    # The model of a fit remembers how that fit was made.
    _estimator: Estimator | None = None
    _fitted_p: int | None = None

    @naming_synonyms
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
        with in_dialect(in_statsmodels_words), recording() as notes:
            sample = read_endog(endog, Terms(), exog, exog_coint, missing)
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
        if isinstance(endog, pd.DataFrame):
            self._label(column_labels(endog))
        elif not sample.is_bare or sample.exog.named:
            self._label(())

    def _hold(self, sample: Sample, record: Record, **specification: object) -> None:
        """Give statsmodels the checked arrays alone, or it would warn of dates judged already."""
        self._sample = sample
        self._record = record
        exog = sample.exog.copy_or_none()
        shown = np.nan_to_num(exog) if sample.has_holes and exog is not None else exog
        super().__init__(sample.y.copy(), shown, sample.exog_coint.copy_or_none(), **specification)
        if shown is not exog:  # statsmodels refuses holes here.
            self.exog = exog

    def _label(self, columns: Iterable[Hashable]) -> None:
        """Add names and dates. A name keeps the type that it has among `columns`."""
        own = {str(name): name for name in columns}
        self._labels = [own.get(name, name) for name in self._sample.names]
        del self.data

    @cached_property
    def data(self) -> ModelData:
        """statsmodels' holder of the labelled data. It is slow to make, and seldom read."""
        sample = self._sample
        regressors = pd.DataFrame(sample.exog.values, sample.index, list(sample.exog.names))
        if sample.has_holes:
            regressors = regressors.fillna(0)
        step = getattr(sample.index, "freqstr", None)
        return handle_data(
            pd.DataFrame(sample.y, sample.index, self._labels, copy=True),
            regressors if sample.exog.names else None,
            dates=sample.index if step else None,
            freq=step,
        )

    @property
    def endog_names(self) -> list[Hashable]:
        """The names of the variables."""
        return self.data.ynames if "data" in vars(self) else list(self._labels)

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds the data once, where statsmodels' attributes hold them several times."""
        columns = getattr(self.data.orig_endog, "columns", None)
        labels = None if columns is None else columns.tolist()
        subclass = None if type(self) is VECM else type(self)
        arguments = (subclass, self._sample, self._record, labels)
        rebuilt = reopen_model(*arguments)
        changed = changed_attributes(self, rebuilt)
        if not is_same(_contents(self.data), _contents(rebuilt.data)):
            changed["data"] = self.data
        return reopen_model, arguments, changed

    @property
    def k_ar(self) -> int:
        """Lags in levels. Assigning it changes `k_ar_diff`, and the other way round."""
        return self.k_ar_diff + 1

    @k_ar.setter
    def k_ar(self, lags: int) -> None:
        self.k_ar_diff = integer(lags, "k_ar", 1) - 1

    @in_dialect(in_statsmodels_words)
    def fit(self, method: Literal["ml", Method] = _OWN_METHOD) -> VECMResults:
        """Estimate the model, with the lags, rank and terms that its attributes now state.

        The `model` of a fit keeps that fit's method, normalization, restrictions and weakly
        exogenous variables.

        Parameters
        ----------
        method : {"ml", "johansen", "engle_granger", "dols", "fmols"}
            The first two are the same. Left out, it is the method of the fit that this model
            belongs to, if any.

        Returns
        -------
        VECMResults
            The fitted model.
        """
        choice(method, "method", ("ml", *get_args(Method)))
        own_method = self._estimator.method if self._estimator else "johansen"
        chosen: str = "johansen" if method == "ml" else method
        if method is _OWN_METHOD:
            chosen = own_method
        regression = self._regression()
        require_method_for(regression.sample, chosen)
        rank = read_rank(self.coint_rank, regression.sample)
        with recording() as notes:
            if self._estimator and self._estimator.restrictions:
                fitted = self._fit_restricted(self._estimator, chosen, regression, rank)
                test = None
            else:
                fitted, test = self._fit_free(chosen, regression, rank)
            warn_of([holes_note(fitted.sample, fitted.p), weak_normalization_note(fitted)])
        # A loop of fits should not pay for doubts that nobody reads, so the others wait.
        earlier = self._record
        record = replace(
            earlier,
            choices=self._choices(fitted),
            notes=(*earlier.notes, *notes, *fitted.record.notes),
            is_checked=False,
        )
        fitted = Fitted(regression, fitted.estimator, fitted.estimates, record)
        model = self if chosen == own_method else model_like(self, fitted)
        return results_of(fitted, model, test)

    def _regression(self) -> Regression:
        """What the attributes now describe."""
        sample = self._sample
        held = {
            "endog": sample.y,
            "y": sample.y.T,
            "exog": sample.exog.copy_or_none(),
            "exog_coint": sample.exog_coint.copy_or_none(),
        }
        for name, values in held.items():
            own = getattr(self, name)
            if not is_same(own, values) and not np.array_equal(own, values):  # type: ignore[arg-type]
                raise ValueError(
                    f"This model's {name} was changed, but a model keeps the data that it has "
                    f"checked. Make a new VECM. {NEW_ROWS}"
                )
        usual = Terms.read(self.deterministic, self.seasons, self.first_season)
        terms = replace(
            sample.terms, code=usual.code, seasons=usual.seasons, first_season=usual.first_season
        )
        p = integer(self.k_ar_diff, "k_ar_diff") + 1
        return Regression.of(replace(sample, terms=terms), p)

    def _fit_free(
        self, method: str, regression: Regression, rank: int | None
    ) -> tuple[Fitted, RankSequence | None]:
        wanted = RankRule.of(self._record) if rank is None else rank
        if self._estimator is None or _has_usual_normalization(self._estimator, regression.sample):
            return fit_by(method, regression, wanted)
        names = [regression.sample.names[i] for i in self._estimator.normalized_on]
        if method != "johansen" and len(names) == 1:
            return fit_by(method, regression, wanted, names)
        fitted, test = fit_by(method, regression, wanted)
        relations = fitted.rank
        if relations == len(names):
            own, _ = fit_by(method, regression, relations, names)
            return replace(own, record=fitted.record), test
        if 0 < relations < self.neqs:
            warn(
                "normalization",
                f"The normalization on {listing(names)} does not suit rank {relations}, so β is "
                "normalized on the first variables. estimate_vecm can normalize on others.",
            )
        return fitted, test

    def _fit_restricted(
        self, estimator: Estimator, method: str, regression: Regression, rank: int | None
    ) -> Fitted:
        has_same_terms = regression.sample.inner.names == self._sample.inner.names
        if method != estimator.method or rank != estimator.rank or not has_same_terms:
            raise ValueError(
                f"This model's restrictions ({'; '.join(estimator.restrictions)}) were written for "
                f"Johansen's method, rank {estimator.rank} and its own terms in the relations. "
                "Use estimate_vecm for the other model, and restrict that."
            )
        all_rows = list(range(regression.moments.k_long))
        fitted = Fitted.by(estimator.for_other_rows(regression, all_rows), regression)
        if not np.isfinite(fitted.estimates.beta).all():
            raise NotApplicable("The search for the restricted maximum did not converge.")
        return fitted

    def _choices(self, fitted: Fitted) -> tuple[Choice, ...]:
        """The earlier automatic choices that still stand, and those of this fit."""
        lapsed = {made.name for made in fitted.record.choices}
        if fitted.p != self._fitted_p:
            lapsed.add("p")
        if fitted.sample.terms.code != self._sample.terms.code:
            lapsed.add("deterministic")
        if fitted.sample.terms.seasons != self._sample.terms.seasons:
            lapsed.add("seasons")
        earlier = self._estimator
        if not earlier or (earlier.rank, earlier.method) != (fitted.rank, fitted.estimator.method):
            lapsed.update(["rank", "normalize"])
        standing = [made for made in self._record.choices if made.name not in lapsed]
        return (*standing, *fitted.record.choices)

    # statsmodels' base classes promise these, and its VECM has none of them.

    @classmethod
    def from_formula(cls, *args: object, **kwargs: object) -> NoReturn:
        raise NotOffered("A VECM has no formula. Use VECM(data[columns], exog=data[others]).")

    def predict(self, *args: object, **kwargs: object) -> NoReturn:
        raise NotOffered("A model has no coefficients to predict with. Use fit().predict().")

    def loglike(self, *args: object, **kwargs: object) -> NoReturn:
        raise NotOffered("A VECM has no likelihood of a parameter vector. Use fit().llf.")

    def score(self, *args: object, **kwargs: object) -> NoReturn:
        raise NotOffered(
            "A VECM's likelihood is maximized without derivatives. Use fit().cov_params_default "
            "for the covariance of the estimates."
        )

    hessian = score
    information = score


def model_of(fitted: Fitted, coint_rank: int | str | None = None) -> VECM:
    """The `model` attribute for a fit that was made without one. It reads no data again."""
    sample = fitted.sample
    # A new fit raises its own doubts, except those about the data and the restrictions.
    notes = tuple(
        note
        for note in fitted.record.notes
        if KINDS[note.kind].is_about_data or note.kind == "identification"
    )
    model = VECM.__new__(VECM)
    model._hold(
        sample,
        replace(fitted.record, notes=notes, is_checked=True),
        k_ar_diff=fitted.p - 1,
        coint_rank=fitted.rank if coint_rank is None else coint_rank,
        deterministic=sample.terms.code,
        seasons=sample.terms.seasons,
        first_season=sample.terms.first_season,
    )
    model._estimator = fitted.estimator
    model._fitted_p = fitted.p
    if not sample.is_bare:
        model._label(())
    return model


@storable
def reopen_model(
    subclass: type[VECM] | None, sample: Sample, record: Record, labels: list[Hashable] | None
) -> VECM:
    """Pickles call this function. They then set the attributes that differ from its defaults."""
    model = VECM.__new__(subclass or VECM)
    model._hold(sample, record)
    if labels is not None:
        model._label(labels)
    return model


def _contents(data: object) -> list[object]:
    """All that tells one of statsmodels' data holders from another."""
    names = ("orig_endog", "orig_exog", "ynames", "xnames", "dates", "freq")
    return [getattr(data, name, None) for name in names]


def model_like(other: statsmodels_vecm.VECM | None, fitted: Fitted) -> VECM:
    """A fit's `model`, with the labels of another model of the same data: integer names stay so."""
    model = model_of(fitted)
    model.data = getattr(other, "data", model.data)
    return model


def _has_usual_normalization(estimator: Estimator, sample: Sample) -> bool:
    rows = list(estimator.normalized_on)
    return rows == sample.modelled[: len(rows)]


def _with_dates(dates: ArrayLike, endog: Data, *blocks: Data | None) -> list[Data | None]:
    """Date the rows of endog, and those of any block that goes with them row for row."""
    table = to_pandas(endog)
    index = date_index(pd.Index(dates), "dates")
    frame = pd.DataFrame(table)
    if len(index) != len(frame):
        raise ValueError(f"dates has {len(index)} entries for {len(frame)} rows.")
    if not isinstance(table, pd.DataFrame):
        frame.columns = [f"y{i + 1}" for i in range(frame.shape[1])]

    def follows(rows: pd.Index) -> bool:
        if rows.equals(frame.index):
            return True
        if is_dated(rows) or isinstance(endog, pd.DataFrame):
            return False  # Their labels must match.
        return len(rows) == len(index)

    dated = [frame.set_axis(index)]
    for block in blocks:
        if isinstance(block, pd.DataFrame | pd.Series) and follows(block.index):
            dated.append(block.set_axis(index))
        else:
            dated.append(block)
    return dated
