//! One version of the library, loaded in each of the layouts that it was linked in.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use elf_harness::duel::Stored;
use elf_harness::library::{Library, Tables};
use elf_harness::{table, wide, workload};

/// The baseline or the working tree.
pub struct Side {
    /// At least one.
    layouts: Vec<&'static dyn Library>,
}

impl Side {
    /// Loads the crate `name` from beside the program.
    pub fn load(name: &str) -> io::Result<Self> {
        let program = env::current_exe()?;
        let shuffled = fs::read_dir(program.with_file_name("layouts").join(name));
        let mut files: Vec<PathBuf> = shuffled
            .into_iter()
            .flatten()
            .map(|file| Ok(file?.path()))
            .collect::<io::Result<_>>()?;
        if files.is_empty() {
            println!("Without LLD, {name} has one layout, which can move a ratio by 5%.");
            files.push(program.with_file_name(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")));
        }
        let layouts: Result<_, _> = files.iter().map(|file| load_layout(file)).collect();
        Ok(Self { layouts: layouts.map_err(io::Error::other)? })
    }

    /// The layout for the `turn`th use.
    pub fn layout(&self, turn: usize) -> &dyn Library {
        self.layouts[turn % self.layouts.len()]
    }

    /// An image of `table` in the shape that this side advises for `tuning`.
    pub fn advised_image(
        &self,
        table: &table::Table,
        tuning: &[workload::Query],
    ) -> Stored<workload::Query> {
        Stored {
            bytes: self.layouts[0].advised_image(table, tuning),
            layouts: self.layouts.iter().map(|layout| layout.open_narrow_image()).collect(),
        }
    }

    /// An image of `table` in the default shape.
    pub fn default_image(&self, table: &wide::Table) -> Stored<wide::Query> {
        Stored {
            bytes: self.layouts[0].default_image(table),
            layouts: self.layouts.iter().map(|layout| layout.open_wide_image()).collect(),
        }
    }

    /// `table` as this side tunes it for `tuning`, if it has `Table`.
    pub fn tuned_table(
        &self,
        table: &wide::Table,
        tuning: &[wide::Query],
    ) -> Option<Stored<wide::Query>> {
        let tables = self.tables()?;
        Some(Stored {
            bytes: tables[0].tuned_table(table, tuning),
            layouts: tables.iter().map(|layout| layout.open_table()).collect(),
        })
    }

    /// The same within each of `budgets`, which are multiples of the untuned table's bytes.
    pub fn tuned_tables(
        &self,
        table: &wide::Table,
        tuning: &[wide::Query],
        budgets: &[u64],
    ) -> Option<Vec<Stored<wide::Query>>> {
        let tables = self.tables()?;
        let layouts = Vec::from_iter(tables.iter().map(|layout| layout.open_table()));
        let streams = tables[0].tuned_tables(table, tuning, budgets);
        Some(streams.into_iter().map(|bytes| Stored { bytes, layouts: layouts.clone() }).collect())
    }

    /// The calls that need `Table` in each layout, if this side has it.
    fn tables(&self) -> Option<Vec<&dyn Tables>> {
        self.layouts.iter().map(|layout| layout.tables()).collect()
    }
}

fn load_layout(file: &Path) -> Result<&'static dyn Library, libloading::Error> {
    // SAFETY: The file is `side/lib.rs`, which runs nothing of its own when it is loaded.
    let object = Box::leak(Box::new(unsafe { libloading::Library::new(file) }?));
    // SAFETY: `LIBRARY` is a static of this type. One call of Cargo builds it and this program, so
    // both have the same compiler, the same `elf_harness` and the system's allocator. It is never
    // unloaded.
    Ok(unsafe { **object.get::<*const &'static dyn Library>(b"LIBRARY")? })
}
