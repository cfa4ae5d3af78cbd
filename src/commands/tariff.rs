//! `qanat tariff`

use std::path::PathBuf;

use qanat_platform::Result;
use qanat_proto::v1::scheduling_service_client::SchedulingServiceClient;
use qanat_proto::v1::{FileKind, GetTariffRequest, Price, PriceList, TariffOptions, TariffRequest};
use serde::Serialize;

use crate::args::{Global, Period};
use crate::client::{Client, gather};
use crate::show::{self, Clock, Table, elapsed};

const BAR_WIDTH: f64 = 30.0;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A time-of-use table, a series, or an export from ENTSO-E, Nord Pool, Octopus or URDB
    file: PathBuf,
    #[command(flatten)]
    period: Period,
    /// Which area, column or rate to read, if the file holds several
    #[arg(long, value_name = "NAME")]
    area: Option<String>,
}

#[derive(Serialize)]
struct Json<'a> {
    prices: &'a [Price],
    currency: Option<&'a str>,
}

pub(crate) async fn run(args: Args, global: &Global) -> Result<()> {
    let client = Client::new(global)?;
    let request = TariffRequest {
        tariff: Some(client.input(FileKind::Tariff, &args.file).await?),
        options: Some(TariffOptions { horizon: Some(args.period.horizon()), area: args.area.unwrap_or_default() }),
        job: None,
    };
    let mut service = SchedulingServiceClient::new(client.channel());
    let job_id = client.wait(service.tariff(request).await?.into_inner().job).await?;
    let list = gather(service.get_tariff(GetTariffRequest { job_id }).await?, |reply| reply.part).await?;

    show::warnings(&list.warnings);
    let currency = Some(list.currency.as_str()).filter(|currency| !currency.is_empty());
    if global.json {
        return show::json(&Json { prices: &list.prices, currency });
    }
    show::page([format!("Format: {}", show::plain(&list.format)), table(&list, currency).to_string()])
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
