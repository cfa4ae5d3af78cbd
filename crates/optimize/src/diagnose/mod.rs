//! Which pipes lose most, and which would be missed most.

mod outage;
mod sections;

use qanat_hydraulics::Progress;
use qanat_hydraulics::model::{Model, Options, Pipe};
pub use sections::diagnose_sections;

use crate::Error;
use crate::fields::Object;
use crate::planning::{FullSimulation, GRAVITY_M_S2, area_m2, prepare, when};
use crate::sorting::Sort;

/// A pipe is critical past any of these.
const FAST_M_S: f64 = 2.0;
const STEEP_M_PER_KM: f64 = 10.0;
const VITAL_SHARE: f64 = 0.1;

/// What a diagnosis found.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Diagnosis {
    /// Those that waste most energy first.
    pub pipes: Vec<Finding>,
    /// What the reader should know.
    pub warnings: Vec<String>,
}

/// One pipe, at the step of its highest flow.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(not(feature = "exhaustive"), non_exhaustive)]
pub struct Finding {
    /// Its id.
    pub id: String,
    /// Its length.
    pub length_m: f64,
    /// Its bore.
    pub diameter_mm: f64,
    /// When the flow is highest.
    pub time_s: u32,
    /// Without its sign.
    pub flow_m3_s: f64,
    /// The mean over the bore.
    pub velocity_m_s: f64,
    /// v D / ν.
    pub reynolds: f64,
    /// What the Reynolds number means.
    pub regime: Regime,
    /// Darcy's, whatever the law that gave the loss. Nothing in still water.
    pub friction_factor: Option<f64>,
    /// With any minor loss.
    pub loss_m: f64,
    /// The same, for its length.
    pub loss_m_per_km: f64,
    /// ρ g q h, over the whole run.
    pub wasted_kwh_per_day: f64,
    /// The demand that would go unmet at the peak if it were shut. Nothing for a table, or if that has no solution.
    pub demand_lost_m3_s: Option<f64>,
    /// The same, as a share of all demand.
    pub demand_lost_share: Option<f64>,
    /// Why it is critical. Empty if it is not.
    pub critical: Vec<Reason>,
}

/// How water flows in a pipe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    /// It does not.
    Still,
    /// A Reynolds number up to 2,000.
    Laminar,
    /// Up to 4,000.
    Transitional,
    /// Above that.
    Turbulent,
}

/// Why a pipe is critical.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// Over 2 m/s.
    Velocity,
    /// Over 10 m of loss in a km.
    Loss,
    /// Over a tenth of all demand depends on it.
    Outage,
}

/// Runs the network for its file's duration. Under `min_pressure_m`, consumers lose some of their demand in an outage.
pub fn diagnose(model: Model, min_pressure_m: f64, progress: Progress) -> Result<Diagnosis, Error> {
    Object::default().number("the minimum pressure", min_pressure_m, 0.1..=1000.0)?;
    let network = prepare(model)?;
    let (model, run) = (network.model(), FullSimulation::first(&network)?);
    let mut wasted = vec![0.0; model.links.len()];
    let mut shares = run.steps.iter().map(|step| step.share);
    FullSimulation::of(&network, |solver| {
        let (state, share) = (solver.state(0), shares.next().unwrap_or(0.0));
        for ((index, link), wasted) in model.indexed_links().zip(&mut wasted) {
            *wasted += share * (state.flow_m3_s(index) * (state.head_m(link.from) - state.head_m(link.to))).abs();
        }
    });
    let outages = outage::survey(model, min_pressure_m, progress)?;

    let pipes = model.indexed_links().filter_map(|(index, link)| {
        let (pipe, fastest) = (link.pipe()?, run.fastest_m_s[index.get()]);
        let flow_m3_s = fastest.value * area_m2(pipe);
        let friction_m = Pipe::new(pipe.length_m, pipe.diameter_m, pipe.roughness).loss_m(&model.options, flow_m3_s);
        let lost_m3_s = outages.lost_m3_s[index.get()];
        Some(Finding {
            time_s: fastest.time_s,
            loss_m: pipe.loss_m(&model.options, flow_m3_s),
            wasted_kwh_per_day: kwh_per_day(wasted[index.get()], &model.options),
            demand_lost_m3_s: lost_m3_s,
            demand_lost_share: lost_m3_s.map(|lost_m3_s| lost_m3_s / outages.demand_m3_s.max(f64::MIN_POSITIVE)),
            ..Finding::new(link.id.clone(), pipe, flow_m3_s, friction_m, &model.options)
        })
    });
    let pipes = ranked(pipes.collect());
    let unsolved = pipes.iter().filter(|pipe| pipe.demand_lost_m3_s.is_none()).count();
    let warnings = [
        run.first_unconverged_s.map(|time_s| format!("the network does not converge{}", when(model, time_s))),
        (unsolved > 0).then(|| format!("the outages of {unsolved} pipes have no solution, and are left blank")),
    ];
    Ok(Diagnosis { pipes, warnings: warnings.into_iter().flatten().collect() })
}

impl Finding {
    /// For a steady flow with no minor loss.
    fn new(id: String, pipe: &Pipe, flow_m3_s: f64, loss_m: f64, options: &Options) -> Self {
        let velocity_m_s = flow_m3_s / area_m2(pipe);
        let reynolds = velocity_m_s * pipe.diameter_m / options.viscosity_m2_s;
        let regime = match reynolds {
            ..1.0 => Regime::Still,
            ..=2000.0 => Regime::Laminar,
            ..4000.0 => Regime::Transitional,
            _ => Regime::Turbulent,
        };
        Self {
            id,
            length_m: pipe.length_m,
            diameter_mm: 1000.0 * pipe.diameter_m,
            time_s: 0,
            flow_m3_s,
            velocity_m_s,
            reynolds,
            regime,
            friction_factor: (regime != Regime::Still).then(|| loss_m / velocity_heads_m(pipe, flow_m3_s)),
            loss_m,
            loss_m_per_km: 0.0,
            wasted_kwh_per_day: kwh_per_day(flow_m3_s * loss_m, options),
            demand_lost_m3_s: None,
            demand_lost_share: None,
            critical: Vec::new(),
        }
    }
}

/// (L/D) v²/2g, which the friction factor multiplies.
fn velocity_heads_m(pipe: &Pipe, flow_m3_s: f64) -> f64 {
    pipe.length_m / pipe.diameter_m * (flow_m3_s / area_m2(pipe)).powi(2) / (2.0 * GRAVITY_M_S2)
}

fn kwh_per_day(flow_times_loss: f64, options: &Options) -> f64 {
    24.0 * GRAVITY_M_S2 * options.specific_gravity * flow_times_loss
}

/// Marks the critical ones too.
fn ranked(mut pipes: Vec<Finding>) -> Vec<Finding> {
    for pipe in &mut pipes {
        pipe.loss_m_per_km = 1000.0 * pipe.loss_m / pipe.length_m;
        let reasons = [
            (Reason::Velocity, pipe.velocity_m_s > FAST_M_S),
            (Reason::Loss, pipe.loss_m_per_km > STEEP_M_PER_KM),
            (Reason::Outage, pipe.demand_lost_share.is_some_and(|share| share > VITAL_SHARE)),
        ];
        pipe.critical = reasons.into_iter().filter_map(|(reason, holds)| holds.then_some(reason)).collect();
    }
    pipes.order_by(|a, b| b.wasted_kwh_per_day.total_cmp(&a.wasted_kwh_per_day));
    pipes
}
