//! The program is a library, so that cargo can compile it while the searches are still being optimised.

fn main() -> std::process::ExitCode {
    qanat::main()
}
