//! The one file of a stored table that is ever replaced: its frame, and how writers take turns.
//!
//! A change is committed by replacing the manifest, on the condition that it is still the one that
//! the change was made from. Each commit has a random id, which serves twice. No manifest ever
//! comes back, so a condition that has failed once fails for good. And since a manifest lists the
//! latest ids, a writer that got no clear reply can look up whether its commit was made.

use std::path::Path;

use datafusion::common::{DataFusionError, Result};
use object_store::{
    Error, GetOptions, GetRange, ObjectMeta, ObjectStoreExt, PutMode, UpdateVersion,
};
use prost::Message;
use xxhash_rust::xxh64::xxh64;

use super::local::{self, Replaced};
use super::{Location, new_name};
use crate::blocking;

pub(super) const NAME: &str = "manifest";
const MAGIC: &[u8; 8] = b"ELFSQLMF";

/// Version 1 had no [`History`], and no partition of it has values of 128 bits.
const FORMAT_VERSION: u32 = 2;

const CHECKSUM_BYTES: usize = 8;

/// A manifest lists the ids of this many commits.
const REMEMBERED_COMMITS: usize = 256;

pub(crate) const CONFLICT: &str =
    "another writer or a vacuum came first, so this change was not made; try again";

/// What a store tells one manifest of a table from another by.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Tag {
    /// There is no manifest.
    Absent,
    Remote(UpdateVersion),
    /// The checksum. A local store's own tag is made of the inode, the time and the size, and all
    /// three can be the same for two manifests.
    Local(Vec<u8>),
    /// The manifest was replaced before its tag was seen.
    Outdated,
}

/// One manifest of a table, as the base of the next.
#[derive(Clone, Debug)]
pub(crate) struct Version {
    pub tag: Tag,
    history: History,
}

/// Further fields of the manifest's message.
#[derive(Clone, Message)]
struct History {
    #[prost(uint64, tag = "14")]
    commits: u64,
    /// The ids of the latest commits, this manifest's own first.
    #[prost(fixed64, repeated, tag = "15")]
    ids: Vec<u64>,
}

impl Version {
    /// The base of a new table.
    pub fn absent() -> Self {
        Self { tag: Tag::Absent, history: History::default() }
    }

    pub fn is_later_than(&self, other: &Self) -> bool {
        self.history.commits > other.history.commits
    }
}

impl History {
    fn next(&self) -> Self {
        let (high, low) = uuid::Uuid::new_v4().as_u64_pair();
        let ids = [high ^ low].into_iter().chain(self.ids.iter().copied());
        Self {
            commits: self.commits.saturating_add(1),
            ids: ids.take(REMEMBERED_COMMITS).collect(),
        }
    }

    /// Whether the commit that wrote `earlier` led to this history, if that is still known.
    fn includes(&self, earlier: &Self) -> Option<bool> {
        let age = usize::try_from(self.commits.checked_sub(earlier.commits)?).ok()?;
        Some(self.ids.get(age)? == earlier.ids.first()?)
    }
}

impl Location {
    /// The tag of the manifest as it is now.
    pub(crate) async fn tag(&self) -> Result<Tag> {
        let path = self.path(NAME);
        let tag = async {
            if !self.is_local() {
                return Ok(self.tag_of(&self.store.head(&path).await?, &[]));
            }
            let end = GetOptions::new().with_range(Some(GetRange::Suffix(CHECKSUM_BYTES as u64)));
            Ok(Tag::Local(self.store.get_opts(&path, end).await?.bytes().await?.into()))
        };
        match tag.await {
            Err(Error::NotFound { .. }) => Ok(Tag::Absent),
            tag => tag.map_err(|error| self.error(NAME, error)),
        }
    }

    fn tag_of(&self, meta: &ObjectMeta, bytes: &[u8]) -> Tag {
        if self.is_local() {
            return local_tag(bytes);
        }
        Tag::Remote(UpdateVersion { e_tag: meta.e_tag.clone(), version: meta.version.clone() })
    }

    /// Whether the manifest is known to be no longer `base`.
    pub(crate) async fn has_left(&self, base: &Version) -> bool {
        self.tag().await.is_ok_and(|tag| tag != base.tag)
    }

    pub(crate) async fn read_manifest<M: Message + Default>(&self) -> Result<(M, Version)> {
        let file =
            self.store.get(&self.path(NAME)).await.map_err(|error| self.error(NAME, error))?;
        let meta = file.meta.clone();
        let bytes = file.bytes().await.map_err(|error| self.error(NAME, error))?;
        let body = unframe(&bytes).map_err(|cause| self.error(NAME, cause))?;
        let manifest = M::decode(body).map_err(|error| self.error(NAME, error))?;
        let history = History::decode(body).map_err(|error| self.error(NAME, error))?;
        Ok((manifest, Version { tag: self.tag_of(&meta, &bytes), history }))
    }

    pub(crate) fn damaged_manifest(&self, cause: &str) -> DataFusionError {
        self.error(NAME, format!("it is damaged: {cause}"))
    }

    /// Writes the manifest atomically, unless it is no longer `base`.
    pub(crate) async fn replace_manifest(
        &self,
        manifest: &impl Message,
        base: &Version,
    ) -> Result<Version> {
        let history = base.history.next();
        let bytes = frame(manifest, &history);
        let tag = if self.is_local() {
            self.replace_local(bytes, base).await?
        } else {
            self.replace_remote(bytes, base, &history).await?
        };
        Ok(Version { tag, history })
    }

    async fn replace_remote(&self, bytes: Vec<u8>, base: &Version, new: &History) -> Result<Tag> {
        // A long change can be overtaken by more commits than a manifest remembers. Only before
        // anything is sent is it certain that such a change was not made.
        if self.has_left(base).await {
            return Err(self.error(NAME, CONFLICT));
        }
        let mode = match &base.tag {
            Tag::Remote(version) => PutMode::Update(version.clone()),
            _ => PutMode::Create,
        };
        let error = match self.store.put_opts(&self.path(NAME), bytes.into(), mode.into()).await {
            Ok(put) => return Ok(Tag::Remote(put.into())),
            Err(error) => error,
        };
        // No error proves that the put failed. A store repeats a request whose reply was lost, and
        // the repetition then fails the condition because of the first.
        let found = self.read_manifest::<()>().await.ok().map(|((), version)| version);
        let is_made = found.as_ref().and_then(|found| found.history.includes(new));
        match (is_made, found) {
            (Some(true), Some(found)) if found.history.commits == new.commits => Ok(found.tag),
            (Some(true), _) => Ok(Tag::Outdated),
            (Some(false), _) => Err(self.error(NAME, CONFLICT)),
            (None, _) if matches!(error, Error::NotImplemented { .. }) => {
                Err(self.error(NAME, error))
            }
            // Even if the manifest is still the base, the request may yet arrive.
            (None, _) => Err(self.unknown_outcome(error)),
        }
    }

    /// A local store has no conditional write, so a draft is renamed under a lock.
    async fn replace_local(&self, bytes: Vec<u8>, base: &Version) -> Result<Tag> {
        let tag = local_tag(&bytes);
        let expected = base.tag.clone();
        let is_base = move |manifest: &Path| {
            let found = local::last_bytes(manifest, CHECKSUM_BYTES)?;
            Ok(found.map_or(Tag::Absent, Tag::Local) == expected)
        };
        let name = new_name();
        let replace = async {
            self.store.put(&self.path(&name), bytes.into()).await?;
            let draft = self.local_file(&name).await?;
            let draft = draft.ok_or_else(|| self.error(&name, "it is not a local file"))?;
            blocking(move || Ok(local::replace(&draft, NAME, is_base)?)).await
        };
        let error = match replace.await {
            Ok(Replaced::Yes) => return Ok(tag),
            Ok(Replaced::No) => return Err(self.error(NAME, CONFLICT)),
            Ok(Replaced::Perhaps(error)) => return Err(self.unknown_outcome(error)),
            Err(error) => self.error(NAME, error.strip_backtrace()),
        };
        // A vacuum that came first may have deleted the draft.
        Err(if self.has_left(base).await { error.context(CONFLICT) } else { error })
    }

    fn unknown_outcome(&self, cause: impl std::fmt::Display) -> DataFusionError {
        let advice = "look at the table before you repeat the change";
        self.error(NAME, format!("the outcome of this change is unknown; {advice}: {cause}"))
    }
}

fn local_tag(bytes: &[u8]) -> Tag {
    Tag::Local(bytes[bytes.len().saturating_sub(CHECKSUM_BYTES)..].into())
}

/// Two Protobuf messages in a row read as one with the fields of both.
fn frame(manifest: &impl Message, history: &History) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat();
    bytes.extend(manifest.encode_to_vec());
    bytes.extend(history.encode_to_vec());
    bytes.extend(xxh64(&bytes, 0).to_le_bytes());
    bytes
}

fn unframe(bytes: &[u8]) -> Result<&[u8], String> {
    let header = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let (&version, rest) = header.ok_or("it is damaged, or not the manifest of an Elf table")?;
    let is_sound = |&(_, &sum): &(&[u8], &[u8; CHECKSUM_BYTES])| {
        xxh64(&bytes[..bytes.len() - CHECKSUM_BYTES], 0) == u64::from_le_bytes(sum)
    };
    let (body, _) =
        rest.split_last_chunk().filter(is_sound).ok_or("it is damaged: its checksum is wrong")?;
    match u32::from_le_bytes(version) {
        1..=FORMAT_VERSION => Ok(body),
        version => {
            Err(format!("it has version {version}, and this release reads 1 to {FORMAT_VERSION}"))
        }
    }
}
