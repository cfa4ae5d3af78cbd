//! qanat's store of networks, tariffs, limits, finished plans and tokens.
//!
//! Files lie on disk under their hashes, and sled holds the names, histories and tokens that point to them.
//!
//! ```
//! use qanat_platform::{Channel, Gate, client};
//! use qanat_proto::v1::FileKind;
//! use qanat_registry::Registry;
//! use tonic::service::Routes;
//!
//! # #[tokio::main]
//! # async fn main() -> qanat_platform::Result<()> {
//! # let folder = tempfile::tempdir()?;
//! let registry = Registry::open(folder.path(), |_kind, _file| Ok(Vec::new()))?;
//! let channel = Channel::in_memory(Gate::open().guard(registry.add_to(Routes::default())));
//!
//! let tariff = "from,to,price\n07:00,23:00,0.20\n23:00,07:00,0.05\n";
//! client::put(&channel, FileKind::Tariff, "winter", tariff.into()).await?;
//! assert_eq!(client::download(&channel, FileKind::Tariff, "winter").await?.1, tariff);
//! # Ok(())
//! # }
//! ```

mod backup;
mod check;
mod deletion;
mod plans;
mod revisions;
mod service;
mod store;
mod tokens;

use std::{io::Read, path::Path, sync::Arc, time::Duration};

pub use check::Check;
use qanat_platform::{Error, MAX_FILE_BYTES, Result, now};
use qanat_proto::v1::{registry_service_server::RegistryServiceServer, token_service_server::TokenServiceServer};
use store::Store;
use tokio::sync::Semaphore;
use tonic::service::Routes;

/// An open data folder. Cheap to clone. Only one process can have a folder open.
#[derive(Clone)]
pub struct Registry {
    store: Arc<Store>,
    check_other: Check,
    /// A file is checked in memory, so it takes a permit for each byte.
    checking: Arc<Semaphore>,
}

impl Registry {
    /// Opens the registry in `folder`, making one if there is none. `check_other` judges limits, readings and tags.
    pub fn open(folder: &Path, check_other: Check) -> Result<Self> {
        Ok(Self {
            store: Arc::new(Store::open(folder)?),
            check_other,
            checking: Arc::new(Semaphore::new(MAX_FILE_BYTES)),
        })
    }

    /// Whether `folder` holds a registry.
    pub fn exists(folder: &Path) -> bool {
        folder.join(store::FORMAT_FILE).exists()
    }

    /// Makes a registry in `folder`, which must hold none, from what `Backup` sent. All of it is verified first.
    pub fn restore(folder: &Path, archive: impl Read) -> Result<()> {
        Store::create_with(folder, |store| store.restore(archive))
    }

    /// Refuses a write that would leave less than this free on the disk. 32 MiB by default.
    pub fn set_reserve(&self, bytes: u64) {
        self.store.files.set_reserve(bytes);
    }

    /// Deletes the plans whose jobs ended longer ago than `retention`, and says how many there were.
    #[doc(hidden)]
    pub async fn delete_old_plans(&self, retention: Duration) -> Result<u64> {
        let limit_s = now().seconds.saturating_sub_unsigned(retention.as_secs()).max(0);
        self.with_store(move |store| store.delete_plans_before(limit_s)).await
    }

    /// Adds `RegistryService` and `TokenService`, which need a gate in front.
    pub fn add_to(&self, routes: Routes) -> Routes {
        routes.add_service(RegistryServiceServer::new(self.clone())).add_service(TokenServiceServer::new(self.clone()))
    }

    /// Runs `work` where it may wait for the disk.
    async fn with_store<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Store) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let store = self.store.clone();
        tokio::task::spawn_blocking(move || work(&store)).await.map_err(Error::internal)?
    }
}
