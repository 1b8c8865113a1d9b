//! Measures grouped queries, facets and pages, into `target/reports/groups.csv`.
//!
//! Arguments select tables and parts. With `--quick`, it times fewer rounds. Only a run without
//! arguments writes the file.
//!
//! | File | Job |
//! |---|---|
//! | `grouping` | One `GROUP BY`, as it is timed and as it is checked |
//! | `tuning` | Building and tuning a table, and the sizes of its rollups |
//! | `star` | The part `duckdb`: the 13 queries of the Star Schema Benchmark |
//! | `duckdb` | Their peer and judge |
//! | `facets` | The part `facets`: search pages against zones and an index on each column |
//! | `pages` | The part `pages`: a deep page of sorted rows against the first |

mod duckdb;
mod facets;
mod grouping;
mod pages;
mod star;
mod tuning;

use elf_benches::Result;
use elf_benches::report::quantile;
use elf_benches::run::Run;
use elf_benches::wide::{self, FREE_NAMES};
use elf_nostd::Kernel;

use tuning::Untuned;

const PARTS: [&str; 3] = ["duckdb", "facets", "pages"];

fn main() -> Result {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let mut run = Run::new(&arguments, &FREE_NAMES, &PARTS)?;
    println!("kernel: {}", Kernel::best().name());

    let mut facet_leads = Vec::new();
    for name in FREE_NAMES {
        let wants_star = name == star::TABLE && run.wants("duckdb");
        let wants_pages = pages::TABLES.contains(&name) && run.wants("pages");
        if !run.wants(name) || !(wants_star || wants_pages || run.wants("facets")) {
            continue;
        }
        let source = wide::Table::load(name)?;
        println!("\n# {name}: {} rows", source.rows());
        let untuned = Untuned::new(&source)?;
        if wants_star {
            star::measure(&source, &untuned, &mut run)?;
        }
        if run.wants("facets") {
            facet_leads.extend(facets::measure(&source, &untuned, &mut run)?);
        }
        if wants_pages {
            pages::measure(&source, &untuned.table, &mut run)?;
        }
    }

    let mut report = run.finish();
    if !facet_leads.is_empty() {
        report.add("facets.p5.vs-best", quantile(&facet_leads, 0.05));
    }
    if arguments.is_empty() {
        report.write("groups")?;
        println!("\nThe figures are in target/reports/groups.csv.");
    }
    Ok(())
}
