//! What a timetable comes to, for its user: the plan, its baseline, breaches, reasons and exports.

mod baseline;
pub(crate) mod breaches;
pub(crate) mod confidence;
mod demand_range;
pub(crate) mod export;
pub(crate) mod fallback;
mod figures;
mod meters;
mod plan;
mod plan_file;
mod quality;
pub(crate) mod reasons;
pub(crate) mod remedies;
mod saving;
mod set_points;
mod verify;

pub use baseline::Baseline;
pub use demand_range::DemandRange;
pub use fallback::{Fallback, LevelTrigger};
pub use meters::MeterPlan;
pub use plan::{Plan, PumpPlan, Run, TankPlan, ValvePlan};
pub use plan_file::PlanFile;
pub use quality::QualityPlan;
pub use reasons::{Cause, Switch};
pub use set_points::{DemandCase, PumpSetPoints, SetPoints};
pub use verify::verify;
