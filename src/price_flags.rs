//! The flags that say how to read price files.

use clap::Args;
use qanat_proto::v1::{PriceMapping, TimeMarks};

// Each may be repeated, and its nth value is for the nth file.
#[derive(Args)]
pub(crate) struct PriceFlags {
    /// Which area, node, column, sheet or rate to read from a tariff with several; the nth is for the nth tariff
    #[arg(long = "area", value_name = "NAME", requires = "tariffs")]
    pub areas: Vec<String>,
    /// The unit of a tariff that states none, such as EUR/MWh, ct/kWh, MWh or kWh
    #[arg(long = "price-unit", value_name = "UNIT", requires = "tariffs")]
    price_units: Vec<String>,
    /// The tariff's column or field of prices, by its name or its number from 1
    #[arg(long = "price-column", value_name = "NAME", requires = "tariffs")]
    price_columns: Vec<String>,
    /// The tariff's column or field of times
    #[arg(long = "time-column", value_name = "NAME", requires = "tariffs")]
    time_columns: Vec<String>,
    /// Whether a tariff's time is when its price starts or when it ends
    #[arg(long, value_name = "start|end", value_parser = time_marks, requires = "tariffs")]
    time_marks: Vec<TimeMarks>,
}

impl PriceFlags {
    pub(crate) fn mappings(&self) -> Vec<PriceMapping> {
        let texts = [&self.price_units, &self.price_columns, &self.time_columns];
        let count = texts.iter().map(|given| given.len()).fold(self.time_marks.len(), usize::max);
        let mapping = |index: usize| {
            let [unit, price_column, time_column] = texts.map(|given| given.get(index).cloned().unwrap_or_default());
            let time_marks = self.time_marks.get(index).copied().unwrap_or_default().into();
            PriceMapping { unit, time_column, price_column, time_marks }
        };
        (0..count).map(mapping).collect()
    }
}

fn time_marks(text: &str) -> Result<TimeMarks, &'static str> {
    match text.to_lowercase().as_str() {
        "" => Ok(TimeMarks::Unspecified),
        "start" => Ok(TimeMarks::Start),
        "end" => Ok(TimeMarks::End),
        _ => Err("it must be start or end"),
    }
}
