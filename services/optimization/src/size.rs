//! The `size` job.

use qanat_optimize::size::{self, Brief, Goal, size};
use qanat_platform::{Result, Run};
use qanat_proto::v1::*;
use qanat_service_common::{batches, units};

use crate::failure::about;
use crate::planning::{export, figures, message, network, search};

pub(crate) fn run(wanted: SizeOptions, run: &Run) -> Result<Vec<Design>> {
    let ((mut file, model), brief) = (network(run)?, brief(&wanted, run)?);

    let found = search(run, &mut file, wanted.seed, wanted.time_limit_s, |budget, watch| {
        size(model, &brief, wanted.curve_points, budget, watch)
    })?;
    let size::Design { cost, pipes, before, after, order, curve, model } = found.map_err(about(run.input("brief")?))?;

    let pipes = pipes.into_iter().map(|pipe| {
        message!(SizedPipe from pipe: size::SizedPipe; id, length_m, diameter_mm, material, kept, cost, velocity_m_s, loss_m,
            diameter_before_mm, velocity_before_m_s, loss_before_m)
    });
    let order = order
        .into_iter()
        .map(|at| message!(Replacement from at: size::Replacement; id, total_cost, shortfall_m, head_loss_m));
    let mut parts: Vec<_> = batches(pipes).map(|pipes| Design { pipes, ..Default::default() }).collect();
    parts.extend(batches(order).map(|order| Design { order, ..Default::default() }));
    if wanted.export {
        parts.extend(export(&model, &mut file, |piece| Design { exported_network: vec![piece], ..Default::default() }));
    }
    parts.push(Design {
        cost,
        before: figures(before),
        after: figures(after),
        curve: curve
            .into_iter()
            .map(|at| message!(DesignCurvePoint from at: size::CurvePoint; cost; figures: figures(at.figures)))
            .collect(),
        units: Some(units(&model)),
        warnings: file.warnings,
        ..Default::default()
    });
    Ok(parts)
}

fn brief(wanted: &SizeOptions, run: &Run) -> Result<Brief> {
    let file = run.input("brief")?;
    let mut brief = Brief::read(&file.content).map_err(about(file))?;
    if let Some(catalog) = run.optional_input("catalog") {
        let is_table = ![".json", ".toml"].iter().any(|ending| catalog.name.to_lowercase().ends_with(ending));
        brief.read_catalog(&catalog.content, is_table).map_err(about(catalog))?;
    }
    brief.budget = wanted.budget.or(brief.budget);
    brief.goal = match wanted.goal() {
        SizingGoal::Unspecified => brief.goal,
        SizingGoal::Cost => Goal::Cost,
        SizingGoal::Loss => Goal::Loss,
        SizingGoal::Energy => Goal::Energy,
    };
    Ok(brief)
}
