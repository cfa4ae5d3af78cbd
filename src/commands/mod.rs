//! One module for each command. Each has its `Args`, and a `run` that takes them.

mod allocate;
mod backtest;
mod calibrate;
mod check;
mod compare;
mod completions;
mod diagnose;
mod dispatch;
mod example;
mod fleet;
mod forecast;
mod job;
mod logs;
mod network;
mod plan;
mod registry;
mod risk;
mod savings;
mod schedule;
mod serve;
mod setpoints;
mod simulate;
mod site;
mod size;
mod tariff;
mod token;
mod validate;
mod verify;
mod zone;

use std::process::ExitCode;

use clap::Subcommand;
use qanat_platform::Result;

use crate::args::Global;

// Only the chosen command's flags are built, as all of them take longer than a small simulation. A doc comment on a struct
// of flags would then replace its command's description.
#[derive(Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Find a cheaper way to run the pumps that is as safe as today's controls
    Plan(Box<plan::Args>),
    /// Find the cheapest pump plan that keeps only the limits that are given
    Schedule(Box<schedule::Args>),
    /// Find start and stop levels for each part of the day, which a PLC can keep with no link
    Setpoints(Box<setpoints::Args>),
    /// Run a plant live: put a site, follow it, approve its plans, or try it all on a simulated town
    #[command(subcommand)]
    Site(site::Args),
    /// Plan every district in a folder or a manifest
    Fleet(Box<fleet::Args>),
    /// Plan a fleet's coming day, even if its prices are late, and announce the plans
    Nightly(Box<fleet::nightly::Args>),
    /// Find how many kW a district or a fleet can shed or add in a window, and at what cost
    Flex(Box<fleet::flex::Args>),
    /// Replay a plan, ours or an edit of it: its cost, and each limit that it breaks
    Verify(Box<verify::Args>),
    /// Replan for a week against a demand that differs from the forecast, beside the file's own controls
    Backtest(Box<backtest::Args>),
    /// Compare a network with a log of what it really did, and fit its demand and pumps
    Validate(validate::Args),
    /// Fit a network's demands, pumps and pipes to a log, and say whether it is fit to plan with
    Calibrate(Box<calibrate::Args>),
    /// Set what was paid for pumping beside what the old controls would have cost
    Savings(Box<savings::Args>),
    /// Forecast the coming demand and its spread from meters' histories
    Forecast(forecast::Args),
    /// Rank changes to a network, each under its own best plan, by net present value
    Compare(Box<compare::Args>),
    /// Run a network as its file describes it: heads, flows and energy
    Simulate(simulate::Args),
    /// Look for faults in a network: cut-off consumers, idle pumps, tanks that empty, and more
    Check(check::Args),
    /// Find where pressure is likely to fall short when demand is uncertain
    Risk(risk::Args),
    /// Rank the pipes by what they waste, and by the demand that depends on them
    Diagnose(diagnose::Args),
    /// Pick pipe sizes from a catalogue, for a new network or a rehabilitation
    Size(Box<size::Args>),
    /// Place pressure-reducing valves, closures and boosters for least excess pressure
    Zone(Box<zone::Args>),
    /// Plan the gates and pumps of an irrigation scheme over a whole horizon
    Allocate(Box<allocate::Args>),
    /// Pick a pump station's units, blade angles and speeds for least power
    Dispatch(dispatch::Args),
    /// Show how a price file is read
    Tariff(tariff::Args),
    /// Write out examples: a town and its tariff, a canal, a cascade and a pump station
    Example(example::Args),
    /// Run the server: all of it, or one role of a cluster
    Serve(Box<serve::Args>),
    /// Follow and steer a server's jobs
    #[command(subcommand)]
    Job(job::Args),
    /// Keep networks, tariffs and limits in the registry
    Network(network::Args),
    /// Make, list and revoke tokens
    Token(token::Args),
    /// Back up, restore and verify the registry
    #[command(subcommand)]
    Registry(registry::Args),
    /// Print a shell's script for completing qanat's commands and flags
    Completions(completions::Args),
}

impl Command {
    pub(crate) async fn run(self, global: &Global) -> Result<ExitCode> {
        match self {
            Self::Plan(args) => plan::run(*args, global).await,
            Self::Schedule(args) => schedule::run(*args, global).await,
            Self::Setpoints(args) => setpoints::run(*args, global).await,
            Self::Site(args) => site::run(args, global).await,
            Self::Verify(args) => verify::run(*args, global).await,
            Self::Backtest(args) => backtest::run(*args, global).await,
            Self::Compare(args) => compare::run(*args, global).await,
            Self::Validate(args) => validate::run(args, global).await,
            Self::Calibrate(args) => return calibrate::run(*args, global).await,
            Self::Savings(args) => return savings::run(*args, global).await,
            Self::Forecast(args) => forecast::run(args, global).await,
            Self::Simulate(args) => simulate::run(args, global).await,
            Self::Check(args) => check::run(args, global).await,
            Self::Risk(args) => risk::run(args, global).await,
            Self::Diagnose(args) => diagnose::run(args, global).await,
            Self::Size(args) => size::run(*args, global).await,
            Self::Zone(args) => zone::run(*args, global).await,
            Self::Allocate(args) => allocate::run(*args, global).await,
            Self::Dispatch(args) => dispatch::run(args, global).await,
            Self::Tariff(args) => tariff::run(args, global).await,
            Self::Example(args) => example::run(args, global),
            Self::Fleet(args) => return fleet::run(*args, global).await,
            Self::Nightly(args) => return fleet::nightly::run(*args, global).await,
            Self::Flex(args) => return fleet::flex::run(*args, global).await,
            Self::Serve(args) => serve::run(*args, global).await,
            Self::Job(args) => return job::run(args, global).await,
            Self::Network(args) => network::run(args, global).await,
            Self::Token(args) => token::run(args, global).await,
            Self::Registry(args) => registry::run(args, global).await,
            Self::Completions(args) => completions::run(args),
        }?;
        Ok(ExitCode::SUCCESS)
    }
}
