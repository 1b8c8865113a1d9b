//! A store that pauses or fails when it is told to.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use futures::stream::{BoxStream, StreamExt};
use object_store::path::Path;
use object_store::{
    CopyOptions, Error, GetOptions, GetResult, ListResult, MultipartUpload, ObjectMeta,
    ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result, UploadPart,
};
use tokio::sync::Notify;

/// What goes wrong with the next put of a manifest, or with the next upload in parts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The put lands. After a pause, the store repeats it, as if the reply had been lost.
    Repeated,
    /// The put lands, and the reply is an error.
    ReplyLost,
    /// The put is lost, and the reply is an error.
    RequestLost,
    /// The put starts only after a pause.
    Late,
    PartFails(usize),
    CompletionFails,
    /// The first part pauses.
    PartPauses,
}

#[derive(Debug, Default)]
pub struct Control {
    pub fault: Mutex<Option<Fault>>,
    /// The request that pauses, counted from 1.
    pub pause_at: AtomicUsize,
    pub paused: Notify,
    pub resume: Notify,
    /// Those that are neither completed nor aborted.
    pub open_uploads: AtomicUsize,
    pub aborted: Notify,
}

impl Control {
    async fn pause(&self) {
        self.paused.notify_one();
        self.resume.notified().await;
    }

    async fn request(&self) {
        if self.pause_at.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)) == Ok(1) {
            self.pause().await;
        }
    }

    fn take_fault(&self) -> Option<Fault> {
        self.fault.lock().unwrap().take()
    }
}

#[derive(Debug)]
pub struct Faulty {
    pub inner: Arc<dyn ObjectStore>,
    pub control: Arc<Control>,
}

fn failure<T>() -> Result<T> {
    Err(Error::Generic { store: "faulty", source: "the connection was reset".into() })
}

#[async_trait]
impl ObjectStore for Faulty {
    async fn put_opts(&self, path: &Path, bytes: PutPayload, how: PutOptions) -> Result<PutResult> {
        self.control.request().await;
        let put = || self.inner.put_opts(path, bytes.clone(), how.clone());
        let is_manifest = path.filename() == Some("manifest");
        match is_manifest.then(|| self.control.take_fault()).flatten() {
            Some(Fault::Repeated) => {
                put().await?;
                self.control.pause().await;
            }
            Some(Fault::ReplyLost) => return put().await.and(failure()),
            Some(Fault::RequestLost) => return failure(),
            Some(Fault::Late) => self.control.pause().await,
            _ => {}
        }
        put().await
    }

    async fn put_multipart_opts(
        &self,
        path: &Path,
        how: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.control.open_uploads.fetch_add(1, SeqCst);
        Ok(Box::new(Upload {
            inner: self.inner.put_multipart_opts(path, how).await?,
            control: Arc::clone(&self.control),
            fault: self.control.take_fault(),
            parts: 0,
        }))
    }

    async fn get_opts(&self, path: &Path, how: GetOptions) -> Result<GetResult> {
        self.control.request().await;
        self.inner.get_opts(path, how).await
    }

    fn delete_stream(
        &self,
        paths: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        let control = Arc::clone(&self.control);
        let paths = paths.then(move |path| {
            let control = Arc::clone(&control);
            async move {
                control.request().await;
                path
            }
        });
        self.inner.delete_stream(paths.boxed())
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        self.inner.list(prefix)
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.control.request().await;
        self.inner.list_with_delimiter(prefix).await
    }

    async fn copy_opts(&self, from: &Path, to: &Path, how: CopyOptions) -> Result<()> {
        self.inner.copy_opts(from, to, how).await
    }
}

impl fmt::Display for Faulty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("faulty")
    }
}

#[derive(Debug)]
struct Upload {
    inner: Box<dyn MultipartUpload>,
    control: Arc<Control>,
    fault: Option<Fault>,
    parts: usize,
}

#[async_trait]
impl MultipartUpload for Upload {
    fn put_part(&mut self, bytes: PutPayload) -> UploadPart {
        self.parts += 1;
        let control = Arc::clone(&self.control);
        match self.fault {
            Some(Fault::PartFails(part)) if part == self.parts => Box::pin(async { failure() }),
            Some(Fault::PartPauses) => Box::pin(async move {
                control.pause().await;
                Ok(())
            }),
            _ => self.inner.put_part(bytes),
        }
    }

    async fn complete(&mut self) -> Result<PutResult> {
        if self.fault == Some(Fault::CompletionFails) {
            return failure();
        }
        self.control.open_uploads.fetch_sub(1, SeqCst);
        self.inner.complete().await
    }

    async fn abort(&mut self) -> Result<()> {
        self.control.open_uploads.fetch_sub(1, SeqCst);
        self.control.aborted.notify_one();
        self.inner.abort().await
    }
}
