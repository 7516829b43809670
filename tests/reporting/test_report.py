import os
import re

import numpy as np
import pytest
from matplotlib import pyplot

import vecmx
from tests.results import ANALYSES
from tests.support import DANISH, KINDS, danish, fit_of, future_for

SECTIONS = [
    *("Findings", "Data and integration orders", "Lag order", "Cointegration rank", "Estimates"),
    *("Equilibrium errors and half-lives", "Weak exogeneity"),
    *("Tests for each variable", "Granger causality"),
    *("Impulse responses", "Variance decomposition", "Forecast"),
    *("Stability and residual diagnostics", "Robustness across ranks"),
]


def words(report):
    return " ".join(str(report).split())


@pytest.mark.slow
def test_sections_come_in_order_and_the_same_call_gives_the_same_report():
    report = vecmx.report(danish())
    assert re.findall(r"^\d+\. (.*)\n~", str(report), re.MULTILINE) == SECTIONS
    assert "Cholesky order: lrm, lry, ibo, ide" in words(report)
    assert "lrm = 0.9757 lry - 5.4086 ibo + 4.1624 ide" in " ".join(report.findings)
    assert str(report) == str(vecmx.report(danish()))
    assert str(report) != str(vecmx.report(danish(), rng=1))


@pytest.mark.slow
def test_the_page_is_self_contained(tmp_path):
    vecmx.report(danish()).save(tmp_path / "money.html")
    page = (tmp_path / "money.html").read_text(encoding="utf-8")
    assert re.findall(r"<h2[^>]*>\d+\. (.*?)</h2>", page) == SECTIONS
    assert page.count('src="data:image/png;base64,') == page.count("src=") == 8
    assert not re.search(r'href="[^#]|<script|<link|url\(', page)
    assert not pyplot.get_fignums()
    assert os.listdir(tmp_path) == ["money.html"]


@pytest.mark.parametrize("kind", KINDS)
def test_only_what_does_not_apply_is_left_out(kind):
    report = vecmx.report(fit_of(kind), reps=40, **future_for(kind))
    reasons = re.findall(r"Not available\. (At \w+ \w+)?", words(report))
    expected = {0: ["At rank 0"], 3: ["At full rank"]}
    assert reasons == expected.get(fit_of(kind).rank, [])


def test_a_forecast_without_future_exog_says_why():
    assert "Not available. The model has exog" in words(ANALYSES["report"](fit_of("exog")))


def test_warnings_open_the_report():
    with pytest.warns(vecmx.VECMWarning):
        fit = vecmx.VECM(DANISH.drop("1980-01-01"), deterministic="co").fit()
    report = vecmx.report(fit, reps=40)
    assert "1980-01-01 is missing" in report.warnings[0]
    assert words(report).index("is missing") < words(report).index("2. Data")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path, report = tmp_path / "report.tex", ANALYSES["report"](fit_of("plain"))
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*report\.tex"):
        report.save(path, overwrite=True)
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["report.tex"]


@pytest.mark.parametrize("fault", [np.linalg.LinAlgError, ValueError])
def test_a_fault_in_a_section_surfaces(monkeypatch, fault):
    def broken(*_, **__):
        raise fault("a fault")

    monkeypatch.setattr("vecmx.toolbox.reporting.sections.compare_ranks", broken)
    with pytest.raises(fault, match="a fault"):
        str(ANALYSES["report"](fit_of("plain")))
