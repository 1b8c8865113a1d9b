//! The leaf of a plan. [`plan`] makes it, and [`stream`] reads its rows.

mod plan;
mod stream;

use std::fmt;
use std::sync::Arc;

use datafusion::arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::common::{Result, Statistics};
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::physical_expr::{EquivalenceProperties, PhysicalExpr};
use datafusion::physical_plan::coop::cooperative;
use datafusion::physical_plan::execution_plan::{Boundedness, EmissionType, SchedulingType};
use datafusion::physical_plan::metrics::{BaselineMetrics, ExecutionPlanMetricsSet, MetricsSet};
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, Partitioning, PlanProperties, StatisticsArgs,
};

use crate::filter::Request;
use crate::partition::Source;
use stream::Piece;

/// All that a worker needs to run a scan.
#[derive(Clone, Debug)]
pub(crate) struct Scan {
    /// Of the whole table.
    pub schema: SchemaRef,
    pub request: Request,
    /// No stream gives more rows.
    pub limit: Option<usize>,
    pub streams: usize,
    /// The partitions that can match, with their numbers in the table.
    pub sources: Vec<(usize, Arc<Source>)>,
}

#[derive(Debug)]
pub(crate) struct ElfScanExec {
    pub scan: Arc<Scan>,
    /// What `EXPLAIN` shows, by name.
    facts: Vec<(&'static str, String)>,
    statistics: Arc<Statistics>,
    properties: Arc<PlanProperties>,
    metrics: ExecutionPlanMetricsSet,
}

impl ElfScanExec {
    /// Without an estimate.
    pub fn new(scan: Scan) -> Result<Self> {
        let schema = Arc::new(scan.schema.project(&scan.request.columns())?);
        let statistics = Arc::new(Statistics::new_unknown(&schema));
        let properties = PlanProperties::new(
            EquivalenceProperties::new(schema),
            Partitioning::UnknownPartitioning(scan.streams),
            EmissionType::Incremental,
            Boundedness::Bounded,
        );
        Ok(Self {
            facts: vec![("partitions", scan.sources.len().to_string())],
            scan: Arc::new(scan),
            statistics,
            properties: Arc::new(properties.with_scheduling_type(SchedulingType::Cooperative)),
            metrics: ExecutionPlanMetricsSet::new(),
        })
    }

    /// Whether all its partitions are files, which a worker can open.
    pub fn is_stored(&self) -> bool {
        self.scan.sources.iter().all(|(_, source)| source.file.is_some())
    }

    /// The share of one of `tasks` tasks. A partition falls to the same task in every query.
    pub fn share(&self, task: usize, tasks: usize) -> Result<Self> {
        let mut scan = Scan::clone(&self.scan);
        scan.sources.retain(|(number, _)| number % tasks == task);
        let mut share = Self::new(scan)?;
        share.facts.extend(self.facts.iter().filter(|fact| fact.0 != "partitions").cloned());
        Ok(share)
    }

    /// The streams take whole partitions in turn, and split those that are left over.
    fn pieces(&self, stream: usize) -> Vec<Piece> {
        let Scan { sources, streams, .. } = &*self.scan;
        let (whole, split) = sources.split_at(sources.len() - sources.len() % streams);
        let whole = whole.iter().skip(stream).step_by(*streams).map(|(_, source)| (source, 0, 1));
        let pieces = whole.chain(split.iter().map(|(_, source)| (source, stream, *streams)));
        pieces
            .map(|(source, part, parts)| Piece { source: Arc::clone(source), part, parts })
            .collect()
    }
}

impl DisplayAs for ElfScanExec {
    fn fmt_as(&self, format: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facts: Vec<_> =
            self.facts.iter().map(|(name, fact)| format!("{name}={fact}")).collect();
        match format {
            DisplayFormatType::TreeRender => f.write_str(&facts.join("\n")),
            _ => write!(f, "{}: {}", self.name(), facts.join(", ")),
        }
    }
}

impl ExecutionPlan for ElfScanExec {
    fn name(&self) -> &str {
        Self::static_name()
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        &self.properties
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        Vec::new()
    }

    fn with_new_children(
        self: Arc<Self>,
        _: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(self)
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn execute(
        &self,
        stream: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let batches = stream::batches(
            Arc::clone(&self.scan),
            self.pieces(stream),
            context.session_config().batch_size(),
            BaselineMetrics::new(&self.metrics, stream),
        );
        Ok(Box::pin(cooperative(RecordBatchStreamAdapter::new(self.schema(), Box::pin(batches)))))
    }

    fn metrics(&self) -> Option<MetricsSet> {
        Some(self.metrics.clone_inner())
    }

    fn statistics_from_inputs(
        &self,
        _: &[Arc<Statistics>],
        args: &StatisticsArgs,
    ) -> Result<Arc<Statistics>> {
        if args.partition().is_none() {
            return Ok(Arc::clone(&self.statistics));
        }
        let mut share = Statistics::clone(&self.statistics).to_inexact();
        share.num_rows = share.num_rows.map(|rows| rows.div_ceil(self.scan.streams));
        share.total_byte_size = share.total_byte_size.map(|bytes| bytes / self.scan.streams);
        Ok(Arc::new(share))
    }
}
