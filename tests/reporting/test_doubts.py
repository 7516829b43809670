"""What a report warns of, whether its remedies work, and what it must not claim."""

import re
import shlex
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated, quarterly, walks
from tests.support import DANISH, DATA, US, fit_of
from vecmx.toolbox.cli.command import main
from vecmx.toolbox.cli.options import flags_for

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")

TABLES = {"inference": "asymptotic"}


def frame(values):
    dates = pd.date_range("1970", periods=len(values), freq="QS", name="date")
    return pd.DataFrame(values, dates, [*"abc"][: values.shape[1]])


def report(data, p=2, **options):
    return vecmx.report(vecmx.estimate_vecm(data, p, **options), horizon=2, reps=60)


def doubt(result, words):
    (found,) = [note for note in result.notes if words in note.text]
    return found


@pytest.fixture
def command(tmp_path, capsys):
    def run(data, flags):
        data.to_csv(tmp_path / "data.csv")
        assert main([str(tmp_path / "data.csv"), "--lags", "2", *shlex.split(flags)]) == 0
        return " ".join(capsys.readouterr().out.split())

    return run


def flags_in(note):
    return flags_for(note.remedy)


def test_clean_data_raise_no_doubt():
    assert report(frame(cointegrated(200, 0))).warnings == ()


def driftless_pair():
    pairs = (frame(cointegrated(200, seed, n=2, drift=0)) for seed in range(50))
    return next(
        data
        for data in pairs
        if vecmx.select_vecm_rank(data, 2, **TABLES) == 2
        and vecmx.integration_order(data).order.all()
    )


def with_step(row, size, column=0):
    data = frame(cointegrated(200, 0))
    data.iloc[row:, column] += size
    return data


TROUBLES = {
    "deterministic": (driftless_pair, TABLES),
    "contradiction": (lambda: frame(cointegrated(200, 0)), {"rank": 3}),
    "logs": (lambda: np.exp(US), {"rank": 1}),
    "seasons": (lambda: quarterly("seasonal", 0), {}),
    "outliers": (lambda: with_step(150, 12, 1).reset_index(drop=True), {"p": "aic"}),
    "tables": (lambda: frame(cointegrated(60, 0)), TABLES),
    "volatility": (lambda: quarterly("changing volatility, rank 0", 0), TABLES),
    "break": (lambda: with_step(120, 8), {"rank": 1}),
    "autocorrelation": (lambda: quarterly("a fourth lag", 0), {}),
    "normalization": (lambda: DATA[["b", "a", "c"]], {}),
    "explosive": (lambda: frame(walks(60, 3, drift=0.3)), {"rank": 3}),
}


@pytest.mark.parametrize("kind", TROUBLES)
@pytest.mark.slow
def test_each_trouble_is_noted_and_every_remedy_works(kind):
    make, options = TROUBLES[kind]
    data = make()
    notes = report(data, **options).notes
    assert kind in [note.kind for note in notes if note.remedy]
    for note in notes:
        if note.remedy:
            left = report(data, **options | note.remedy).notes
            assert note.kind not in [other.kind for other in left]


@pytest.mark.slow
def test_full_rank_on_integrated_series_has_no_long_run_and_a_flag_mends_it(command):
    data = driftless_pair()
    result = report(data, **TABLES)
    assert not re.search("In the long run|halves in", str(result))
    assert "every series is stationary on its own" in result.findings[0]
    mended = command(data, flags_in(result.notes[0]))
    assert "Warning" not in mended and "The model has rank 1" in mended


def test_a_stationary_series_contradicts_rank_0_and_is_no_relation_at_rank_1():
    data = frame(walks(200, 0, drift=0.2)).assign(a=np.random.default_rng(1).normal(size=200))
    assert (
        "a looks stationary, which needs a rank of at least 1" in report(data, rank=0).warnings[0]
    )
    findings = " ".join(report(data, rank=1).findings)
    assert "little more than a itself" in findings and "In the long run" not in findings


@pytest.mark.slow
def test_an_outlier_is_named_and_its_remedy_works(command):
    errors = np.zeros((200, 3))
    errors[150:, 1] = 12
    data = frame(cointegrated(200, 0) + errors)
    note = doubt(report(data), "outlier")
    assert "outlier at 2007Q3" in note.text and note.remedy == {"outliers": ["2007Q3"]}
    mended = command(data, flags_in(note))
    assert "outlier (2007Q3)" in mended and "There is an outlier" not in mended


@pytest.mark.slow
@pytest.mark.parametrize("dated", [True, False])
def test_a_change_is_dated_and_its_remedy_works(dated, command):
    data = frame(cointegrated(200, 0))
    data.iloc[120:, 0] += 8
    data = data if dated else data.reset_index(drop=True)
    note = doubt(report(data), "If you know of a cause")
    dates = note.remedy["breaks"]
    assert dates == ["2000Q1" if dated else 120]
    assert not any("changed" in text for text in report(data, breaks=dates).warnings)
    if dated:
        assert "level shift (2000Q1)" in command(data, flags_in(note))


def test_an_explosive_fit_gets_a_warning_and_no_long_run():
    result = report(DATA.assign(a=DATA.a + 1.06 ** np.arange(len(DATA))), rank=1)
    assert doubt(result, "The fit is explosive").kind == "explosive"
    assert not re.search("In the long run|halves|adjusts? to dis", " ".join(result.findings))


@pytest.mark.slow
def test_a_bootstrap_that_disagrees_with_the_tables_says_so():
    result = vecmx.report(vecmx.estimate_vecm(DANISH, 2), horizon=2)
    assert "inference='asymptotic'" in " ".join(str(result).split())
    assert vecmx.estimate_vecm(DANISH, inference="bootstrap", rng=0).rank == 0


def test_the_table_of_ranks_is_that_of_the_tests():
    text = str(report(DANISH))
    for terms in ("none", "restricted_constant", "constant", "restricted_trend", "trend", "auto"):
        row = re.search(rf"^{terms} +(\d.*)", text, re.MULTILINE)[1]
        options = {"deterministic": terms, "inference": "asymptotic"}
        ranks = [vecmx.select_vecm_rank(DANISH, p, **options) for p in range(1, 5)]
        assert list(map(int, re.findall(r"\d", row))) == ranks
        assert ("<" in row) == (terms == "constant")
    assert "it is 1 at p = 1 to 3; 2 at p = 4" in " ".join(text.split())


@pytest.mark.slow
def test_the_bands_are_wild_unless_the_fit_asks_otherwise():
    def scheme(values, **options):
        return re.search(r"(\w+)\sbootstrap\swith\s60\srefits", str(report(values, **options)))[1]

    calm = cointegrated(200, 0)
    stormy = (np.diff(calm, axis=0) * np.repeat([1, 5, 1, 5], 50)[1:, None]).cumsum(axis=0)
    assert scheme(calm, inference="bootstrap") == "residual"
    assert scheme(calm) == scheme(stormy, rank=1) == "wild"


def test_the_text_ends_with_its_opening():
    text = str(vecmx.report(fit_of("plain"), horizon=2, reps=40))
    opening = re.search(r"1\. Findings\n~+\n(.*?)\n\n2\. Data", text, re.DOTALL)[1]
    assert text.endswith(opening)


@pytest.mark.slow
def test_reports_in_threads_keep_their_own_warnings_and_leave_the_filters_alone():
    fits = [vecmx.estimate_vecm(DANISH.drop(DANISH.index[row]), 2, rank=1) for row in (9, 19, 29)]

    def doubts(fit):
        return vecmx.report(fit, horizon=2, reps=40).warnings

    one_by_one = list(map(doubts, fits))  # Libraries add filters when they are first imported.
    filters = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(doubts, fits)) == one_by_one
    assert warnings.filters == filters
