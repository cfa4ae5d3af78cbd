//! A draft of a site's tags, from the variables that a server has.

use std::collections::{HashMap, HashSet, VecDeque};
use std::io::Write;

use opcua::client::Session;
use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, NodeClass, NodeClassMask, NodeId, ObjectId,
    ReferenceDescription, ReferenceTypeId,
};
use qanat_formats::encoding;

use crate::log::{plain, say};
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
    let variables = variables?;
    let network = site.network.as_deref().map_or(Err("the site's file names no network".into()), site::read);
    let network = network.inspect_err(|why| say(&format!("no variable is matched to a tank or a pump; {why}")));
    let network = network.unwrap_or_default();
    let text = encoding::decode(&network).text;
    let (tanks, pumps) = (ids(&text, "[TANKS]"), ids(&text, "[PUMPS]"));
    let lines = lines(&variables, &tanks, &pumps);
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
            // A property, such as a level's range, would be taken for the level.
            let is_property = child.reference_type_id == ReferenceTypeId::HasProperty;
            if node.namespace == 0 || is_property || !seen.insert(node.clone()) {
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

/// A tag for each variable that alone fits its element and use, and otherwise a comment. What would be written is always a
/// comment, as a guess must not reach a pump.
fn lines(variables: &[(NodeId, String)], tanks: &[&str], pumps: &[&str]) -> Vec<String> {
    let guesses: Vec<_> = variables.iter().map(|(_, path)| guess(path, tanks, pumps)).collect();
    let mut counts = HashMap::<_, usize>::new();
    guesses.iter().flatten().for_each(|&guess| *counts.entry(guess).or_default() += 1);
    let quoted = |text: &str| format!("\"{}\"", plain(text).replace('\\', "\\\\").replace('"', "\\\""));
    let mut lines = Vec::new();
    for ((node, path), guess) in variables.iter().zip(guesses) {
        let (node, path) = (quoted(&node.to_string()), plain(path));
        lines.push(match guess {
            Some((purpose, id)) => {
                let is_sure = matches!(purpose, "level" | "running" | "available") && counts[&(purpose, id)] == 1;
                format!("{}{node} = {{ {purpose} = {} }} # {path}", if is_sure { "" } else { "# " }, quoted(id))
            }
            None => format!("# {node} is {path}"),
        });
    }
    lines
}

/// The use and the element, if the path names one of each.
fn guess<'a>(path: &str, tanks: &[&'a str], pumps: &[&'a str]) -> Option<(&'static str, &'a str)> {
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
    match (named.next(), named.next()) {
        (Some(&id), None) => Some((purpose?, id)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn draft(paths: &[&str]) -> Vec<String> {
        let network = "[TANKS]\n;ID\n West 1\n[pumps]\n P-101 a b ;x\n P-10 a b\n[END]";
        let variables: Vec<_> = paths.iter().map(|&path| (NodeId::new(2, 1_u32), path.to_owned())).collect();
        lines(&variables, &ids(network, "[TANKS]"), &ids(network, "[PUMPS]"))
    }

    #[test]
    fn a_clear_name_gives_a_tag_and_what_is_written_stays_a_comment() {
        let expected = [
            r#""ns=2;i=1" = { level = "West" } # /Site/West.Level"#,
            r#""ns=2;i=1" = { running = "P-101" } # /Pumps/P101/Running"#,
            r#"# "ns=2;i=1" = { command = "P-101" } # /P_101/Run_Cmd"#,
            r#"# "ns=2;i=1" is /Door/Status"#,
        ];
        assert_eq!(draft(&["/Site/West.Level", "/Pumps/P101/Running", "/P_101/Run_Cmd", "/Door/Status"]), expected);
    }

    #[test]
    fn a_person_chooses_between_variables_that_fit_alike() {
        assert!(draft(&["/West/Level", "/West/Level/High"]).iter().all(|line| line.starts_with('#')));
    }
}
