import pickle

import pandas as pd
import pytest
from conftest import QUICK, TOWER

import qanat

DATED = {"start": "2027-01-15", "zone": "Europe/Oslo", **QUICK}


def test_a_plan_pumps_at_night_and_its_frames_agree(plan):
    assert plan.holds and plan.cost == pytest.approx(0.1 * plan.kwh)
    hours = pd.Series([*plan.speeds.index, plan.duration_s]).diff().dropna().to_numpy()
    assert (plan.speeds["Lift"] * hours).sum() == (plan.runs["end"] - plan.runs["start"]).sum()
    assert plan.levels["Tower"].iloc[[0, -1]].tolist() == pytest.approx([3, plan.tanks.at["Tower", "end_level_m"]])
    assert plan.levels.attrs["unit"] == plan.tanks.attrs["units"]["end_level_m"] == "m"


def test_a_dated_plan_is_indexed_by_local_time(client):
    plan = client.schedule(TOWER, **DATED)
    assert str(plan.levels.index.tz) == "Europe/Oslo"
    assert plan.levels.index[-1] == plan.start + pd.Timedelta(days=1) == pd.Timestamp("2027-01-16T00:00+01:00")
    assert client.verify(TOWER, plan.runs, **DATED).cost == pytest.approx(plan.cost)


@pytest.mark.parametrize(
    "form", [lambda plan: plan, lambda plan: plan.runs, lambda plan: pickle.loads(pickle.dumps(plan))]
)
def test_a_plan_is_verified_in_each_form(client, plan, form):
    assert client.verify(TOWER, form(plan), **QUICK).cost == pytest.approx(plan.cost)


def test_an_edit_of_the_runs_shows_what_it_breaks(client, plan):
    short = client.verify(TOWER, pd.DataFrame({"id": ["Lift"], "start": [0], "end": [3600]}), **QUICK)
    assert not short.holds and "end_level" in short.breaches["kind"].tolist()


def test_a_replan_takes_a_plan_from_this_server_or_another(client, remote):
    first = client.schedule(TOWER, **DATED)
    for each in (client, remote):
        again = each.schedule(TOWER, previous_plan=first, now="2027-01-15T12:00", **DATED)
        assert (again.changed_s, again.duration_s) == (0, 43200)
        assert again.levels.at[again.start, "Tower"] == pytest.approx(first.levels.at[again.start, "Tower"], abs=0.01)


@pytest.mark.parametrize("name", ["plan.inp", "plan.csv", "plan.json"])
def test_each_export_is_the_same_plan(client, plan, tmp_path, name):
    plan.export(tmp_path / name)
    assert client.verify(TOWER, tmp_path / name, **QUICK).cost == pytest.approx(plan.cost)


def test_an_export_that_cannot_be_made_is_refused(client, plan, tmp_path):
    with pytest.raises(qanat.BadInput, match="must end in"):
        plan.export(tmp_path / "plan.xlsx")
    with pytest.raises(qanat.BadInput, match="export=True"):
        client.schedule(TOWER, export=False, **QUICK).export(tmp_path / "plan.inp")


def test_a_plot_has_the_levels_and_a_bar_for_each_run(plan):
    _, runs, levels = plan.plot()
    assert len(runs.collections[0].get_paths()) == len(plan.runs)
    assert list(levels.lines[0].get_ydata()) == plan.levels["Tower"].tolist()


def test_ids_stay_text_in_a_notebook(client):
    network = TOWER.read_text().replace("Tower", "<b>$\\x$").replace("Lift", "$\\y$")
    page = client.verify(network, {"pumps": [{"id": "$\\y$", "runs": []}]}, **QUICK)._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "data:image/png" in page


def test_a_wrong_name_gets_the_nearest(plan):
    with pytest.raises(AttributeError, match="did you mean 'peak_kw'"):
        _ = plan.peak
    with pytest.raises(qanat.BadInput, match="did you mean 'tanks.levels_m'"):
        plan.frame("tanks.levels")


def test_the_prices_give_the_zone_though_the_start_is_in_another(client):
    prices = pd.Series(0.1, pd.date_range("2027-01-15", periods=48, freq="h", tz="Europe/Oslo"), name="EUR/kWh")
    plan = client.schedule(TOWER, tariff=prices, start="2027-01-15T06:00Z", step_s=3600)
    assert str(plan.levels.index.tz) == "Europe/Oslo" and plan.levels.index[0].hour == 7


def test_what_would_be_passed_over_in_silence_is_refused(client, plan, tmp_path):
    for tariff in [[], iter(["prices.csv"])]:
        with pytest.raises(qanat.BadInput, match="a list that has some"):
            client.schedule(TOWER, tariff=tariff)
    with pytest.raises(qanat.BadInput, match="'speed'"):
        client.verify(TOWER, plan.runs.assign(speed=0.9), **QUICK)
    with pytest.raises(qanat.BadInput, match="cannot be written"):
        plan.export(tmp_path / "missing" / "plan.json")
