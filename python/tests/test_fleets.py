import pytest
from conftest import QUICK, TOWER, TOWN

import qanat

ENDLESS = {"network": TOWN, "time_limit_s": 3000}


def towers(count):
    return {f"tower-{seed}": {"network": TOWER, "seed": seed} for seed in range(count)}


def test_a_district_that_fails_does_so_alone(client, plan):
    districts = {"good": TOWER, "absent": "nowhere.inp", "broken": "[PIPES]\nP A B 1 1 1\n"}
    answers = dict(client.fleet(districts, as_today=False, **QUICK))
    assert answers["good"].cost == plan.cost
    assert [type(answers[name]) for name in ("absent", "broken")] == [qanat.BadInput] * 2
    assert answers["broken"].line == 2


def test_a_wrong_option_fails_the_call(client):
    with pytest.raises(qanat.BadInput, match="no option 'tarif'"):
        client.fleet(towers(2), tarif="prices.csv")


def test_answers_come_before_the_fleet_ends_and_leaving_cancels_the_rest(remote):
    for name, _ in remote.fleet({"quick": TOWER, "endless": ENDLESS}, **QUICK):
        assert name == "quick"
        break
    endless = remote.jobs.get(remote.jobs.list().query("name == 'endless'").index[0])
    with pytest.raises(qanat.Cancelled):
        endless.result()


def test_a_fleet_goes_on_after_each_lost_connection(server, remote):
    names = []
    for name, plan in remote.fleet(towers(4), **QUICK):
        assert plan.holds
        names.append(name)
        server.cut()
    assert sorted(names) == list(towers(4))


def test_a_group_is_picked_up_and_not_planned_again(client):
    name, first = next(client.fleet(towers(3), group="evening", **QUICK))
    assert dict(client.fleet(towers(3), group="evening", **QUICK))[name].job_id == first.job_id
    assert len(client.jobs.list(group="evening")) == 3


def test_a_fleet_waits_for_room_in_the_queue(server, remote):
    server.kill()
    server.start("--max-unfinished", "1")
    assert [plan.holds for _, plan in remote.fleet(towers(3), **QUICK)] == [True] * 3


def test_jobs_that_the_server_has_lost_are_errors(server, remote, monkeypatch):
    monkeypatch.setattr("qanat._batch.WATCH_S", 0.2)
    answers = remote.fleet({"quick": TOWER, "endless": ENDLESS}, **QUICK)
    next(answers)
    server.kill()
    server.start(data="empty")
    assert [(name, type(error)) for name, error in answers] == [("endless", qanat.NotFound)]


def test_two_pumps_under_one_cap_take_turns(client, plan):
    cap_kw = 1.5 * plan.peak_kw
    fleet = client.plan_fleet(towers(2), shared={"grid": {"max_power_kw": cap_kw}}, as_today=False, **QUICK)
    assert fleet.loads_kw.max() <= cap_kw and fleet.cost > fleet.apart_cost
    first, second = (own.runs for own in fleet.plans.values())
    assert not first.merge(second, "cross").eval("start_x < end_y and start_y < end_x").any()


def test_shedding_load_at_night_has_a_cost(client):
    window = {"from": "00:00", "until": "06:00"}
    shed = client.plan_fleet(towers(1), flexibility=window, as_today=False, **QUICK).flexibility.shed
    assert (shed["change_kw"] < 0).all() and shed["cost"].iloc[-1] > 0
