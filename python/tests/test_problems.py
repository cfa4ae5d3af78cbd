import math

import numpy as np
import pytest
from conftest import EXAMPLES, MAIN, QUICK, TOWER, TOWN

import qanat


def test_a_series_of_many_parts_is_joined(client):
    heads = client.simulate(MAIN.read_text().replace("Duration 2:00", "Duration 80000:00\n Report Timestep 0:20")).node[
        "head"
    ]
    assert heads.shape == (240_001, 2) and heads.index[-1] == 80_000 * 3600 and (heads["Lake"] == 80).all()


def test_all_of_the_villages_water_is_traced_to_the_lake(client):
    share = client.simulate(MAIN, quality={"kind": "trace", "trace_node": "Lake"}, node_ids="Village").node["quality"]
    assert list(share.columns) == ["Village"] and share.attrs["unit"] == "share"
    assert share["Village"].tolist() == pytest.approx([0, 1, 1])


def test_a_flow_spreads_as_its_demand_does(client):
    spread = client.risk(MAIN, demand_cv=0.1, method="linearisation").frame("links.flow_std_m3_s")
    assert spread.index.tolist() == [0, 3600, 7200]
    np.testing.assert_allclose(spread["Main"], 0.003, rtol=1e-3)


def test_a_network_is_described_checked_and_diagnosed(client):
    assert client.describe(TOWER).nodes["kind"].tolist() == ["junction", "junction", "reservoir", "tank"]
    findings = client.check(TOWN).findings
    assert findings.loc[findings["kind"] == "pump_never_runs", "link_id"].tolist() == ["Booster2"]
    assert client.diagnose(MAIN).pipes.at["Main", "velocity_m_s"] == pytest.approx(0.03 / (math.pi * 0.01), rel=1e-3)


def test_sizing_picks_the_least_pipe_that_keeps_the_pressure(client):
    catalog = [{"diameter_mm": size, "cost_per_m": size} for size in (150, 200, 250)]
    # The 200 mm pipe loses 11 m of the 60 m, and the 150 mm pipe 44 m.
    design = client.size(MAIN, {"pipes": ["Main"], "min_pressure_m": 30, "catalog": catalog})
    assert design.pipes.at["Main", "diameter_mm"] == 200 and "[PIPES]" in design.exported_network


def test_a_valve_takes_away_the_excess_pressure(client):
    zoning = client.zone(MAIN, min_pressure_m=20, valves=1, min_inlets=1)
    assert zoning.frame("valves.settings")["pressure_m"].iloc[0] == pytest.approx(20, abs=0.1)


def test_a_schemes_flows_add_up_to_its_volumes(client):
    allocation = client.allocate(EXAMPLES / "canal.toml")
    flows, periods = allocation.frame("outcome.structures.flow_m3_s"), allocation.periods
    assert flows.index.tolist() == periods["start_s"].tolist()
    np.testing.assert_allclose(
        (periods["end_s"] - periods["start_s"]).to_numpy() @ flows,
        allocation.outcome.structures["volume_m3"],
        atol=1e-6,
    )


def test_a_stations_units_give_its_target(client):
    running = client.dispatch(EXAMPLES / "station.toml").setting.running
    assert running["flow_m3_s"].sum() == pytest.approx(5.8, abs=0.05)


def test_variants_are_ranked_and_one_that_fails_is_last(client):
    variants = [
        {"name": "broken", "pumps": {"None": {"remove": True}}},
        {"name": "paint", "capital_cost": 100},
        {"name": "grant", "yearly_cost": -10},
    ]
    table = client.compare(TOWER, {"years": 10, "discount_rate": 0, "variants": variants}, **QUICK)
    assert table.index.tolist() == ["grant", "as it is", "paint", "broken"]
    assert table["net_present_value"].iloc[:3].tolist() == pytest.approx([100, 0, -100])
    assert isinstance(table.at["broken", "error"], qanat.BadInput)


def test_a_log_shows_the_demand_that_it_was_simulated_with(client):
    files = TOWN, EXAMPLES / "town-log.csv", EXAMPLES / "town-tags.toml"
    assert client.validate(*files).demand_factor == pytest.approx(1.06, abs=0.02)
    assert "LT-101" in client.calibrate(*files[:2]).drafted_tags
    assert client.savings(*files, from_="2027-01-14", until="2027-01-15").from_.startswith("2027-01-14T00:00")


def test_set_points_and_a_backtest_save_on_the_towers_controls(client):
    plan = client.setpoints(TOWER, tariff=QUICK["tariff"], duration_s=2 * 86400)
    assert set(plan.set_points.frame("pumps.bands").index) == {"Lift"} and plan.baseline.saving > 0
    assert client.backtest(TOWER, duration_s=86400, **QUICK).outcome.baseline.saving > 0
