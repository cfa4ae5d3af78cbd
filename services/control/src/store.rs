//! Reading a site, and changing it by compare-and-set.

use qanat_platform::{Caller, Error, Result, check_name};
use qanat_proto::v1::Permission;
use serde::Deserialize;

use crate::Control;
use crate::site::{FORMAT, Site};

/// NATS takes no larger message, with its headers.
const MAX_SITE_BYTES: usize = 1_000_000;

/// A tenant and one of its sites. Both are plain enough for a key.
#[derive(Clone)]
pub(crate) struct Place {
    pub tenant: String,
    pub name: String,
}

impl Place {
    pub(crate) fn new(caller: &Caller, name: &str) -> Result<Self> {
        check_name("site", name)?;
        Ok(Self { tenant: caller.tenant().to_owned(), name: name.to_owned() })
    }

    /// The start of the keys of its documents of one kind.
    pub(crate) fn key(&self, kind: &str) -> String {
        format!("{kind}.{}.{}", self.tenant, self.name)
    }

    /// On whose behalf its jobs run. A link's own token could submit none.
    pub(crate) fn owner(&self) -> Result<Caller> {
        Caller::new(&self.tenant, Permission::Submit)
    }

    pub(crate) fn missing(&self) -> Error {
        Error::not_found(format!("there is no site {:?}; make it with `qanat site put`", self.name))
    }
}

/// Who makes a change, and why.
#[derive(Clone, Copy)]
pub(crate) struct Author<'a> {
    pub actor: &'a str,
    pub reason: &'a str,
}

impl Author<'_> {
    pub(crate) const CONTROLLER: Author<'static> = Author { actor: "controller", reason: "" };
}

impl Control {
    /// The sites of one tenant, or with an empty name of all, in order.
    pub(crate) async fn places(&self, tenant: &str) -> Result<Vec<Place>> {
        let keys =
            self.documents.list(&if tenant.is_empty() { "site.".into() } else { format!("site.{tenant}.") }).await?;
        let place = |key: String| {
            key.strip_prefix("site.")?
                .split_once('.')
                .map(|(tenant, name)| Place { tenant: tenant.into(), name: name.into() })
        };
        Ok(keys.into_iter().filter_map(place).collect())
    }

    pub(crate) async fn load(&self, place: &Place) -> Result<Option<(u64, Site)>> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let Some((revision, content)) = self.documents.get(&place.key("site")).await? else { return Ok(None) };
        match (serde_json::from_slice::<Site>(&content), || serde_json::from_slice::<Versioned>(&content)) {
            (Ok(site), _) if site.format == FORMAT => Ok(Some((revision, site))),
            (Err(error), versioned) if !versioned().is_ok_and(|own| own.format != FORMAT) => {
                Err(Error::damaged(format!("site {:?} cannot be read: {error}", place.name)))
            }
            _ => Err(Error::internal(format!("site {:?} is stored in a format that needs a later qanat", place.name))),
        }
    }

    pub(crate) async fn site(&self, place: &Place) -> Result<Site> {
        Ok(self.load(place).await?.ok_or_else(|| place.missing())?.1)
    }

    /// Applies `change` to the site as it is, again if another writer came between, and returns the site as it is then.
    pub(crate) async fn update<F: Future<Output = Result<Site>>>(
        &self,
        place: &Place,
        change: impl Fn(Site) -> F,
    ) -> Result<Site> {
        loop {
            let (revision, mut site) = self.load(place).await?.ok_or_else(|| place.missing())?;
            self.log_rest(place, &mut site).await?;
            if let Some(site) = self.commit(place, revision, change(site).await?).await? {
                return Ok(site);
            }
        }
    }

    /// `None` if the site is no longer at `revision`.
    pub(crate) async fn commit(&self, place: &Place, revision: u64, mut site: Site) -> Result<Option<Site>> {
        site.audit_events(Author::CONTROLLER);
        let content = serde_json::to_vec(&site).map_err(Error::internal)?;
        if content.len() > MAX_SITE_BYTES {
            return Err(Error::bad_input(format!(
                "site {:?} has more tanks, pumps and tags than can be stored; split it",
                place.name
            )));
        }
        if !self.documents.swap(&place.key("site"), revision, content.into()).await? {
            return Ok(None);
        }
        // The entries are safe in the site, and its next change logs them if this does not.
        if let Err(error) = self.log(place, &site.unlogged).await {
            tracing::warn!(%error, site = place.name, "the audit log will be written later");
        }
        Ok(Some(site))
    }

    /// Its document goes last, so that a removal that is cut off can be repeated.
    pub(crate) async fn remove(&self, place: &Place) -> Result<()> {
        for kind in ["audit", "file"] {
            for key in self.documents.list(&format!("{}.", place.key(kind))).await? {
                self.documents.remove(&key).await?;
            }
        }
        self.documents.remove(&place.key("site")).await
    }
}
