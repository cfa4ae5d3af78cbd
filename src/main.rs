//! The `qanat` command line: arguments in, tables or JSON out. Every command is a gRPC client of the services.

mod args;
mod client;
mod commands;
mod files;
mod local;
mod show;

use std::process::ExitCode;

use clap::Parser;
use qanat_platform::Result;

/// The cheapest pump schedule that holds, from an EPANET model and a tariff
#[derive(Parser)]
#[command(version, after_help = "To try it: qanat example demo && qanat schedule demo/town.inp")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    global: args::Global,
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            show::error(&error);
            error.exit_status().into()
        }
    }
}

fn run(cli: Cli) -> Result<()> {
    // This thread only passes messages: jobs run on the worker's own.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(cli.command.run(&cli.global))
}
