"""The findings: that they lead with the answer, are true of the fit, and fit one screen."""

import pickle
import re
from functools import cache
from html import escape

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.simulation import cointegrated, quarterly, walks
from tests.support import DANISH, DATA, HOSTILE, KINDS, US, fit_of, future_for
from vecmx.numerics.chunks import Draws
from vecmx.presentation.tables import blocks_of
from vecmx.toolbox.reporting.report import write_report
from vecmx.toolbox.reporting.request import Request

pytestmark = pytest.mark.filterwarnings("ignore::vecmx.VECMWarning")


def report(fit, **options):
    return vecmx.report(fit, horizon=2, reps=119, **options)


def text(fit):
    return " ".join(report(fit).brief().split())


def gaps(fit, data):
    """The left side of each headline equation less its right, evaluated as it is printed."""
    lines = re.search(r"In the long run, (.*?)\.(?: |$)", report(fit).findings[0])[1].split("; ")
    names = {**data, "trend": np.arange(1, len(data) + 1)}
    names["shift_2005Q1"] = 1.0 * (data.index >= "2005")
    names["trend_2005Q1"] = names["shift_2005Q1"].cumsum()
    expressions = (re.sub(r"(\d) ([a-z])", r"\1 * \2", x).replace(" = ", " - (") for x in lines)
    return [eval(f"{expression})", names) for expression in expressions]


@cache
def automatic():
    return report(vecmx.auto_vecm(quarterly("plain", 0), reps=119))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_every_kind_of_fit_has_a_brief_that_leads_with_the_answer(kind):
    result = report(fit_of(kind), **future_for(kind))
    brief = result.brief()
    lines = brief.splitlines()
    assert len(lines) <= 60 and max(map(len, lines)) <= 100
    assert lines[3].startswith("Answer") and "relation" in result.findings[0]
    assert "ec1" not in brief and "nan" not in brief and "--" not in brief
    assert ("In the long run" in result.findings[0]) == (0 < fit_of(kind).rank < 3)
    assert pickle.loads(pickle.dumps(result)).brief() == brief == repr(brief)


def test_the_brief_of_a_clear_case():
    brief = " ".join(automatic().brief().split())
    assert "There is one long-run relation between a, b and c. In the long run, a = " in brief
    assert "The coefficient of c may be zero" in brief
    assert re.search(r"halves in \d\.\d quarters \(95% interval", brief)
    assert "evidence for a link is strong" in brief
    assert not automatic().notes and "Doubts" not in brief


@pytest.mark.slow
def test_a_large_troubled_system_still_fits_one_screen():
    values = cointegrated(140, 0, n=9, rank=3)
    values[60:, 2] += 30
    values[:, 8] = np.exp(values[:, 8] / 8)
    names = [f"a long name for the series number {i}" for i in range(9)]
    data = pd.DataFrame(values, pd.date_range("1980", periods=141, freq="QS").delete(9), names)
    result = vecmx.report(vecmx.estimate_vecm(data, 3, rank=3), horizon=2, reps=40)
    assert len(result.brief().splitlines()) <= 60 and len(result.notes) > 3
    assert " ".join(result.warnings[0].split()[:6]) in " ".join(result.brief().split())


@pytest.mark.parametrize("method", ["johansen", "engle_granger"])
@pytest.mark.parametrize(
    "options",
    [
        {"deterministic": "restricted_constant"},
        {"deterministic": "constant"},
        {"deterministic": "trend"},
        {"deterministic": "restricted_trend", "breaks": ["2005Q1"]},
    ],
)
def test_the_headline_equation_holds_on_average(options, method):
    data = DATA + [50, 0, 0]
    (gap,) = gaps(vecmx.estimate_vecm(data, 2, rank=1, method=method, **options), data)
    tolerance = 1.5 if options["deterministic"] == "restricted_constant" else 0.05
    assert abs(gap.mean()) < tolerance and gap.std() < 3


def test_the_headline_is_solved_for_a_variable_that_is_in_the_relation():
    fit = vecmx.estimate_vecm(DATA[["b", "a", "c"]], 2, rank=1)
    assert re.search(r"In the long run, [ac] = ", text(fit))


def test_a_sample_without_power_cannot_tell_and_a_long_one_can():
    short = text(vecmx.auto_vecm(quarterly("60 rows, rank 0", 0), reps=119))
    assert "cannot tell whether there is a long-run relation" in short
    assert "data show no" not in short
    assert "data show no long-run relation" in text(vecmx.auto_vecm(walks(600, 0), reps=119))


def test_an_imposed_rank_is_not_passed_off_as_a_finding():
    assert "cannot confirm" in text(vecmx.estimate_vecm(walks(300, 0, drift=0.3), 2, rank=1))
    assert "though the test finds one relation" in text(vecmx.estimate_vecm(DATA, 2, rank=0))


def test_each_series_has_one_verdict():
    data = DATA.assign(b=0.5 * np.arange(len(DATA)) + np.random.default_rng(0).normal(size=122))
    whole = " ".join(str(report(vecmx.estimate_vecm(data, 2, deterministic="none"))).split())
    assert re.search("b looks? stationary around a trend", whole) and not re.search(
        r"(looks?|probably) I\(2", whole
    )
    assert vecmx.integration_order(data, deterministic="none").order["b"] < 2
    summary = str(vecmx.integration_order(DANISH))
    assert "I(1)?" in summary and "Every series" not in summary


def test_no_advice_is_given_that_was_taken():
    whole = " ".join(str(report(vecmx.auto_vecm(np.exp(US), p=5, log=True, reps=119))).split())
    assert not re.search("[Tt]ake logs|prefer the wild|inference='wild|this short", whole)
    by_hand = report(vecmx.estimate_vecm(US, 2))
    assert "logs" not in [note.kind for note in by_hand.notes]


def test_one_note_for_each_kind_with_the_most_serious_first():
    data = DATA.assign(a=DATA.a + 1.06 ** np.arange(len(DATA)))
    notes = report(vecmx.estimate_vecm(data, 2, rank=1)).notes
    kinds = [note.kind for note in notes]
    assert kinds[0] == "explosive" and len(set(kinds)) == len(kinds)
    assert sum("bootstrap replications" in note.text for note in notes) <= 1


@pytest.mark.slow
def test_the_page_opens_with_the_items_beside_one_picture():
    fit = vecmx.estimate_vecm(DATA, 2, rank=1, varnames=[HOSTILE, "two\nlines", "c"])
    result = vecmx.report(fit, horizon=2, reps=40)
    opening = result._repr_html_().split("<nav>")[0]
    assert opening.count("<img") == 1 and opening.index(">Answer</dt>") < opening.index("<img")
    for html in (opening, result.brief()._repr_html_()):
        assert escape(HOSTILE) in html and "<b>" not in html and "two lines" in html


def test_rejected_restrictions_are_not_reported_as_facts():
    rejected = report(vecmx.restrict(fit_of("plain"), beta=["c = 0"]).fit)
    assert rejected.findings[0].startswith("The data reject this model's restrictions")
    assert "restrictions" in [note.kind for note in rejected.notes]
    assert "evidence" not in rejected.brief() and "There is one" not in rejected.brief()
    true = vecmx.restrict(fit_of("plain"), beta=["a + c = 0"]).fit
    assert "do not reject the restrictions" in text(true)


@pytest.mark.parametrize("kind", ["plain", "partial", "engle_granger"])
def test_the_report_has_each_verdict_in_the_words_of_its_summary(kind):
    request = Request.read(fit_of(kind), 2, None, None, None, None, Draws.read(40, 0))
    findings = " ".join(write_report(request).findings)
    results = [request.exogeneity, vecmx.granger_table(fit_of(kind), reps=40), request.constancy]
    for result in results + [vecmx.engle_granger_test(DATA, reps=40)] * (kind == "engle_granger"):
        blocks = blocks_of(result.summary())
        table = next(i for i, block in enumerate(blocks) if not isinstance(block, str))
        assert blocks[table + 1] in findings
