//! Work past a limit is refused before it starts, and work within them can be stopped.

use std::ops::ControlFlow;

use allocation_counter::measure;
use qanat_hydraulics::check::check;
use qanat_hydraulics::limits::MAX_SAMPLES;
use qanat_hydraulics::risk::{Options, risk};
use qanat_hydraulics::simulate::{Selection, simulate};
use qanat_hydraulics::{Error, Network, UNWATCHED, Uncertainty};

use crate::support::*;
use crate::town::town;

#[test]
fn too_many_steps_are_refused() {
    let text = format!("{}[TIMES] DURATION 9000 | HYDRAULIC TIMESTEP 0:00:01", town(3, 0, false));
    assert_eq!(Network::new(model(&text)).unwrap_err(), Error::TooManySteps { steps: 32_400_000, step_s: 1 });
}

#[test]
fn too_large_a_result_is_refused_before_memory_is_taken() {
    let network = network(&format!("{}[TIMES] DURATION 80000 | REPORT TIMESTEP 0:01", town(9, 0, false)));
    let counted = measure(|| {
        let refusal = simulate(&network, &Selection::all(network.model()), UNWATCHED).unwrap_err();
        assert!(matches!(refusal, Error::TooManyValues { .. }));
        assert!(risk(&network, &Options::default(), UNWATCHED).unwrap_err().to_string().contains("past the limit"));
    });
    assert!(counted.bytes_max < 100_000);
}

#[test]
fn senseless_risk_options_are_refused() {
    let network = network(&town(3, 0, false));
    let refusal = |samples, cv, correlation| {
        let mut options = Options::default();
        (options.samples, options.uncertainty) = (samples, Uncertainty::of_demand(cv, correlation));
        risk(&network, &options, UNWATCHED).unwrap_err().to_string()
    };
    assert!(refusal(Some(MAX_SAMPLES + 1), 0.1, 0.0).contains("samples"));
    assert!(refusal(Some(1), 0.1, 0.0).contains("samples"));
    assert!(refusal(None, 10.0, 0.0).contains("0.1 for 10%"));
    assert!(refusal(None, 0.1, f64::NAN).contains("correlation"));
}

#[test]
fn a_summary_takes_no_more_memory_for_a_longer_run_than_its_list_of_times() {
    let peak = |hours: u32| {
        let network = network(&format!("{}[TIMES] DURATION {hours}", town(9, 0, false)));
        measure(|| drop(simulate(&network, &Selection::default(), UNWATCHED).unwrap())).bytes_max
    };
    assert!(peak(2400) <= peak(24) + 4 * 2400);
}

#[test]
fn the_caller_can_stop_any_work() {
    let (network, stop) = (network(&town(3, 0, false)), &|_| ControlFlow::Break(()));
    assert_eq!(simulate(&network, &Selection::default(), stop), Err(Error::Stopped));
    assert_eq!(risk(&network, &Options::default(), stop), Err(Error::Stopped));
    assert_eq!(check(&network, stop), Err(Error::Stopped));
}
