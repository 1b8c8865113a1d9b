//! A table at one moment, and its form in a manifest.

use std::sync::Arc;

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::Result;
use datafusion_proto::protobuf;
use hashbrown::HashMap;

use crate::external;
use crate::partition::build::Tuning;
use crate::partition::{OpenSummary, Partition, Source, Summary};
use crate::store::manifest::Version;
use crate::store::{Location, Stored};

#[derive(Clone, Debug)]
pub(super) struct State {
    pub schema: SchemaRef,
    pub partition_rows: usize,
    /// One bit for each carried column.
    pub carried: u64,
    pub tuning: Arc<Tuning>,
    pub partitions: Vec<Partition>,
    pub location: Option<Location>,
    /// The manifest that this was read from or written to.
    pub version: Version,
}

#[derive(prost::Message)]
struct Manifest {
    #[prost(message, required, tag = "1")]
    schema: protobuf::Schema,
    #[prost(uint32, tag = "2")]
    partition_rows: u32,
    #[prost(uint64, tag = "3")]
    carried: u64,
    #[prost(message, required, tag = "4")]
    tuning: Tuning,
    #[prost(message, repeated, tag = "5")]
    partitions: Vec<Entry>,
}

#[derive(prost::Message)]
struct Entry {
    #[prost(message, required, tag = "1")]
    file: Stored,
    #[prost(message, required, tag = "2")]
    summary: Summary,
}

impl State {
    /// Those of the `known` partitions that the manifest still lists stay open.
    pub async fn read(location: &Location, known: &[Partition]) -> Result<Self> {
        let (manifest, version): (Manifest, _) = location.read_manifest().await?;
        let schema = (&manifest.schema).try_into().map(SchemaRef::new);
        let schema = schema.map_err(|error| location.damaged_manifest(&format!("{error}")))?;
        let columns = schema.fields().len();
        let is_sound = |Entry { summary, .. }: &Entry| {
            summary.ranges.len() == columns && (1..1 << 32).contains(&summary.rows)
        };
        if manifest.partition_rows == 0 || !manifest.partitions.iter().all(is_sound) {
            return Err(location.damaged_manifest("its counts do not agree"));
        }
        let known: HashMap<_, _> =
            known.iter().filter_map(|one| Some((one.file()?, one))).collect();
        let mut partitions = Vec::new();
        for Entry { file, summary } in manifest.partitions {
            if let Some(&partition) = known.get(&file) {
                partitions.push(partition.clone());
                continue;
            }
            let summary = OpenSummary::new(summary);
            let summary = summary.map_err(|error| location.damaged_manifest(&error.to_string()))?;
            let source = Source::stored(location, file);
            partitions.push(Partition { summary: Arc::new(summary), source });
        }
        Ok(Self {
            schema,
            partition_rows: manifest.partition_rows as usize,
            carried: manifest.carried,
            tuning: Arc::new(manifest.tuning),
            partitions,
            location: Some(location.clone()),
            version,
        })
    }

    /// If the table is stored, puts this in place of the state that it was made from.
    pub async fn commit(mut self) -> Result<Self> {
        let Some(location) = &self.location else { return Ok(self) };
        let entry = |one: &Partition| {
            Some(Entry { file: one.file()?.clone(), summary: Summary::clone(&one.summary) })
        };
        let manifest = Manifest {
            schema: self.schema.as_ref().try_into().map_err(external)?,
            partition_rows: self.partition_rows as u32,
            carried: self.carried,
            tuning: Tuning::clone(&self.tuning),
            partitions: self.partitions.iter().filter_map(entry).collect(),
        };
        self.version = location.replace_manifest(&manifest, &self.version).await?;
        Ok(self)
    }

    pub fn sum(&self, of: impl Fn(&Summary) -> u64) -> u64 {
        self.partitions.iter().map(|one| of(&one.summary)).fold(0, u64::saturating_add)
    }
}
