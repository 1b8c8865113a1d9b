//! What is pushed down, what is explained, and what is refused.

use crate::*;

async fn table() -> (SessionContext, ElfTable) {
    let context = session();
    let table = load(&context, Loader::new().with_partition_rows(5000), ROWS).await.unwrap();
    (context, table)
}

#[tokio::test]
async fn explain_shows_partitions_predicates_order_and_estimate() {
    let (context, table) = table().await;
    let sql = "SELECT s FROM t WHERE a < 10000 AND b < 100";
    let plan = explain(&context, sql).await;
    assert_has(
        &plan,
        "partitions=2/4, projection=[s], predicates=[a < Int64(10000), b < Int64(100)], order=default",
    );
    let estimate: f64 = plan.split_once("estimate=").unwrap().1.trim().parse().unwrap();
    assert!((800.0..1250.0).contains(&estimate), "{estimate} for 1,000 rows");

    let (sql, budget) = ("SELECT s FROM t WHERE b = 7", table.bytes() * 2);
    let before = ask(&context, sql).await.unwrap();
    table.tune(&context, &[sql], budget).await.unwrap();
    assert_has(&explain(&context, sql).await, "order=[b");
    assert_eq!((before.len(), table.bytes() <= budget), (20, true));
    assert_eq!(ask(&context, sql).await.unwrap(), before);
}

#[tokio::test]
async fn limits_and_counts_need_no_more_than_they_ask() {
    let (context, _) = table().await;
    let sql = "SELECT a FROM t WHERE b < 500 LIMIT 7";
    assert_has(&explain(&context, sql).await, "limit=7");
    assert_eq!(ask(&context, sql).await.unwrap().len(), 7);
    assert_eq!(ask(&context, "SELECT count(*) FROM t WHERE b < 500").await.unwrap(), ["10000"]);
    assert_eq!(ask(&context, "SELECT count(*) FROM t").await.unwrap(), ["20000"]);
    assert_eq!(
        ask(&context, "SELECT min(a), max(a) FROM t WHERE b = 0").await.unwrap(),
        ["0|19000"]
    );
}

#[tokio::test]
async fn filters_past_the_limits_are_still_right() {
    let (context, _) = table().await;
    let list = (0..20_000).map(|i| (i * 3).to_string()).collect::<Vec<_>>().join(",");
    assert_eq!(
        ask(&context, &format!("SELECT count(*) FROM t WHERE a IN ({list})")).await.unwrap(),
        ["6667"]
    );
    assert_eq!(
        ask(&context, &format!("SELECT count(*) FROM t WHERE a NOT IN ({list})")).await.unwrap(),
        ["13333"]
    );
    // Each `OR` doubles the alternatives.
    let factors = (0..12).map(|i| format!("(a <> {i} OR b <> {})", i * 7919 % 1000));
    let sql = format!("SELECT count(s) FROM t WHERE {}", factors.collect::<Vec<_>>().join(" AND "));
    assert_has(&explain(&context, &sql).await, "FilterExec");
    assert_eq!(ask(&context, &sql).await.unwrap(), ["19988"]);
}

#[tokio::test]
async fn long_strings_come_back_whole() {
    let context = session();
    let rows =
        "SELECT value AS a, repeat('é', CAST(value * value * 500 AS INT)) AS s FROM range(40)";
    load(&context, Loader::new(), rows).await.unwrap();
    let sql = "SELECT count(*) FROM t WHERE character_length(s) = a * a * 500";
    assert_eq!(ask(&context, sql).await.unwrap(), ["40"]);
}

#[tokio::test]
async fn what_cannot_be_loaded_is_refused_by_name() {
    let wide = (0..65).map(|i| format!("1 AS c{i}")).collect::<Vec<_>>().join(", ");
    for (loader, columns, cause) in [
        (Loader::new(), "1 AS a, INTERVAL '1 day' AS gap", "SELECT * EXCEPT (\"gap\")"),
        (
            Loader::new(),
            "arrow_cast(1, 'Decimal256(50, 0)') AS big",
            "\"big\": its type is Decimal256",
        ),
        (Loader::new(), &wide, "1 to 64 columns, not 65"),
        (Loader::new().with_carried(["z"]), "1 AS a", "\"z\""),
        (Loader::new().with_partition_rows(0), "1 AS a", "rows, not 0"),
    ] {
        let error = load(&session(), loader, &format!("SELECT {columns}")).await.unwrap_err();
        assert_has(&error.to_string(), cause);
    }
}

#[tokio::test]
async fn what_cannot_be_tuned_is_refused() {
    let (context, table) = table().await;
    for (sql, budget, cause) in [
        ("SELECT a FROM t", u64::MAX, "none of the queries has a filter"),
        ("SELECT a FROM t WHERE b = 1", 100, "the budget is 100"),
        ("SELECT z FROM t", u64::MAX, "No field named z"),
    ] {
        assert_has(&table.tune(&context, &[sql], budget).await.unwrap_err().to_string(), cause);
    }
    table.tune(&context, &["SELECT a FROM t WHERE b = 1"], u64::MAX).await.unwrap();
}
