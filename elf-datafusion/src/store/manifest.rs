//! The one file of a stored table that is ever replaced: its frame, and how writers take turns.

use std::fs::File;

use datafusion::common::Result;
use object_store::{ObjectStoreExt, PutMode, UpdateVersion};
use xxhash_rust::xxh64::xxh64;

use super::Location;
use crate::blocking;

const NAME: &str = "manifest";
const MAGIC: &[u8; 8] = b"ELFSQLMF";
const FORMAT_VERSION: u32 = 1;

/// Tells one manifest of a table from another.
pub(crate) type Version = UpdateVersion;

impl Location {
    /// The version of the manifest, if there is one.
    pub(crate) async fn version(&self) -> Result<Option<Version>> {
        match self.store.head(&self.path(NAME)).await {
            Ok(meta) => Ok(Some(Version { e_tag: meta.e_tag, version: meta.version })),
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            Err(error) => Err(self.error(NAME, error)),
        }
    }

    pub(crate) async fn read_manifest<M: prost::Message + Default>(&self) -> Result<(M, Version)> {
        let file =
            self.store.get(&self.path(NAME)).await.map_err(|error| self.error(NAME, error))?;
        let version =
            Version { e_tag: file.meta.e_tag.clone(), version: file.meta.version.clone() };
        let bytes = file.bytes().await.map_err(|error| self.error(NAME, error))?;
        let body = unframe(&bytes).map_err(|cause| self.error(NAME, cause))?;
        Ok((M::decode(body).map_err(|error| self.error(NAME, error))?, version))
    }

    pub(crate) fn damaged_manifest(&self, cause: &str) -> datafusion::error::DataFusionError {
        self.error(NAME, format!("it is damaged: {cause}"))
    }

    /// Writes the manifest atomically, unless its version is no longer `old`.
    pub(crate) async fn replace_manifest(
        &self,
        manifest: &impl prost::Message,
        old: Option<Version>,
    ) -> Result<Version> {
        let mut bytes =
            [&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &manifest.encode_to_vec()].concat();
        bytes.extend(xxh64(&bytes, 0).to_le_bytes());
        if self.is_local() {
            return self.replace_local(bytes, old).await;
        }
        let mode = old.map_or(PutMode::Create, PutMode::Update);
        match self.store.put_opts(&self.path(NAME), bytes.into(), mode.into()).await {
            Ok(put) => Ok(put.into()),
            Err(
                object_store::Error::Precondition { .. }
                | object_store::Error::AlreadyExists { .. },
            ) => Err(self.conflict()),
            Err(error) => Err(self.error(NAME, error)),
        }
    }

    /// A local store has no conditional write, so writers take a lock.
    async fn replace_local(&self, bytes: Vec<u8>, old: Option<Version>) -> Result<Version> {
        let draft = format!("{}.{}", uuid::Uuid::new_v4(), super::EXTENSION);
        self.store
            .put(&self.path(&draft), bytes.into())
            .await
            .map_err(|error| self.error(&draft, error))?;
        let path =
            self.sync(&draft).await?.ok_or_else(|| self.error(&draft, "it is not a local file"))?;
        let folder = path.with_file_name("");
        let _lock = blocking(move || {
            let lock =
                File::options().create(true).append(true).open(path.with_file_name("lock"))?;
            Ok(lock.lock().map(|()| lock)?)
        })
        .await?;
        if self.version().await? != old {
            return Err(self.conflict());
        }
        self.store.rename(&self.path(&draft), &self.path(NAME)).await?;
        if cfg!(unix) {
            blocking(move || Ok(File::open(folder)?.sync_all()?)).await?;
        }
        self.version().await?.ok_or_else(|| self.conflict())
    }

    fn conflict(&self) -> datafusion::error::DataFusionError {
        self.error(NAME, "another writer replaced it first, so this change was not made; try again")
    }
}

fn unframe(bytes: &[u8]) -> Result<&[u8], String> {
    let header = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let (&version, rest) = header.ok_or("it is damaged, or not the manifest of an Elf table")?;
    let is_sound = |&(_, &sum): &(&[u8], &[u8; 8])| {
        xxh64(&bytes[..bytes.len() - 8], 0) == u64::from_le_bytes(sum)
    };
    let (body, _) =
        rest.split_last_chunk().filter(is_sound).ok_or("it is damaged: its checksum is wrong")?;
    match u32::from_le_bytes(version) {
        FORMAT_VERSION => Ok(body),
        version => {
            Err(format!("it has version {version}, and this release reads {FORMAT_VERSION}"))
        }
    }
}
