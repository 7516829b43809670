"""Identification by an instrument."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import vecmx
from tests.simulation import IMPACT, instrumented, true_responses
from tests.support import KINDS, close, fit_of

DATA, INSTRUMENT = instrumented(300, 0)
FIT = vecmx.estimate_vecm(DATA, 2, rank=1)
BANDS = {"ci_method": "bootstrap", "reps": 40}


def by(instrument=INSTRUMENT, variable="a", fit=FIT):
    return vecmx.identify(fit, "proxy", instrument=instrument, variable=variable)


@pytest.mark.parametrize("options", [{}, {"first": 1000}, {"share": 0.1}])
def test_it_recovers_the_shock(options):
    data, instrument = instrumented(3000, 1, 3, **options)
    found = by(instrument, fit=vecmx.estimate_vecm(data, 2, rank=1))
    close(found.impact, IMPACT[:, :1], 0.15, scale=1)
    close((found.shocks**2).mean(), [1])


def test_the_ratios_are_two_stage_least_squares_and_f_is_statsmodels():
    instrument = INSTRUMENT[100:]
    found, resid = by(instrument, "b"), pd.DataFrame(FIT.resid, DATA.index[2:])[98:]
    first = sm.OLS(resid[1], sm.add_constant(instrument)).fit(cov_type="HC3")
    close(found.first_stage, first.tvalues.iloc[1] ** 2)
    second = sm.OLS(resid, sm.add_constant(first.fittedvalues)).fit()
    close(found.impact[:, 0] / found.impact[1], second.params.iloc[1])
    assert found.impact[1] > 0 and list(found.shocks) == ["b"]


@pytest.mark.filterwarnings("ignore:Of 40 bootstrap")
@pytest.mark.parametrize("kind", KINDS)
def test_a_residual_as_its_own_instrument_is_choleskys_first_shock(kind):
    fit = fit_of(kind)
    found = by(fit.resid[:, 0] + 5, fit=fit)
    tolerance = 1e-8 if abs(fit.resid.mean()) < 1e-10 else 0.2  # Only the instrument is centred.
    for call in (vecmx.irf, vecmx.fevd, vecmx.historical_decomposition):
        expected = call(fit).values[..., :1]
        close(call(fit, method=found).values, expected, tolerance, scale=np.abs(expected).max())
    assert vecmx.fevd(fit, 3, method=found, **BANDS).ci_upper.max() <= 1 + 1e-9


def test_dates_units_and_sign_of_the_instrument_do_not_matter():
    expected = by(INSTRUMENT.where(INSTRUMENT.index >= "1995")).impact
    late = INSTRUMENT["1995":]
    beyond = pd.concat([late, pd.Series(9.0, pd.date_range("2030", periods=3, freq="MS"))])
    for same in (
        -1e6 * late + 3,
        late.to_period(),
        late.shift(freq="ME")[::-1],
        late.rename_axis("date").reset_index(),
        late.reindex(DATA.index).to_numpy(),
        beyond,
    ):
        close(by(same).impact, expected)


def test_undated_values_go_by_position_or_by_their_row_numbers():
    fit, values = vecmx.estimate_vecm(DATA.to_numpy(), 2, rank=1), INSTRUMENT.to_numpy()
    for same in (
        values,
        values[2:],
        pd.Series(values),
        pd.Series(values[2:]),
        pd.Series(values)[2:],
    ):
        close(by(same, 0, fit).impact, by().impact)


def test_the_other_shocks_are_never_shown():
    found = pickle.loads(pickle.dumps(by()))
    for result in (
        vecmx.irf(FIT, 4, method=found, **BANDS),
        vecmx.fevd(FIT, 4, method=found),
        vecmx.historical_decomposition(FIT, method=found),
    ):
        assert result.shock_names == ["a"] and result.values.shape[-1] == 1
        assert "other shocks are not identified" in " ".join(str(result).split())
        assert result.plot().axes
    close(result.values[..., 0] + result.baseline, DATA[2:])
    sized = vecmx.irf(FIT, 2, method=by(variable="b"), shock_size=0.25, **BANDS)
    close([sized.values[0, 1], sized.ci_lower[0, 1]], [[0.25], [0.25]])
    with pytest.raises(ValueError, match="another fit"):
        vecmx.irf(vecmx.estimate_vecm(DATA, 2, rank=2), method=found)


def test_it_drives_a_scenario():
    found, level = by(), DATA.a.iloc[-1] + 3
    ahead = vecmx.forecast(FIT, 1, given={"a": level}, driven_by="a", method=found, **BANDS)
    effect = ahead.effect.iloc[0]
    close(effect / effect.a, found.impact[:, 0] / found.impact[0])
    assert "alone" in str(ahead) and ahead.paths[:, 0, 1].std() > 0.3


def test_bands_draw_blocks_whatever_the_workers():
    bands = vecmx.irf(FIT, 2, method=by(), **BANDS)
    assert bands.ci_method == "block_bootstrap"
    with pytest.warns(vecmx.VECMWarning, match="would destroy"):
        wild = vecmx.irf(FIT, 2, method=by(), ci_method="wild_bootstrap", reps=40, workers=map)
    close(wild.ci_lower, bands.ci_lower)


def test_a_weak_instruments_bands_hold_for_any_shock():
    with pytest.warns(vecmx.VECMWarning, match="weak: its F is"):
        found = by(instrumented(300, 0, 0.05)[1])
    bands = vecmx.irf(FIT, 6, method=found, **BANDS)
    assert (np.abs(vecmx.irf(FIT, 6).values) <= bands.ci_upper).all()
    close(bands.ci_lower, -bands.ci_upper)
    shares = vecmx.fevd(FIT, 3, method=found, **BANDS)
    assert not shares.ci_lower.any() and (shares.ci_upper == 1).all()
    sized = vecmx.irf(FIT, 2, method=found, shock_size=1, **BANDS)
    assert np.isinf(sized.ci_upper).all() and "with unbounded bands" in str(sized)
    panel = sized.plot().axes[0]
    (shade,) = panel.collections
    heights = shade.get_transform().transform(shade.get_paths()[0].vertices)[:, 1]
    close([heights.min(), heights.max()], panel.bbox.intervaly)
    with pytest.raises(vecmx.NotApplicable, match="weak"):
        vecmx.forecast(FIT, 1, given={"a": 0}, driven_by="a", method=found, **BANDS)


def test_holes_and_outliers_lose_just_their_own_dates():
    holed = DATA.copy()
    holed.iloc[100, 1] = np.nan
    with pytest.warns(vecmx.VECMWarning):
        fit = vecmx.estimate_vecm(holed, 2, rank=1, outliers=["2005-01"])
    spiked = INSTRUMENT.copy()
    spiked[pd.to_datetime(["1998-06-01", "2005-01-01"])] = 1e3
    close(by(spiked, fit=fit).impact, by(fit=fit).impact)
    assert "shares 294 dates" in " ".join(str(by(fit=fit)).split())
    assert not vecmx.irf(fit, 2, method=by(fit=fit), **BANDS).failed


@pytest.mark.parametrize(
    ("instrument", "cause"),
    [
        (0 * INSTRUMENT + 1, "is constant on the"),
        (INSTRUMENT.where(INSTRUMENT > 3.3, 0), "constant on all but"),
        (INSTRUMENT[:15], "too few dates"),
        (INSTRUMENT.shift(400, "MS"), "too few dates"),
        (INSTRUMENT * np.nan, "too few dates"),
        (INSTRUMENT.resample("D").ffill(), "Sum them"),
        (INSTRUMENT.to_numpy()[:200], "cannot be matched by date"),
        (INSTRUMENT.resample("QS").sum(), "lower frequency"),
        (DATA, "one series"),
        (INSTRUMENT / 0, "infinite"),
    ],
)
def test_bad_instruments_are_refused(instrument, cause):
    with pytest.raises(ValueError, match=cause):
        by(instrument)


@pytest.mark.slow
def test_the_bands_cover():
    truth, covered = true_responses(2, IMPACT)[..., :1], []
    for seed in range(80):
        data, instrument = instrumented(300, seed)
        fit = vecmx.estimate_vecm(data, 2, rank=1)
        bands = vecmx.irf(fit, 2, method=by(instrument, fit=fit), ci_method="bootstrap", reps=99)
        covered.append((bands.ci_lower <= truth) & (truth <= bands.ci_upper))
    assert 0.91 <= np.mean(covered) <= 0.98
