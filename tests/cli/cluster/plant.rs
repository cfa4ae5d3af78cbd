//! A simulated tower that reports to a cluster as its link would.

use qanat_control::simulated::SimulatedSite;
use qanat_platform::{Channel, ConnectOptions, Result};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::{ReportReadingsRequest, ReportReadingsResponse, SiteTag, TagKind};

use crate::support::{NIGHT, TOWER};

/// Monday 11 January 2027, at midnight.
pub(crate) const START_S: i64 = 1_799_625_600;

/// The file of a tower's site, with quick searches and these lines more.
pub(crate) fn site_file(name: &str, lines: &str) -> String {
    format!(
        "name = '{name}'\nnetwork = 'tower.inp'\nzone = 'UTC'\neffort = 0.02\n{lines}\n[tags]\n\
         L.level = 'Tower'\nR.running = 'Lift'\nA.available = 'Lift'\nC.command = 'Lift'\n"
    )
}

pub(crate) fn tower(name: &str) -> SimulatedSite {
    let tags = [("L", TagKind::Level, "Tower"), ("R", TagKind::Running, "Lift"), ("A", TagKind::Available, "Lift")];
    let tags = tags.map(|(name, kind, id)| SiteTag {
        name: name.into(),
        kind: kind.into(),
        element: id.into(),
        unit: String::new(),
    });
    SimulatedSite::new(name, TOWER.as_bytes(), NIGHT.as_bytes(), &tags, START_S).unwrap()
}

/// A client of the control service at an address on loopback.
pub(crate) fn client(address: &str, token: Option<&str>) -> ControlServiceClient<Channel> {
    let mut options = ConnectOptions::default();
    options.token = token.map(str::to_owned);
    ControlServiceClient::new(Channel::connect(&format!("http://{address}"), &options).unwrap())
}

pub(crate) async fn report(
    client: &ControlServiceClient<Channel>,
    request: &ReportReadingsRequest,
) -> Result<ReportReadingsResponse> {
    qanat_platform::retry(|| async { Ok(client.clone().report_readings(request.clone()).await?.into_inner()) }).await
}
