//! Stored tables: opened again, damaged, and cleaned up.

use std::fs;
use std::path::PathBuf;

use crate::*;

const QUERY: &str = "SELECT count(*), sum(a), max(s) FROM t WHERE b < 10";

fn partition_files(folder: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    files.filter(|file| file.extension().is_some_and(|extension| extension == "elf")).collect()
}

async fn reopened(folder: &Path) -> Result<Vec<String>> {
    let context = session();
    open(&context, "t", folder).await?;
    ask(&context, QUERY).await
}

#[tokio::test]
async fn a_table_opens_as_it_was_left() {
    let (context, folder) = (session(), tempfile::tempdir().unwrap());
    let folder = &folder.path().join("a b é");
    let table = load(&context, stored_in(folder), ROWS).await.unwrap();
    let before = ask(&context, QUERY).await.unwrap();
    table.tune_recorded(&context, table.bytes() * 2).await.unwrap();
    fs::write(folder.join("notes.elf"), "not ours").unwrap();
    assert_eq!(table.vacuum().await.unwrap(), 4);
    assert_eq!(partition_files(folder).len(), 5);
    assert_eq!(reopened(folder).await.unwrap(), before);

    // The manifest alone tells a new process the same order and the same estimate.
    let other = session();
    open(&other, "t", folder).await.unwrap();
    assert_eq!(explain(&other, QUERY).await, explain(&context, QUERY).await);
    assert_has(
        &load(&session(), stored_in(folder), ROWS).await.unwrap_err().to_string(),
        "already holds",
    );
}

#[tokio::test]
async fn a_vacuum_deletes_what_a_killed_writer_left() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let table = load(&session(), stored_in(folder), ROWS).await.unwrap();
    let answer = reopened(folder).await.unwrap();
    let name = "0b0e7a52-6f4c-4f0e-9c53-0d6f5d1c2a10.elf";
    let left = [name.into(), format!("{name}#1"), format!("{name}#12")];
    let others = [format!("{name}#old"), format!("{name}.bak"), "notes.elf#1".into()];
    for name in left.iter().chain(&others) {
        fs::write(folder.join(name), "half").unwrap();
    }
    assert_eq!(table.vacuum().await.unwrap(), left.len());
    assert!(left.iter().all(|name| !folder.join(name).exists()));
    assert!(others.iter().all(|name| folder.join(name).exists()));
    assert_eq!(reopened(folder).await.unwrap(), answer);
}

#[tokio::test]
async fn a_table_lives_in_any_object_store() {
    let context = session();
    context.register_object_store(
        &"memory://bucket".parse().unwrap(),
        Arc::new(object_store::memory::InMemory::new()),
    );
    let location = Location::new(&context.runtime_env(), "memory://bucket/sales").unwrap();
    load(&context, Loader::new().with_location(location), ROWS).await.unwrap();
    open(&context, "again", "memory://bucket/sales".as_ref()).await.unwrap();
    ask(&context, "INSERT INTO again VALUES (-1, 7, 'new')").await.unwrap();
    assert_eq!(
        ask(&context, "SELECT count(*), min(a) FROM t WHERE b = 7").await.unwrap(),
        ["21|-1"]
    );
}

#[tokio::test]
async fn a_damaged_or_missing_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    load(&session(), stored_in(folder), ROWS).await.unwrap();
    let answer = reopened(folder).await.unwrap();
    for file in [folder.join("manifest"), partition_files(folder).remove(0)] {
        let (whole, name) = (fs::read(&file).unwrap(), file.file_name().unwrap().to_str().unwrap());
        let flipped = [0, 9, whole.len() / 2, whole.len() - 1].map(|at| {
            let mut bytes = whole.clone();
            bytes[at] ^= 4;
            bytes
        });
        for bytes in
            flipped.into_iter().chain([0, 15, whole.len() - 8].map(|len| whole[..len].to_vec()))
        {
            fs::write(&file, bytes).unwrap();
            assert_has(&reopened(folder).await.unwrap_err().to_string(), &format!("{name}: "));
        }
        fs::remove_file(&file).unwrap();
        assert_has(&reopened(folder).await.unwrap_err().to_string(), &format!("{name}: "));
        fs::write(&file, whole).unwrap();
    }
    assert_eq!(reopened(folder).await.unwrap(), answer);
}

#[tokio::test]
async fn create_checks_what_it_is_told() {
    let (context, folder) = (session(), tempfile::tempdir().unwrap());
    let create = |name, columns, options| {
        format!(
            "CREATE EXTERNAL TABLE {name} {columns} STORED AS ELF LOCATION '{}' {options}",
            folder.path().display()
        )
    };
    let options = "OPTIONS ('carried' 's', 'partition_rows' '2')";
    ask(&context, &create("t", "(a INT, s TEXT)", options)).await.unwrap();
    assert_eq!(ask(&context, "SELECT count(*) FROM t WHERE a > 0").await.unwrap(), ["0"]);
    ask(&context, "INSERT INTO t VALUES (1, 'x'), (2, NULL), (NULL, 'z')").await.unwrap();
    assert_has(&explain(&context, "SELECT s FROM t WHERE a IS NULL").await, "partitions=1/2");
    assert_has(
        &refusal(&context, &create("u", "(a BIGINT)", "")).await,
        "has the columns (a Int32",
    );
    assert_has(&refusal(&context, &create("u", "", "OPTIONS ('size' '1')")).await, "but no size");
}

/// The table was tuned and then inserted into. `rows.txt` is what a `MemTable` gave for its rows.
#[tokio::test]
async fn a_released_table_opens_whole() {
    let (context, release) =
        (session(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/release/0.1.1"));
    let folder = release.join("datafusion").canonicalize().unwrap();
    open(&context, "t", &folder).await.unwrap();
    let rows = fs::read_to_string(folder.join("rows.txt")).unwrap();
    assert_eq!(
        ask(&context, "SELECT * FROM t WHERE id % 40 = 0").await.unwrap(),
        Vec::from_iter(rows.lines())
    );
    let sql = "SELECT count(*), sum(id) FROM t WHERE id BETWEEN 4000 AND 4199";
    assert_has(&explain(&context, sql).await, "order=[id");
    assert_eq!(ask(&context, sql).await.unwrap(), ["200|819900"]);
}
