//! The folder of a stored table: a file for each partition, and the [`manifest`] that lists them.

mod local;
pub(crate) mod manifest;
mod upload;

use std::fmt;
use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;

use datafusion::arrow::buffer::MutableBuffer;
use datafusion::common::{DataFusionError, Result, exec_datafusion_err, plan_err};
use datafusion::datasource::listing::ListingTableUrl;
use datafusion::execution::runtime_env::RuntimeEnv;
use elf_nostd::Table;
use futures::TryStreamExt;
use object_store::path::Path;
use object_store::{GetResultPayload, ObjectStore, ObjectStoreExt};
use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::{blocking, external};

const EXTENSION: &str = ".elf";

/// A folder in an object store.
#[derive(Clone, Debug)]
pub struct Location {
    pub(crate) url: ListingTableUrl,
    pub(crate) store: Arc<dyn ObjectStore>,
}

/// A partition's file.
#[derive(Clone, PartialEq, Eq, Hash, prost::Message)]
pub(crate) struct Stored {
    #[prost(string, tag = "1")]
    pub name: String,
    #[prost(fixed64, tag = "2")]
    pub checksum: u64,
}

impl Location {
    /// The `folder` is a local path, or a URL whose store is registered with `runtime`.
    ///
    /// # Errors
    /// If it is neither, or is a pattern.
    pub fn new(runtime: &RuntimeEnv, folder: &str) -> Result<Self> {
        if folder.is_empty() {
            return plan_err!("the folder of an Elf table has no name");
        }
        let url =
            ListingTableUrl::parse(format!("{}/", folder.strip_suffix('/').unwrap_or(folder)))?;
        if url.get_glob().is_some() {
            return plan_err!("{folder:?} is a pattern, but an Elf table is in one folder");
        }
        Ok(Self { store: runtime.object_store(&url)?, url })
    }

    pub(crate) fn is_local(&self) -> bool {
        self.url.scheme() == "file"
    }

    fn path(&self, name: &str) -> Path {
        self.url.prefix().clone().join(name)
    }

    fn error(&self, name: &str, cause: impl fmt::Display) -> DataFusionError {
        exec_datafusion_err!("{self}{name}: {cause}")
    }

    /// Writes `table` to a new file.
    pub(crate) async fn write(&self, table: &Table<'_>) -> Result<Stored> {
        let name = new_name();
        let saved = table.save().map_err(external)?;
        let slices: Vec<&[u8]> = saved.stream().collect();
        let mut checksum = Xxh64::new(0);
        slices.iter().for_each(|slice| checksum.update(slice));
        let write = async {
            upload::put(&self.store, &self.path(&name), &slices).await?;
            match self.local_file(&name).await? {
                Some(file) => blocking(move || Ok(local::sync(&file)?)).await,
                None => Ok(()),
            }
        };
        write.await.map_err(|error| self.error(&name, error.strip_backtrace()))?;
        Ok(Stored { name, checksum: checksum.digest() })
    }

    /// The path of the file `name`, if it is local. Only the store knows its own root.
    async fn local_file(&self, name: &str) -> Result<Option<PathBuf>> {
        if !self.is_local() {
            return Ok(None);
        }
        Ok(match self.store.get(&self.path(name)).await?.payload {
            GetResultPayload::File(_, path) => Some(path),
            GetResultPayload::Stream(_) => None,
        })
    }

    /// Maps or fetches a file, and checks all of it.
    pub(crate) async fn read(&self, stored: &Stored) -> Result<Table<'static>> {
        let (path, checksum) = (self.path(&stored.name), stored.checksum);
        let read = async {
            match self.store.get(&path).await?.payload {
                GetResultPayload::File(file, _) => {
                    blocking(move || open(map(&file)?, checksum)).await
                }
                GetResultPayload::Stream(mut pieces) => {
                    let mut bytes = Aligned(MutableBuffer::new(0));
                    while let Some(piece) = pieces.try_next().await? {
                        bytes.0.extend_from_slice(&piece);
                    }
                    bytes.0.shrink_to_fit();
                    blocking(move || open(bytes, checksum)).await
                }
            }
        };
        read.await.map_err(|error| self.error(&stored.name, error.strip_backtrace()))
    }

    /// The names of the partitions' files and the manifest's drafts, finished or not.
    pub(crate) async fn list(&self) -> Result<Vec<String>> {
        let mut names = match self.local_file(manifest::NAME).await? {
            Some(file) => blocking(move || Ok(local::list(&file.with_file_name(""))?)).await?,
            None => {
                let files = self.store.list_with_delimiter(Some(self.url.prefix())).await?.objects;
                files.iter().filter_map(|file| file.location.filename().map(String::from)).collect()
            }
        };
        names.retain(|name| is_own_name(name));
        Ok(names)
    }

    /// Returns how many of `names` it deleted. Another vacuum may have taken the rest.
    pub(crate) async fn delete(&self, names: Vec<String>) -> Result<usize> {
        let manifest = self.local_file(manifest::NAME).await?;
        let mut deleted = 0;
        for name in names {
            let result = match manifest.as_ref().map(|file| file.with_file_name(&name)) {
                // A local store refuses the names of its own staging files.
                Some(file) => tokio::fs::remove_file(file).await,
                None => self.store.delete(&self.path(&name)).await.map_err(Into::into),
            };
            match result {
                Ok(()) => deleted += 1,
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => return Err(self.error(&name, error)),
            }
        }
        Ok(deleted)
    }
}

/// A name that no file has had.
fn new_name() -> String {
    format!("{}{EXTENSION}", uuid::Uuid::new_v4())
}

/// Whether `name` is from [`new_name`]. A local store adds `#` and a number while it writes.
fn is_own_name(name: &str) -> bool {
    let Some((stem, suffix)) = name.split_once(EXTENSION) else { return false };
    let is_staging = suffix.strip_prefix('#').is_some_and(|number| number.parse::<u32>().is_ok());
    uuid::Uuid::try_parse(stem).is_ok() && (suffix.is_empty() || is_staging)
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.url.as_str())
    }
}

/// Bytes that start at a cache line.
struct Aligned(MutableBuffer);

impl AsRef<[u8]> for Aligned {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

#[allow(unsafe_code)]
fn map(file: &File) -> Result<memmap2::Mmap> {
    // SAFETY: A partition's file gets a new name, and is never written again. Deleting it leaves
    // the mapping whole. The manual forbids others to change it in place.
    Ok(unsafe { memmap2::Mmap::map(file) }?)
}

fn open(bytes: impl AsRef<[u8]> + Send + Sync + 'static, checksum: u64) -> Result<Table<'static>> {
    if xxh64(bytes.as_ref(), 0) != checksum {
        return Err(external(std::io::Error::other(
            "it is damaged: its checksum is not the manifest's",
        )));
    }
    Table::open(bytes).map_err(external)
}
