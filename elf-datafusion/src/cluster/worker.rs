//! The process that runs the tasks that it is sent.

use std::sync::Arc;

use datafusion::common::Result;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion_distributed::{DistributedExt, WorkerQueryContext};
use tokio::net::TcpListener;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use super::channels::Channels;
use super::codec::Codec;
use super::confined::Confined;
use crate::external;
use crate::store::Location;

/// One of the workers of [`with_workers`](crate::with_workers). The program `elf-worker` runs one
/// for a local folder.
#[derive(Debug)]
pub struct Worker {
    folder: Location,
}

impl Worker {
    /// A worker that reads only under `folder`, and writes nothing there.
    pub fn new(folder: Location) -> Self {
        Self { folder }
    }

    /// Answers whoever connects to `listener`, until this future is dropped.
    ///
    /// # Errors
    /// If the server fails.
    pub async fn serve(self, listener: TcpListener) -> Result<()> {
        let runtime =
            RuntimeEnvBuilder::new().with_object_store_registry(Arc::new(Confined(self.folder)));
        let (codec, channels) = (Codec::new(), Channels::new());
        let worker = datafusion_distributed::Worker::from_session_builder(
            move |query: WorkerQueryContext| {
                let session = query.builder.with_distributed_user_codec(codec.clone());
                std::future::ready(Ok(session
                    .with_distributed_channel_resolver(channels.clone())
                    .build()))
            },
        );
        let service = worker.with_runtime_env(runtime.build_arc()?).into_worker_server();
        let connections = TcpIncoming::from(listener).with_nodelay(Some(true));
        Server::builder()
            .add_service(service)
            .serve_with_incoming(connections)
            .await
            .map_err(external)
    }
}
