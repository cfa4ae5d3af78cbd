//! Damaged files are refused or run, and never panic or hang.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use qanat_hydraulics::check::check;
use qanat_hydraulics::model::Model;
use qanat_hydraulics::risk::{Options, risk};
use qanat_hydraulics::simulate::{Selection, simulate};
use qanat_hydraulics::{Network, Uncertainty, inp, side_file};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::side_file::{EVERYTHING, STATION};
use crate::support::model;
use crate::town::town;

const ODD_WORDS: &str =
    "0 -1 1 1e-9 1e-300 1e9 1e300 -1e300 4294967295 nan 0.5 0:00:01 500000 J1-1 T0-0 R0-0 U0-0 V CLOSED";

/// Mostly swaps numbers for odd ones, since a file that still reads tests more than one that does not.
fn damaged(text: &str, random: &mut Pcg64Mcg) -> Vec<u8> {
    let mut words: Vec<_> = text.split_inclusive([' ', '\n', ',', ']']).map(String::from).collect();
    let odd: Vec<_> = ODD_WORDS.split(' ').collect();
    for _ in 0..random.random_range(1..12) {
        let at = random.random_range(0..words.len());
        let (word, separator) = words[at].split_at(words[at].len() - 1);
        if word.parse::<f64>().is_ok() || random.random_bool(0.03) {
            words[at] = format!("{}{separator}", odd[random.random_range(0..odd.len())]);
        }
    }
    let mut bytes = words.concat().into_bytes();
    let at = random.random_range(0..bytes.len());
    match random.random_range(0..12) {
        0 => bytes[at] = random.random(),
        1 => bytes.truncate(at),
        _ => {}
    }
    bytes
}

/// Says whether it ran. A long run is stopped, so only work that never asks whether to stop can hang.
fn runs(model: Model, uncertainty: Uncertainty) -> bool {
    let Ok(network) = Network::new(model).map(Arc::new) else { return false };
    let calls = AtomicU32::new(1);
    let impatient = &|_| match calls.fetch_add(1, Ordering::Relaxed) % 40 {
        0 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let Ok(found) = simulate(&network, &Selection::default(), impatient) else { return false };
    assert!(found.mean_head_m.is_finite() || !found.unconverged_times_s.is_empty(), "{found:?}");
    if found.steps < 100 {
        let mut options = Options::default();
        (options.uncertainty, options.samples) = (uncertainty, Some(2));
        risk(&network, &options, impatient).ok();
        check(&network, impatient).ok();
    }
    true
}

#[test]
fn a_damaged_network_is_refused_or_runs() {
    let ran = (0..1500).filter(|&seed| {
        let bytes = damaged(&town(3, seed, true), &mut Pcg64Mcg::seed_from_u64(seed));
        println!("seed {seed}");
        inp::read(&bytes).is_ok_and(|reading| runs(reading.model, Uncertainty::of_demand(0.2, 0.5)))
    });
    assert!(ran.count() > 300);
}

#[test]
fn a_damaged_side_file_is_refused_or_runs_and_exports() {
    let (station, json) = (model(STATION), r#"{"pumps": {"U": {"power_kw": {"points": [[0.01, 12], [0.05, 25]]}}}}"#);
    let ran = (0..3000).filter(|&seed| {
        let bytes = damaged(if seed % 4 == 0 { json } else { EVERYTHING }, &mut Pcg64Mcg::seed_from_u64(seed));
        let mut model = station.clone();
        let Ok(uncertainty) = side_file::apply(&bytes, &mut model) else { return false };
        if let Err(error) = inp::read(&inp::write(&model).bytes) {
            panic!("{error}\n{}", String::from_utf8_lossy(&bytes));
        }
        runs(model, uncertainty)
    });
    assert!(ran.count() > 300);
}
