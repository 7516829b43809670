"""Values that are plainly slips are holes, and true spikes are not."""

import numpy as np
import pytest

import vecmx
from tests.simulation import cointegrated, walks
from tests.support import DATA, close
from vecmx.base.notes import collecting
from vecmx.toolbox.cli.command import main

LEVELS = DATA + 100
DATE = "2005-01-01"
SLIPS = {
    "ten times": lambda value: 10 * value,
    "a tenth": lambda value: value / 10,
    "a thousand times": lambda value: 1000 * value,
    "a code": lambda _: -999,
    "zero": lambda _: 0,
    "the sign": lambda value: -value,
}


def with_cell(data, date, change):
    data = data.copy()
    data.loc[date, "b"] = change(data.loc[date, "b"])
    return data


def fit_and_kinds(data, **options):
    with collecting():
        fit = vecmx.estimate_vecm(data, 2, rank=1, **options)
    return fit, [note.kind for note in fit.notes]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_gives_the_fit_with_a_blank_cell(slip, log):
    data = with_cell(LEVELS, DATE, SLIPS[slip])
    with pytest.warns(vecmx.VECMWarning) as caught:
        fit = vecmx.estimate_vecm(data[::-1], 2, rank=1, log=log)
    assert f"'b' is {data.b[DATE]:.10g} at {DATE}" in str(caught[0].message)
    blank, _ = fit_and_kinds(with_cell(LEVELS, DATE, lambda _: np.nan), log=log)
    close(fit.alpha, blank.alpha)
    with collecting():
        close(vecmx.refit(fit, data).alpha, blank.alpha)
        close(vecmx.forecast(fit, 2, data=data).levels, vecmx.forecast(blank, 2).levels)


def test_several_slips_a_run_and_the_ends():
    data = LEVELS.copy()
    rows = [0, 30, 31, 70, 121]
    data.iloc[rows, 1] = [-999, -999, -999, 10 * data.b.iloc[70], 10 * data.b.iloc[121]]
    blank = LEVELS.copy()
    blank.iloc[rows, 1] = np.nan
    close(fit_and_kinds(data)[0].llf, fit_and_kinds(blank)[0].llf)


def test_a_tenth_of_an_early_value_of_a_growing_series_is_found():
    growing = np.exp(cointegrated(240, 0) / 50 + np.arange(240)[:, None] / 40)
    growing[20, 0] /= 10
    assert "slips" in fit_and_kinds(growing, log=True)[1]


def test_a_date_in_outliers_is_the_users_own():
    data = with_cell(LEVELS, DATE, SLIPS["ten times"])
    fit, kinds = fit_and_kinds(data, outliers=["2005Q1"])
    assert fit.nobs == 120 and not {"slips", "jumps"} & set(kinds)
    with collecting():
        assert vecmx.refit(fit, data[4:]).nobs == 116
    with pytest.raises(ValueError, match="slipped decimal point"):
        vecmx.estimate_vecm(data, 2, rank=1, missing="raise")


def test_the_drop_in_takes_the_values_as_they_are():
    with collecting():
        assert vecmx.VECM(with_cell(LEVELS, DATE, SLIPS["a code"])).fit().nobs == 120


def test_a_true_spike_or_step_stays_and_is_noted():
    usual = LEVELS.b.diff().abs().max()
    spike = with_cell(LEVELS, DATE, lambda value: value + 15 * usual)
    step = with_cell(LEVELS, slice(DATE, None), lambda values: values + 15 * usual)
    for data in (spike, step):
        fit, kinds = fit_and_kinds(data)
        assert fit.nobs == 120 and "slips" not in kinds and "jumps" in kinds


def test_walks_near_zero_and_fat_tails_have_no_slips():
    for seed in range(60):
        shocks = np.random.default_rng(seed).standard_t(3, (60, 2))
        y = shocks.cumsum(axis=0)
        assert "slips" not in fit_and_kinds(y - y.min(axis=0) + 0.01)[1]


def test_a_slip_makes_no_relation():
    data = walks(150, 0) + 100
    data[70, 0] *= 10
    with collecting():
        assert vecmx.estimate_vecm(data).rank == 0
        assert vecmx.johansen_test(data, 2, reps=99).rank == 0
        assert vecmx.screen(data).table.adjusted_pvalue.min() > 0.05


def test_the_command_finds_a_slip_before_it_takes_changes(tmp_path, capsys):
    data = with_cell(LEVELS.assign(b=LEVELS.b.cumsum() / 100 + 1000), DATE, SLIPS["a code"])
    data.to_csv(tmp_path / "data.csv")
    flags = "--diff b --log b --lags 1 --rank 1 --brief --inference asymptotic"
    assert main([str(tmp_path / "data.csv"), *flags.split()]) == 0
    assert "'b' is -999 at 2005-01-01" in " ".join(capsys.readouterr().out.split())


def test_a_tenfold_rate_is_found_although_rates_near_zero_move_more_in_logs():
    data = LEVELS.assign(b=np.abs(DATA.b - DATA.b.iloc[20]) + 0.01)
    usual = data.b.diff().abs().max()
    date = (data.b.rolling(3, center=True).min() - 0.8 * usual).abs().idxmin()
    data.iloc[data.index.get_loc(date) + np.array([-1, 1]), 1] = data.b[date]
    assert "slips" in fit_and_kinds(with_cell(data, date, SLIPS["ten times"]))[1]
