//! Writing loses nothing.

use super::*;

#[test]
fn a_written_file_reads_back_as_the_same_model_and_is_written_the_same_again() {
    for seed in 0..500 {
        let model = read(generated::file(seed)).model;
        let first = inp::write(&model);
        let again = read(&first.bytes).model;
        assert_eq!(first.warnings, [], "seed {seed}");
        assert_same_network(&again, &model);
        assert_eq!(written(&again), written(&model), "seed {seed}");
    }
}
