//! `qanat size`

use std::path::PathBuf;

use qanat_platform::Result;
use qanat_proto::v1::optimization_service_client::OptimizationServiceClient;
use qanat_proto::v1::{Design, FileKind, GetDesignRequest, SizeOptions, SizeRequest, SizingGoal};

use crate::args::{Global, NetworkFiles};
use crate::client::{Client, gather};
use crate::files::OutputFile;
use crate::report::ReportPath;
use crate::show::{self, Table, Units, fixed, planning};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    files: NetworkFiles,
    /// The pipes to size, the catalogue and the limits, as JSON or TOML
    #[arg(long, value_name = "BRIEF")]
    design: PathBuf,
    /// The catalogue, in place of the brief's: CSV, or a .json or .toml file
    #[arg(long, value_name = "FILE")]
    catalog: Option<PathBuf>,
    /// A CSV table of pipes' materials and ages, from which their roughness follows
    #[arg(long, value_name = "FILE")]
    ages: Option<PathBuf>,
    /// What to minimise, in place of the brief's goal
    #[arg(long)]
    goal: Option<Goal>,
    /// The most that the pipes may cost, in place of the brief's budget
    #[arg(long, value_name = "COST", allow_negative_numbers = true)]
    budget: Option<f64>,
    /// Also find up to this many designs along the curve of loss or energy against cost
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=20))]
    curve: Option<u32>,
    /// Search for this long at most [default: a set amount of work, under a minute]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    time_limit: Option<f64>,
    /// Write the network with its new pipes, for EPANET
    #[arg(long, value_name = "FILE")]
    export: Option<PathBuf>,
    #[command(flatten)]
    report: ReportPath,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Goal {
    /// The pipes' cost
    Cost,
    /// The sum of all pipes' head losses, within the budget
    Loss,
    /// The pumps' energy, within the budget
    Energy,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let inputs = || args.files.paths().chain([&args.design]).chain(&args.catalog).chain(&args.ages);
    let export = args.export.as_ref().map(|path| OutputFile::new(path, inputs())).transpose()?;
    let report = args.report.open(inputs())?;
    let client = Client::new(global)?;
    let (network, side_file) = client.network(&args.files).await?;
    let report = report.with_map(&client, &network).await?;
    let request = SizeRequest {
        network,
        side_file,
        brief: Some(client.input(FileKind::Unspecified, &args.design).await?),
        catalog: client.optional_input(FileKind::Unspecified, args.catalog.as_deref()).await?,
        ages: client.optional_input(FileKind::Unspecified, args.ages.as_deref()).await?,
        options: Some(options(&args, global)),
        job: None,
    };
    let mut service = OptimizationServiceClient::new(client.channel());
    let job_id = client.wait_for_search(service.size(request).await?.into_inner().job).await?;
    let mut design = gather(service.get_design(GetDesignRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&design.warnings);
    let pieces = std::mem::take(&mut design.exported_network);
    let exported = export.map_or(Ok(()), |file| file.write_pieces(&pieces));
    let reported = report.write("size", &design);
    if global.json { show::json(&planning::json(&design)?) } else { show::page(page(&design)) }?;
    exported.and(reported)
}

fn options(args: &Args, global: &Global) -> SizeOptions {
    let goal = match args.goal {
        None => SizingGoal::Unspecified,
        Some(Goal::Cost) => SizingGoal::Cost,
        Some(Goal::Loss) => SizingGoal::Loss,
        Some(Goal::Energy) => SizingGoal::Energy,
    };
    SizeOptions {
        goal: goal.into(),
        budget: args.budget,
        curve_points: args.curve.unwrap_or(0),
        seed: global.seed,
        time_limit_s: args.time_limit,
        export: args.export.is_some(),
    }
}

fn page(design: &Design) -> [String; 5] {
    let units = Units::new(design.units.as_ref());
    let (length, pressure) = (&units.length, &units.pressure);
    let (velocity, loss) = (format!("Velocity ({}/s)", length.symbol), length.heading("Loss"));
    let changed = || design.pipes.iter().filter(|pipe| !pipe.kept);
    let pipes = changed().map(|pipe| {
        let [before, after] = [pipe.diameter_before_mm, pipe.diameter_mm].map(|bore_mm| fixed(bore_mm, 1));
        let figures = [pipe.velocity_before_m_s, pipe.velocity_m_s, pipe.loss_before_m, pipe.loss_m];
        let size = [pipe.id.clone(), before, if pipe.diameter_mm > 0.0 { after } else { "-".into() }];
        size.into_iter()
            .chain(figures.map(|value| length.figure(value)))
            .chain([fixed(pipe.cost, 0), pipe.material.clone()])
    });
    let pipes = planning::shortened(
        Table::new(["Pipe", "Bore (mm)", "after", &velocity, "after", &loss, "after", "Cost", "Material"]),
        pipes,
    );

    let loss = length.heading("Loss in all pipes");
    let order = design.order.iter().zip(1..).map(|(step, number): (_, u32)| {
        let state = [fixed(step.total_cost, 0), pressure.figure(step.shortfall_m), length.figure(step.head_loss_m)];
        [number.to_string(), step.id.clone()].into_iter().chain(state)
    });
    let order =
        planning::shortened(Table::new(["Order", "Replace", "Spent", &pressure.heading("Still short"), &loss]), order);
    let curve = design.curve.iter().map(|point| {
        let at = point.figures.unwrap_or_default();
        [
            fixed(point.cost, 0),
            length.figure(at.head_loss_m),
            fixed(at.energy_kwh_per_day, 1),
            pressure.figure(at.lowest_pressure_m),
        ]
    });
    let curve = Table::new(["Cost", &loss, "Pumping (kWh/day)", &pressure.heading("Lowest pressure")]).with_rows(curve);
    let total = format!("Cost: {}, for {} of {} pipes", fixed(design.cost, 2), changed().count(), design.pipes.len());
    [pipes, order, planning::before_and_after(None, [design.before, design.after], &units), curve.to_string(), total]
}
