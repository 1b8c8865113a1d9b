//! Keeps a query in the process that plans, unless workers would give it the same answer.

use std::sync::Arc;

use async_trait::async_trait;
use datafusion::catalog::Session;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{Result, plan_err};
use datafusion::execution::SessionStateBuilder;
use datafusion::execution::context::QueryPlanner;
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::recursive_query::RecursiveQueryExec;
use datafusion::physical_planner::{DefaultPhysicalPlanner, PhysicalPlanner};
use datafusion_distributed::{NetworkBoundaryExt, SessionStateBuilderExt};

use super::probe::Probe;

/// Makes `session` distribute the plans that workers can run.
pub(super) fn install(mut session: SessionStateBuilder) -> SessionStateBuilder {
    let local = session.query_planner().clone();
    let mut session = session.with_distributed_planner();
    let distributed = session.query_planner().take();
    session.with_query_planner(Arc::new(Planner { distributed, local }))
}

/// `None` stands for DataFusion's own planner.
type Inner = Option<Arc<dyn QueryPlanner + Send + Sync>>;

#[derive(Debug)]
struct Planner {
    distributed: Inner,
    local: Inner,
}

#[async_trait]
impl QueryPlanner for Planner {
    async fn create_physical_plan(
        &self,
        query: &LogicalPlan,
        session: &dyn Session,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let distributed = plan(&self.distributed, query, session).await?;
        match check_stages(&distributed, session) {
            Ok(()) => Ok(distributed),
            Err(_) => plan(&self.local, query, session).await,
        }
    }
}

async fn plan(
    planner: &Inner,
    query: &LogicalPlan,
    session: &dyn Session,
) -> Result<Arc<dyn ExecutionPlan>> {
    match planner {
        Some(planner) => planner.create_physical_plan(query, session).await,
        None => DefaultPhysicalPlanner::default().create_physical_plan(query, session).await,
    }
}

/// Fails if a worker cannot run one of the stages of `plan` that would be sent.
fn check_stages(plan: &Arc<dyn ExecutionPlan>, session: &dyn Session) -> Result<()> {
    let probe = Probe::new(session.config_options());
    plan.apply(|node| {
        if node.is::<RecursiveQueryExec>()
            && node.exists(|below| Ok(below.is_network_boundary()))?
        {
            return plan_err!(
                "a recursive query runs its parts repeatedly, and a worker runs a stage once"
            );
        }
        if !node.is_network_boundary() {
            return Ok(TreeNodeRecursion::Continue);
        }
        probe.check(node).map(|()| TreeNodeRecursion::Jump)
    })?;
    Ok(())
}
