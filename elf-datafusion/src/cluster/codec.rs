//! A scan as it is sent to a worker: its filter, its columns and the names of its files.

use std::sync::Arc;
use std::time::Duration;

use datafusion::common::{Result, internal_err, plan_err};
use datafusion::execution::TaskContext;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_proto::physical_plan::{PhysicalExtensionCodec, PhysicalProtoConverterExtension};
use datafusion_proto::protobuf;
use moka::sync::Cache;
use prost::Message;

use crate::external;
use crate::filter::Request;
use crate::partition::Source;
use crate::scan::{ElfScanExec, Scan};
use crate::store::{Location, Stored};

/// A worker closes a partition that no query has named for this long. It may have been replaced.
const IDLE: Duration = Duration::from_secs(3600);

#[derive(Message)]
struct Sent {
    #[prost(message, required, tag = "1")]
    schema: protobuf::Schema,
    #[prost(message, required, tag = "2")]
    request: Request,
    #[prost(uint64, optional, tag = "3")]
    limit: Option<u64>,
    #[prost(uint32, tag = "4")]
    streams: u32,
    #[prost(string, tag = "5")]
    folder: String,
    #[prost(message, repeated, tag = "6")]
    files: Vec<Stored>,
}

/// Keeps the partitions that it has decoded, by folder and file.
#[derive(Clone, Debug)]
pub(super) struct Codec(Cache<(String, Stored), Arc<Source>>);

impl Codec {
    pub fn new() -> Self {
        Self(Cache::builder().time_to_idle(IDLE).build())
    }
}

impl PhysicalExtensionCodec for Codec {
    fn try_encode(
        &self,
        node: Arc<dyn ExecutionPlan>,
        out: &mut Vec<u8>,
        _: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        let Some(ElfScanExec { scan, .. }) = node.downcast_ref() else {
            return internal_err!("{} cannot be sent to a worker", node.name());
        };
        let files = scan.sources.iter().map(|(_, source)| source.file.as_ref());
        let Some(files) = files.collect::<Option<Vec<_>>>() else {
            return plan_err!(
                "workers cannot read an Elf table in memory; load it with a location"
            );
        };
        let sent = Sent {
            schema: scan.schema.as_ref().try_into().map_err(external)?,
            request: scan.request.clone(),
            limit: scan.limit.map(|limit| limit as u64),
            streams: scan.streams as u32,
            folder: files.first().map(|(location, _)| location.to_string()).unwrap_or_default(),
            files: files.into_iter().map(|(_, stored)| stored.clone()).collect(),
        };
        sent.encode(out).map_err(external)
    }

    fn try_decode(
        &self,
        bytes: &[u8],
        _: &[Arc<dyn ExecutionPlan>],
        context: &TaskContext,
        _: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let sent = Sent::decode(bytes).map_err(external)?;
        let mut sources = Vec::new();
        // A scan without files names no folder.
        if !sent.files.is_empty() {
            let location = Location::new(&context.runtime_env(), &sent.folder)?;
            sources.extend((0..).zip(sent.files).map(|(number, file)| {
                let key = (sent.folder.clone(), file.clone());
                (number, self.0.get_with(key, || Source::stored(&location, file)))
            }));
        }
        Ok(Arc::new(ElfScanExec::new(Scan {
            schema: Arc::new((&sent.schema).try_into().map_err(external)?),
            request: sent.request,
            limit: sent.limit.map(|limit| limit as usize),
            streams: sent.streams.max(1) as usize,
            sources,
        })?))
    }
}
