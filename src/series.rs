//! A simulation's series, which may be too many for memory.

use std::io;
use std::ops::Range;

use qanat_platform::{Content, Result, Spool};
use qanat_proto::v1::{LinkSeries, NodeSeries};

/// Takes series as they arrive.
#[derive(Default)]
pub(crate) struct Collector {
    /// Heads and flows, and qualities.
    values: [Spool; 2],
    nodes: Vec<Entry>,
    links: Vec<Entry>,
}

struct Entry {
    id: String,
    elevation_m: f64,
    bytes: [Range<u64>; 2],
}

impl Collector {
    pub(crate) fn take(&mut self, nodes: Vec<NodeSeries>, links: Vec<LinkSeries>) -> Result<()> {
        for NodeSeries { id, elevation_m, head_m, quality } in nodes {
            add(&mut self.values, &mut self.nodes, id, elevation_m, [&head_m, &quality])?;
        }
        links
            .into_iter()
            .try_for_each(|link| add(&mut self.values, &mut self.links, link.id, 0.0, [&link.flow_m3_s, &[]]))
    }

    pub(crate) fn finish(self) -> Series {
        Series { values: self.values.map(Spool::finish), nodes: self.nodes, links: self.links }
    }
}

/// A series that is too long for one entry goes on in the next.
fn add(
    spools: &mut [Spool; 2],
    entries: &mut Vec<Entry>,
    id: String,
    elevation_m: f64,
    values: [&[f64]; 2],
) -> Result<()> {
    let starts = match entries.pop_if(|last| last.id == id) {
        Some(last) => last.bytes.map(|bytes| bytes.start),
        None => spools.each_ref().map(Spool::size),
    };
    spools.iter_mut().zip(values).try_for_each(|(spool, values)| spool.write_numbers(values))?;
    entries.push(Entry { id, elevation_m, bytes: [0, 1].map(|kind| starts[kind]..spools[kind].size()) });
    Ok(())
}

/// Gives one element's series at a time.
pub(crate) struct Series {
    values: [Content; 2],
    nodes: Vec<Entry>,
    links: Vec<Entry>,
}

impl Series {
    pub(crate) fn nodes(&self) -> impl Iterator<Item = io::Result<NodeSeries>> {
        self.nodes.iter().map(|node| {
            let (head_m, quality) = (self.read(node, 0)?, self.read(node, 1)?);
            Ok(NodeSeries { id: node.id.clone(), elevation_m: node.elevation_m, head_m, quality })
        })
    }

    pub(crate) fn links(&self) -> impl Iterator<Item = io::Result<LinkSeries>> {
        self.links.iter().map(|link| Ok(LinkSeries { id: link.id.clone(), flow_m3_s: self.read(link, 0)? }))
    }

    fn read(&self, entry: &Entry, kind: usize) -> io::Result<Vec<f64>> {
        self.values[kind].read_numbers(entry.bytes[kind].clone()).map_err(io::Error::other)
    }
}
