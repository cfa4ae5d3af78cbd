//! The qanat command line.
fn main() {}
