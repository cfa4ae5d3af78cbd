//! The files of a request for a plan, by the roles in which its job reads them.

use qanat_platform::{Error, Result};
use qanat_proto::v1::{Input, ScheduleRequest};

/// A bill has a few parts, and a job's record lists each file.
const MAX_TARIFFS: usize = 16;
const MAX_SERIES: usize = 32;

/// Refuses too many.
pub fn check_tariffs(count: usize) -> Result<()> {
    match count > MAX_TARIFFS {
        true => Err(Error::bad_input(format!("at most {MAX_TARIFFS} tariffs can be added together"))),
        false => Ok(()),
    }
}

/// Each file that is given, with its role.
pub fn by_role(request: &mut ScheduleRequest) -> Result<Vec<(&'static str, &mut Input)>> {
    // Every field is named, so that a new one does not compile until it is given a place.
    let ScheduleRequest {
        network,
        tariffs,
        limits,
        side_file,
        forecast,
        previous_plan,
        telemetry,
        log,
        tags,
        series,
        carbon,
        site_state,
        options: _,
        job: _,
        previous_job_id: _,
    } = request;
    check_tariffs(tariffs.len())?;
    if series.len() > MAX_SERIES {
        return Err(Error::bad_input(format!("a plan may have {MAX_SERIES} files of series")));
    }
    let others = [
        ("limits", limits),
        ("side_file", side_file),
        ("forecast", forecast),
        ("previous_plan", previous_plan),
        ("telemetry", telemetry),
        ("log", log),
        ("tags", tags),
        ("carbon", carbon),
        ("site_state", site_state),
    ];
    let mut all: Vec<_> = network.iter_mut().map(|own| ("network", own)).collect();
    all.extend(tariffs.iter_mut().map(|own| ("tariff", own)));
    all.extend(others.into_iter().filter_map(|(role, own)| Some((role, own.as_mut()?))));
    all.extend(series.iter_mut().map(|own| ("series", own)));
    Ok(all)
}
