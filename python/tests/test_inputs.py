import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import EXAMPLES, MAIN, NIGHT, QUICK, TOWER

import qanat


def hours(start, count, zone="Europe/Oslo"):
    return pd.date_range(start, periods=count, freq="h", tz=zone)


@pytest.mark.parametrize(
    "source", [MAIN, str(MAIN), MAIN.read_text(), MAIN.read_bytes(), ";\n" * 3_000_000 + MAIN.read_text()], ids=range(5)
)
def test_a_network_is_a_path_or_its_content(client, source):
    hazen_williams_m = 10.667 * 2000 * 0.03**1.852 / (120**1.852 * 0.2**4.871)
    assert client.simulate(source).node["pressure"].at[0, "Village"] == pytest.approx(60 - hazen_williams_m, abs=0.01)


@pytest.mark.parametrize("zone", ["Europe/Oslo", "dateutil/Europe/Oslo"])
def test_a_series_of_prices_gives_the_start_and_follows_its_zone_as_the_clocks_change(client, zone):
    prices = pd.Series(1.125 + np.arange(24), hours("2027-03-28", 24, zone), name="EUR/MWh")
    read = client.tariff(prices)
    assert read.currency == "EUR"
    assert read.prices["start_s"].tolist() == list(range(0, 86400, 3600))
    np.testing.assert_allclose(read.prices["price_per_kwh"], prices / 1000)
    assert read.clock.to_numpy().tolist() == [[0, 0], [7200, 10800]]


def test_a_zone_moves_the_clock_of_prices_in_utc(client):
    prices = pd.Series(100.0, hours("2027-01-14 23:00", 24, "UTC"))
    read = client.tariff(prices, zone="Europe/Oslo", price_unit="EUR/MWh")
    assert read.clock["clock_s"].tolist() == [0] and read.prices["price_per_kwh"].tolist() == [0.1]


def test_one_area_is_picked_from_a_table(client):
    prices = pd.DataFrame({"NO1": 50.0, "NO2": 70.0}, hours("2027-01-15", 24))
    assert client.tariff(prices, area="NO2", price_unit="EUR/MWh").prices["price_per_kwh"].tolist() == [0.07]
    assert (
        client.schedule(TOWER, tariff=prices, area="NO1", price_unit="EUR/MWh", step_s=7200)
        .frame("pumps.prices")
        .at["Lift", "price_per_kwh"]
        == 0.05
    )


def test_prices_by_time_of_day_repeat(client):
    read = client.tariff(pd.Series({dt.time(6): 0.3, dt.time(22): 0.1}), duration_s=dt.timedelta(hours=32))
    assert read.prices.to_numpy().tolist() == [[0, 0.1], [21600, 0.3], [79200, 0.1], [108000, 0.3]]


def test_limits_are_a_dict_that_may_hold_numpy_and_times(client):
    off = [{"start": dt.time(0), "end": "05:00"}]
    limits = {"tanks": {"Tower": {"min_level_m": np.float32(2)}}, "pumps": {"Lift": {"off": off}}}
    plan = client.schedule(TOWER, limits=limits, **QUICK)
    assert plan.levels["Tower"].min() >= 2 and plan.runs["start"].min() >= 5 * 3600


def test_a_meters_series_is_named_by_the_limits(client):
    limits = {"meters": {"works": {"pumps": ["Lift"], "generation": "sun.csv"}}}
    sun = pd.Series({"00:00": 0.0, "08:00": 50.0, "18:00": 0.0}, name="generation (kW)")
    assert client.schedule(TOWER, limits=limits, series={"sun.csv": sun}, **QUICK).cost == pytest.approx(0, abs=1e-6)


def test_a_log_as_a_data_frame_is_read_as_its_file_is(client):
    files = EXAMPLES / "town-meter.csv"
    history = pd.read_csv(files, index_col=0, parse_dates=True)["demand"]
    flows = client.forecast(history, unit="L/s").flow_m3_s
    pd.testing.assert_series_equal(flows, client.forecast(files, unit="L/s").flow_m3_s)
    assert flows.index[0] == pd.Timestamp("2027-01-15T00:00+01:00") and flows.attrs["unit"] == "m3/s"


def test_a_fault_in_a_file_has_its_file_line_and_element(client, tmp_path):
    text = TOWER.read_text().replace("HEAD lift", "HEAD none")
    (path := tmp_path / "broken.inp").write_text(text)
    with pytest.raises(qanat.BadInput, match=r"broken.inp:\d+: .*none") as caught:
        client.simulate(path)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.element) == ("broken.inp", "Lift")
    assert "HEAD none" in text.splitlines()[error.line - 1]


def test_limits_that_cannot_be_kept_name_their_element(client):
    limits = {
        "tanks": {"Tower": {"min_level_m": 2.5}},
        "pumps": {"Lift": {"off": [{"start": "00:00", "end": "24:00"}]}},
    }
    with pytest.raises(qanat.Infeasible) as caught:
        client.schedule(TOWER, limits=limits, **QUICK)
    assert "Tower" in [each.element for each in caught.value.diagnostics]


def test_a_doubt_is_a_warning_at_the_callers_line(client):
    with pytest.warns(qanat.InputWarning, match="NOTES") as caught:
        client.simulate("[NOTES]\nsurveyed in May\n" + MAIN.read_text())
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": "nowhere.inp"}, "nowhere.inp: cannot be read"),
        ({"network": 7}, "network takes a path"),
        ({"time_limit": 1}, "did you mean 'time_limit_s'"),
        ({"time_limit_s": "1"}, "time_limit_s takes a finite number"),
        ({"time_limit_s": float("nan")}, "time_limit_s takes a finite number"),
        ({"max_starts": 1.5}, "max_starts takes a whole number"),
        ({"max_starts": 2**40}, "max_starts cannot be"),
        ({"best_effort": "no"}, "True or False"),
        ({"first_day": "mon"}, "one of monday"),
        ({"start": "01/02/2027"}, "start takes a time such as"),
        ({"start": "2027-01-15"}, "no time zone"),
        ({"start": "2027-01-15", "zone": "Europe/Olso"}, "Europe/Olso"),
        ({"start": "2027-03-28T02:30", "zone": "Europe/Oslo"}, "cannot be put in the zone"),
        ({"tariff": pd.Series(0.1, hours("2027-01-15", 24, None))}, "no time zone"),
        ({"tariff": pd.Series([0.1] * 24)}, "needs an index of dates"),
        ({"tariff": [0.1] * 24}, "tariff takes a path"),
        ({"tariff": pd.Series(0.1, hours("2027-01-15", 5))}, "no price"),
        ({"tariff": pd.Series([0.1, np.nan] * 12, hours("2027-01-15", 24))}, "tariff.csv"),
        ({"limits": {"tanks": {"Towr": {}}}}, "Towr"),
        ({"limits": {"max_pressure_m": float("inf")}}, "limits cannot be written as JSON"),
    ],
)
def test_bad_input_is_refused_with_its_cause(client, options, message):
    with pytest.raises(qanat.BadInput, match=message):
        client.plan(**{"network": TOWER, "tariff": NIGHT, **options})
