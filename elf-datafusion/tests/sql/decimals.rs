//! Decimals whose digits need more than 64 bits.

use crate::*;

const MOST: &str = "99999999999999999999.999999999999999999";

fn decimal(text: &str) -> String {
    format!("CAST('{text}' AS DECIMAL(38, 18))")
}

fn rows(values: &[&str]) -> String {
    let rows = values.iter().enumerate().map(|(id, value)| format!("({id}, {})", decimal(value)));
    format!("SELECT * FROM (VALUES {}) AS v(id, price)", rows.collect::<Vec<_>>().join(", "))
}

#[tokio::test(flavor = "multi_thread")]
async fn long_decimals_filter_sort_and_come_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let least = format!("-{MOST}");
    // The first partition fits 64 bits, and the others do not.
    let values = ["1.5", "-0.000000000000000001", "12.50", MOST, &least, "12.500000000000000001"];
    let alone = session();
    load(&alone, stored_in(folder.path()).with_partition_rows(2), &rows(&values)).await.unwrap();
    let workers = two_workers(folder.path());
    let cluster = workers::session(config(), &workers).unwrap();
    open(&cluster, "t", folder.path()).await.unwrap();
    for context in [alone, cluster] {
        let sql = format!("SELECT price FROM t WHERE price > {}", decimal("12.5"));
        assert_has(&explain(&context, &sql).await, "predicates=");
        assert_eq!(ask(&context, &sql).await.unwrap(), ["12.500000000000000001", MOST]);
        for (sql, answer) in [
            ("SELECT id FROM t WHERE price = 12.50", "2"),
            ("SELECT array_agg(id ORDER BY price) FROM t", "[4, 1, 0, 2, 5, 3]"),
            ("SELECT min(price) FROM t", &least),
            ("SELECT sum(price) FROM t", "26.500000000000000000"),
        ] {
            assert_eq!(ask(&context, sql).await.unwrap(), [answer]);
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_sum_is_exact_or_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let near = "99999999999999999998";
    let alone = session();
    let values = rows(&[MOST, near, MOST, &format!("-{MOST}"), &format!("-{MOST}")]);
    load(&alone, stored_in(folder.path()).with_partition_rows(2), &values).await.unwrap();
    let workers = two_workers(folder.path());
    let cluster = workers::session(config(), &workers).unwrap();
    open(&cluster, "t", folder.path()).await.unwrap();
    for context in [alone, cluster] {
        for sql in [
            "SELECT sum(price) FROM t WHERE id < 3",
            "SELECT sum(DISTINCT price) FROM t WHERE id < 3",
            "SELECT id / 3, sum(price) FROM t GROUP BY id / 3",
            "SELECT sum(price) OVER (ORDER BY id) FROM t",
            "SELECT (SELECT sum(price) FROM t WHERE id < 3)",
        ] {
            assert_has(&refusal(&context, sql).await, "Decimal128");
        }
        let sum = format!("{near}.000000000000000000");
        for sql in [
            "SELECT sum(price) FROM t",
            "SELECT DISTINCT sum(price) OVER () FROM t",
            "SELECT sum(price) AS s FROM t GROUP BY ROLLUP (id) HAVING grouping(id) = 1 ORDER BY s",
            "SELECT (SELECT sum(price) FROM t x WHERE x.id = t.id) FROM t WHERE id = 1",
        ] {
            assert_eq!(ask(&context, sql).await.unwrap(), [&*sum], "{sql}");
        }
        let sql = "SELECT arrow_typeof(sum(price)) FROM t";
        assert_eq!(ask(&context, sql).await.unwrap(), ["Decimal128(38, 18)"]);
    }
}

/// Its column `c14` is a `DECIMAL(30, 2)`, which release 0.1.1 held in 64 bits.
#[tokio::test]
async fn a_released_table_takes_long_decimals() {
    let folder = tempfile::tempdir().unwrap();
    let release = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/release/0.1.1/datafusion");
    for file in std::fs::read_dir(&release).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    let context = session();
    open(&context, "t", folder.path()).await.unwrap();
    let old = "SELECT * FROM t WHERE id < 1000000";
    let before = ask(&context, old).await.unwrap();
    let long = "1234567890123456789012345678.90";
    // As many rows again, so that the old partitions are merged with the new ones.
    let insert = format!(
        "INSERT INTO t SELECT * REPLACE (id + 1000000 AS id, CAST('{long}' AS DECIMAL(30, 2)) AS c14) FROM t"
    );
    ask(&context, &insert).await.unwrap();
    let table = ElfTable::open(&location(folder.path())).await.unwrap();
    assert!(table.vacuum().await.unwrap() > 0);

    let context = session();
    open(&context, "t", folder.path()).await.unwrap();
    assert!(ask(&context, old).await.unwrap() == before);
    let sql = "SELECT count(*), min(c14) FROM t WHERE c14 > 92233720368547759";
    assert_eq!(ask(&context, sql).await.unwrap(), [format!("{}|{long}", before.len())]);
}
