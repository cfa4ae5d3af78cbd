//! From a site's file to the request that puts it.

use std::path::Path;

use qanat_formats::document;
use qanat_formats::site::{Mode, SiteFile, Use};
use qanat_platform::{Error, Result, retry};
use qanat_proto::v1::control_service_client::ControlServiceClient;
use qanat_proto::v1::input::Source;
use qanat_proto::v1::{ControlMode, FailureKind, PutSiteRequest, Site, SiteTag, TagKind};
use qanat_service_common::document_error;

use crate::args::Global;
use crate::client::Client;
use crate::commands::fleet::Flags;
use crate::commands::schedule;
use crate::files::{self, refuse};
use crate::{registry, show};

pub(super) async fn request(client: &Client, path: &Path, global: &Global) -> Result<PutSiteRequest> {
    let file = SiteFile::read(&files::read(path, document::MAX_BYTES)?)
        .map_err(|error| document_error(&path.display().to_string(), error))?;
    let own = <Flags>::none().map_err(Error::internal)?.with(&file.planning, path.parent().unwrap_or(Path::new("")));
    let own = own.map_err(|why| refuse(path, why))?;
    if file.may_write() && file.opcua.as_ref().is_some_and(|opcua| opcua.heartbeat.is_none()) {
        return Err(refuse(
            path,
            "[opcua] needs a heartbeat, by which the plant knows when to take over, unless the mode is shadow",
        ));
    }
    let mut schedule = schedule::whole_request(client, &own.files, &own.given, global).await?;
    // A tariff in the registry is followed, where a plan would pin it.
    for (input, given) in schedule.tariffs.iter_mut().zip(&own.given.tariffs) {
        input.source =
            registry::reference(given).map(|name| Source::Reference(name.to_owned())).or(input.source.take());
    }
    let tags = file.tags.into_iter().map(|(name, tag)| SiteTag {
        name,
        kind: kind(tag.purpose).into(),
        element: tag.element,
        unit: tag.unit,
    });
    Ok(PutSiteRequest {
        name: file.name,
        schedule: Some(schedule),
        zone: file.zone,
        mode: mode(file.mode).into(),
        modes: file.modes.into_iter().map(|(id, own)| (id, mode(own).into())).collect(),
        tags: tags.collect(),
        replan_every_s: file.replan_every_s,
        stale_after_s: file.stale_after_s,
        effort: file.effort,
    })
}

/// A fault that names no other file is that of the site's, at `path`.
pub(super) async fn put(client: &Client, request: PutSiteRequest, path: &Path) -> Result<Site> {
    let outcome =
        retry(|| async { Ok(ControlServiceClient::new(client.channel()).put_site(request.clone()).await?) }).await;
    let is_the_sites = |error: &Error| error.kind() == FailureKind::BadInput && error.diagnostics().is_empty();
    let answer = outcome.map_err(|error| if is_the_sites(&error) { refuse(path, error) } else { error })?.into_inner();
    show::warnings(&answer.warnings);
    Ok(answer.site.unwrap_or_default())
}

fn mode(mode: Mode) -> ControlMode {
    match mode {
        Mode::Shadow => ControlMode::Shadow,
        Mode::Advisory => ControlMode::Advisory,
        Mode::Automatic => ControlMode::Automatic,
    }
}

fn kind(purpose: Use) -> TagKind {
    match purpose {
        Use::Level => TagKind::Level,
        Use::Running => TagKind::Running,
        Use::Available => TagKind::Available,
        Use::Flow => TagKind::Flow,
        Use::Power => TagKind::Power,
        Use::Pressure => TagKind::Pressure,
        Use::Command => TagKind::Command,
        Use::Setting => TagKind::Setting,
        Use::Remote => TagKind::Remote,
    }
}
