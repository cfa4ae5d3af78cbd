//! Reading and writing the nodes that the site's file lists.

use opcua::types::{AttributeId, DataValue, NodeId, ReadValueId, StatusCode, TimestampsToReturn, Variant, WriteValue};
use qanat_formats::site::Use;
use qanat_proto::v1::{SiteCommand, SiteReading};

use crate::session::{Connection, describe};
use crate::site::{Point, Site};

/// Small PLCs take few nodes in one call.
const NODES_AT_ONCE: usize = 50;

/// The plant at one moment.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub time_s: i64,
    /// For each of the site's points. `None` if its quality is bad, or it is no number.
    pub values: Vec<Option<f64>>,
}

impl Snapshot {
    pub(crate) fn readings(&self, site: &Site) -> Vec<SiteReading> {
        let read = site.points.iter().zip(&self.values).filter(|(point, _)| !point.is_written());
        read.map(|(point, &value)| SiteReading { tag: point.name.clone(), value, time: None }).collect()
    }

    /// That of the first point that `is_wanted`.
    pub(crate) fn value(&self, site: &Site, is_wanted: impl Fn(&Point) -> bool) -> Option<f64> {
        self.values[site.points.iter().position(is_wanted)?]
    }

    /// Whether some pump has started, stopped, tripped or come back since `earlier`.
    pub(crate) fn differs_in_state(&self, site: &Site, earlier: &Self) -> bool {
        let mut pairs = site.points.iter().zip(self.values.iter().zip(&earlier.values));
        pairs.any(|(point, (now, then))| matches!(point.tag.purpose, Use::Running | Use::Available) && now != then)
    }
}

pub(crate) struct Plant<'a> {
    site: &'a Site,
    pub connection: Connection,
}

impl<'a> Plant<'a> {
    /// Fails if the server lacks a node of the file.
    pub(crate) async fn connect(site: &'a Site) -> Result<Self, String> {
        let plant = Self { site, connection: Connection::open(site).await? };
        let nodes: Vec<_> =
            site.points.iter().map(|point| &point.node).chain(&site.clock).chain(&site.heartbeat).collect();
        let found = plant.read_nodes(&nodes).await?;
        let is_unknown = |value: &DataValue| {
            matches!(
                value.status,
                Some(StatusCode::BadNodeIdUnknown | StatusCode::BadNodeIdInvalid | StatusCode::BadAttributeIdInvalid)
            )
        };
        let Some((node, _)) = nodes.iter().zip(&found).find(|(_, value)| is_unknown(value)) else { return Ok(plant) };
        plant.connection.close().await;
        Err(format!("it has no variable {node}; --browse lists those that it has"))
    }

    pub(crate) async fn read(&self) -> Result<Snapshot, String> {
        // The clock is read first, so that no value is older than the time that it is given.
        let nodes: Vec<_> = self.site.clock.iter().chain(self.site.points.iter().map(|point| &point.node)).collect();
        let mut values = self.read_nodes(&nodes).await?.into_iter().map(|value| number(&value));
        let time_s = match &self.site.clock {
            Some(node) => {
                values.next().flatten().ok_or_else(|| format!("its clock, {node}, has no good value"))? as i64
            }
            None => jiff::Timestamp::now().as_second(),
        };
        Ok(Snapshot { time_s, values: values.collect() })
    }

    /// Writes the commands and reads them back, and only then writes the heartbeat. With no commands, it tells the plant to
    /// take back what it can at once, and lets the heartbeat stop.
    pub(crate) async fn write(&self, commands: &[SiteCommand], snapshot: &Snapshot) -> Result<(), String> {
        let points = |purpose| {
            self.site.points.iter().zip(&snapshot.values).filter(move |(point, _)| point.tag.purpose == purpose)
        };
        let command_for = |point: &Point| commands.iter().find(|command| command.id == point.tag.element);
        let has = |purpose, id: &String| points(purpose).any(|(point, _)| point.tag.element == *id);
        let stale = points(Use::Command)
            .find(|(point, _)| command_for(point).is_none() && !has(Use::Remote, &point.tag.element));
        if let Some(command) = commands.iter().find(|command| !has(Use::Command, &command.id)) {
            return Err(format!("the link's own file has no command tag for {:?}", command.id));
        }
        if let Some((point, _)) = stale.filter(|_| !commands.is_empty()) {
            return Err(format!(
                "{:?} has a command tag in the link's own file, and none on the server",
                point.tag.element
            ));
        }
        // A drive has its speed before it starts, and a pump its command before it is told to follow it.
        for purpose in [Use::Setting, Use::Command, Use::Remote] {
            let wanted = |point: &Point| match (purpose, command_for(point)) {
                (Use::Remote, command) => Some(f64::from(command.is_some())),
                (Use::Setting, command) => {
                    command?.setting.map(|value| if point.tag.unit == "%" { 100.0 * value } else { value })
                }
                (_, command) => Some(f64::from(command?.running)),
            };
            let changes = points(purpose).filter_map(|(point, present)| {
                wanted(point)
                    .filter(|&value| !present.is_some_and(|present| is_same(present, value)))
                    .map(|value| (&point.node, value))
            });
            self.write_nodes(&changes.collect::<Vec<_>>()).await?;
        }
        let heartbeat =
            self.site.heartbeat.iter().filter(|_| !commands.is_empty()).map(|node| (node, snapshot.time_s as f64));
        self.write_nodes(&heartbeat.collect::<Vec<_>>()).await
    }

    async fn read_nodes(&self, nodes: &[&NodeId]) -> Result<Vec<DataValue>, String> {
        let mut values = Vec::new();
        for nodes in nodes.chunks(NODES_AT_ONCE) {
            let ids: Vec<_> = nodes.iter().map(|&node| ReadValueId::from(node)).collect();
            values
                .extend(self.connection.session.read(&ids, TimestampsToReturn::Neither, 0.0).await.map_err(describe)?);
        }
        if values.len() == nodes.len() { Ok(values) } else { Err("it answered with too few values".into()) }
    }

    /// The only place that writes. A value must have the type that its node has, so each node is read first.
    async fn write_nodes(&self, changes: &[(&NodeId, f64)]) -> Result<(), String> {
        for changes in changes.chunks(NODES_AT_ONCE).filter(|_| self.site.may_write) {
            let nodes: Vec<_> = changes.iter().map(|&(node, _)| node).collect();
            let mut writes = Vec::new();
            for (&(node, value), present) in changes.iter().zip(self.read_nodes(&nodes).await?) {
                let typed = present
                    .value
                    .and_then(|present| like(&present, value))
                    .ok_or_else(|| format!("{node} is of a type that cannot hold {value}"))?;
                writes.push(WriteValue {
                    node_id: node.clone(),
                    attribute_id: AttributeId::Value as u32,
                    value: DataValue::value_only(typed),
                    ..Default::default()
                });
            }
            let statuses = self.connection.session.write(&writes).await.map_err(describe)?;
            if let Some((node, status)) = nodes.iter().zip(statuses).find(|(_, status)| !status.is_good()) {
                return Err(format!("the plant refused the write to {node} with {status}"));
            }
            self.read_back(changes, &nodes).await?;
        }
        Ok(())
    }

    /// A server that passes a write on to a PLC may show the old value until its next scan.
    async fn read_back(&self, changes: &[(&NodeId, f64)], nodes: &[&NodeId]) -> Result<(), String> {
        const PAUSES_MS: [u64; 5] = [0, 100, 400, 1000, 1500];
        let mut fault = None;
        for pause_ms in PAUSES_MS {
            tokio::time::sleep(std::time::Duration::from_millis(pause_ms)).await;
            let mut pairs = changes.iter().zip(self.read_nodes(nodes).await?);
            fault = pairs
                .find(|((_, value), found)| !number(found).is_some_and(|found| is_same(found, *value)))
                .map(|(change, _)| change);
            if fault.is_none() {
                break;
            }
        }
        fault.map_or(Ok(()), |(node, value)| Err(format!("{node} did not read back as {value}")))
    }
}

/// To the precision of a 32-bit speed.
fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() < 1e-3
}

pub(crate) fn number(value: &DataValue) -> Option<f64> {
    let found = match value.value.as_ref().filter(|_| value.status.is_none_or(|status| status.is_good()))? {
        Variant::Boolean(is_true) => f64::from(*is_true),
        Variant::DateTime(time) => time.as_chrono().timestamp() as f64,
        other => other.as_f64()?,
    };
    found.is_finite().then_some(found)
}

/// `value` in the type of `present`, if that holds it.
fn like(present: &Variant, value: f64) -> Option<Variant> {
    let whole = is_same(value.round(), value).then_some(value.round() as i64);
    Some(match present {
        Variant::Boolean(_) => Variant::Boolean(whole.filter(|whole| (0..=1).contains(whole))? == 1),
        Variant::SByte(_) => Variant::SByte(whole?.try_into().ok()?),
        Variant::Byte(_) => Variant::Byte(whole?.try_into().ok()?),
        Variant::Int16(_) => Variant::Int16(whole?.try_into().ok()?),
        Variant::UInt16(_) => Variant::UInt16(whole?.try_into().ok()?),
        Variant::Int32(_) => Variant::Int32(whole?.try_into().ok()?),
        Variant::UInt32(_) => Variant::UInt32(whole?.try_into().ok()?),
        Variant::Int64(_) => Variant::Int64(whole?),
        Variant::UInt64(_) => Variant::UInt64(whole?.try_into().ok()?),
        Variant::Float(_) => Variant::Float(Some(value as f32).filter(|&single| is_same(single.into(), value))?),
        Variant::Double(_) => Variant::Double(value),
        _ => return None,
    })
}
