//! TPC-H, and workers that die or are asked for too much.

use std::time::Duration;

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
