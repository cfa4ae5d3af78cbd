//! The site's file, as far as it concerns the link.

use std::fs::File;
use std::io::Read;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use opcua::types::NodeId;
use qanat_formats::document;
use qanat_formats::site::{OpcUa, Security, SiteFile, Tag, Use};

const USUAL_REPORT_S: u32 = 10;

pub(crate) struct Site {
    pub name: String,
    pub url: String,
    pub is_secure: bool,
    pub pki: PathBuf,
    /// A user and a password.
    pub login: Option<(String, String)>,
    pub clock: Option<NodeId>,
    pub heartbeat: Option<NodeId>,
    pub report_every_s: i64,
    /// Whether the file has any pump in another mode than shadow. If not, nothing is written, whatever a server says.
    pub may_write: bool,
    pub points: Vec<Point>,
    /// The network's file, if it is at hand.
    pub network: Option<PathBuf>,
}

/// A tag and its node.
pub(crate) struct Point {
    pub name: String,
    pub node: NodeId,
    pub tag: Tag,
}

impl Point {
    pub(crate) fn is_written(&self) -> bool {
        matches!(self.tag.purpose, Use::Command | Use::Setting | Use::Remote)
    }
}

impl Site {
    /// One that is only to be browsed needs no tags yet.
    pub(crate) fn read(path: &Path, is_draft: bool) -> Result<Self, String> {
        let file = SiteFile::read(&read(path)?).map_err(|error| {
            format!(
                "{}{}: {}",
                path.display(),
                error.line.map(|line| format!(":{line}")).unwrap_or_default(),
                error.message
            )
        })?;
        Self::new(file, path.parent().unwrap_or(Path::new("")), is_draft)
            .map_err(|why| format!("{}: {why}", path.display()))
    }

    fn new(file: SiteFile, folder: &Path, is_draft: bool) -> Result<Self, String> {
        let may_write = file.may_write();
        let OpcUa { url, security, pki, user, password_file, clock, heartbeat, report_every_s } =
            file.opcua.ok_or("it has no [opcua] table, with the url of the plant's server")?;
        let host = url.strip_prefix("opc.tcp://").ok_or("the url must be like opc.tcp://HOST:4840")?;
        let report_every_s = report_every_s.unwrap_or(USUAL_REPORT_S);
        let rules = [
            (
                security != Security::None || is_loopback(host),
                "security may be \"none\" only for a server on this machine",
            ),
            (user.is_some() == password_file.is_some(), "user and password_file go together"),
            (
                heartbeat.is_some() || !may_write,
                "[opcua] needs a heartbeat, by which the plant knows when to take over, unless the mode is shadow",
            ),
            ((1..=60).contains(&report_every_s), "report_every_s must be from 1 to 60"),
            (is_draft || !file.tags.is_empty(), "it has no [tags]; --browse drafts them"),
        ];
        rules.into_iter().try_for_each(|(holds, rule)| holds.then_some(()).ok_or(rule))?;
        let point = |(name, tag): (String, Tag)| Ok(Point { node: node(&name)?, name, tag });
        let password = password_file.map(|name| secret(&folder.join(name))).transpose()?;
        Ok(Self {
            name: file.name,
            is_secure: security != Security::None,
            url,
            pki: folder.join(pki.unwrap_or("pki".into())),
            login: user.zip(password),
            clock: clock.as_deref().map(node).transpose()?,
            heartbeat: heartbeat.as_deref().map(node).transpose()?,
            report_every_s: report_every_s.into(),
            may_write,
            points: file.tags.into_iter().map(point).collect::<Result<_, String>>()?,
            network: file.planning.get("network").and_then(|name| name.as_str()).map(|name| folder.join(name)),
        })
    }
}

fn node(name: &str) -> Result<NodeId, String> {
    name.parse().map_err(|_| format!("{name:?} is no OPC UA node id, such as \"ns=2;s=Tank.Level\" or \"ns=3;i=1001\""))
}

/// Whether what follows a URL's scheme can only be this machine.
pub(crate) fn is_loopback(rest: &str) -> bool {
    let authority = rest.split('/').next().unwrap_or_default();
    let host = authority
        .rsplit_once(':')
        .filter(|(_, port)| port.bytes().all(|digit| digit.is_ascii_digit()))
        .map_or(authority, |(host, _)| host);
    host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// The start of a file, if it is past the limit of a document.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut content = Vec::new();
    let outcome = File::open(path).and_then(|file| file.take(document::MAX_BYTES as u64 + 1).read_to_end(&mut content));
    outcome.map(|_| content).map_err(|error| format!("{}: cannot be read: {error}", path.display()))
}

pub(crate) fn secret(path: &Path) -> Result<String, String> {
    Ok(String::from_utf8_lossy(&read(path)?).trim_start_matches('\u{feff}').trim().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(opcua: &str) -> Option<String> {
        let text =
            format!("name = 'a'\nmode = 'automatic'\n[opcua]\n{opcua}\n[tags]\n'ns=2;s=C' = {{ command = 'P' }}");
        Site::new(SiteFile::read(text.as_bytes()).unwrap(), Path::new(""), false).err()
    }

    #[test]
    fn no_security_is_for_this_machine_alone() {
        for (host, is_allowed) in [
            ("127.0.0.1:4840", true),
            ("localhost:4840/path", true),
            ("[::1]:4840", true),
            ("plc.invalid:4840", false),
            ("127.0.0.1.invalid:4840", false),
            ("127.0.0.1:1@plc.invalid", false),
        ] {
            let found = refusal(&format!("url = 'opc.tcp://{host}'\nsecurity = 'none'\nheartbeat = 'ns=2;s=H'"));
            assert_eq!(found.is_none(), is_allowed, "{host}: {found:?}");
        }
    }

    #[test]
    fn a_site_that_writes_needs_a_heartbeat() {
        assert!(refusal("url = 'opc.tcp://plc.invalid'").unwrap().contains("needs a heartbeat"));
    }
}
