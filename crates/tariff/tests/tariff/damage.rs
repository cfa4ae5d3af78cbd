//! Files that are damaged, cut short or too large.

use qanat_tariff::Tariff;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::markets::LAYOUTS;
use crate::providers::PROVIDERS;
use crate::support::{assert_refused, changes, changes_of, read, winter};
use crate::urdb;

const ROUNDS: u32 = 200;
const SCRAPS: &str = "\n \r , ; \t \" - + . : / ( ) [ ] { } 0 9 24 é € İ \0 \u{1b} \u{feff} e999 99999999999 null pm Z";

fn mutate(file: &mut Vec<u8>, rng: &mut Pcg64) {
    let from = rng.random_range(0..=file.len());
    let to = file.len().min(from + [0, 1, 1, 4, 60].choose(rng).unwrap());
    let scrap = match rng.random_range(0..6) {
        0 => vec![],
        1 => vec![rng.random()],
        2 => file[from..to].repeat(2),
        _ => SCRAPS.split(' ').collect::<Vec<_>>().choose(rng).unwrap().as_bytes().to_vec(),
    };
    file.splice(from..to, scrap);
}

#[test]
fn a_mutated_file_gives_sound_prices_or_a_printable_error() {
    let time_of_use = "Prices in p/kWh\nfrom (UTC+1);to;price\n7 AM;23:00;20,5\n23:00;07:00;(1)\n".to_owned();
    let markets = LAYOUTS.map(|layout| layout.file("2027-01-15", 60, 0..4));
    let mut rng = Pcg64::seed_from_u64(1);
    let providers = PROVIDERS.iter().map(|provider| (provider.file("2027-01-15", 2), provider.area));
    let others = markets.into_iter().chain([time_of_use, urdb::rate().to_string()]).map(|file| (file, None));
    let files = others.map(|file| (file, ROUNDS)).chain(providers.map(|file| (file, ROUNDS / 10)));
    for ((clean, area), rounds) in files {
        let mut refusals = 0;
        for _ in 0..rounds {
            let mut file = clean.clone().into_bytes();
            (0..rng.random_range(1..4)).for_each(|_| mutate(&mut file, &mut rng));
            let shown = String::from_utf8_lossy(&file);
            match read(&file, area).and_then(|tariff| tariff.prices(&winter(2))) {
                Ok(prices) => assert!(prices.cost(0, 7200, 1.0).is_finite(), "{shown:?}"),
                Err(error) => {
                    refusals += 1;
                    let lines = 1..=shown.split(['\n', '\r']).count();
                    for fault in error.diagnostics() {
                        assert!(fault.line.is_none_or(|line| lines.contains(&line)), "{fault} in {shown:?}");
                        assert!(!fault.message.contains(char::is_control), "{fault:?} in {shown:?}");
                    }
                }
            }
        }
        assert!(refusals > 0 && (refusals < rounds || rounds < ROUNDS), "{refusals} refusals of {clean:?}");
    }
}

#[test]
fn a_file_cut_after_any_row_is_refused_or_still_right() {
    for layout in LAYOUTS {
        let file = layout.file("2027-01-15", 60, 0..6);
        for (cut, _) in file.match_indices('\n') {
            if let Some(tariff) = read(&file[..cut], None).ok().filter(|tariff| tariff.prices(&winter(4)).is_ok()) {
                assert_eq!(changes_of(&tariff, &winter(4)), changes(&file, &winter(4)), "{layout:?}");
            }
        }
    }
}

#[test]
fn a_file_past_a_limit_is_refused() {
    for (file, limit) in [
        (" ".repeat(Tariff::MAX_BYTES + 1), "16 MiB"),
        ("x".repeat(65_537), "64 KiB"),
        ("1\n".repeat(200_001), "200000 rows"),
        (("1,".repeat(1000) + "1\n").repeat(2001), "2000000 values"),
        ("[".repeat(2_000_001), "2000000 values"),
    ] {
        assert_refused(file, &winter(24), limit);
    }
}

#[test]
fn a_flood_of_faults_is_counted() {
    let error = read("from,to,price\n".to_owned() + &"00:00,24:00,free\n".repeat(50), None).unwrap_err();
    assert_eq!((error.diagnostics().len(), error.diagnostics()[20].message.as_str()), (21, "and 31 more"));
}
