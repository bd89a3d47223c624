"""Young series, items without history, named analogs, and explanations."""

import html
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.apply.cli import main
from tsanalog.book.launches import life_cycle, simulated_launches, until
from tsanalog.forecaster.analogy.analog_expert import AnalogExpert, voice_of
from tsanalog.forecaster.analogy.launch_test import as_pupils, draw_cases
from tsanalog.forecaster.analogy.teachers import Clock, Teachers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
WHOLE = simulated_launches(np.random.default_rng(1))
KNOWN = until(WHOLE, 150)
FADS = KNOWN.ids[(KNOWN.covariates["kind"] == "fad") & (KNOWN.lengths == 30)][1:4].tolist()
NEW = pd.DataFrame({"kind": ["fad", "staple"], "colour": "red"}, ["quick", "slow"])


@pytest.fixture(scope="module")
def model():
    with warnings.catch_warnings(action="error"):  # the ended series get no warning
        return ta.AnalogForecaster(horizon=13).fit(KNOWN)


def rows_of(forecast, name):
    return forecast[forecast["unique_id"] == name].reset_index(drop=True)


def miss(forecast, name, kind):
    own = rows_of(forecast, name)["forecast"]
    return np.abs(own - life_cycle(kind)[: len(own)]).mean() / life_cycle(kind)[: len(own)].mean()


def test_young_series_follow_earlier_launches(model):
    forecast, errors = model.forecast(13, point="median"), []
    for name in KNOWN.ids[KNOWN.lengths <= 8]:
        actual = WHOLE[name].to_numpy()[len(KNOWN[name]) :][:13]
        errors.append(
            [
                np.abs(said - actual).mean()
                for said in (rows_of(forecast, name)["forecast"], KNOWN[name].iloc[-1])
            ]
        )
    ours, naive = np.mean(errors, axis=0)
    assert ours < 0.4 * naive
    assert model.weights_["analogs"] > 0 and np.isclose(model.weights_.sum(), 1)
    assert np.isclose(model.summary()["weight"].drop("blend").sum(), 1)


def test_items_without_history_start_after_the_last_date(model):
    forecast = model.forecast(13, [80], covariates=pd.concat([KNOWN.covariates, NEW]), analogs={"told": FADS})
    assert forecast["unique_id"].unique().tolist() == [*KNOWN.ids, "quick", "slow", "told"]
    assert (
        forecast[: 13 * len(KNOWN)]
        .drop(columns="unique_id")
        .equals(model.forecast(13, [80]).drop(columns="unique_id"))
    )
    for name, kind in {"quick": "fad", "slow": "staple", "told": "fad"}.items():
        own = rows_of(forecast, name)
        assert miss(forecast, name, kind) < 0.15
        assert own["ds"][0] == KNOWN.to_long()["ds"].max() + pd.Timedelta(weeks=1)
        assert (own["forecast-lo-80"] < own["forecast"]).all() and (
            own["forecast"] < own["forecast-hi-80"]
        ).all()


def test_named_analogs_are_averaged_by_age_and_carried_to_a_known_series_level(model):
    paths = np.array([KNOWN[name].to_numpy() for name in FADS])
    assert np.allclose(
        rows_of(model.forecast(13, analogs={"new": FADS}), "new")["forecast"], paths[:, :13].mean(axis=0)
    )
    young = KNOWN.ids[(KNOWN.lengths >= 4) & (KNOWN.lengths <= 12)][0]
    own = KNOWN[young].to_numpy()
    expected = (
        paths[:, len(own) :][:, :13] / paths[:, len(own) - 4 : len(own)].mean(axis=1, keepdims=True)
    ).mean(axis=0)
    assert np.allclose(
        rows_of(model.forecast(13, analogs={young: FADS}), young)["forecast"], expected * own[-4:].mean()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"analogs": {"new": ["P1", "nobody"]}}, "no series 'nobody'"),
        ({"analogs": {"new": []}}, "analogs of series 'new'"),
        ({"analogs": {"P70": ["P70"]}}, "other series"),
        (
            {"analogs": {"new": ["P0"]}},
            "'P0' cannot show",
        ),  # it was there on the first date, and has ended
        (
            {"covariates": NEW.assign(kind=["fad", "classic"])},
            "'kind' is 'classic' for the new series 'slow'",
        ),
        ({"covariates": NEW.assign(kind=["fad", None])}, "'kind' has no value for the new series 'slow'"),
        ({"covariates": NEW[["kind"]]}, r"\['colour'\]"),
        ({"covariates": NEW.set_axis(["a", "a"])}, "several rows"),
    ],
)
def test_mistakes_are_named(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        model.forecast(4, **arguments)


def test_an_analog_that_cannot_teach_gets_a_warning(model):
    with pytest.warns(UserWarning, match="'P0' cannot be used") as caught:
        model.forecast(4, analogs={"new": ["P0", *FADS]})
    assert caught[0].filename == __file__


def test_analogs_that_run_out_make_no_jump(model):
    young, staple = KNOWN.ids[KNOWN.lengths <= 8][0], KNOWN.ids[KNOWN.lengths == 60][1]
    own = rows_of(model.forecast(40, analogs={"new": [FADS[0], staple]}), "new")["forecast"]
    assert np.isclose(own[30] / own[29], KNOWN[staple].iloc[30] / KNOWN[staple].iloc[29], rtol=0.05)
    with pytest.warns(UserWarning, match="none shows more than"):
        model.forecast(13, analogs={"new": [young]})


def test_the_first_steps_do_not_depend_on_how_many_are_asked_for(model):
    few, many = (
        model.forecast(h, [80], covariates=NEW).groupby("unique_id").head(2).iloc[:, 2:] for h in (2, 30)
    )
    assert np.allclose(few, many)


def test_zeros_before_the_launches_change_nothing(model):
    table = KNOWN.to_long().pivot(index="ds", columns="unique_id", values="y")[KNOWN.ids]
    filled = ta.AnalogForecaster(horizon=13).fit(
        table.mask(table.ffill().isna(), 0), covariates=KNOWN.covariates
    )
    assert any("before a launch" in note for note in filled.notes_)
    for name in KNOWN.ids[KNOWN.lengths <= 8]:
        assert np.allclose(
            *(rows_of(one.forecast(13), name)["forecast"] for one in (filled, model)), rtol=0.1
        )


def test_a_launch_that_has_sold_nothing_yet_is_not_forecast_as_zero(model):
    listed = pd.DataFrame({"unique_id": "listed", "ds": [KNOWN.to_long()["ds"].max()], "y": 0.0})
    forecast = model.forecast(13, X=listed, covariates=NEW[1:].set_axis(["listed"]))
    assert (forecast["forecast"] > 30).all()


def test_a_new_name_or_date_is_no_unknown_level():
    facts = KNOWN.covariates.assign(
        name=KNOWN.ids, launched=[str(KNOWN[name].index[0].date()) for name in KNOWN]
    )
    fitted = ta.AnalogForecaster(horizon=13).fit(KNOWN, covariates=facts)
    assert (
        miss(
            fitted.forecast(13, covariates=NEW.assign(name=NEW.index, launched="2030-01-07")),
            "slow",
            "staple",
        )
        < 0.15
    )


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_nothing_after_the_origin_is_read_from_any_series(seed):
    teachers = Teachers(KNOWN, clock := Clock.of(KNOWN), None, 6)
    cases = draw_cases(teachers, rng := np.random.default_rng(seed))
    pupil = as_pupils(cases.take([rng.integers(len(cases.rows))]), teachers)[0]
    steps = np.concatenate(
        [begin + np.arange(length) for begin, length in zip(teachers.begins, KNOWN.lengths)]
    )
    is_later = steps >= pupil.origins[0]
    is_later[KNOWN.offsets[:-1]] = (
        False  # the first values set one constant of the fit, the knee of its logarithms
    )
    spoilt = replace(KNOWN, values=np.where(is_later, 1000 * rng.random(len(steps)), KNOWN.values))
    said = [
        list(AnalogExpert(Teachers(panel, clock, None, 6)).voices(pupil, 6).values())
        for panel in (KNOWN, spoilt)
    ]
    assert np.allclose(*said, equal_nan=True, rtol=1e-3)


@given(st.lists(st.floats(0, 100), min_size=1, max_size=9))
def test_equal_weights_give_the_ordinary_median_and_mean(values):
    voice = voice_of(np.reshape(values, (1, -1, 1)), np.full((1, len(values)), 1 / len(values)))
    assert np.allclose([voice.median[0, 0], voice.mean[0, 0]], [np.median(values), np.mean(values)])


def test_a_young_seasonal_series_takes_the_season_of_its_trade():
    rng, months, trade = (
        np.random.default_rng(0),
        pd.date_range("2018", periods=72, freq="MS"),
        np.arange(30) % 2,
    )
    season = 1 + 0.5 * np.sin(2 * np.pi * (np.arange(72)[:, None] + 6 * trade) / 12)
    sales = pd.DataFrame(rng.uniform(50, 500, 30) * season * rng.normal(1, 0.03, season.shape), months)
    seen = sales[:60].copy()
    seen.iloc[:57, :4] = np.nan
    fitted = ta.AnalogForecaster(horizon=12).fit(
        seen, covariates={"trade": np.array(["food", "toys"])[trade]}
    )
    forecast = fitted.forecast(12)["forecast"].to_numpy().reshape(30, 12)
    assert np.abs(forecast[:4] / sales[60:].to_numpy().T[:4] - 1).mean() < 0.06
    chief = fitted.explain(1).analogs.head(5)
    assert (chief["unique_id"] % 2 == 1).all() and (chief["lined up by"] == "calendar").all()


def test_long_series_are_left_to_the_other_experts(model):
    long, alone = KNOWN.lengths > 24, model._blended.median.clip(0)
    assert np.allclose(
        model.forecast(13, point="median")["forecast"].to_numpy().reshape(-1, 13)[long], alone[long]
    )


def test_an_explanation_is_of_the_forecast_that_was_made(model):
    for name, arguments in [
        (KNOWN.ids[-1], {}),
        ("P3", {}),
        ("slow", {"covariates": NEW}),
        ("new", {"analogs": {"new": FADS}}),
    ]:
        why = pickle.loads(pickle.dumps(model.explain(name, **arguments)))
        expected = rows_of(model.forecast(13, [80], **arguments), name)
        assert np.allclose(why.forecast.iloc[:, 2:], expected.iloc[:, 2:], rtol=1e-4, atol=1e-3)
        assert (
            np.isclose(why.experts["weight"].sum(), 1)
            and repr(name) in repr(why)
            and "<table" in why._repr_html_()
        )
        assert why.plot().lines
    assert set(why.analogs["unique_id"]) == set(FADS) and np.allclose(why.analogs["weight"], 1 / 3)
    with pytest.raises(ValueError, match="no series 'slow'"):
        model.explain("slow")


def test_a_stored_model_forecasts_new_items_alike(model):
    stored = pickle.loads(pickle.dumps(model))
    assert stored.forecast(5, [80], covariates=NEW).equals(model.forecast(5, [80], covariates=NEW))


@pytest.mark.parametrize(
    "X",
    [
        {"a": [3.0], "b": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]},
        pd.DataFrame({"a": [0.0] * 12, "b": [np.nan] * 9 + [0.0] * 3}, pd.date_range("2020", periods=12)),
        pd.DataFrame(
            {"a": np.arange(-15.0, 15), "b": [np.nan] * 26 + [-2, np.nan, 1, -1]},
            pd.period_range("2020", periods=30, freq="M"),
        ),
        pd.DataFrame(
            {"a": np.arange(99.0) % 24, "b": [np.nan] * 96 + [1, 2, 3]},
            pd.date_range("2024-03-27", periods=99, freq="h", tz="Europe/Berlin"),
        ),
    ],
)
def test_hard_panels_give_finite_forecasts(X):
    fitted = ta.AnalogForecaster(horizon=3).fit(X)
    other = fitted.panel_.ids[fitted.panel_.lengths.argmax()]
    forecast = fitted.forecast(9, [80], analogs={"new": [other]})
    assert len(forecast) == 27 and np.isfinite(forecast.iloc[:, 2:]).all(axis=None)
    assert fitted.explain("b").plot().lines and len(fitted.summary("age")) == 4


@pytest.mark.slow
def test_the_command_forecasts_the_other_rows_of_the_covariates_file(tmp_path, capsys):
    KNOWN.to_long()[["unique_id", "ds", "y"]].to_csv(tmp_path / "sales.csv", index=False)
    odd = pd.DataFrame({"kind": ["classic", None], "colour": "red"}, ["odd", "blank"])
    pd.concat([KNOWN.covariates, NEW, odd]).rename_axis("product").to_csv(tmp_path / "facts.csv")
    main(
        [
            str(tmp_path / "sales.csv"),
            "--covariates",
            str(tmp_path / "facts.csv"),
            "--out",
            str(tmp_path / "out"),
        ]
    )
    forecast, printed = pd.read_csv(tmp_path / "out/forecasts.csv"), capsys.readouterr().out
    assert forecast["unique_id"].unique().tolist() == [*KNOWN.ids, "quick", "slow"]
    assert miss(forecast, "slow", "staple") < 0.15
    assert "no forecast for series 'odd'" in printed and "no forecast for series 'blank'" in printed
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    lines, names = html.unescape(page.rpartition("<pre>")[2].partition("</pre>")[0]), {}
    exec(lines.partition("groups =")[0], names)
    assert np.allclose(names["forecasts"]["forecast"], forecast["forecast"])
