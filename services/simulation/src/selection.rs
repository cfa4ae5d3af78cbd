//! From the ids that a request names to the model's elements.

use std::collections::{HashMap, HashSet};

use qanat_hydraulics::model::Model;
use qanat_hydraulics::nearest_id;
use qanat_hydraulics::simulate::Selection;
use qanat_platform::Result;
use qanat_proto::v1::{self, Diagnostic};
use qanat_service_common::{NetworkFile, refusal};

/// Each suggestion searches every id, so the faults of a long list are not all reported.
const MAX_FAULTS: usize = 20;

pub(crate) fn select(file: &NetworkFile, model: &Model, wanted: Option<v1::Selection>) -> Result<Selection> {
    let v1::Selection { summary_only, node_ids, link_ids } = wanted.unwrap_or_default();
    if summary_only {
        return Ok(Selection::default());
    }
    if node_ids.is_empty() && link_ids.is_empty() {
        return Ok(Selection::all(model));
    }
    let mut finder = Finder { file, faults: Vec::new() };
    let nodes = finder.find("node", &node_ids, model.indexed_nodes().map(|(index, node)| (&*node.id, index)).collect());
    let links = finder.find("link", &link_ids, model.indexed_links().map(|(index, link)| (&*link.id, index)).collect());
    if finder.faults.is_empty() { Ok(Selection { nodes, links }) } else { Err(refusal(finder.faults)) }
}

struct Finder<'a> {
    file: &'a NetworkFile,
    faults: Vec<Diagnostic>,
}

impl Finder<'_> {
    /// An id that is given twice counts once.
    fn find<Index: Copy>(&mut self, kind: &str, ids: &[String], known: HashMap<&str, Index>) -> Vec<Index> {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        for id in ids.iter().filter(|&id| seen.insert(id)) {
            if let Some(&index) = known.get(id.as_str()) {
                found.push(index);
            } else if self.faults.len() < MAX_FAULTS {
                let advice = nearest_id(id, known.keys().copied()).map(|near| format!("; did you mean {near:?}?"));
                let message = format!("there is no {kind} {id:?}{}", advice.unwrap_or_default());
                self.faults.push(Diagnostic { element: id.clone(), ..self.file.diagnostic(message) });
            }
        }
        found
    }
}
