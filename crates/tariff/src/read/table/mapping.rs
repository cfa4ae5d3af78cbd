//! Which columns hold the times and the prices, where their names do not say: the user's word, the source's habit, or
//! their contents.

use qanat_formats::cell::unit::Unit;
use qanat_formats::cell::{clock, date, zone};
use qanat_formats::error::{listed, quoted};
use qanat_formats::text::has_digit;

use super::cells::{self, is_amount, is_clock, is_date};
use super::header::Table;
use super::role::{Role, respelt};
use super::{MARKET_ROWS, bill, source};
use crate::read::size;
use crate::{DAY_S, ReadOptions, TariffError};

impl Table {
    /// The column that a flag names, by its name or its number from 1.
    pub(super) fn given_column(&self, flag: &str, given: Option<&str>) -> Result<Option<usize>, TariffError> {
        let Some(given) = given else { return Ok(None) };
        let named = self.names.cells.iter().position(|name| cells::is_named(name, given));
        let numbered = given.trim().parse::<usize>().ok().filter(|number| (1..=self.roles.len()).contains(number));
        let unknown = || TariffError::at(self.names.line, format!("{flag} {} names no column", quoted(given)));
        named.or(numbered.map(|number| number - 1)).map(Some).ok_or_else(unknown)
    }

    /// Gives the columns of times their roles, and writes out the times that are numbers.
    pub(super) fn find_times(&mut self, options: &ReadOptions) -> Result<(), TariffError> {
        self.join_date_parts();
        // Such as "zone_start".
        let is_zone = |column| self.body.first().is_some_and(|first| zone::in_cell(first.cell(column)).is_some());
        let zones = self.those(|column| self.roles[column].is_time() && is_zone(column));
        zones.into_iter().for_each(|column| self.roles[column] = Role::Other);
        let given = self.given_column("--time-column", options.time_column.as_deref())?;
        if let Some(column) = given.or(source::column(&self.names.cells, self.source.time)) {
            self.keep_only_time(column);
        } else {
            self.find_unnamed_times()?;
        }
        for column in 0..self.roles.len() {
            if self.roles[column].is_time() && self.mostly(column, |cell| cells::spelt_out(cell).is_some()) {
                // Ten digits may be a date with its hour, and not Unix time.
                let is_compact = self.mostly(column, |cell| date::from_compact(cell).is_some());
                let spelt_out = if is_compact { date::from_compact } else { cells::spelt_out };
                for cell in self.body.iter_mut().filter_map(|record| record.cells.get_mut(column)) {
                    *cell = spelt_out(cell).unwrap_or_else(|| std::mem::take(cell));
                }
            }
        }
        self.fill_dates_down();
        Ok(())
    }

    /// A merged cell, or a report, gives a date only in its day's first row. Rows past a midnight stay without one.
    fn fill_dates_down(&mut self) {
        let clocks = self.those(|column| self.roles[column].is_time() && self.roles[column] != Role::Date);
        for column in self.those(|column| self.roles[column] == Role::Date && !self.has_clocks(column)) {
            let (mut day, mut last_s) = (String::new(), 0);
            for record in &mut self.body {
                let is_timed = clocks.iter().any(|&clock| record.cell(clock).starts_with(|c: char| c.is_ascii_digit()));
                let start = |&own: &usize| clock::parse(record.cell(own).split('-').next()?.trim()).ok();
                let clock_s = clocks.first().and_then(start).unwrap_or(last_s);
                if clock_s + DAY_S / 2 < std::mem::replace(&mut last_s, clock_s) {
                    day.clear();
                }
                match record.cells.get_mut(column) {
                    Some(cell) if cell.is_empty() && is_timed => cell.clone_from(&day),
                    Some(cell) => day.clone_from(cell),
                    None => {}
                }
            }
        }
    }

    /// Where a year, a month and a day are the only date, the day's column gets all three.
    fn join_date_parts(&mut self) {
        let Some([year, month, day]) = date::part_columns(&self.names.cells) else { return };
        if self.those(|column| self.mostly(column, is_date)).is_empty() {
            self.roles[day] = Role::Date;
            for record in self.body.iter_mut().filter(|record| has_digit(record.cell(day))) {
                record.cells[day] = format!("{}-{}-{}", record.cell(year), record.cell(month), record.cell(day));
            }
        }
    }

    /// Beside it stay a start's only end, and the dates of a column that has none.
    fn keep_only_time(&mut self, kept: usize) {
        let ends: Vec<usize> = self.columns(Role::End).collect();
        let end = only(&ends).filter(|_| self.roles[kept] == Role::Start);
        let dates = self.those(|column| self.mostly(column, is_date));
        let date = dates.iter().find(|&&column| self.roles[column] == Role::Date).copied().or(only(&dates));
        // The dates of a time-of-use table say when it came into force.
        let date = date.filter(|&date| !dates.contains(&kept) && (end.is_none() || self.roles[date] == Role::Date));
        for (column, role) in self.roles.iter_mut().enumerate() {
            *role = match *role {
                Role::Start | Role::End if column == kept || Some(column) == end => *role,
                _ if column == kept => Role::Time,
                _ if Some(column) == date => Role::Date,
                other if other.is_time() => Role::Other,
                other => other,
            };
        }
    }

    fn find_unnamed_times(&mut self) -> Result<(), TariffError> {
        // Beside whole times, a column such as "DE" holds an area's prices, whatever its name means in French.
        let is_no_time = |cell: &str| is_amount(cell) && clock::parse(cell).is_err();
        if !self.those(|column| self.has_clocks(column) && self.mostly(column, is_date)).is_empty() {
            let mistaken = self.those(|column| self.roles[column].is_time() && self.mostly(column, is_no_time));
            mistaken.into_iter().for_each(|column| self.roles[column] = Role::Other);
        }
        let named = |table: &Self| table.those(|column| table.roles[column].is_time());
        let unnamed = |table: &Self, test: fn(&str) -> bool| {
            only(&table.those(|column| !table.roles[column].is_time() && table.mostly(column, test)))
        };
        if named(self).iter().all(|&column| !self.mostly(column, |_| true))
            && let Some(column) = unnamed(self, is_date)
        {
            self.roles.iter_mut().filter(|role| role.is_time()).for_each(|role| *role = Role::Other);
            self.roles[column] = Role::Date;
        }
        // A few bands may have a date on which they came into force, but a market's hours follow their day.
        if self.body.len() >= MARKET_ROWS
            && named(self).iter().all(|&column| !self.mostly(column, is_date))
            && let Some(column) = unnamed(self, is_date).filter(|date| named(self).iter().all(|time| time > date))
        {
            self.roles[column] = Role::Date;
        }
        let has_only_days = |&column: &usize| self.roles[column] == Role::Date && !self.has_clocks(column);
        if named(self).iter().all(has_only_days)
            && let Some(column) = unnamed(self, is_clock)
        {
            self.roles[column] = Role::Time;
        }
        match named(self).is_empty() {
            true => Err(TariffError::at(self.names.line, "no column is known to hold the times")),
            false => Ok(()),
        }
    }

    fn has_clocks(&self, column: usize) -> bool {
        self.mostly(column, |cell| cell.contains(':') || cells::spelt_out(cell).is_some_and(|time| time.contains(':')))
    }

    fn those(&self, test: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.roles.len()).filter(|&column| test(column)).collect()
    }

    /// The columns of numbers that are no times, and do not merely count the rows.
    pub(super) fn amounts(&self) -> Vec<usize> {
        let counts_rows = |column: usize| {
            let mut rows = self.body.iter().enumerate();
            column == 0 && rows.all(|(index, record)| record.cell(0).parse() == Ok(index))
        };
        self.those(|column| !self.roles[column].is_time() && self.mostly(column, is_amount) && !counts_rows(column))
    }

    /// The name in which to look for a unit. A lone letter is short for "price" more often than for pence or cents.
    pub(super) fn unit_text(&self, column: usize) -> String {
        if self.name(column).len() == 1 { String::new() } else { respelt(self.name(column)) }
    }

    /// Its name, or its number if it has none of its own.
    pub(super) fn label(&self, column: usize) -> String {
        let is_own = self.names.cells.iter().filter(|name| *name == self.name(column)).count() == 1;
        if is_own && !self.name(column).is_empty() { self.name(column).to_owned() } else { (column + 1).to_string() }
    }

    /// The columns that were found, and the flags that name the likeliest of them.
    pub(super) fn advice(&self) -> String {
        let names: Vec<&str> = self.names.cells.iter().map(String::as_str).collect();
        let columns = format!("the file's columns are {}", listed(&names));
        let timed = self.those(|column| self.has_clocks(column));
        let named = self.those(|column| self.roles[column].is_time() && self.roles[column] != Role::Date);
        let amounts = self.amounts();
        let is_period = |&&column: &&usize| self.mostly(column, |cell| cell.parse::<u8>().is_ok());
        let time = (timed.iter().find(|&&column| self.roles[column] == Role::Start))
            .or(timed.first())
            .or(named.first())
            .or(amounts.iter().find(is_period).filter(|_| amounts.len() > 1))
            .copied()
            .or(self.those(|column| self.mostly(column, date::starts_with_date)).first().copied());
        let is_load = |column| bill::is_energy(self, column) || bill::is_power(self, column) && amounts.len() > 1;
        let is_billed = |column| is_load(column) || bill::paid_energy(self, column).is_some();
        let amounts: Vec<usize> = amounts.iter().copied().filter(|&own| Some(own) != time && !is_billed(own)).collect();
        let price = amounts.iter().find(|&&column| self.roles[column] == Role::Price).or(amounts.last()).copied();
        let flag = |column: Option<usize>| column.map_or("NAME".to_owned(), |column| quoted(&self.label(column)));
        let unit = price.map_or("", |price| self.likely_unit(price));
        format!(
            "{columns}; name the right ones as in --time-column {} --price-column {}{unit}, with --time-marks end if a \
             time is when its price ends",
            flag(time),
            flag(price)
        )
    }

    fn likely_unit(&self, column: usize) -> &'static str {
        let stated = Unit::within(&self.unit_text(column)).or(self.source.unit);
        if stated.kwh.is_some() || stated.parts == Some(100) || self.columns(Role::Unit).next().is_some() {
            return "";
        }
        let numbers = self.body.iter().filter_map(|record| record.cell(column).replace(',', ".").parse().ok());
        if size::is_too_high(numbers, stated.currency).is_some() { " --price-unit MWh" } else { " --price-unit kWh" }
    }

    /// The error, and then the advice.
    pub(super) fn advised(&self, error: TariffError) -> TariffError {
        error.followed_by(self.advice())
    }
}

fn only(columns: &[usize]) -> Option<usize> {
    columns.first().copied().filter(|_| columns.len() == 1)
}
