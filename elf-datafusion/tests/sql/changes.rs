//! `INSERT INTO`, from one process and from two.

use crate::*;

#[tokio::test]
async fn inserted_rows_are_found_and_small_partitions_stay_few() {
    let context = session();
    let table = load(&context, Loader::new().with_partition_rows(5000), ROWS).await.unwrap();
    table.tune(&context, &["SELECT a FROM t WHERE b = 7"], table.bytes() * 2).await.unwrap();
    for i in 0..63 {
        let insert = format!("INSERT INTO t VALUES ({}, 7, 'new')", 20_000 + i);
        assert_eq!(ask(&context, &insert).await.unwrap(), ["1"]);
    }
    // Small partitions merge four at a time, so there are three each of 16 rows, 4 rows and 1 row.
    assert_eq!((table.rows(), table.partitions()), (20_063, 4 + 9));
    assert_eq!(ask(&context, "INSERT INTO t VALUES (0, 0, 'new')").await.unwrap(), ["1"]);
    assert_eq!((table.rows(), table.partitions()), (20_064, 4 + 1));
    assert_eq!(ask(&context, "INSERT INTO t SELECT * FROM t").await.unwrap(), ["20064"]);
    let sql = "SELECT count(*), count(DISTINCT a) FROM t WHERE b = 7";
    assert_eq!(ask(&context, sql).await.unwrap(), ["166|83"]);
    assert_has(
        &refusal(&context, "INSERT OVERWRITE t VALUES (1, 2, 'x')").await,
        "takes INSERT INTO",
    );
}

#[tokio::test]
async fn a_failed_insert_changes_nothing() {
    let (context, folder) = (session(), tempfile::tempdir().unwrap());
    load(&context, stored_in(folder.path()), ROWS).await.unwrap();
    let insert = "INSERT INTO t SELECT value, 1 / (value - 19999), 'x' FROM range(20000)";
    assert_has(&refusal(&context, insert).await, "Divide by zero");
    open(&context, "again", folder.path()).await.unwrap();
    for name in ["t", "again"] {
        assert_eq!(
            ask(&context, &format!("SELECT count(s) FROM {name}")).await.unwrap(),
            ["20000"]
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn writers_that_race_lose_no_row_silently() {
    let folder = tempfile::tempdir().unwrap();
    let create = format!(
        "CREATE EXTERNAL TABLE t (a INT) STORED AS ELF LOCATION '{}'",
        folder.path().display()
    );
    let (sessions, mut writers) = ([session(), session()], Vec::new());
    for (writer, context) in sessions.iter().cloned().enumerate() {
        ask(&context, &create).await.unwrap();
        writers.push(tokio::spawn(async move {
            let mut written = Vec::new();
            for value in (0..20).map(|i| i * 2 + writer) {
                match ask(&context, &format!("INSERT INTO t VALUES ({value})")).await {
                    Ok(_) => written.push(value.to_string()),
                    Err(error) => assert_has(&error.to_string(), "another writer"),
                }
            }
            written
        }));
    }
    let mut written = futures::future::try_join_all(writers).await.unwrap().concat();
    written.sort();
    assert!(written.len() >= 20);
    for context in &sessions {
        assert_eq!(ask(context, "SELECT a FROM t").await.unwrap(), written);
    }
}
