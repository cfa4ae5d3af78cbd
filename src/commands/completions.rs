//! `qanat completions`

use clap::CommandFactory;
use clap_complete::{Shell, generate};
use qanat_platform::Result;

use crate::{Cli, show};

#[derive(clap::Args)]
#[command(after_help = "For bash, add to ~/.bashrc: source <(qanat completions bash)")]
pub(crate) struct Args {
    shell: Shell,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut script = Vec::new();
    generate(args.shell, &mut Cli::command(), "qanat", &mut script);
    show::page([String::from_utf8_lossy(&script).into_owned()])
}
