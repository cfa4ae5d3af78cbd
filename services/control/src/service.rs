//! The handlers of `qanat.v1.ControlService`.

use qanat_optimize::operate::controller::{Commitment, Hold};
use qanat_platform::{Caller, Error, Page, Result};
use qanat_proto::v1::control_service_server::ControlService;
use qanat_proto::v1::{self, *};
use qanat_service_common::Reply;
use tonic::Request;

use crate::site::Site;
use crate::store::{Author, Place};
use crate::{Control, view};

const MAX_REASON_BYTES: usize = 1000;

#[tonic::async_trait]
impl ControlService for Control {
    async fn put_site(&self, request: Request<PutSiteRequest>) -> Reply<PutSiteResponse> {
        let caller = Caller::of(&request, Permission::Submit)?;
        let place = Place::new(&caller, &request.get_ref().name)?;
        let (site, warnings) =
            self.put(&place, request.into_inner(), Author { actor: caller.name(), reason: "" }).await?;
        Ok(PutSiteResponse { site: Some(site.view(&place.name, true)), warnings }.into())
    }

    async fn list_sites(&self, request: Request<ListSitesRequest>) -> Reply<ListSitesResponse> {
        let (caller, ListSitesRequest { page_size, page_token }) =
            (Caller::of(&request, Permission::Read)?, request.into_inner());
        let places = self.places(caller.tenant()).await?.into_iter().filter(|place| place.name > page_token);
        let (page, mut sites) =
            (Page::take(page_size, places.map(|place| Ok((place.name.clone(), place))))?, Vec::new());
        for place in page.items {
            sites.extend(self.load(&place).await?.map(|(_, site)| site.view(&place.name, false)));
        }
        Ok(ListSitesResponse { sites, next_page_token: page.next_token }.into())
    }

    async fn get_site(&self, request: Request<GetSiteRequest>) -> Reply<GetSiteResponse> {
        let place = Place::new(&Caller::of(&request, Permission::Read)?, &request.get_ref().name)?;
        Ok(GetSiteResponse { site: Some(self.site(&place).await?.view(&place.name, true)) }.into())
    }

    async fn delete_sites(&self, request: Request<DeleteSitesRequest>) -> Reply<DeleteSitesResponse> {
        let (caller, DeleteSitesRequest { name, tenant }) =
            (Caller::of(&request, Permission::Administer)?, request.into_inner());
        if name.is_empty() == tenant.is_empty() {
            return Err(Error::bad_input("name either a site, or the tenant whose sites are all to be deleted").into());
        }
        let mut places = self.places(&caller.administered(&tenant)?).await?;
        places.retain(|place| name.is_empty() || place.name == name);
        if places.is_empty() && !name.is_empty() {
            return Err(Place::new(&caller, &name)?.missing().into());
        }
        for place in &places {
            self.remove(place).await?;
        }
        Ok(DeleteSitesResponse { deleted: places.len() as u32 }.into())
    }

    async fn report_readings(&self, request: Request<ReportReadingsRequest>) -> Reply<ReportReadingsResponse> {
        let site = &request.get_ref().site;
        let place = Place::new(&Caller::at_site(&request, site, Permission::Submit)?, site)?;
        Ok(self.report(&place, request.get_ref()).await?.into())
    }

    async fn review_plan(&self, request: Request<ReviewPlanRequest>) -> Reply<ReviewPlanResponse> {
        let &ReviewPlanRequest { ref site, number, approve, ref reason } = request.get_ref();
        let review = |site: &mut Site| {
            let outcome =
                if approve { site.controller.approve(number.into()) } else { site.controller.reject(number.into()) };
            outcome.map_err(|why| Error::new(FailureKind::Conflict, why))
        };
        Ok(ReviewPlanResponse { site: Some(self.operate(&request, site, reason, review).await?) }.into())
    }

    async fn set_mode(&self, request: Request<SetModeRequest>) -> Reply<SetModeResponse> {
        let SetModeRequest { site, ids, mode, reason } = request.get_ref();
        let mode = view::mode_from(*mode)?;
        let set = |site: &mut Site| {
            let mut links = ids.iter().map(|id| site.link_named(id)).collect::<Result<Vec<_>>>()?;
            let wired =
                site.controller.plant().links.iter().enumerate().filter(|(_, link)| link.is_wired && ids.is_empty());
            links.extend(wired.map(|(at, _)| at));
            if links.is_empty() {
                return Err(Error::bad_input("no pump of the site has a command tag, so all are in shadow mode"));
            }
            site.controller
                .set_modes(&links.into_iter().map(|link| (link, mode)).collect::<Vec<_>>())
                .map_err(Error::bad_input)
        };
        Ok(SetModeResponse { site: Some(self.operate(&request, site, reason, set).await?) }.into())
    }

    async fn hold_pump(&self, request: Request<HoldPumpRequest>) -> Reply<HoldPumpResponse> {
        let HoldPumpRequest { site, id, running, duration_s, reason } = request.get_ref();
        let hold = |site: &mut Site| {
            let no_time = || Error::bad_input("the site has had no readings, so a hold cannot be timed yet");
            let until_s = duration_s
                .map(|length_s| site.controller.time_s().map(|now_s| now_s + i64::from(length_s)).ok_or_else(no_time))
                .transpose()?;
            site.controller
                .hold(site.link_named(id)?, running.map(|runs| Hold { runs, until_s }))
                .map_err(Error::bad_input)
        };
        Ok(HoldPumpResponse { site: Some(self.operate(&request, site, reason, hold).await?) }.into())
    }

    async fn get_site_problem(&self, request: Request<GetSiteProblemRequest>) -> Reply<GetSiteProblemResponse> {
        let place = Place::new(&Caller::of(&request, Permission::Submit)?, &request.get_ref().site)?;
        Ok(GetSiteProblemResponse { schedule: Some(self.present_problem(&place).await?) }.into())
    }

    async fn commit_power(&self, request: Request<CommitPowerRequest>) -> Reply<CommitPowerResponse> {
        let &CommitPowerRequest { ref site, ref start, slot_s, ref window_kw, adds, ref reason } = request.get_ref();
        let start_s = match start.parse::<jiff::Timestamp>() {
            Ok(start) => start.as_second(),
            Err(_) if window_kw.is_empty() => 0,
            Err(_) => {
                return Err(Error::bad_input("the window needs its start, such as 2027-01-15T17:00:00+01:00").into());
            }
        };
        let commit = |site: &mut Site| {
            site.controller
                .commit(Commitment { start_s, slot_s, window_kw: window_kw.clone(), adds })
                .map_err(Error::bad_input)
        };
        Ok(CommitPowerResponse { site: Some(self.operate(&request, site, reason, commit).await?) }.into())
    }

    async fn list_audit_entries(&self, request: Request<ListAuditEntriesRequest>) -> Reply<ListAuditEntriesResponse> {
        let ListAuditEntriesRequest { site, page_size, page_token } = request.get_ref();
        let page = self
            .audit_entries(&Place::new(&Caller::of(&request, Permission::Read)?, site)?, *page_size, page_token)
            .await?;
        Ok(ListAuditEntriesResponse { entries: page.items, next_page_token: page.next_token }.into())
    }
}

impl Control {
    /// A change by a person. The commands that follow from it are worked out at the next readings, when they can be sent.
    async fn operate<T: Sync>(
        &self,
        request: &Request<T>,
        name: &str,
        reason: &str,
        change: impl Fn(&mut Site) -> Result<()> + Sync,
    ) -> Result<v1::Site> {
        let caller = Caller::of(request, Permission::Submit)?;
        if reason.len() > MAX_REASON_BYTES {
            return Err(Error::bad_input(format!("a reason may be {MAX_REASON_BYTES} bytes at most")));
        }
        let apply = |mut site: Site| {
            let outcome = change(&mut site).map(|()| site.audit_events(Author { actor: caller.name(), reason }));
            std::future::ready(outcome.map(|()| site))
        };
        Ok(self.update(&Place::new(&caller, name)?, apply).await?.view(name, true))
    }
}
