use qanat_tariff::Prices;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

#[test]
fn price_and_cost_agree_with_a_sum_over_seconds() {
    let mut rng = Pcg64::seed_from_u64(1);
    for _ in 0..100 {
        let (mut steps, mut by_second) = (Vec::new(), Vec::new());
        for _ in 0..rng.random_range(1..30) {
            let price = f64::from(rng.random_range(-2..5)) / 7.0;
            let longest_s = if rng.random_bool(0.5) { 3 } else { 900 };
            steps.push((by_second.len() as u32, price));
            by_second.extend(vec![price; rng.random_range(1..longest_s)]);
        }
        let prices = Prices::from_steps(steps).unwrap();
        assert!(by_second.iter().zip(0..).all(|(&price, time_s)| prices.at(time_s) == price));
        for _ in 0..20 {
            let from_s = rng.random_range(0..by_second.len());
            let to_s = rng.random_range(from_s..=by_second.len());
            let expected = by_second[from_s..to_s].iter().sum::<f64>() * 55.0 / 3600.0;
            assert!((prices.cost(from_s as u32, to_s as u32, 55.0) - expected).abs() < 1e-9);
        }
    }
}

#[test]
fn a_pattern_follows_its_formula() {
    let factors = [1.0, 1.0, 3.0, 0.5, 2.0];
    for (step_s, offset_s) in [(60, 0), (60, 45), (7, 700), (5000, 1), (13, u32::MAX)] {
        let prices = Prices::from_pattern(0.2, &factors, step_s, offset_s, 1000);
        for time_s in 0..1000 {
            let period = (u64::from(time_s) + u64::from(offset_s)) / u64::from(step_s);
            assert_eq!(prices.at(time_s), 0.2 * factors[period as usize % 5]);
        }
    }
}

#[test]
fn no_pattern_means_the_base_price() {
    assert_eq!(Prices::from_pattern(0.2, &[], 3600, 0, 86_400), Prices::from_steps([(0, 0.2)]).unwrap());
}

#[test]
fn equal_neighbours_are_merged_and_the_last_price_holds_for_ever() {
    let prices = Prices::from_steps([(0, 1.0), (10, 1.0), (20, 2.0), (u32::MAX - 1, 3.0)]).unwrap();
    assert_eq!(prices.steps().iter().map(|step| step.start_s).collect::<Vec<_>>(), [0, 20, u32::MAX - 1]);
    assert_eq!(prices.at(u32::MAX), 3.0);
}

#[test]
fn steps_must_start_at_zero_rise_and_be_finite() {
    let error = |steps: &[(u32, f64)]| Prices::from_steps(steps.to_vec()).unwrap_err().to_string();
    assert!(error(&[]).contains("start at 0"));
    assert!(error(&[(5, 1.0)]).contains("start at 0"));
    assert!(error(&[(0, 1.0), (9, 2.0), (9, 3.0)]).contains("9 s follows 9 s"));
    assert!(error(&[(0, f64::NAN)]).contains("finite"));
}
