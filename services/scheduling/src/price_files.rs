//! A job's price files. Those that continue each other are joined, and the rest are added together.

use std::cell::LazyCell;

use qanat_platform::{Error, Result, Run};
use qanat_proto::v1::{Diagnostic, File, PriceMapping};
use qanat_service_common::{diagnostic, read_options, refusal};
use qanat_tariff::{DemandCharge, Horizon, Load, Prices, ReadOptions, Tariff, TariffError};

/// How to read the files, in their order.
pub(crate) struct Reading<'a> {
    pub areas: &'a [String],
    pub mappings: &'a [PriceMapping],
    pub fill_late: bool,
}

/// What the files say of one horizon.
#[derive(Default)]
pub(crate) struct PriceFiles {
    /// To be added together.
    pub prices: Vec<Prices>,
    /// One for each of those.
    pub formats: Vec<&'static str>,
    pub demand_charges: Vec<DemandCharge>,
    /// Empty if no file names one.
    pub currency: String,
    /// Whether some prices are an earlier day's.
    pub is_late: bool,
    pub warnings: Vec<Diagnostic>,
}

/// One file, or several that were joined.
struct Series {
    names: Vec<String>,
    options: ReadOptions,
    tariff: Tariff,
}

impl PriceFiles {
    /// `load` is called only if a tariff has tiers.
    pub(crate) fn read(
        run: &Run,
        how: &Reading,
        horizon: &Horizon,
        load: impl FnOnce() -> Option<Load>,
    ) -> Result<Self> {
        let count = run.inputs("tariff").count();
        for (given, what) in [(how.areas.len(), "areas"), (how.mappings.len(), "units or columns")] {
            if given > count {
                let advice = "give one for each tariff, in their order";
                return Err(Error::bad_input(format!("there are more {what} than tariffs; {advice}")));
            }
        }
        let (mut files, mut all, load) = (Self::default(), Vec::<Series>::new(), LazyCell::new(load));
        for (index, file) in run.inputs("tariff").enumerate() {
            let mut options = read_options(how.areas.get(index).map_or("", String::as_str), how.mappings.get(index));
            if all.iter_mut().any(|series| series.continue_with(file, &options, horizon, &mut files.warnings)) {
                continue;
            }
            let note = (index > 0).then(|| {
                let (place, flags) = (index + 1, "--area, --price-unit and the like");
                format!("it is tariff {place}, and takes value {place} of {flags}; an earlier value may be \"\"")
            });
            let read = |options: &_| {
                Tariff::read(&file.content, options).map_err(|error| refuse(&file.name, &error, true, &note))
            };
            let mut tariff = read(&options)?;
            if tariff.has_tiers() {
                options.load = *load;
                tariff = read(&options)?;
            }
            if let Some(earlier) = all.iter().find(|series| series.tariff.is_version_of(&tariff, horizon)) {
                let why = format!(
                    "most of its prices are those of {}, and some differ, so it looks like another download of them; \
                     give only the right one, or name their price columns differently to add them together",
                    earlier.names.join(" and ")
                );
                return Err(refusal([diagnostic(&file.name, None, why)]));
            }
            files.warnings.extend(tariff.warnings().iter().map(|found| locate(&file.name, found, true)));
            all.push(Series { names: vec![file.name.clone()], options, tariff });
        }
        let note = (all.len() > 1).then(|| {
            "each tariff must cover the horizon, as they are added together; files are joined only if they hold one \
             series and agree where they overlap"
                .to_owned()
        });
        all.iter().try_for_each(|series| files.add(series, horizon, how.fill_late, &note))?;
        Ok(files)
    }

    fn add(&mut self, series: &Series, horizon: &Horizon, fill_late: bool, note: &Option<String>) -> Result<()> {
        let (tariff, name, is_one_file) = (&series.tariff, series.names.join(" and "), series.names.len() == 1);
        let (prices, late) = match fill_late.then(|| tariff.late_prices(horizon)).flatten() {
            Some((prices, warning)) => (prices, Some(warning)),
            None => (tariff.prices(horizon).map_err(|error| refuse(&name, &error, is_one_file, note))?, None),
        };
        // A sign such as "kr" may stand for any of several codes.
        let is_code =
            |currency: &str| currency.len() == 3 && currency.bytes().all(|letter| letter.is_ascii_uppercase());
        match tariff.currency() {
            Some(own) if !is_code(&self.currency) => own.clone_into(&mut self.currency),
            Some(own) if is_code(own) && own != self.currency => {
                let why = format!("its prices are in {own}, and cannot be added to prices in {}", self.currency);
                return Err(refusal([diagnostic(&name, None, why)]));
            }
            _ => {}
        }
        if self.prices.contains(&prices) {
            self.warnings.push(diagnostic(&name, None, "its prices are those of an earlier tariff, and count twice"));
        }
        self.is_late |= late.is_some();
        self.warnings.extend(late.map(|found| locate(&name, &found, is_one_file)));
        self.prices.push(prices);
        self.formats.push(tariff.format());
        self.demand_charges.extend(tariff.demand_charges(horizon));
        Ok(())
    }
}

impl Series {
    /// Joins the file, if it continues the series. What is not given for it is taken as for the series.
    fn continue_with(
        &mut self,
        file: &File,
        own: &ReadOptions,
        horizon: &Horizon,
        warnings: &mut Vec<Diagnostic>,
    ) -> bool {
        let (mut options, usual) = (own.clone(), self.options.clone());
        options.area = options.area.or(usual.area);
        options.unit = options.unit.or(usual.unit);
        options.time_column = options.time_column.or(usual.time_column);
        options.price_column = options.price_column.or(usual.price_column);
        options.times_are_ends = options.times_are_ends.or(usual.times_are_ends);
        let Ok(more) = Tariff::read(&file.content, &options) else { return false };
        let Some(both) = self.tariff.joined(&more, horizon) else { return false };
        warnings.extend(more.warnings().iter().map(|found| locate(&file.name, found, true)));
        self.names.push(file.name.clone());
        self.tariff = both;
        true
    }
}

/// A line of joined files would not say which of them it is in.
fn locate(name: &str, found: &qanat_tariff::Diagnostic, is_one_file: bool) -> Diagnostic {
    diagnostic(name, found.line.filter(|_| is_one_file).map(|line| line as u32), &found.message)
}

fn refuse(name: &str, error: &TariffError, is_one_file: bool, note: &Option<String>) -> Error {
    let faults = error.diagnostics().iter().map(|found| locate(name, found, is_one_file));
    refusal(faults.chain(note.iter().map(|note| diagnostic(name, None, note))))
}
