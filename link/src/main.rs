//! `qanat-link`: OPC UA on one side, and qanat's public API on the other.
//!
//! It runs in the plant's network and only calls out. It writes no node that its own file does not list.

mod browse;
mod certificates;
mod fallback;
mod gateway;
mod log;
mod plant;
mod rounds;
mod session;
mod site;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::gateway::Gateway;
use crate::site::Site;

const GUIDE: &str = "\
A new site:
  1. Write site.toml with name, network and, under [opcua], url = \"opc.tcp://HOST:4840\".
  2. Run `qanat-link site.toml --browse`. It makes the link's certificate in pki/, beside the file, and says
     what each end must be told to trust. Once both do, it prints a draft of [tags] for the file.
  3. Run `qanat site put site.toml` and `qanat token create link --site NAME`.
  4. Run `qanat-link site.toml --server URL --token @FILE`.

Nothing is written to the plant while the file's mode is shadow, which is the default.";

/// Joins a plant's OPC UA server to qanat: readings go out, and commands come back
#[derive(Parser)]
#[command(version, after_help = GUIDE)]
struct Args {
    /// The site's file, as `qanat site put` takes it
    #[arg(value_name = "FILE")]
    site: PathBuf,
    /// qanat's gateway
    #[arg(long, env = "QANAT_SERVER", value_name = "URL", required_unless_present = "browse")]
    server: Option<String>,
    /// The site's token, or @FILE to read it from a file
    #[arg(long, env = "QANAT_TOKEN", hide_env_values = true, value_name = "SECRET")]
    token: Option<String>,
    /// The authority that signed the gateway's certificate, as PEM [default: those the system trusts]
    #[arg(long, env = "QANAT_CA", value_name = "FILE")]
    ca: Option<PathBuf>,
    /// List the plant's variables as a draft of [tags], and write nothing
    #[arg(long)]
    browse: bool,
}

/// Why the link cannot start.
enum Failure {
    /// Its file or a flag is wrong.
    BadInput(String),
    Other(String),
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let (message, status) = match run(Args::parse()).await {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::BadInput(message)) => (message, 2),
        Err(Failure::Other(message)) => (message, 1),
    };
    eprintln!("error: {}", log::plain(&message));
    ExitCode::from(status)
}

async fn run(args: Args) -> Result<(), Failure> {
    let site = Site::read(&args.site, args.browse).map_err(Failure::BadInput)?;
    let Some(url) = args.server.filter(|_| !args.browse) else {
        return browse::print_draft(&site).await.map_err(Failure::Other);
    };
    let gateway = Gateway::new(&url, args.token.as_deref(), args.ca.as_deref()).map_err(Failure::BadInput)?;
    // Ending is safe at any moment: the heartbeat stops, and the plant takes over.
    rounds::run(&site, gateway).await
}
