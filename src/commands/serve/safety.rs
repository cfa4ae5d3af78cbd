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

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, FromArgMatches, Parser};

    use super::*;

    #[derive(Parser)]
    struct Serve {
        #[command(flatten)]
        args: Args,
    }

    /// The flags that the refusal asks for. Nothing is bound or called.
    fn asked_for(line: &str) -> String {
        let command = Serve::command().no_binary_name(true).mut_args(|arg| arg.env(None));
        let args = Serve::from_arg_matches(&command.get_matches_from(line.split(' '))).unwrap().args;
        let text =
            check(&args).err().iter().flat_map(Error::diagnostics).map(|fault| format!("{fault} ")).collect::<String>();
        text.split([' ', ',']).filter(|word| word.starts_with("--")).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn loopback_needs_nothing() {
        for line in ["all", "gateway --listen localhost:1", "scheduling --listen [::1]:1 --nats 127.0.0.1:2"] {
            assert_eq!(asked_for(line), "", "{line}");
        }
    }

    #[test]
    fn any_other_address_needs_everything_unless_told_otherwise() {
        assert_eq!(asked_for("all --listen [::]:1"), "--tls-cert --tls-key --operator-token --insecure");
        assert_eq!(asked_for("registry --listen 0.0.0.0:1"), "--tls-cert --tls-key --peer-key --insecure");
        let gateway = "gateway --listen 0.0.0.0:1 --tls-cert c --tls-key k --operator-token t --peer-key p";
        assert_eq!(asked_for(gateway), "--nats-credentials --insecure");
        assert_eq!(asked_for(&format!("{gateway} --nats-credentials u:p")), "");
        assert_eq!(asked_for("gateway --listen 0.0.0.0:1 --insecure"), "");
    }

    #[test]
    fn so_does_a_peer_on_another_machine() {
        assert_eq!(asked_for("simulation --registry http://r.invalid"), "--peer-key --registry --insecure");
        assert_eq!(asked_for("simulation --registry https://r.invalid --peer-key p"), "");
        assert_eq!(
            asked_for("all --nats nats://127.0.0.1,nats://n.invalid"),
            "--nats-credentials --nats-ca --insecure"
        );
        assert_eq!(asked_for("all --nats tls://u:p@n.invalid"), "");
    }
}
