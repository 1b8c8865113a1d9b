//! The only store that a worker has. Plans can hold DataFusion's own scans and sinks too, so it is
//! the store that keeps them to reading one folder.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use datafusion::common::exec_err;
use datafusion::execution::object_store::ObjectStoreRegistry;
use futures::stream::{self, BoxStream, StreamExt};
use object_store::path::Path;
use object_store::{
    CopyOptions, Error, GetOptions, GetResult, GetResultPayload, ListResult, MultipartUpload,
    ObjectMeta, ObjectStore, PutMultipartOptions, PutOptions, PutPayload, PutResult, Result,
};
use url::{Position, Url};

use crate::store::Location;

#[derive(Clone, Debug)]
pub(super) struct Confined(pub Location);

impl Confined {
    fn refuse<T>(&self, path: Option<&Path>) -> Result<T> {
        let source = format!("this worker only reads files under {}", self.0).into();
        Err(Error::PermissionDenied { path: path.map(Path::to_string).unwrap_or_default(), source })
    }

    /// Whether `file` is still in the folder once all links are followed.
    fn holds(&self, file: &std::path::Path) -> bool {
        let folder =
            self.0.url.get_url().to_file_path().ok().and_then(|path| path.canonicalize().ok());
        folder.zip(file.canonicalize().ok()).is_some_and(|(folder, file)| file.starts_with(folder))
    }
}

impl ObjectStoreRegistry for Confined {
    fn register_store(&self, _: &Url, _: Arc<dyn ObjectStore>) -> Option<Arc<dyn ObjectStore>> {
        None
    }

    fn get_store(&self, url: &Url) -> datafusion::common::Result<Arc<dyn ObjectStore>> {
        if url[..Position::BeforePath] != self.0.url.get_url()[..Position::BeforePath] {
            return exec_err!("this worker only reads files under {}, not {url}", self.0);
        }
        Ok(Arc::new(self.clone()))
    }
}

#[async_trait]
impl ObjectStore for Confined {
    async fn get_opts(&self, path: &Path, options: GetOptions) -> Result<GetResult> {
        if !path.prefix_matches(self.0.url.prefix()) {
            return self.refuse(Some(path));
        }
        let found = self.0.store.get_opts(path, options).await?;
        match &found.payload {
            GetResultPayload::File(_, file) if self.0.is_local() && !self.holds(file) => {
                self.refuse(Some(path))
            }
            _ => Ok(found),
        }
    }

    async fn put_opts(&self, path: &Path, _: PutPayload, _: PutOptions) -> Result<PutResult> {
        self.refuse(Some(path))
    }

    async fn put_multipart_opts(
        &self,
        path: &Path,
        _: PutMultipartOptions,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.refuse(Some(path))
    }

    async fn copy_opts(&self, _: &Path, to: &Path, _: CopyOptions) -> Result<()> {
        self.refuse(Some(to))
    }

    fn delete_stream(
        &self,
        _: BoxStream<'static, Result<Path>>,
    ) -> BoxStream<'static, Result<Path>> {
        stream::iter([self.refuse(None)]).boxed()
    }

    fn list(&self, prefix: Option<&Path>) -> BoxStream<'static, Result<ObjectMeta>> {
        stream::iter([self.refuse(prefix)]).boxed()
    }

    async fn list_with_delimiter(&self, prefix: Option<&Path>) -> Result<ListResult> {
        self.refuse(prefix)
    }
}

impl fmt::Display for Confined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
