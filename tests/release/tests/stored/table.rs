//! A stored table. `rows.txt` has a line of column types, then a line of values for each row.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::query::Query;

pub struct Table {
    folder: PathBuf,
    /// The name of each column's `ColumnType`.
    pub types: Vec<&'static str>,
    pub rows: Vec<Vec<&'static str>>,
    pub queries: Vec<Query>,
}

/// A stored image, table or statistics.
pub struct File {
    pub path: PathBuf,
    pub words: Vec<u64>,
}

impl Table {
    /// Every table of every release that `SHA256SUMS` lists.
    pub fn all() -> Vec<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let sums = text(&root.join("SHA256SUMS")).lines();
        let stored = sums.map(|line| root.join(line.split_once("  ").unwrap().1));
        let folders = stored.flat_map(|sums| entries(&sums.with_file_name("stored")));
        let tables: Vec<_> = folders.map(Self::read).collect();
        assert!(!tables.is_empty());
        tables
    }

    fn read(folder: PathBuf) -> Self {
        let mut lines =
            text(&folder.join("rows.txt")).lines().map(|line| line.split(' ').collect());
        let types: Vec<_> = lines.next().unwrap();
        let queries = text(&folder.join("queries.txt")).lines();
        let queries = queries.map(|line| Query::parse(line, &types)).collect();
        Self { folder, types, rows: lines.collect(), queries }
    }

    #[cfg(feature = "alloc")]
    pub fn has(&self, extension: &str) -> bool {
        entries(&self.folder).iter().any(|path| path.extension().unwrap() == extension)
    }

    /// The files with `extension`, of which there is at least one.
    pub fn files(&self, extension: &str) -> Vec<File> {
        let mut paths = entries(&self.folder);
        paths.retain(|path| path.extension().unwrap() == extension);
        assert!(!paths.is_empty(), "{:?} has no .{extension}", self.folder);
        paths.into_iter().map(File::read).collect()
    }

    /// The ascending ids of the rows that hold each value of `column`, `null` among them.
    pub fn ids_by_value(&self, column: usize) -> BTreeMap<&'static str, Vec<u32>> {
        let mut ids = BTreeMap::<_, Vec<_>>::new();
        for (id, row) in (0..).zip(&self.rows) {
            let value = if row[column] == "-0.0" { "0.0" } else { row[column] };
            ids.entry(value).or_default().push(id);
        }
        ids
    }
}

impl File {
    fn read(path: PathBuf) -> Self {
        let bytes = fs::read(&path).unwrap();
        let mut words = vec![0; bytes.len() / 8];
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&bytes);
        Self { path, words }
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.words)
    }

    /// Unwraps `result`, naming this file if it fails.
    #[track_caller]
    pub fn expect<T>(&self, result: Result<T, elf_nostd::Error>) -> T {
        result.unwrap_or_else(|error| panic!("{:?}: {error}", self.path))
    }
}

pub fn text(path: &Path) -> &'static str {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}")).leak()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}
