import math

import pandas as pd
import pytest
from conftest import TOWER, TOWN

import qanat

TOWER_AREA_M2 = math.pi * 8**2


def test_steps_without_changes_are_the_whole_simulation(client):
    whole = client.simulate(TOWN)
    with client.step(TOWN) as run:
        heads = [run.node["head"]]
        while not run.done:
            run.advance(3600)
            heads.append(run.node["head"])
    pd.testing.assert_frame_equal(pd.DataFrame(heads), whole.node["head"], atol=1e-6)
    assert (run.kwh, run.cost) == pytest.approx((whole.energy.kwh, whole.energy.cost))


def test_a_tank_gives_what_the_changed_demand_draws(client):
    with client.step(TOWER) as run:
        run.set_link("Lift", False)
        run.set_level("Tower", 4)
        run.set_demand(factor=2)
        run.advance(1000)
        run.set_demand("Village", flow_m3_s=0.05)
        assert run.node["demand"]["Village"] == pytest.approx(0.05)
        run.advance(2000)
        run.set_demand()
        run.advance(3000)
        assert run.levels["Tower"] == pytest.approx(4 - (20 + 100 + 30) / TOWER_AREA_M2, abs=1e-4)


def test_a_pump_takes_a_speed_and_goes_back_to_its_controls(client):
    with client.step(TOWER) as run:
        run.set_link("Lift", 0.95)
        run.set_level("Tower", 5)
        assert run.link["speed"]["Lift"] == 0.95 and run.link["power"]["Lift"] > 0
        run.set_link("Lift", None)
        assert run.link["status"]["Lift"] == 0


def test_a_restored_state_forgets_the_changes_since(client):
    with client.step(TOWN) as run:
        run.advance(5000)
        saved = run.save()
        run.advance(40_000)
        levels, cost = run.levels, run.cost
        for _ in range(2):
            run.restore(saved)
            run.set_link("Works1", False)
            run.advance(9000)
        run.restore(saved)
        run.advance(40_000)
        pd.testing.assert_series_equal(run.levels, levels, atol=1e-4)
        assert run.cost == pytest.approx(cost, rel=1e-4)


def test_a_state_that_is_let_go_gives_its_place_to_another(client):
    with client.step(TOWER) as run:
        kept = run.save()
        run.advance()
        assert len({run.save()._number for _ in range(5)}) == 1
        run.restore(kept)
        assert run.time_s == 0


def test_a_refused_change_names_its_element_and_the_run_goes_on(client):
    with client.step(TOWER, duration_s=60) as run, client.step(TOWER) as other:
        with pytest.raises(qanat.BadInput, match='did you mean "Lift"') as caught:
            run.set_link("Lft", True)
        assert caught.value.element == "Lft"
        with pytest.raises(qanat.BadInput, match="this simulation's"):
            run.restore(other.save())
        run.advance()
        with pytest.raises(qanat.BadInput, match="ended at 60 s"):
            run.advance()
    with pytest.raises(qanat.BadInput, match="closed"):
        run.save()


def test_a_run_outlives_its_server(server, remote):
    with remote.step(TOWER) as run:
        run.set_link("Lift", False)
        run.advance(1000)
        saved = run.save()
        server.kill()
        server.start()
        run.advance(1000)
        assert run.levels["Tower"] == pytest.approx(3 - 20 / TOWER_AREA_M2, abs=1e-4)
        run.restore(saved)
        assert run.time_s == 1000
