import numpy as np
import pytest
import wntr
from conftest import EXAMPLES, TOWN


def run_in_epanet(model, folder):
    return wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(folder / "run"))


def test_a_simulation_has_wntrs_layout_and_values(client, tmp_path):
    model = wntr.network.WaterNetworkModel(str(TOWN))
    ours, theirs = client.simulate(model), run_in_epanet(model, tmp_path)
    pairs = [(ours.node[name], theirs.node[name], 0.01) for name in ("head", "pressure")]
    for own, other, tolerance in [*pairs, (ours.link["flowrate"], theirs.link["flowrate"], 1e-4)]:
        assert own.index.equals(other.index) and list(own.columns) == list(other.columns)
        np.testing.assert_allclose(own, other, atol=tolerance)
    assert [ours.node["pressure"].attrs["unit"], ours.link["flowrate"].attrs["unit"]] == ["m", "m3/s"]


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_a_model_goes_to_a_plan_and_back_and_wntr_agrees(client, tmp_path, units):
    model = wntr.network.WaterNetworkModel(str(TOWN))
    model.options.hydraulic.inpfile_units = units
    model.get_node("Dairy").demand_timeseries_list[0].base_value = 0.008
    plan = client.schedule(model, tariff=EXAMPLES / "two-band.csv", step_s=7200, margin=0.05)
    assert plan.holds and plan.baseline.saving > 0

    planned = plan.to_wntr()
    assert planned.get_node("Dairy").base_demand == pytest.approx(0.008)
    planned.options.time.hydraulic_timestep = planned.options.time.report_timestep = 60
    results = run_in_epanet(planned, tmp_path)
    np.testing.assert_allclose(
        results.node["pressure"].loc[plan.levels.index, plan.levels.columns], plan.levels, atol=0.01
    )
    running = results.link["flowrate"].loc[plan.speeds.index, plan.speeds.columns] > 0
    assert (running == (plan.speeds > 0)).all(axis=None)


def test_one_model_is_one_revision(client):
    model = wntr.network.WaterNetworkModel(str(TOWN))
    assert b"Created" not in client.registry.get(client.registry.put("from-wntr", model))
