//! Seeded random filters over every type.

use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::compute::{concat_batches, sort_to_indices, take_record_batch};
use datafusion::common::ScalarValue;
use datafusion::logical_expr::{Operator::*, binary_expr};
use datafusion::physical_plan::{collect, displayable};
use datafusion::prelude::{DataFrame, Expr, col, lit};
use fastrand::Rng;

use crate::*;

fn filter(pools: &[ArrayRef], depth: u32, random: &mut Rng) -> Expr {
    if depth > 0 && random.bool() {
        let [a, b] = [(); 2].map(|()| filter(pools, depth - 1, random));
        return match random.u8(..8) {
            0..3 => a.and(b),
            3..6 => a.or(b),
            6 => !a,
            _ => random.choice([Expr::is_true, Expr::is_false, Expr::is_not_true]).unwrap()(a),
        };
    }
    let i = random.usize(..pools.len());
    let (column, kind) = (col(format!("c{i}")), pools[i].data_type());
    // A literal of a related type brings in DataFusion's casts.
    let related = pools.iter().filter(|other| match other.data_type() {
        other if kind.is_numeric() => other.is_numeric(),
        other if kind.is_temporal() => other.is_temporal(),
        other => other.is_string() && kind.is_string() || other == kind,
    });
    let pool =
        if random.bool() { &pools[i] } else { random.choice(related.collect::<Vec<_>>()).unwrap() };
    let (form, negated, len) = (random.u8(..10), random.bool(), random.usize(1..7));
    let op =
        random.choice([Eq, NotEq, Lt, LtEq, Gt, GtEq, IsDistinctFrom, IsNotDistinctFrom]).unwrap();
    let pattern = random
        .choice([
            "",
            "%",
            "a%",
            "a%%",
            "ab",
            "a\\%",
            "a\\_%",
            "a\\\\%",
            "a_",
            "%b",
            "é%",
            "x%",
            "\u{10ffff}%",
        ])
        .unwrap();
    let mut value = || lit(ScalarValue::try_from_array(pool, random.usize(..pool.len())).unwrap());
    match (form, negated) {
        (0, false) => column.is_null(),
        (0, true) => column.is_not_null(),
        (1, false) => column.between(value(), value()),
        (1, true) => column.not_between(value(), value()),
        (2 | 3, _) => column.in_list((0..len).map(|_| value()).collect(), negated),
        (4..7, false) if kind.is_string() => column.like(lit(pattern)),
        (4..7, true) if kind.is_string() => column.not_like(lit(pattern)),
        (_, false) => binary_expr(column, op, value()),
        (_, true) => binary_expr(value(), op, column),
    }
}

/// The rows by `id`, and whether the index decided all of the filter.
async fn answer(table: DataFrame, filter: &Expr, columns: &[&str]) -> Result<(RecordBatch, bool)> {
    let query = table.filter(filter.clone())?.select_columns(columns)?;
    let (context, plan) = (query.task_ctx(), query.create_physical_plan().await?);
    let text = displayable(&*plan).indent(false).to_string();
    let rows = concat_batches(&plan.schema(), &collect(plan, context.into()).await?)?;
    let rows = take_record_batch(&rows, &sort_to_indices(rows.column(0), None, None)?)?;
    Ok((rows, text.contains("predicates=") && !text.contains("FilterExec")))
}

/// Draws `count` filters on the table that `make` registers as `t`.
async fn compare(
    seed: u64,
    count: usize,
    context: &SessionContext,
    loader: Loader,
    is_tuned: bool,
) {
    let (pools, mut random, plain) = (types::pools(), Rng::with_seed(seed), session());
    let batch = types::batch(&pools, if is_tuned { 5000 } else { 700 }, &mut random);
    let table = loader
        .load(plain.read_batch(batch.clone()).unwrap().execute_stream().await.unwrap())
        .await
        .unwrap();
    let (indexed, schema) = (
        context.read_table(Arc::new(table.clone())).unwrap(),
        datafusion::catalog::TableProvider::schema(&table),
    );
    let arrays = batch.columns().iter().zip(schema.fields());
    let arrays = arrays
        .map(|(array, field)| datafusion::arrow::compute::cast(array, field.data_type()).unwrap());
    let plain =
        plain.read_batch(RecordBatch::try_new(schema.clone(), arrays.collect()).unwrap()).unwrap();

    let mut pushed = 0;
    for number in 0..count {
        if is_tuned && number == 20 {
            table.tune_recorded(context, table.bytes() * 2).await.unwrap();
        }
        let mut random =
            Rng::with_seed(seed << 32 | if is_tuned { number % 20 } else { number } as u64);
        let (filter, read) =
            (filter(&pools, 3, &mut random), format!("c{}", random.usize(..pools.len())));
        // Not all types can be compared, and some casts fail.
        let Ok((expected, _)) = answer(plain.clone(), &filter, &["id", &read]).await else {
            continue;
        };
        let (found, is_pushed) = answer(indexed.clone(), &filter, &["id", &read])
            .await
            .unwrap_or_else(|error| panic!("{filter}: {error}"));
        assert!(
            found.columns() == expected.columns(),
            "{} rows of {read}, not {}, for {filter:?}",
            found.num_rows(),
            expected.num_rows()
        );
        pushed += usize::from(is_pushed);
    }
    assert!(pushed * 3 > count, "only {pushed} of {count} filters were pushed down");
}

#[tokio::test]
async fn in_one_process() {
    let count = std::env::var("FILTERS").map_or(2000, |count| count.parse().unwrap());
    compare(1, count, &session(), Loader::new().with_partition_rows(300), false).await;
}

#[tokio::test]
async fn on_small_partitions_and_carried_columns() {
    let loader = Loader::new().with_partition_rows(11).with_carried(["c3", "c10", "c26"]);
    compare(2, 300, &session(), loader, false).await;
}

#[tokio::test]
async fn after_tuning() {
    compare(3, 40, &session(), Loader::new(), true).await;
}

#[tokio::test]
async fn on_two_workers() {
    let folder = tempfile::tempdir().unwrap();
    let workers = two_workers(folder.path());
    let cluster = workers::session(config(), &workers).unwrap();
    compare(4, 300, &cluster, stored_in(folder.path()).with_partition_rows(150), false).await;
}
