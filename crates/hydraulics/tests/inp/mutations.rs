//! Damaged files.

use qanat_hydraulics::model::Command;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

const SPLINTERS: &[&str] =
    &["\n", "\r", " ", "\"", ";", "[", "]", ",", ":", "-", "*", "é", "\u{A0}", " 0 ", "e29", "e-29", "e999", " NaN "];

fn damage(file: &mut Vec<u8>, rng: &mut Pcg64) {
    let at = rng.random_range(0..file.len());
    let end = file.len().min(at + rng.random_range(1..12));
    match rng.random_range(0..8) {
        0 => file[at] = rng.random(),
        1 => file.truncate(at + 1),
        2 => drop(file.drain(at + 1..end)),
        3 => {
            let (piece, to) = (file[at..end].to_vec(), rng.random_range(0..file.len()));
            file.splice(to..to, piece);
        }
        _ => drop(file.splice(at..at, SPLINTERS.choose(rng).unwrap().bytes())),
    }
}

fn assert_keeps_promises(model: &Model) {
    let times = &model.times;
    assert!(times.rule_step_s > 0 && times.hydraulic_step_s <= times.pattern_step_s.min(times.report_step_s));
    assert!(model.patterns.iter().all(|pattern| !pattern.factors.is_empty()));
    for (_, tank) in model.tanks() {
        assert!(tank.diameter_m > 0.0 && (tank.min_level_m..=tank.max_level_m).contains(&tank.start_level_m));
    }
    for link in &model.links {
        assert_ne!(model[link.from].id, model[link.to].id);
        if let LinkKind::Pipe(pipe) = &link.kind {
            assert!(pipe.length_m > 0.0 && pipe.diameter_m > 0.0 && !matches!(link.initial, Command::Set(_)));
        }
    }
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_sound_model_that_can_be_written_and_read() {
    let mut accepted = 0;
    for seed in 0..10_000 {
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut file = generated::file(seed).into_bytes();
        (0..rng.random_range(1..4)).for_each(|_| damage(&mut file, &mut rng));
        match inp::read(&file) {
            Ok(reading) => {
                assert_keeps_promises(&reading.model);
                let text = written(&reading.model);
                assert!(text.len() < 2 * file.len() + 1000, "seed {seed}");
                // A value that is not finite would be refused here.
                assert_eq!(read(text).model.nodes.len(), reading.model.nodes.len(), "seed {seed}");
                accepted += 1;
            }
            Err(error) => assert!((1..=51).contains(&error.errors.len()), "seed {seed}"),
        }
    }
    assert!(accepted > 500, "only {accepted} damaged files got as far as the writer");
}
