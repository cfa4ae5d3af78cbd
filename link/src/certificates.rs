//! The link's own certificate, and what to tell a person whose server's is not trusted yet.

use std::fs;
use std::path::{Path, PathBuf};

use opcua::crypto::{CertificateStore, X509, X509Data};
use opcua::types::{EndpointDescription, StatusCode};

use crate::{log, site};

pub(crate) const APPLICATION_URI: &str = "urn:qanat:link";
const KEY_BITS: u32 = 2048;
/// A plant would stop following its plans on the day that it ran out.
const LIFETIME_DAYS: u32 = 3650;

/// Makes a key and a certificate in `folder`, unless it has some.
pub(crate) fn ensure_own(folder: &Path) -> Result<(), String> {
    let store = CertificateStore::new(folder);
    store.ensure_pki_path()?;
    if store.own_certificate_path().exists() || store.own_private_key_path().exists() {
        return store.read_own_cert().and(store.read_own_pkey()).map(drop);
    }
    if let Some(private) = store.own_private_key_path().parent() {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(private).map_err(|error| format!("{}: {error}", private.display()))?;
    }
    let data = X509Data {
        key_size: KEY_BITS,
        common_name: "qanat-link".into(),
        organization: "qanat".into(),
        organizational_unit: String::new(),
        country: String::new(),
        state: String::new(),
        alt_host_names: X509Data::alt_host_names(APPLICATION_URI, None, false, true, false),
        certificate_duration_days: LIFETIME_DAYS,
    };
    store.create_and_store_application_instance_cert(&data, false)?;
    log::say(&format!(
        "made the link's certificate, {}; the plant's server must be told to trust it",
        store.own_certificate_path().display()
    ));
    Ok(())
}

/// Refuses a server's certificate that is not in the trusted folder, or is out of date or for another host. It is done
/// before anything is sent, and the session checks again that the server holds its key.
pub(crate) fn check_servers(
    folder: &Path,
    endpoint: &EndpointDescription,
    policy: opcua::crypto::SecurityPolicy,
    host: &str,
) -> Result<(), String> {
    let certificate = X509::from_byte_string(&endpoint.server_certificate)
        .map_err(|error| format!("its certificate cannot be read: {error}"))?;
    let (store, uri) = (CertificateStore::new(folder), endpoint.server.application_uri.as_ref());
    let (name, thumbprint) = (CertificateStore::cert_file_name(&certificate), certificate.thumbprint().as_hex_string());
    let (rejected, trusted) = (store.rejected_certs_dir().join(&name), store.trusted_certs_dir());
    let known = certificates_in(&trusted);
    if let Some((path, _)) = known.iter().find(|(_, own)| own.as_byte_string() == certificate.as_byte_string()) {
        file_as(path, &certificate, &trusted.join(&name))?;
        // One that was copied in place of being moved is trusted too.
        fs::remove_file(&rejected).ok();
    }
    let Err(error) = store.validate_application_instance_cert(&certificate, policy, Some(host), Some(uri)) else {
        return Ok(());
    };
    Err(if rejected.exists() {
        let (state, rejected, trusted) =
            (if known.is_empty() { "is" } else { "has changed, and is" }, rejected.display(), trusted.display());
        format!(
            "its certificate {state} not trusted; if the server shows that its SHA-1 thumbprint is {thumbprint}, \
             move {rejected} into {trusted}"
        )
    } else if error.status() == StatusCode::BadCertificateHostNameInvalid {
        format!("its certificate is not for {host}; give in url a name or an address that the certificate lists")
    } else {
        format!("its certificate is refused: {error}")
    })
}

/// As DER or PEM, under any name.
fn certificates_in(folder: &Path) -> Vec<(PathBuf, X509)> {
    let read = |path: PathBuf| {
        let content = site::read(&path).ok()?;
        Some((path, X509::from_der(&content).or_else(|_| X509::from_pem(&content)).ok()?))
    };
    fs::read_dir(folder).into_iter().flatten().filter_map(|entry| read(entry.ok()?.path())).collect()
}

/// The session finds a certificate only as DER, under a name of its own making. No second copy is left, so that deleting
/// one file ends the trust.
fn file_as(given: &Path, certificate: &X509, wanted: &Path) -> Result<(), String> {
    if given == wanted {
        return Ok(());
    }
    fs::write(wanted, certificate.as_byte_string())
        .and_then(|()| fs::remove_file(given))
        .map_err(|error| format!("{} cannot be filed as {}: {error}", given.display(), wanted.display()))?;
    log::say(&format!("filed the server's certificate, {}, as {}", given.display(), wanted.display()));
    Ok(())
}
