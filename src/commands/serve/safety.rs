//! What a process must have before it may be reached from, or reach, another machine.

use qanat_platform::{Error, Result};
use qanat_proto::v1::Diagnostic;

use super::args::{Args, Role};
use crate::remote::{is_exposed, is_on_this_machine, secret};

const MIN_SECRET_BYTES: usize = 16;

/// Refuses to start with anything missing, unless `--insecure` was given.
pub(super) fn check(args: &Args) -> Result<()> {
    let missing = missing(args);
    if args.access.insecure || missing.is_empty() {
        missing.iter().for_each(|what| tracing::warn!("insecure: running without {what}"));
        return Ok(());
    }
    let lines = missing.iter().map(|what| format!("beyond loopback, this role needs {what}"));
    let lines = lines.chain(["to run without them, give --insecure".to_owned()]);
    let faults = lines.map(|message| Diagnostic { message, ..Default::default() });
    Err(Error::bad_input("this role is not safe to run beyond loopback").with_diagnostics(faults))
}

fn missing(args: &Args) -> Vec<String> {
    let (access, is_open) = (&args.access, !is_on_this_machine(&args.address()));
    let calls_out = args.callees().iter().any(|(_, url)| !is_on_this_machine(url));
    let nats: Vec<_> = args.nats().into_iter().flat_map(|urls| urls.split(',')).map(str::trim).collect();
    let nats_is_anonymous = access.nats_credentials.is_none() && !nats.iter().any(|url| url.contains('@'));
    let rules = [
        (is_open && access.tls_cert.is_none(), "TLS: --tls-cert and --tls-key"),
        (is_open && args.role.is_public() && access.operator_token.is_none(), "tokens: --operator-token"),
        (
            (is_open || calls_out) && args.role != Role::All && access.peer_key.is_none(),
            "a key for its peers: --peer-key",
        ),
        (
            nats_is_anonymous && nats.iter().any(|url| is_open || !is_on_this_machine(url)),
            "credentials for NATS: --nats-credentials",
        ),
        (access.nats_ca.is_none() && nats.iter().any(|url| is_exposed(url)), "TLS to NATS: --nats-ca, or tls://"),
    ];
    let plain = args.callees().into_iter().filter(|(_, url)| is_exposed(url));
    let broken = rules.into_iter().filter(|(is_broken, _)| *is_broken).map(|(_, what)| what.to_owned());
    broken.chain(plain.map(|(flag, _)| format!("an https URL for {flag}"))).collect()
}

/// A secret that a person chose, which must be too long to guess.
pub(super) fn strong_secret(flag: &str, given: Option<&str>) -> Result<Option<String>> {
    match given.map(secret).transpose()? {
        Some(weak) if weak.len() < MIN_SECRET_BYTES || !weak.bytes().all(|byte| byte.is_ascii_graphic()) => {
            let rule = format!("{MIN_SECRET_BYTES} or more ASCII characters with no spaces");
            Err(Error::bad_input(format!("{flag} must be {rule}, such as `openssl rand -hex 32` prints")))
        }
        strong => Ok(strong),
    }
}
