//! A draft of a site's tags, from the variables that a server has.

use std::collections::{HashSet, VecDeque};
use std::io::Write;

use opcua::client::Session;
use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, NodeClass, NodeClassMask, NodeId, ObjectId,
    ReferenceDescription, ReferenceTypeId,
};
use qanat_formats::encoding;

use crate::log::plain;
use crate::session::Connection;
use crate::site::{self, Site};

const MAX_NODES: usize = 50_000;

/// The words of a variable's path that tell its use. The first use that has one counts.
const USES: [(&str, &[&str]); 6] = [
    ("remote", &["remote"]),
    ("setting", &["speed", "setting", "setpoint"]),
    ("command", &["command", "cmd"]),
    ("available", &["auto", "available", "avail", "ready"]),
    ("running", &["running", "run", "status", "state", "on"]),
    ("level", &["level", "lvl", "lt"]),
];

pub(crate) async fn print_draft(site: &Site) -> Result<(), String> {
    let unusable = |why| format!("cannot use the plant's server at {}: {why}", site.url);
    let connection = Connection::open(site).await.map_err(unusable)?;
    let variables = variables(&connection.session).await.map_err(unusable);
    connection.close().await;
    let network = site.network.as_deref().and_then(|path| site::read(path).ok()).unwrap_or_default();
    let text = encoding::decode(&network).text;
    let (tanks, pumps) = (ids(&text, "[TANKS]"), ids(&text, "[PUMPS]"));
    let lines = variables?.into_iter().map(|(node, path)| line(&node.to_string(), &path, &tanks, &pumps));
    let heading = "# A draft from the variables' names. Check every line against the plant's own list of tags, and each level's unit.\n[tags]";
    writeln!(std::io::stdout(), "{}", [heading.to_owned()].into_iter().chain(lines).collect::<Vec<_>>().join("\n"))
        .ok();
    Ok(())
}

/// Each with the names that lead to it. The standard's own nodes are left out.
async fn variables(session: &Session) -> Result<Vec<(NodeId, String)>, String> {
    let (mut pending, mut seen, mut found) =
        (VecDeque::from([(NodeId::from(ObjectId::ObjectsFolder), String::new())]), HashSet::new(), Vec::new());
    while let Some((parent, path)) = pending.pop_front() {
        for child in children(session, parent).await? {
            let (node, path) = (child.node_id.node_id, format!("{path}/{}", child.browse_name.name));
            if node.namespace == 0 || !seen.insert(node.clone()) {
                continue;
            }
            if seen.len() > MAX_NODES {
                return Err(format!("it has over {MAX_NODES} nodes; browse it as a user who sees only this site's"));
            }
            found.extend((child.node_class == NodeClass::Variable).then(|| (node.clone(), path.clone())));
            pending.push_back((node, path));
        }
    }
    found.sort_by(|a, b| a.1.cmp(&b.1));
    Ok(found)
}

async fn children(session: &Session, node_id: NodeId) -> Result<Vec<ReferenceDescription>, String> {
    let description = BrowseDescription {
        node_id,
        browse_direction: BrowseDirection::Forward,
        reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
        include_subtypes: true,
        node_class_mask: (NodeClassMask::OBJECT | NodeClassMask::VARIABLE).bits(),
        result_mask: BrowseResultMask::All as u32,
    };
    let (mut page, mut all) = (session.browse(&[description], 1000, None).await, Vec::new());
    while let Some(result) = page.map_err(|error| error.to_string())?.pop() {
        all.extend(result.references.unwrap_or_default());
        if result.continuation_point.is_null_or_empty() || all.len() > MAX_NODES {
            break;
        }
        page = session.browse_next(false, &[result.continuation_point]).await;
    }
    Ok(all)
}

/// The first word of each row of a section.
fn ids<'a>(network: &'a str, section: &str) -> Vec<&'a str> {
    let words = network.lines().filter_map(|line| line.split(';').next()?.split_whitespace().next());
    words
        .skip_while(|word| !word.eq_ignore_ascii_case(section))
        .skip(1)
        .take_while(|word| !word.starts_with('['))
        .collect()
}

/// A tag if the path names one element and one use, and otherwise a comment. What would be written is always a comment, as
/// a guess must not reach a pump.
fn line(node: &str, path: &str, tanks: &[&str], pumps: &[&str]) -> String {
    let split = |text: &str| {
        text.to_lowercase()
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let words = split(path);
    let purpose = USES
        .iter()
        .find(|(_, known)| words.iter().any(|word| known.contains(&word.as_str())))
        .map(|&(purpose, _)| purpose);
    // "P-101" in the model may be "P101" on the server.
    let is_named = |id: &&&str| (1..=4).any(|count| words.windows(count).any(|own| own.concat() == split(id).concat()));
    let mut named = if purpose == Some("level") { tanks } else { pumps }.iter().filter(is_named);
    let quoted = |text: &str| format!("\"{}\"", plain(text).replace('\\', "\\\\").replace('"', "\\\""));
    match (purpose, named.next(), named.next()) {
        (Some(purpose @ ("level" | "running" | "available")), Some(id), None) => {
            format!("{} = {{ {purpose} = {} }}", quoted(node), quoted(id))
        }
        (Some(purpose), Some(id), None) => format!("# {} = {{ {purpose} = {} }}", quoted(node), quoted(id)),
        _ => format!("# {} is {}", quoted(node), plain(path)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clear_name_gives_a_tag_and_what_is_written_stays_a_comment() {
        let network = "[TANKS]\n;ID\n West 1\n[pumps]\n P-101 a b ;x\n P-10 a b\n[END]";
        let draft = |path| line("ns=2;i=1", path, &ids(network, "[TANKS]"), &ids(network, "[PUMPS]"));
        assert_eq!(draft("/Site/West.Level"), r#""ns=2;i=1" = { level = "West" }"#);
        assert_eq!(draft("/Pumps/P101/Running"), r#""ns=2;i=1" = { running = "P-101" }"#);
        assert_eq!(draft("/P_101/Run_Cmd"), r#"# "ns=2;i=1" = { command = "P-101" }"#);
        assert_eq!(draft("/Door/Status"), r#"# "ns=2;i=1" is /Door/Status"#);
    }
}
