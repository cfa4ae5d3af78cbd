//! How a job is to read a price file.

use qanat_proto::v1::{PriceMapping, TimeMarks};
use qanat_tariff::ReadOptions;

/// Empty text gives nothing.
pub fn read_options(area: &str, mapping: Option<&PriceMapping>) -> ReadOptions {
    let given = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
    let mut options = ReadOptions::default();
    options.area = given(area);
    if let Some(mapping @ PriceMapping { unit, time_column, price_column, time_marks: _ }) = mapping {
        (options.unit, options.time_column, options.price_column) =
            (given(unit), given(time_column), given(price_column));
        options.times_are_ends = match mapping.time_marks() {
            TimeMarks::Unspecified => None,
            marks => Some(marks == TimeMarks::End),
        };
    }
    options
}
