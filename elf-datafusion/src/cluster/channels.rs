//! Connections to workers, which notice a machine that has gone silent.

use std::time::Duration;

use async_trait::async_trait;
use datafusion::common::{Result, exec_datafusion_err};
use datafusion_distributed::grpc::{BoxCloneSyncChannel, create_worker_client};
use datafusion_distributed::{ChannelResolver, WorkerChannel};
use moka::sync::Cache;
use tonic::transport::{Channel, Endpoint};
use url::Url;

const PING_INTERVAL: Duration = Duration::from_secs(10);
const PATIENCE: Duration = Duration::from_secs(30);

/// A channel connects again by itself when its worker is back.
#[derive(Clone)]
pub(super) struct Channels(Cache<Url, Channel>);

impl Channels {
    pub fn new() -> Self {
        Self(Cache::builder().time_to_idle(Duration::from_secs(600)).build())
    }
}

#[async_trait]
impl ChannelResolver for Channels {
    async fn get_worker_client_for_url(&self, url: &Url) -> Result<Box<dyn WorkerChannel>> {
        let channel = match self.0.get(url) {
            Some(channel) => channel,
            None => connect(url)
                .await
                .inspect(|channel| self.0.insert(url.clone(), channel.clone()))
                .map_err(|error| {
                    exec_datafusion_err!("the worker at {url} does not answer: {error:?}")
                })?,
        };
        Ok(create_worker_client(BoxCloneSyncChannel::new(channel)))
    }
}

async fn connect(url: &Url) -> Result<Channel, tonic::transport::Error> {
    let endpoint = Endpoint::from_shared(url.to_string())?.connect_timeout(PATIENCE);
    endpoint.http2_keep_alive_interval(PING_INTERVAL).keep_alive_timeout(PATIENCE).connect().await
}
