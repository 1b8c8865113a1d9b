//! Measures tables on queries that they were not tuned for, into `target/reports/near.csv`.
//!
//! Arguments select tables and parts. With `--quick`, it times less and checks less. Only a run
//! without arguments writes the file.
//!
//! | File | Job |
//! |---|---|
//! | `free` | The part `free`: free filters on a tuned and an untuned table |
//! | `route` | The part `route`: the image that is chosen against the best one |
//! | `inverted` | The part `tantivy`: counting against an inverted index |
//! | `forms` | The ways to put a query to it |
//! | `estimate` | The part `estimate`: the time of `Table::estimate_rows` |
//! | `variants` | The parts `filter`, `read` and `fewer`: the tuned kinds with one change |
//! | `get` | The part `get`: values by id |
//! | `host` | Filtering and reading a column outside the table |
//! | `batch` | A buffer that Elf and the peer both read values into |

mod batch;
mod estimate;
mod forms;
mod free;
mod get;
mod host;
mod inverted;
mod route;
mod variants;

use elf_benches::Result;
use elf_benches::elf::wide_columns;
use elf_benches::run::Run;
use elf_benches::selector::tune;
use elf_benches::wide::{self, FREE_NAMES, FreeWorkload, NAMES, Workload};
use elf_nostd::{Kernel, Table};

const TABLES: [&str; 4] = ["flights-3m", "cities", "sales", "ssb"];

/// The parts that run on free filters, and those on a table that is tuned for its kinds.
const FREE_PARTS: [&str; 4] = ["free", "route", "tantivy", "estimate"];
const VARIANT_PARTS: [&str; 3] = ["filter", "read", "fewer"];

fn main() -> Result {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let parts = [&FREE_PARTS[..], &VARIANT_PARTS, &["get"]].concat();
    let mut run = Run::new(&arguments, &TABLES, &parts)?;
    println!("kernel: {}", Kernel::best().name());

    for name in TABLES {
        let wants_free = FREE_NAMES.contains(&name) && run.wants_any(&FREE_PARTS);
        let wants_variants = NAMES.contains(&name) && run.wants_any(&VARIANT_PARTS);
        let wants_get = name == get::TABLE && run.wants("get");
        if !run.wants(name) || !(wants_free || wants_variants || wants_get) {
            continue;
        }
        let mut source = wide::Table::load(name)?;
        println!("\n# {name}: {} rows", source.rows());
        if wants_variants || wants_get {
            let workload = Workload::on(source);
            let untuned = Table::new(&wide_columns(&workload.table))?;
            let mut tuned = untuned.snapshot()?;
            tune(&mut tuned, &workload.tuning())?;
            variants::measure(&workload, &untuned, &tuned, &mut run)?;
            if wants_get {
                get::measure(&workload.table, &tuned, &mut run)?;
            }
            source = workload.table;
        }
        if wants_free {
            free::measure(&FreeWorkload::on(source), &mut run)?;
        }
    }

    let report = run.finish();
    if arguments.is_empty() {
        report.write("near")?;
        println!("\nThe figures are in target/reports/near.csv.");
    }
    Ok(())
}
