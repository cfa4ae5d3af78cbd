//! Whether a calibrated model is fit to plan with, and what the fit says of the plant.

use qanat_hydraulics::model::{Command, LinkIndex, Model};

use super::trial::Errors;
use super::{Figure, FigureKind};
use crate::operate::rerun::Rerun;
use crate::operate::statistics::root_mean_square;
use crate::operate::telemetry::Measure;

/// A plan keeps about this share of a tank's range in hand, so a level six hours ahead must be no further out.
const MOST_LEVEL_ERROR: f64 = 0.1;
/// A pump's flow or power that is further out would misjudge a bill by as much.
const MOST_PUMP_ERROR: f64 = 0.1;
/// Pumps seldom run or rest for less.
const SHORTEST_RUN_S: i64 = 900;
/// A pump is called worn only if it is surely further than this from its model, and a gauge wrong likewise.
pub(in crate::operate) const WEAR: f64 = 0.02;
const GAUGE_ERROR_M: f64 = 0.5;
/// Fitting a sound plant's noise makes its levels no worse than by this factor.
const MOST_WORSENING: f64 = 1.25;

/// Why nothing that the fit found can be trusted. `errors` are those of the model as given and as calibrated.
pub(super) fn faults_of_fit(lacking_speeds: &[&str], has_findings: bool, errors: [&[Errors]; 2]) -> Vec<String> {
    let [given, calibrated] = errors.map(|all| {
        let levels = all.iter().filter(|own| matches!(own.measure, Measure::Level(_)));
        root_mean_square(levels.map(|own| own.size / own.scale)).unwrap_or(0.0)
    });
    let worse = "it follows the unseen days worse than the model as given; log each valve that is operated, too";
    let speeds = lacking_speeds.iter().map(|id| format!("pump {id:?} runs at several speeds, which are not logged"));
    speeds.chain((has_findings && calibrated > MOST_WORSENING * given).then(|| worse.to_owned())).collect()
}

/// Why it is not fit to plan with. `errors` are those of the days that it did not see, if there were any.
pub(super) fn objections(model: &Model, rerun: &Rerun, errors: &[Errors]) -> Vec<String> {
    let mut all = Vec::new();
    if !errors.iter().any(|own| matches!(own.measure, Measure::Level(_))) {
        all.push("the log has no levels on days that the fit did not see; it needs three days or more".to_owned());
    }
    for (&node, _) in rerun.tanks.iter().zip(&rerun.level_tags).filter(|(_, tag)| tag.is_none()) {
        all.push(format!("the level of tank {:?} is not logged", model[node].id));
    }
    let is_logged = |link| rerun.runs.iter().any(|own| own.link == link);
    let is_idle =
        |link: LinkIndex| model[link].initial == Command::Close && model.actions().all(|own| own.link != link);
    for (link, _) in model.pumps().filter(|&(link, _)| !is_logged(link) && !is_idle(link)) {
        all.push(format!("the log does not say when pump {:?} ran", model[link].id));
    }
    let others = all.len();
    for own in errors {
        let (id, percent) = (own.measure.element(model), 100.0 * own.size / own.scale);
        all.extend(match own.measure {
            Measure::Level(_) if own.size > MOST_LEVEL_ERROR * own.scale => {
                Some(format!("six hours ahead, the level of tank {id:?} is out by {percent:.0}% of its range"))
            }
            Measure::Flow(link) | Measure::Power(link)
                if model[link].pump().is_some() && own.scale > 0.0 && own.size > MOST_PUMP_ERROR * own.scale =>
            {
                let what = if own.measure == Measure::Flow(link) { "flow" } else { "power" };
                Some(format!("the {what} of pump {id:?} is out by {percent:.0}%"))
            }
            _ => None,
        });
    }
    let longest_s = rerun.runs.iter().filter_map(|own| Some(own.sampling.as_ref()?.1)).max();
    if let Some(interval_s) = longest_s.filter(|&interval_s| all.len() > others && interval_s > SHORTEST_RUN_S) {
        all.push(format!(
            "the pumps' states are read only every {} min, which may hide shorter runs; log each change",
            interval_s / 60
        ));
    }
    all
}

/// Each pump that is surely worn, and each gauge that surely reads wrong.
pub(super) fn findings(figures: &[Figure], rerun: &Rerun) -> Vec<String> {
    // Levels alone can hardly tell a pump's head from the demand and the times of its switches.
    let tells_heads = rerun.gauges.iter().any(|own| matches!(own.measure, Measure::Flow(_) | Measure::Pressure(_)));
    let finding = |own: &Figure| {
        let (name, change) = (&own.name, own.estimate - if own.kind == FigureKind::PressureOffset { 0.0 } else { 1.0 });
        let (surely, percent) = (change.abs() - own.uncertainty, 100.0 * change.abs());
        let way = |more, less| if change > 0.0 { more } else { less };
        Some(match own.kind {
            FigureKind::Head if surely > WEAR && tells_heads => {
                format!("pump {name:?} gives {percent:.0}% {} head than its curve", way("more", "less"))
            }
            FigureKind::Power if surely > WEAR => {
                format!("pump {name:?} takes {percent:.0}% {} power for its work than its model", way("more", "less"))
            }
            FigureKind::FlowGain if surely > WEAR => {
                format!("tag {name:?} reads {percent:.0}% too {}", way("high", "low"))
            }
            FigureKind::PressureOffset if surely > GAUGE_ERROR_M => format!(
                "tag {name:?} reads {:.1} m too {}, or its junction's elevation is wrong",
                change.abs(),
                way("high", "low")
            ),
            _ => return None,
        })
    };
    figures.iter().filter_map(finding).collect()
}
