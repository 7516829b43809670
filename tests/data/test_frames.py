"""Any frame gives the fit of the same numbers in a pandas frame or an array."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.support import DATA, EXOG, close, fit_of

TABLE = DATA.rename_axis("when").reset_index()
X = EXOG["exog"]


def fit(data, **options):
    return vecmx.estimate_vecm(data, 2, rank=1, **options)


def polars(frame):
    return pytest.importorskip("polars").DataFrame(frame.to_dict("list"))


def arrow(frame):
    return pytest.importorskip("pyarrow").Table.from_pandas(frame, preserve_index=False)


def days(frame):
    return frame.assign(when=frame.when.dt.date)


def codes(dates):
    return dates.dt.strftime("%Y%m").astype(int)


FRAMES = {
    "polars": polars,
    "polars days": lambda frame: polars(days(frame)),
    "lazy polars": lambda frame: polars(frame).lazy(),
    "arrow": arrow,
    "arrow days": lambda frame: arrow(days(frame)),
    "arrow-backed": lambda frame: arrow(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "arrow-backed index": lambda frame: FRAMES["arrow-backed"](frame).set_index("when"),
    "arrow-backed days": lambda frame: FRAMES["arrow-backed index"](days(frame)),
    "categories": lambda frame: frame.astype({"when": "category"}).set_index("when"),
    "200911": lambda frame: frame.assign(when=codes(frame.when)).set_index("when"),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_data_exog_and_future_values_newest_first(kind):
    convert, coming = FRAMES[kind], X[:2].set_axis(pd.date_range("2020-07", periods=2, freq="QS"))
    exog, future = (convert(x.rename_axis("when").reset_index()[::-1]) for x in (X, coming))
    result, expected = fit(convert(TABLE[::-1]), exog=exog), fit(DATA, exog=X)
    assert result.varnames == ["a", "b", "c"]
    close(result.llf, expected.llf)
    close(
        vecmx.forecast(result, 2, exog=future).levels,
        vecmx.forecast(expected, 2, exog=coming).levels,
    )


@pytest.mark.parametrize("convert", [polars, arrow])
@pytest.mark.parametrize("data", [DATA, TABLE])
def test_a_frame_without_row_labels_is_matched_by_position(convert, data):
    sliced = X.set_axis(range(5, 127))
    close(fit(convert(data), exog=sliced).llf, fit(DATA, exog=X).llf)
    close(fit(DATA.set_axis(sliced.index), exog=convert(X)).llf, fit(DATA, exog=X).llf)


@pytest.mark.parametrize("role", ["exog", "exog_coint"])
@pytest.mark.parametrize("data", [DATA, TABLE, DATA.to_numpy()])
@pytest.mark.parametrize("names", [["year"], ["year", "u"], ["year", "quarter"]])
def test_a_year_among_the_regressors_is_a_regressor(role, data, names):
    block = X.assign(year=X.index.year, quarter=X.index.quarter)[names].reset_index(drop=True)
    result, expected = fit(data, **{role: block}), fit(data, **{role: block.to_numpy()})
    close(result.llf, expected.llf)
    close(
        vecmx.forecast(result, 2, **{role: block[-2:]}).levels,
        vecmx.forecast(expected, 2, **{role: block[-2:].to_numpy()}).levels,
    )


def test_columns_that_date_the_data_date_the_regressors_too():
    data, exog = (
        x.assign(year=x.index.year, quarter=x.index.quarter).reset_index(drop=True)
        for x in (DATA, X)
    )
    close(fit(data, exog=exog[::-1].reset_index(drop=True)).llf, fit(DATA, exog=X).llf)


def test_integer_names_in_data_and_regressors():
    data, exog = pd.DataFrame(DATA.to_numpy()), pd.DataFrame(X.to_numpy())
    result = vecmx.VECM(data, exog=exog, deterministic="co").fit()
    close(result.predict(2, exog_fc=exog[:2]), fit(DATA, exog=X).predict(2, exog_fc=X.values[:2]))


ROW = np.arange(122)
UNDATED = {
    "two levels": pd.MultiIndex.from_arrays([ROW // 10, ROW % 10]),
    "text levels": pd.MultiIndex.from_arrays([["run"] * 122, ROW], names=["kind", "step"]),
    "year and week": pd.MultiIndex.from_arrays(
        [2018 + ROW // 52, ROW % 52 + 1], names=["year", "week"]
    ),
    "2019-13": pd.Index([f"{2018 + i // 52}-{i % 52 + 1:02}" for i in ROW]),
}


@pytest.mark.parametrize("kind", UNDATED)
def test_labels_that_statsmodels_takes(kind):
    data, exog = DATA.set_axis(UNDATED[kind]), X.set_axis(UNDATED[kind])
    close(vecmx.VECM(data, exog=exog, deterministic="co").fit().llf, fit(DATA, exog=X).llf)
    close(vecmx.forecast(fit(data), 2).levels, vecmx.forecast(fit_of("plain"), 2).levels)


def test_a_panel_is_refused():
    with pytest.raises(ValueError, match="repeats dates.*unstack"):
        fit(pd.concat({"north": DATA, "south": DATA + 1}))


def test_integers_too_wide_for_numpy():
    whole = (1000 * DATA).round().astype(int)
    wide = polars(whole).cast(pytest.importorskip("polars").Int128)
    close(fit(wide).llf, fit(whole).llf)
