//! TPC-H, and workers that die or are asked for too much.

use std::time::Duration;

use datafusion::arrow::datatypes::DataType::Int64;
use datafusion::functions_aggregate::min_max::max_udaf;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{ColumnarValue, Volatility, create_udaf, create_udf};

use crate::workers::Process;
use crate::*;

#[tokio::test(flavor = "multi_thread")]
async fn tpch_has_the_same_answers_everywhere() {
    let folder = tempfile::tempdir().unwrap();
    let workers = two_workers(folder.path());
    let ((plain, names), [queries, training]) = (tpch::in_memory(0.01).unwrap(), tpch::queries());
    let (alone, cluster) = (
        SessionContext::new_with_config(tpch::config()),
        workers::session(tpch::config(), &workers).unwrap(),
    );
    let mut tables = Vec::new();
    for name in names {
        let (batches, folder) = (
            plain.table(name).await.unwrap().execute_stream().await.unwrap(),
            folder.path().join(name),
        );
        let table = stored_in(&folder)
            .with_partition_rows(if name == "lineitem" { 25_000 } else { 1500 })
            .load(batches)
            .await
            .unwrap();
        alone.register_table(name, Arc::new(table.clone())).unwrap();
        open(&cluster, name, &folder).await.unwrap();
        tables.push(table);
    }
    tables[0].tune(&alone, &training, tables[0].bytes() * 2).await.unwrap();

    for (number, sql) in (1..).zip(&queries) {
        let expected = ask(&plain, sql).await.unwrap();
        assert!(!expected.is_empty(), "Q{number}");
        assert_eq!(ask(&alone, sql).await.unwrap(), expected, "Q{number} in one process");
        assert_eq!(ask(&cluster, sql).await.unwrap(), expected, "Q{number} on workers");
        let plan = cluster.sql(sql).await.unwrap().create_physical_plan().await.unwrap();
        assert_eq!(plan.name(), "DistributedExec", "Q{number}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn any_query_has_the_answer_of_one_process() {
    let folder = tempfile::tempdir().unwrap();
    let alone = session();
    load(&alone, stored_in(folder.path()), ROWS).await.unwrap();
    let workers = two_workers(folder.path());
    let cluster = workers::session(config(), &workers).unwrap();
    open(&cluster, "t", folder.path()).await.unwrap();
    for context in [&alone, &cluster] {
        // Workers have another function that is called `factorial`.
        for name in ["same", "factorial"] {
            let first = Arc::new(|arguments: &[ColumnarValue]| Ok(arguments[0].clone()));
            context.register_udf(create_udf(
                name,
                vec![Int64],
                Int64,
                Volatility::Immutable,
                first,
            ));
        }
        let state = Arc::new(vec![Int64]);
        let maximum = Arc::new(|arguments: AccumulatorArgs<'_>| max_udaf().accumulator(arguments));
        let volatility = Volatility::Immutable;
        context.register_udaf(create_udaf(
            "peak",
            vec![Int64],
            Int64.into(),
            volatility,
            maximum,
            state,
        ));
    }
    let check = async |sql: &str, is_distributed: bool| {
        let expected = ask(&alone, sql).await.unwrap();
        assert!(!expected.is_empty(), "{sql}");
        assert_eq!(ask(&cluster, sql).await.expect(sql), expected, "{sql}");
        let plan = cluster.sql(sql).await.unwrap().create_physical_plan().await.unwrap();
        assert_eq!(plan.name() == "DistributedExec", is_distributed, "{sql}");
    };
    for sql in [
        "SELECT md5(s), sha256(s), encode(s, 'hex'), regexp_replace(s, 'k', '') FROM t WHERE b = 7",
        "SELECT make_array(a, b), named_struct('a', a), upper(s) FROM t WHERE b = 7",
        "SELECT s, count(*), unnest(make_array(1, 2)) FROM t GROUP BY s",
        "SELECT date_trunc('day', to_timestamp(a * 100)), count(*) FROM t GROUP BY 1",
        "SELECT a, rank() OVER (PARTITION BY s ORDER BY a) FROM t WHERE b = 7",
        "SELECT same(sum(a)) FROM t",
        "SELECT s, count(*) FROM t JOIN range(5) ON b = value GROUP BY s",
        "SELECT s, count(*) FROM t WHERE a > (SELECT avg(a) FROM t) GROUP BY s",
        "SELECT s, median(a), count(DISTINCT b), string_agg(s, '' ORDER BY a) FROM t GROUP BY s",
    ] {
        check(sql, true).await;
    }
    for sql in [
        "WITH RECURSIVE r AS (SELECT a, 0 AS n FROM t WHERE a = 1 \
         UNION ALL SELECT t.b, n + 1 FROM r JOIN t ON t.a = r.a WHERE n < 5) SELECT * FROM r",
        "WITH RECURSIVE r AS (SELECT max(a) AS n FROM t UNION SELECT n / 2 FROM r) \
         SELECT n, s FROM r JOIN t ON a = n",
        "SELECT same(a) FROM t WHERE same(b) = 7",
        "SELECT a FROM t WHERE arrow_cast(b, 'Float16') = arrow_cast(7, 'Float16')",
        "SELECT sum(factorial(b % 5)) FROM t",
        "SELECT s, peak(a) FROM t GROUP BY s",
        "SELECT peak(a) OVER (PARTITION BY s) FROM t WHERE b = 7",
    ] {
        check(sql, false).await;
    }
    assert!(!ask(&cluster, "EXPLAIN ANALYZE SELECT same(a) FROM t").await.unwrap().is_empty());
    let insert = "INSERT INTO t SELECT same(a), b, s FROM t WHERE b = 7";
    assert_eq!(ask(&cluster, insert).await.unwrap(), ["20"]);
    for context in [&alone, &cluster] {
        ask(context, "SET datafusion.execution.time_zone = '+05:00'").await.unwrap();
    }
    check("SELECT to_timestamp_seconds(a) FROM t WHERE a < 3", false).await;
    check("SELECT s, sum(a) FROM t GROUP BY s", true).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_killed_worker_never_gives_a_wrong_answer() {
    let (alone, folder) = (session(), tempfile::tempdir().unwrap());
    load(&alone, stored_in(folder.path()), ROWS).await.unwrap();
    let mut workers = Vec::from(two_workers(folder.path()));
    let cluster = workers::session(config(), &workers).unwrap();
    open(&cluster, "t", folder.path()).await.unwrap();
    let sql = "SELECT x.s, count(*), sum(y.a) FROM t x JOIN t y ON x.b = y.b GROUP BY x.s";
    let (expected, mut failures) = (ask(&alone, sql).await.unwrap(), 0);

    let started = std::time::Instant::now();
    assert_eq!(ask(&cluster, sql).await.unwrap(), expected);
    let duration = started.elapsed();
    for tenths in 0..10 {
        let victim = workers.swap_remove(0);
        let address = victim.address.clone();
        let kill = async {
            tokio::time::sleep(duration * tenths / 10).await;
            drop(victim);
        };
        let (answer, ()) =
            tokio::join!(tokio::time::timeout(Duration::from_secs(100), ask(&cluster, sql)), kill);
        match answer.expect("the query hangs") {
            Ok(answer) => assert_eq!(answer, expected),
            Err(_) => failures += 1,
        }
        workers.push(
            Process::start(env!("CARGO_BIN_EXE_elf-worker"), folder.path(), Some(&address))
                .unwrap(),
        );
        assert_eq!(ask(&cluster, sql).await.unwrap(), expected);
    }
    assert!(failures > 0, "no query was interrupted");
}

#[tokio::test(flavor = "multi_thread")]
async fn workers_open_their_own_partitions_and_keep_them() {
    let (alone, folder) = (session(), tempfile::tempdir().unwrap());
    load(&alone, stored_in(folder.path()), ROWS).await.unwrap();
    let mut workers = two_workers(folder.path());
    assert!(workers[0].address.starts_with("127.0.0.1:"));
    let sql = "SELECT sum(a) FROM t WHERE b < 10";
    let run = async |workers: &[Process]| {
        let cluster = workers::session(config(), workers).unwrap();
        open(&cluster, "t", folder.path()).await.unwrap();
        ask(&cluster, sql).await
    };
    let expected = ask(&alone, sql).await.unwrap();
    assert_eq!(run(&workers).await.unwrap(), expected);

    for file in std::fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().path()) {
        if file.extension().is_some() {
            std::fs::remove_file(file).unwrap();
        }
    }
    assert_eq!(run(&workers).await.unwrap(), expected);
    workers.reverse();
    assert_has(&run(&workers).await.unwrap_err().to_string(), ".elf: ");
}

#[tokio::test(flavor = "multi_thread")]
async fn inserts_and_tables_in_memory_work_beside_workers() {
    let folder = tempfile::tempdir().unwrap();
    load(&session(), stored_in(folder.path()), ROWS).await.unwrap();
    let workers = two_workers(folder.path());
    let cluster = workers::session(config(), &workers).unwrap();
    open(&cluster, "stored", folder.path()).await.unwrap();
    assert_eq!(
        ask(&cluster, "INSERT INTO stored SELECT * FROM stored WHERE b = 7").await.unwrap(),
        ["20"]
    );
    let union = "SELECT count(a) FROM (SELECT a FROM stored WHERE b = 7 UNION ALL SELECT a FROM stored WHERE b = 8)";
    assert_eq!(ask(&cluster, union).await.unwrap(), ["60"]);
    load(&cluster, Loader::new(), ROWS).await.unwrap();
    assert_eq!(ask(&cluster, "SELECT count(a) FROM t WHERE b = 7").await.unwrap(), ["20"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn workers_read_only_under_their_folder() {
    let root = tempfile::tempdir().unwrap();
    let (inside, outside) = (root.path().join("data"), root.path().join("data2"));
    std::fs::create_dir(&inside).unwrap();
    load(&session(), stored_in(&outside), ROWS).await.unwrap();
    std::os::unix::fs::symlink(&outside, inside.join("link")).unwrap();
    let workers = two_workers(&inside);
    for folder in [outside, inside.join("link")] {
        let cluster = workers::session(config(), &workers).unwrap();
        open(&cluster, "t", &folder).await.unwrap();
        assert_has(&refusal(&cluster, "SELECT sum(a) FROM t").await, "only reads files under");
    }
}
