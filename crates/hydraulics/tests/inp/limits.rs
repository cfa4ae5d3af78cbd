//! Input past a limit.

use super::*;

#[test]
fn a_file_past_the_size_limit_is_refused() {
    assert_eq!(refusal(vec![0; inp::MAX_BYTES + 1]), "the file is larger than the limit of 256 MB");
}

#[test]
fn too_many_elements_are_refused_before_any_is_read() {
    for (section, plural) in [("JUNCTIONS", "nodes"), ("PIPES", "links")] {
        let file = village(&format!("[{section}]\n{}", "x\n".repeat(2_000_000)));
        assert_eq!(refusal(file), format!("the network has more {plural} than the limit of 2000000"));
    }
}

#[test]
fn a_run_may_last_ten_years_and_no_longer() {
    assert_eq!(model("[TIMES]\nDURATION 3653 DAYS").times.duration_s, 3653 * 86_400);
    for duration in ["3654 DAYS", "1e20"] {
        assert!(refusal(village(&format!("[TIMES]\nDURATION {duration}"))).contains("limit of 10 years"));
    }
}
