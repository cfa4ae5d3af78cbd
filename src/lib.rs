//! The `qanat` command line: arguments in, tables or JSON out. Every command is a gRPC client of the services.

mod archives;
mod args;
mod client;
mod commands;
mod exports;
mod files;
mod local;
mod price_flags;
mod registry;
mod remote;
mod report;
mod series;
mod show;
mod workbook;

use std::process::ExitCode;

use clap::Parser;
use qanat_platform::Result;
use qanat_platform::telemetry::{Options, Telemetry};
use tokio::runtime::Builder;
use tracing::Instrument;

/// The cheapest pump schedule that holds, from an EPANET model and a tariff
#[derive(Parser)]
#[command(version, after_help = "To try it: qanat example demo && qanat plan demo/town.inp")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    global: args::Global,
}

/// Runs the command that the process's arguments name. Only the program `qanat` should call it.
#[doc(hidden)]
pub fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(status) => status,
        Err(error) => {
            show::error(&error);
            error.exit_status().into()
        }
    }
}

fn run(cli: Cli) -> Result<ExitCode> {
    if matches!(cli.command, commands::Command::Serve(_)) {
        return Builder::new_multi_thread().enable_all().build()?.block_on(cli.command.run(&cli.global));
    }
    // This thread only passes messages: jobs run on the worker's own.
    Builder::new_current_thread().enable_all().build()?.block_on(traced(cli))
}

/// With a collector, the command is the root of one trace.
async fn traced(cli: Cli) -> Result<ExitCode> {
    let mut options = Options::default();
    options.otlp_url.clone_from(&cli.global.otlp);
    options.log_level = Some(tracing::Level::WARN);
    let telemetry = options.has_collector().then(|| Telemetry::start("qanat", &options)).transpose()?;
    let outcome = cli.command.run(&cli.global).instrument(tracing::info_span!("command")).await;
    if let Some(telemetry) = telemetry {
        telemetry.shutdown().await;
    }
    outcome
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn a_command_keeps_its_description_once_its_flags_are_built() {
        let (listed, mut built) = (super::Cli::command(), super::Cli::command());
        built.build();
        for own in listed.get_subcommands() {
            assert_eq!(built.find_subcommand(own.get_name()).unwrap().get_about(), own.get_about());
        }
    }
}
