//! The folder of a stored table: a file for each partition, and the [`manifest`] that lists them.

pub(crate) mod manifest;

use std::collections::HashSet;
use std::fmt;
use std::fs::File;
use std::sync::Arc;

use datafusion::arrow::buffer::MutableBuffer;
use datafusion::common::{DataFusionError, Result, exec_datafusion_err, plan_err};
use datafusion::datasource::listing::ListingTableUrl;
use datafusion::execution::runtime_env::RuntimeEnv;
use elf_nostd::Table;
use futures::TryStreamExt;
use object_store::buffered::BufWriter;
use object_store::path::Path;
use object_store::{GetResultPayload, ObjectStore, ObjectStoreExt};
use tokio::io::AsyncWriteExt;
use xxhash_rust::xxh64::{Xxh64, xxh64};

use crate::{blocking, external};

const EXTENSION: &str = "elf";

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
        let name = format!("{}.{EXTENSION}", uuid::Uuid::new_v4());
        let (saved, mut checksum) = (table.save().map_err(external)?, Xxh64::new(0));
        let mut writer = BufWriter::new(Arc::clone(&self.store), self.path(&name));
        let slices: Vec<&[u8]> = saved.stream().flat_map(|slice| slice.chunks(1 << 20)).collect();
        for slice in slices {
            checksum.update(slice);
            writer.write_all(slice).await.map_err(|error| self.error(&name, error))?;
        }
        writer.shutdown().await.map_err(|error| self.error(&name, error))?;
        self.sync(&name).await?;
        Ok(Stored { name, checksum: checksum.digest() })
    }

    /// Makes a local file durable, which `object_store` does not, and returns its path.
    async fn sync(&self, name: &str) -> Result<Option<std::path::PathBuf>> {
        if !self.is_local() {
            return Ok(None);
        }
        let GetResultPayload::File(file, path) = self.store.get(&self.path(name)).await?.payload
        else {
            return Ok(None);
        };
        blocking(move || Ok(file.sync_all().map(|()| Some(path))?)).await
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

    /// Deletes the partitions' files other than those `kept`, and returns how many.
    pub(crate) async fn delete_others(&self, kept: &HashSet<&str>) -> Result<usize> {
        let files = self.store.list_with_delimiter(Some(self.url.prefix())).await?.objects;
        let is_unused = |name: &str| {
            let stem = name.strip_suffix(EXTENSION).and_then(|name| name.strip_suffix('.'));
            stem.is_some_and(|stem| uuid::Uuid::try_parse(stem).is_ok()) && !kept.contains(name)
        };
        let unused: Vec<_> =
            files.iter().filter(|file| file.location.filename().is_some_and(is_unused)).collect();
        for file in &unused {
            self.store.delete(&file.location).await?;
        }
        Ok(unused.len())
    }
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
