import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.screening.markets import stormy, universe
from vecmx.toolbox.cli.command import main

PRICES = universe(200, 8, seed=1).round(4)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv", index_label="date")

    def run(line):
        status = main(line.split())
        return status, *(" ".join(text.split()) for text in capsys.readouterr())

    return run


@pytest.mark.parametrize(
    ("flags", "data", "options"),
    [
        ("", PRICES, {}),
        (
            "--log --size 3 --lags 1",
            np.log(PRICES).rename(columns="log({})".format),
            {"size": 3, "p": 1},
        ),
        (
            "--method engle_granger --deterministic trend --adjust wild_bootstrap --seed 3",
            PRICES,
            {
                "test": "engle_granger",
                "deterministic": "trend",
                "adjust": "wild_bootstrap",
                "rng": 3,
            },
        ),
    ],
)
def test_it_prints_the_best_and_saves_all(run, flags, data, options):
    status, out, err = run(f"--screen prices.csv --out all.csv {flags}")
    found = vecmx.screen(data, **options)
    assert (status, err) == (0, "")
    assert out == " ".join(str(found.summary(20)).split())
    saved = pd.read_csv("all.csv", index_col=found.table.index.names, keep_default_na=False)
    assert list(saved.index) == list(found.table.index) and list(saved) == list(found.table)
    numbers = found.table.drop(columns="note")
    np.testing.assert_allclose(saved[numbers.columns], numbers, rtol=1e-9, atol=1e-12)


def test_warnings_are_printed_with_their_flags(run):
    stormy(np.random.default_rng(0), 400, 4).assign(flat=1.0).to_csv(
        "stormy.csv", index_label="date"
    )
    status, out, err = run("stormy.csv --screen --adjust holm")
    assert (status, err) == (0, "")
    assert "'flat' is constant" in out and "(--adjust wild_bootstrap)" in out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--screen --out x.html", "must end in .csv"),
        ("--screen --out prices.csv", "the data file itself"),
        ("--screen --out nowhere/x.csv", "does not exist"),
        ("--screen --rank 1", "--rank does not apply"),
        ("--screen --inference bootstrap", "use --adjust"),
        ("--screen --lags aic", "must be a number"),
        ("--screen --min-rows 500", "(--min-rows 500)"),
        ("--size 3", "--size needs --screen"),
    ],
)
def test_a_wrong_flag_is_one_line_of_error(run, flags, cause):
    status, out, err = run(f"prices.csv {flags}")
    assert (status, out) == (1, "") and cause in err


def test_a_series_without_a_logarithm_does_not_stop_a_screen(tmp_path, capsys):
    np.exp(PRICES / 50).assign(spread=PRICES.iloc[:, 0].diff().fillna(0)).to_csv(tmp_path / "p.csv")
    assert main([str(tmp_path / "p.csv"), "--screen", "--log"]) == 0
    assert "'spread' is left out" in " ".join(capsys.readouterr().out.split())
