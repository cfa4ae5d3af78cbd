//! A live site's file, which `qanat site put` and `qanat-link` both read. `docs/live.md` describes it.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::document;

/// A site's file. It is JSON or TOML.
#[derive(Clone, Debug, Deserialize)]
pub struct SiteFile {
    /// 1, if it is given.
    pub version: Option<u32>,
    /// What the server knows it by.
    pub name: String,
    /// The IANA zone of the local clock.
    #[serde(default)]
    pub zone: String,
    /// For every pump and valve that has a command tag.
    #[serde(default)]
    pub mode: Mode,
    /// In place of that, by id.
    #[serde(default)]
    pub modes: BTreeMap<String, Mode>,
    /// The longest time between plans.
    pub replan_every_s: Option<u32>,
    /// A level that is older is stale.
    pub stale_after_s: Option<u32>,
    /// The share of the usual work that its searches do.
    pub effort: Option<f64>,
    /// Without it, the site's readings come from a historian.
    pub opcua: Option<OpcUa>,
    /// By name, which for OPC UA is a node's id.
    #[serde(default)]
    pub tags: BTreeMap<String, Tag>,
    /// Its network, and the flags of `qanat plan`.
    #[serde(flatten)]
    pub planning: BTreeMap<String, serde_json::Value>,
}

/// Who decides what a pump does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[expect(missing_docs, reason = "each is the word in the file")]
pub enum Mode {
    #[default]
    Shadow,
    Advisory,
    Automatic,
}

/// How to reach the plant's server.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OpcUa {
    /// Such as `opc.tcp://plc:4840`.
    pub url: String,
    /// Signed and encrypted, unless it says otherwise.
    #[serde(default)]
    pub security: Security,
    /// The folder of the link's own certificate and of those that it trusts.
    pub pki: Option<String>,
    /// Without one, the link is anonymous.
    pub user: Option<String>,
    /// The file that has that user's password.
    pub password_file: Option<String>,
    /// The node that has the plant's time, in seconds since 1970. Without it, the time is the link's machine's.
    pub clock: Option<String>,
    /// The node to which the time of the readings that were acted on is written.
    pub heartbeat: Option<String>,
    /// The longest time between reports, by the plant's clock.
    pub report_every_s: Option<u32>,
}

/// How messages to the plant's server are protected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Security {
    /// With the strongest policy that both ends have.
    #[default]
    SignAndEncrypt,
    /// Only on loopback.
    None,
}

/// What a tag is for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each is the word in the file")]
pub enum Use {
    Level,
    Running,
    Available,
    Flow,
    Power,
    Pressure,
    Command,
    Setting,
    Remote,
}

/// One point of the plant's control system.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "TagFields")]
pub struct Tag {
    /// What it is for.
    pub purpose: Use,
    /// The id of its element in the network.
    pub element: String,
    /// Empty for SI.
    pub unit: String,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TagFields {
    level: Option<String>,
    running: Option<String>,
    available: Option<String>,
    flow: Option<String>,
    power: Option<String>,
    pressure: Option<String>,
    command: Option<String>,
    setting: Option<String>,
    remote: Option<String>,
    unit: String,
}

impl TryFrom<TagFields> for Tag {
    type Error = &'static str;

    fn try_from(
        TagFields { level, running, available, flow, power, pressure, command, setting, remote, unit }: TagFields,
    ) -> Result<Self, Self::Error> {
        use Use::{Available, Command, Flow, Level, Power, Pressure, Remote, Running, Setting};
        let all = [
            (Level, level),
            (Running, running),
            (Available, available),
            (Flow, flow),
            (Power, power),
            (Pressure, pressure),
            (Command, command),
            (Setting, setting),
            (Remote, remote),
        ];
        let mut given = all.into_iter().filter_map(|(purpose, element)| Some((purpose, element?)));
        match (given.next(), given.next(), unit.as_str()) {
            (Some((purpose @ (Level | Flow | Power | Pressure), element)), None, _)
            | (Some((purpose @ Setting, element)), None, "%")
            | (Some((purpose, element)), None, "") => Ok(Self { purpose, element, unit }),
            (Some(_), None, _) => Err("a state or a command has no unit, and a speed only %"),
            _ => {
                Err("a tag needs one of level, running, available, flow, power, pressure, command, setting and remote")
            }
        }
    }
}

impl SiteFile {
    /// The fields of `planning` are left for `qanat site put` to check.
    pub fn read(bytes: &[u8]) -> Result<Self, document::Error> {
        let file: Self = document::read(bytes)?;
        match file.version {
            None | Some(1) => Ok(file),
            Some(_) => Err(document::Error::at(None, "its version is not 1; it may need a later qanat")),
        }
    }

    /// Whether any pump is in another mode than shadow.
    pub fn may_write(&self) -> bool {
        let commanded = self.tags.values().filter(|tag| tag.purpose == Use::Command);
        commanded.into_iter().any(|tag| *self.modes.get(&tag.element).unwrap_or(&self.mode) != Mode::Shadow)
    }
}
