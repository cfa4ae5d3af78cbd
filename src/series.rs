//! A simulation's series, which may be too many for memory.

use std::io;
use std::ops::Range;

use qanat_platform::{Content, Result, Spool};
use qanat_proto::v1::{LinkSeries, NodeSeries};

/// Takes series as they arrive.
#[derive(Default)]
pub(crate) struct Collector {
    values: Spool,
    nodes: Vec<Entry>,
    links: Vec<Entry>,
}

struct Entry {
    id: String,
    elevation_m: f64,
    bytes: Range<u64>,
}

impl Collector {
    pub(crate) fn take(&mut self, nodes: Vec<NodeSeries>, links: Vec<LinkSeries>) -> Result<()> {
        for NodeSeries { id, elevation_m, head_m } in nodes {
            add(&mut self.values, &mut self.nodes, id, elevation_m, &head_m)?;
        }
        links.into_iter().try_for_each(|link| add(&mut self.values, &mut self.links, link.id, 0.0, &link.flow_m3_s))
    }

    pub(crate) fn finish(self) -> Series {
        Series { values: self.values.finish(), nodes: self.nodes, links: self.links }
    }
}

/// A series that is too long for one entry goes on in the next.
fn add(spool: &mut Spool, entries: &mut Vec<Entry>, id: String, elevation_m: f64, values: &[f64]) -> Result<()> {
    let start = spool.size();
    spool.write_numbers(values)?;
    match entries.last_mut().filter(|last| last.id == id) {
        Some(last) => last.bytes.end = spool.size(),
        None => entries.push(Entry { id, elevation_m, bytes: start..spool.size() }),
    }
    Ok(())
}

/// Gives one element's series at a time.
pub(crate) struct Series {
    values: Content,
    nodes: Vec<Entry>,
    links: Vec<Entry>,
}

impl Series {
    pub(crate) fn nodes(&self) -> impl Iterator<Item = io::Result<NodeSeries>> {
        let series = |node: &Entry| {
            Ok(NodeSeries { id: node.id.clone(), elevation_m: node.elevation_m, head_m: self.read(node)? })
        };
        self.nodes.iter().map(series)
    }

    pub(crate) fn links(&self) -> impl Iterator<Item = io::Result<LinkSeries>> {
        self.links.iter().map(|link| Ok(LinkSeries { id: link.id.clone(), flow_m3_s: self.read(link)? }))
    }

    fn read(&self, entry: &Entry) -> io::Result<Vec<f64>> {
        self.values.read_numbers(entry.bytes.clone()).map_err(io::Error::other)
    }
}
