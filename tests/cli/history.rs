//! `calibrate`, `savings`, and forecasts of several districts.

use crate::support::*;

const WEEKS: &str = "town.inp town-weeks.csv --tags town-weeks.toml";
const SINCE: &str = "--since 2027-02-01 --tariff three-band.csv";

#[test]
fn a_calibrated_model_serves_a_plan_and_its_zones_a_forecast() {
    let folder = Folder::with_examples();
    let found = folder.json(&format!(
        "calibrate {WEEKS} --hours 480 --export fitted.inp --put town --demands zones.csv --report c.html"
    ));
    assert_eq!((&found["fit_to_plan"], found["findings"].as_array().unwrap().len()), (&true.into(), 1), "{found}");
    let figures = found["figures"].as_array().unwrap();
    let works = figures.iter().find(|own| own["kind"] == "head" && own["name"] == "Works1").unwrap();
    assert_near(&works["applied"], 0.94, number(&works["uncertainty"]));

    assert_eq!(folder.json("simulate town --summary"), folder.json("simulate fitted.inp --summary"));

    let rows =
        (0..16 * 24).map(|hour| format!("2027-01-{} {:02}:00,{},0\n", 11 + hour / 24, hour % 24, 40 + hour / 24 % 3));
    let folder = folder
        .with("holidays.csv", "Day;Name\n18.01.2027;Fair\n")
        .with("weather.csv", format!("time,Temp (°F),Rain (mm)\n{}", rows.collect::<String>()));
    let forecast = folder.json("forecast zones.csv --all-districts --holidays holidays.csv --weather weather.csv");
    let zones: Vec<_> =
        forecast["districts"].as_array().unwrap().iter().map(|own| own["zone"].as_str().unwrap()).collect();
    assert_eq!(zones, ["Hilltop", "West"]);
    let folder = folder.with("tomorrow.json", forecast.to_string());
    for network in ["town.inp", "fitted.inp"] {
        assert_says(&folder.text(&format!("plan {network} --forecast tomorrow.json --time-limit 1")), "hold");
    }
    assert_says(&folder.refusal("forecast zones.csv --district Hiltop=East"), "did you mean \"Hilltop\"");
}

#[test]
fn a_model_that_is_not_fit_is_not_put() {
    let folder = Folder::with_examples();
    let outcome = folder.run("calibrate town.inp town-log.csv --tags town-tags.toml --put town");
    assert_says(&outcome.stdout, "not fit to plan with");
    assert!(outcome.status != Some(0) && !folder.path("qanat-data").exists());
}

#[test]
fn tags_are_drafted_from_the_headings() {
    let log = "time,Tower.Level (cm),Lift_Run,Lift flow (m3/h),P_Village,Spare\n2027-01-01 00:00,300,1,90,31,2\n2027-01-01 01:00,310,0,0,32,2\n";
    let folder = Folder::new().with("log.csv", log);
    let draft = folder.text("calibrate tower.inp log.csv --draft-tags");
    for part in [
        "level = \"Tower\"",
        "running = \"Lift\"",
        "flow = \"Lift\"",
        "pressure = \"Village\", unit = \"m\"",
        "# \"Spare\"",
    ] {
        assert_says(&draft, part);
    }
    folder.with("tags.toml", draft).text("calibrate tower.inp log.csv --tags tags.toml");
}

#[test]
fn a_saving_is_claimed_after_the_change_and_none_before() {
    let carbon = (0..36 * 24).map(|hour| {
        format!(
            "2027-{:02}-{:02}T{:02}:00+01:00,0.25\n",
            1 + (10 + hour / 24) / 31,
            1 + (10 + hour / 24) % 31,
            hour % 24
        )
    });
    let carbon: String = carbon.collect();
    let folder = Folder::with_examples()
        .with("co2.csv", format!("time,kg CO2/kWh\n{carbon}"))
        .with("unclear.csv", format!("time,carbon\n{carbon}"));
    let found = folder.json(&format!("savings {WEEKS} {SINCE} --carbon co2.csv --export-csv s.xlsx --report s.html"));
    assert_eq!(
        (&found["claimed"], &found["check"]["days"], &found["months"][0]["name"]),
        (&true.into(), &21.into(), &"2027-02".into()),
        "{found}"
    );
    assert_near(&found["total"]["paid_carbon_kg"], number(&found["total"]["paid_kwh"]) / 4.0, 1e-6);
    assert_near(
        &found["meters"][0]["paid"],
        number(&found["total"]["paid"]) - number(&found["meters"][1]["paid"]),
        1e-6,
    );
    assert!(folder.path("s.xlsx").exists() && folder.read("s.html").contains("\"kind\":\"savings\""));

    assert_says(
        &folder.text(&format!("savings {WEEKS} --until 2027-02-01")),
        "no saving is claimed, as the difference is within",
    );
    assert_says(
        &folder.refusal(&format!("savings {WEEKS} --carbon unclear.csv")),
        "unclear.csv: its mean is 0.3 g/kWh",
    );
    assert_says(&folder.refusal(&format!("savings {WEEKS} --since 2028-01-01")), "is used runs from 2027-01-11");
}

#[test]
fn a_fleets_districts_are_measured_and_calibrated_each_alone() {
    let town = "network = 'town.inp', log = 'town-weeks.csv', tags = 'town-weeks.toml', max_starts = 3";
    let manifest =
        format!("districts = [{{ name = 'a', {town} }}, {{ name = '=b', {town} }}, {{ network = 'tower.inp' }}]");
    let folder = Folder::with_examples().with("fleet.toml", manifest);
    let found = folder.run("savings fleet.toml --from 2027-02-08 --export-csv s.csv --json").exiting(4).json();
    assert_near(&found["totals"][0]["saving"], 2.0 * number(&found["districts"][0]["result"]["total"]["saving"]), 1e-6);
    assert_says(found["districts"][2]["error"].as_str().unwrap(), "it has no \"log\"");
    assert_says(&folder.read("s.csv"), "\n'=b,meter,EM-1,");
    folder.run("calibrate fleet.toml --hours 96 --export fitted").exiting(4);
    assert_says(&folder.read("fitted/a.inp"), "Works1-fitted");
}

#[test]
fn a_meter_of_intervals_must_say_which_end_its_times_are() {
    let rows = (1..=72).map(|hour| {
        format!(
            "2027-01-{:02} {:02}:00,{}\n",
            1 + hour / 24,
            hour % 24,
            if (hour - 1) % 24 < 6 { 20 + hour % 2 } else { hour % 2 }
        )
    });
    let folder = Folder::new().with("meter.csv", format!("time,E\n{}", rows.collect::<String>()));
    let with = |folder: Folder, terms: &str| {
        folder.with("tags.toml", format!("tags.E = {{ energy = ['Lift'], unit = 'kWh-interval'{terms} }}"))
    };
    let (line, folder) = ("savings tower.inp meter.csv --tags tags.toml --tariff night.csv", with(folder, ""));
    assert_says(&folder.refusal(line), "times = \"start\" or \"end\"");
    let total = with(folder, ", times = 'end'").json(line)["total"].clone();
    assert!(number(&total["paid"]) < 0.115 * number(&total["paid_kwh"]), "{total}");
}
