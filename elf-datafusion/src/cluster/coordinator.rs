//! The process that plans: how many tasks a scan has, and which worker runs each.

use std::sync::Arc;

use datafusion::common::{Result, plan_datafusion_err, plan_err};
use datafusion::execution::SessionStateBuilder;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_distributed::{
    DesiredTaskCountEvent, DesiredTaskCountEventResponse, DistributedExt, DistributedLeafExec,
    RouteTasksEvent, RouteTasksEventResponse, ScaleUpLeafNodeEvent, ScaleUpLeafNodeEventResponse,
    WorkerResolver,
};
use url::Url;

use super::channels::Channels;
use super::codec::Codec;
use super::planner;
use crate::scan::ElfScanExec;

/// Makes a session run its queries on `workers`, each given as `host:port`. Partition `i` of a
/// table belongs to worker `i % workers.len()`, so give them in the same order everywhere.
///
/// A query that needs what workers lack, such as a function of your own, runs in this process.
///
/// Call it after `with_config`, which would undo it.
///
/// # Errors
/// If there is no worker, or an address is malformed.
pub fn with_workers(
    mut session: SessionStateBuilder,
    workers: &[impl AsRef<str>],
) -> Result<SessionStateBuilder> {
    let urls = workers.iter().map(|address| url(address.as_ref())).collect::<Result<Vec<_>>>()?;
    if urls.is_empty() {
        return plan_err!("a cluster needs at least one worker");
    }
    // A plan of one stream is never distributed.
    let execution = &mut session.config().get_or_insert_default().options_mut().execution;
    execution.target_partitions = execution.target_partitions.max(2);
    planner::install(session)
        .with_distributed_worker_resolver(Workers(urls.clone()))
        .with_distributed_channel_resolver(Channels::new())
        .with_distributed_user_codec(Codec::new())
        .with_distributed_desired_task_count_handler(tasks)
        .with_distributed_scale_up_leaf_node_handler(shares)
        .with_distributed_route_tasks_handler(move |event: RouteTasksEvent<'_>| {
            let urls = urls.iter().cycle().take(event.task_count).cloned();
            Some(Ok(RouteTasksEventResponse::new(urls.collect())))
        })
        // That would give each side of a union only some of the workers.
        .with_distributed_children_isolator_unions(false)
}

fn url(address: &str) -> Result<Url> {
    let has_port = address.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
    let url =
        Url::parse(&format!("http://{address}")).ok().filter(|url| has_port && url.path() == "/");
    url.ok_or_else(|| plan_datafusion_err!("the address of a worker is host:port, not {address:?}"))
}

struct Workers(Vec<Url>);

impl WorkerResolver for Workers {
    fn get_urls(&self) -> Result<Vec<Url>> {
        Ok(self.0.clone())
    }
}

/// One task for each worker, to which the planner lowers any higher number.
fn tasks(event: DesiredTaskCountEvent<'_>) -> Option<Result<DesiredTaskCountEventResponse>> {
    let is_stored = event.plan.downcast_ref::<ElfScanExec>()?.is_stored();
    is_stored.then(|| Ok(DesiredTaskCountEventResponse::desired(usize::MAX)))
}

fn shares(event: ScaleUpLeafNodeEvent<'_>) -> Option<Result<ScaleUpLeafNodeEventResponse>> {
    let (scan, tasks) = (event.plan.downcast_ref::<ElfScanExec>()?, event.task_count);
    let shares =
        (0..tasks).map(|task| Ok(Arc::new(scan.share(task, tasks)?) as Arc<dyn ExecutionPlan>));
    let leaf = (shares.collect::<Result<Vec<_>>>())
        .and_then(|shares| DistributedLeafExec::try_new(Arc::clone(event.plan), shares));
    Some(leaf.map(|leaf| ScaleUpLeafNodeEventResponse::new(Arc::new(leaf))))
}
