//! `qanat tariff`

use std::path::PathBuf;

use qanat_platform::Result;
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{DemandWindow, FileKind, GetTariffRequest, Price, PriceList, TariffOptions, TariffRequest};
use serde::Serialize;

use crate::args::{Global, Period};
use crate::client::{Client, gather};
use crate::price_flags::PriceFlags;
use crate::show::{self, Clock, Table, elapsed};

const BAR_WIDTH: f64 = 30.0;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A time-of-use table, a series, or a market's export; days of one series are joined, and other files added together
    #[arg(value_name = "FILE", required = true)]
    tariffs: Vec<PathBuf>,
    #[command(flatten)]
    period: Period,
    #[command(flatten)]
    prices: PriceFlags,
}

#[derive(Serialize)]
struct Json<'a> {
    prices: &'a [Price],
    currency: Option<&'a str>,
    demand_windows: &'a [DemandWindow],
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let client = Client::new(global)?;
    let mut files = Vec::new();
    for path in &args.tariffs {
        files.push(client.input(FileKind::Tariff, path).await?);
    }
    let (mut files, mut areas) = (files.into_iter(), args.prices.areas.iter().cloned());
    let options = TariffOptions {
        horizon: Some(args.period.horizon()),
        area: areas.next().unwrap_or_default(),
        more_areas: areas.collect(),
        price_mappings: args.prices.mappings(),
    };
    let request =
        TariffRequest { tariff: files.next(), more_tariffs: files.collect(), options: Some(options), job: None };
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait(service.tariff(request).await?.into_inner().job).await?;
    let list = gather(service.get_tariff(GetTariffRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&list.warnings);
    let currency = Some(list.currency.as_str()).filter(|currency| !currency.is_empty());
    if global.json {
        return show::json(&Json { prices: &list.prices, currency, demand_windows: &list.demand_windows });
    }
    let demand = (!list.demand_windows.is_empty()).then(|| demand_table(&list, currency).to_string());
    show::page(
        [format!("Format: {}", show::plain(&list.format)), table(&list, currency).to_string()]
            .into_iter()
            .chain(demand),
    )
}

fn demand_table(list: &PriceList, currency: Option<&str>) -> Table {
    let (clock, heading) = (Clock(&list.clock), format!("{} per kW", currency.unwrap_or("Price")));
    let row = |&DemandWindow { charge, start_s, end_s, price_per_kw, above_kw }| {
        let (price, above) = (format!("{price_per_kw:.2}"), format!("{above_kw:.0}"));
        [(charge + 1).to_string(), clock.at(start_s), clock.until(end_s), elapsed(start_s), price, above]
    };
    Table::new(["Demand charge", "From", "To", "Elapsed", &heading, "Above (kW)"])
        .with_rows(list.demand_windows.iter().map(row))
}

fn table(list: &PriceList, currency: Option<&str>) -> Table {
    let (clock, heading) = (Clock(&list.clock), format!("{} per kWh", currency.unwrap_or("Price")));
    let dearest = list.prices.iter().map(|price| price.price_per_kwh).fold(0.0, f64::max);
    let ends_s = list.prices.iter().skip(1).map(|next| next.start_s).chain([list.duration_s]);
    let row = |(&Price { start_s, price_per_kwh }, end_s)| {
        let bar = "■".repeat((BAR_WIDTH * price_per_kwh.max(0.0) / dearest).round() as usize);
        [clock.at(start_s), clock.until(end_s), elapsed(start_s), show::price(price_per_kwh), bar]
    };
    Table::new(["From", "To", "Elapsed", &heading, ""]).with_rows(list.prices.iter().zip(ends_s).map(row))
}
