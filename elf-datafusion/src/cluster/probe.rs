//! Whether a worker can run a stage.
//!
//! A worker has DataFusion's own functions and settings. To learn whether a stage needs more, it is
//! encoded as it would be for sending, by a codec that fails on whatever a worker lacks. That visits
//! every plan, expression and function, so no list of them has to be kept here.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use datafusion::arrow::datatypes::Schema;
use datafusion::common::config::ConfigOptions;
use datafusion::common::{Result, ScalarValue, internal_err, plan_err};
use datafusion::execution::{SessionState, SessionStateBuilder, TaskContext};
use datafusion::logical_expr::{AggregateUDF, HigherOrderUDF, ScalarUDF, WindowUDF};
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::Literal;
use datafusion::physical_plan::ExecutionPlan;
use datafusion_distributed::{BroadcastExec, DistributedLeafExec, NetworkBoundaryExt};
use datafusion_proto::physical_plan::to_proto::serialize_physical_expr_with_converter;
use datafusion_proto::physical_plan::{
    PhysicalExtensionCodec, PhysicalPlanDecodeContext, PhysicalPlanNodeExt,
    PhysicalProtoConverterExtension,
};
use datafusion_proto::protobuf::{self, PhysicalExprNode, PhysicalPlanNode};

use crate::external;
use crate::scan::ElfScanExec;

/// The functions and settings of every worker.
static WORKER: LazyLock<SessionState> =
    LazyLock::new(|| SessionStateBuilder::new().with_default_features().build());

/// A codec that writes nothing, and fails on what a worker lacks.
#[derive(Debug)]
pub(super) struct Probe {
    /// Whether the settings that scalar functions read are those of a worker.
    has_same_settings: bool,
}

impl Probe {
    pub fn new(planner: &ConfigOptions) -> Self {
        let own = &planner.execution;
        let workers = &WORKER.config_options().execution;
        Self {
            has_same_settings: own.time_zone == workers.time_zone
                && own.enable_ansi_mode == workers.enable_ansi_mode,
        }
    }

    /// Fails if a worker cannot run `plan`.
    pub fn check(&self, plan: &Arc<dyn ExecutionPlan>) -> Result<()> {
        self.execution_plan_to_proto(plan, self).map(drop)
    }
}

/// A function is sent by name, so it is not enough that a worker has one of that name.
fn check_function<F: PartialEq>(
    workers: &HashMap<String, Arc<F>>,
    name: &str,
    function: &F,
) -> Result<()> {
    match workers.get(name) {
        Some(known) if **known == *function => Ok(()),
        _ => plan_err!("workers lack the function {name}"),
    }
}

impl PhysicalExtensionCodec for Probe {
    fn try_encode(
        &self,
        node: Arc<dyn ExecutionPlan>,
        _: &mut Vec<u8>,
        _: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        if let Some(leaf) = node.downcast_ref::<DistributedLeafExec>() {
            return self.check(leaf.original());
        }
        let is_stored = node.downcast_ref().is_some_and(ElfScanExec::is_stored);
        if is_stored || node.is_network_boundary() || node.is::<BroadcastExec>() {
            return Ok(());
        }
        plan_err!("workers cannot run {}", node.name())
    }

    fn try_encode_udf(&self, function: &ScalarUDF, _: &mut Vec<u8>) -> Result<()> {
        if !self.has_same_settings {
            return plan_err!("workers would call {} with other settings", function.name());
        }
        check_function(WORKER.scalar_functions(), function.name(), function)
    }

    fn try_encode_udaf(&self, function: &AggregateUDF, _: &mut Vec<u8>) -> Result<()> {
        check_function(WORKER.aggregate_functions(), function.name(), function)
    }

    fn try_encode_udwf(&self, function: &WindowUDF, _: &mut Vec<u8>) -> Result<()> {
        check_function(WORKER.window_functions(), function.name(), function)
    }

    fn try_encode_higher_order_function(
        &self,
        function: &HigherOrderUDF,
        _: &mut Vec<u8>,
    ) -> Result<()> {
        check_function(WORKER.higher_order_functions(), function.name(), function)
    }

    fn try_decode(
        &self,
        _: &[u8],
        _: &[Arc<dyn ExecutionPlan>],
        _: &TaskContext,
        _: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        internal_err!("a probe has nothing to decode")
    }
}

impl PhysicalProtoConverterExtension for Probe {
    fn execution_plan_to_proto(
        &self,
        plan: &Arc<dyn ExecutionPlan>,
        codec: &dyn PhysicalExtensionCodec,
    ) -> Result<PhysicalPlanNode> {
        PhysicalPlanNode::try_from_physical_plan_with_converter(Arc::clone(plan), codec, self)
    }

    fn physical_expr_to_proto(
        &self,
        expr: &Arc<dyn PhysicalExpr>,
        codec: &dyn PhysicalExtensionCodec,
    ) -> Result<PhysicalExprNode> {
        // Not every literal arrives as it was sent: a `Float16` becomes a `Float32`.
        if let Some(value) = expr.downcast_ref().map(Literal::value) {
            let sent = protobuf::ScalarValue::try_from(value).map_err(external)?;
            if ScalarValue::try_from(&sent).map_err(external)?.data_type() != value.data_type() {
                return plan_err!("workers cannot be sent a {}", value.data_type());
            }
        }
        serialize_physical_expr_with_converter(expr, codec, self)
    }

    fn proto_to_execution_plan(
        &self,
        _: &PhysicalPlanNode,
        _: &PhysicalPlanDecodeContext<'_>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        internal_err!("a probe has nothing to decode")
    }

    fn proto_to_physical_expr(
        &self,
        _: &PhysicalExprNode,
        _: &Schema,
        _: &PhysicalPlanDecodeContext<'_>,
    ) -> Result<Arc<dyn PhysicalExpr>> {
        internal_err!("a probe has nothing to decode")
    }
}
