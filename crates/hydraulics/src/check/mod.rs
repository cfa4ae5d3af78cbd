//! What a modeller should know about a network before trusting a plan for it.

mod survey;
mod wording;

use std::sync::Arc;

use self::survey::Survey;
use crate::model::{LinkIndex, Model, NodeIndex};
use crate::{Error, Network, Progress};

/// The most findings of one kind that a report lists.
pub const MAX_OF_A_KIND: usize = 10;
/// The step at which plans are checked, and against which the file's own is compared.
const SHORT_STEP_S: u32 = 60;

/// What was found, with the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub enum Kind {
    /// A step's equations or statuses did not settle.
    Unconverged,
    /// Junctions that no link joins to a tank or reservoir.
    Island,
    /// Closed links part a consumer from every tank and reservoir, or a valve's setting does.
    CutOff,
    /// A tank reaches its minimum level.
    TankEmpties,
    /// A consumer's pressure is under 0.
    NegativePressure,
    /// A pump is told to run, and never passes water.
    PumpNeverDelivers,
    /// A pump is asked for more head or more flow than its curve has.
    PumpOffCurve,
    /// A tank's level or the pumps' energy differs between the file's step and one of 60 s.
    StepSensitive,
    /// A pump is never told to run.
    PumpNeverRuns,
}

/// What a finding is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    /// A junction or a tank.
    Node(NodeIndex),
    /// A pump or a valve.
    Link(LinkIndex),
}

/// One thing to look into.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Finding {
    /// What it is.
    pub kind: Kind,
    /// None when it concerns the whole network.
    pub element: Option<Element>,
    /// When it first happens, or for a difference when it is largest. None when it holds throughout.
    pub time_s: Option<u32>,
    /// Where, what, and what to do, in the file's units.
    pub message: String,
}

/// What a check found.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Report {
    /// By kind, and within a kind the worst first.
    pub findings: Vec<Finding>,
    /// For each kind with more than [`MAX_OF_A_KIND`] findings, how many are left out.
    pub omitted: Vec<(Kind, usize)>,
    /// How far the run at the file's step went: its duration, unless that was too much work.
    pub checked_until_s: u32,
    /// How far the run at 60 s went. None when the step cannot matter, or is no longer than that.
    pub compared_until_s: Option<u32>,
}

/// A finding before it is put into words.
#[derive(Clone, Copy, Debug)]
struct Symptom {
    kind: Kind,
    element: Option<Element>,
    time_s: Option<u32>,
    /// How bad it is, in a measure of the kind's own: junctions, steps, seconds, metres or a share.
    size: f64,
    only_at_short_step: bool,
}

impl Symptom {
    fn new(kind: Kind, element: Option<Element>, time_s: Option<u32>, size: f64) -> Self {
        Self { kind, element, time_s, size, only_at_short_step: false }
    }
}

impl Element {
    /// Its id in `model`.
    pub fn id(self, model: &Model) -> &str {
        match self {
            Self::Node(node) => &model[node].id,
            Self::Link(link) => &model[link].id,
        }
    }
}

/// Runs the network as its file describes it, and again at a step of 60 s. Each run does a bounded amount of work.
pub fn check(network: &Arc<Network>, progress: Progress) -> Result<Report, Error> {
    let (model, times) = (network.model(), &network.model().times);
    let has_memory = model.tanks().next().is_some() || !model.rules.is_empty();
    let compares = has_memory && times.duration_s > 0 && times.hydraulic_step_s > SHORT_STEP_S;
    let share = if compares { 0.1 } else { 1.0 };
    let own = Survey::run(network, times.hydraulic_step_s, &|done| progress(share * done))?;
    let short = compares.then(|| Survey::run(network, SHORT_STEP_S, &|done| progress(0.1 + 0.9 * done))).transpose()?;

    let islands = crate::inp::islands(model).into_iter();
    let islands =
        islands.map(|nodes| Symptom::new(Kind::Island, Some(Element::Node(nodes[0])), None, nodes.len() as f64));
    let mut symptoms: Vec<_> = islands.chain(own.symptoms()).collect();
    if let Some(short) = &short {
        let known: foldhash::HashSet<_> = symptoms.iter().map(|symptom| (symptom.kind, symptom.element)).collect();
        // A run that was cut short cannot tell what never happens.
        let is_news = |symptom: &Symptom| symptom.time_s.is_some() && !known.contains(&(symptom.kind, symptom.element));
        symptoms
            .extend(short.symptoms().filter(is_news).map(|symptom| Symptom { only_at_short_step: true, ..symptom }));
        symptoms.extend(own.differences(short));
    }
    symptoms.sort_by(|a, b| a.kind.cmp(&b.kind).then(b.size.total_cmp(&a.size)).then(a.element.cmp(&b.element)));

    let kinds = || symptoms.chunk_by(|a, b| a.kind == b.kind);
    let finding = |symptom: &Symptom| {
        let Symptom { kind, element, time_s, .. } = *symptom;
        Finding { kind, element, time_s, message: wording::message(model, symptom) }
    };
    let crowded = kinds().filter(|all| all.len() > MAX_OF_A_KIND);
    Ok(Report {
        findings: kinds().flat_map(|all| all.iter().take(MAX_OF_A_KIND)).map(finding).collect(),
        omitted: crowded.map(|all| (all[0].kind, all.len() - MAX_OF_A_KIND)).collect(),
        checked_until_s: own.until_s,
        compared_until_s: short.map(|short| short.until_s),
    })
}
