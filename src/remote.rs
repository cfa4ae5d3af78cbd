//! Reaching another process: its URL, and the secrets that it asks for.

use std::path::Path;
use std::time::Duration;

use axum::http::Uri;
use qanat_platform::{Channel, ConnectOptions, Error, Result, is_loopback};

use crate::args::Global;
use crate::{files, show};

const MAX_PEM_BYTES: usize = 1 << 20;
const SILENT_WAIT: Duration = Duration::from_secs(3);

/// A user's line to a gateway.
pub(crate) fn gateway(url: &str, global: &Global) -> Result<Channel> {
    let mut options = connect_options(global)?;
    options.token = global.token.as_deref().map(secret).transpose()?;
    let channel = Channel::connect(url, &options)?;
    if options.token.is_some() && is_exposed(url) {
        show::aside("warning", format!("the token goes to {url} unencrypted; use https"));
    }
    let (probe, waiting) = (channel.clone(), format!("waiting for {url} to answer"));
    tokio::spawn(async move {
        if tokio::time::timeout(SILENT_WAIT, probe.is_serving()).await.is_err() {
            show::aside("note", waiting);
        }
    });
    Ok(channel)
}

pub(crate) fn connect_options(global: &Global) -> Result<ConnectOptions> {
    let mut options = ConnectOptions::default();
    options.ca_pem = global.ca.as_deref().map(pem).transpose()?;
    Ok(options)
}

/// Whether what is sent to `url` may leave this machine unencrypted.
pub(crate) fn is_exposed(url: &str) -> bool {
    !(url.starts_with("https://") || url.starts_with("tls://") || is_on_this_machine(url))
}

pub(crate) fn is_on_this_machine(url: &str) -> bool {
    url.parse::<Uri>().is_ok_and(|url| url.host().is_some_and(is_loopback))
}

pub(crate) fn pem(path: &Path) -> Result<Vec<u8>> {
    let content = files::read(path, MAX_PEM_BYTES)?;
    match String::from_utf8_lossy(&content).contains("-----BEGIN") {
        true => Ok(content),
        false => Err(files::refuse(path, "is not in PEM format")),
    }
}

/// The secret itself, or `@FILE` for the one in a file.
pub(crate) fn secret(given: &str) -> Result<String> {
    let Some(path) = given.strip_prefix('@') else { return Ok(given.trim().to_owned()) };
    let text = String::from_utf8(files::read(path.as_ref(), MAX_PEM_BYTES)?);
    let text = text.map_err(|_| Error::bad_input(format!("{path}: a secret must be plain text")))?;
    Ok(text.trim_start_matches('\u{feff}').trim().to_owned())
}
