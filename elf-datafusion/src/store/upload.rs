//! Sending a file to a store, so that a failure leaves no unfinished upload behind.
//!
//! A store keeps the parts of an upload, and charges for them, until it is completed or aborted.
//! No listing shows them, so a vacuum cannot help. `object_store`'s own writers do not abort when
//! their last parts fail, nor when they are dropped.

use futures::stream::{FuturesUnordered, TryStreamExt};
use object_store::path::Path;
use object_store::{MultipartUpload, ObjectStore, ObjectStoreExt, Result};

/// Some stores want all parts but the last to be of one size, and of at least 5 MiB.
const PART_BYTES: usize = 10 << 20;

const PARTS_IN_FLIGHT: usize = 8;

/// Writes `slices`, one after the other, as the file `path`.
pub(super) async fn put(store: &dyn ObjectStore, path: &Path, slices: &[&[u8]]) -> Result<()> {
    if slices.iter().map(|slice| slice.len()).sum::<usize>() <= PART_BYTES {
        return store.put(path, slices.concat().into()).await.map(drop);
    }
    let mut guard = AbortOnDrop(None);
    let upload = guard.0.insert(store.put_multipart(path).await?);
    let result = send(upload.as_mut(), slices).await;
    if result.is_err() {
        // The first error is the one that names the cause.
        let _ = upload.abort().await;
    }
    guard.0 = None;
    result
}

async fn send(upload: &mut dyn MultipartUpload, slices: &[&[u8]]) -> Result<()> {
    let mut in_flight = FuturesUnordered::new();
    let mut part = Vec::new();
    for mut rest in slices.iter().copied() {
        while !rest.is_empty() {
            if part.len() == PART_BYTES {
                in_flight.push(upload.put_part(std::mem::take(&mut part).into()));
            }
            if in_flight.len() == PARTS_IN_FLIGHT {
                in_flight.try_next().await?;
            }
            let taken = rest.len().min(PART_BYTES - part.len());
            part.extend_from_slice(&rest[..taken]);
            rest = &rest[taken..];
        }
    }
    in_flight.push(upload.put_part(part.into()));
    in_flight.try_collect::<()>().await?;
    upload.complete().await.map(drop)
}

/// An upload is dropped halfway when its query is cancelled, or another partition fails.
struct AbortOnDrop(Option<Box<dyn MultipartUpload>>);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        if let Some(mut upload) = self.0.take()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            runtime.spawn(async move { upload.abort().await });
        }
    }
}
