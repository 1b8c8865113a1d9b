//! The time and the memory that a build takes.

use std::time::Instant;

use elf_benches::aligned::Aligned;
use elf_benches::elf::columns;
use elf_benches::planning::advise;
use elf_benches::report::{Report, median};
use elf_benches::table::Table;
use elf_benches::workload::Workload;
use elf_nostd::{Column, Index, Shape};

use crate::Result;

const ROUNDS: usize = 5;

/// Builds the table of `workload`, which is TPC-H at scale 1, and the same at scale 10.
pub fn measure(workload: &Workload, report: &mut Report) -> Result {
    let Workload { name, table, tuning, .. } = workload;
    let larger = Table::lineitem(10.0)?;
    let (mut small, mut large) = (
        Build::new(columns(table), Some(advise(table, tuning).shape))?,
        Build::new(columns(&larger), Some(advise(&larger, tuning).shape))?,
    );
    let mut rounds = [const { Vec::new() }; 3];
    for _ in 0..ROUNDS {
        rounds[0].push(sort_seconds(table.rows()));
        rounds[1].push(small.seconds()?);
        rounds[2].push(large.seconds()?);
    }
    let [sort, build, large_build] = rounds.map(|seconds| median(&seconds));

    println!();
    report.add(format!("{name}.build-ms"), build * 1e3);
    report.add(format!("{name}.build-over-sort"), build / sort);
    report.add(
        format!("{name}.peak-bytes-per-row"),
        small.peak_bytes()? as f64 / table.rows() as f64,
    );
    report.add("build.growth-at-10x-rows", large_build / build);
    Ok(())
}

/// The time that `sort_unstable` takes for `rows` random `u64`.
pub fn sort_seconds(rows: usize) -> f64 {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut numbers: Vec<u64> = (0..rows).map(|_| rng.u64(..)).collect();
    let start = Instant::now();
    std::hint::black_box(&mut numbers).sort_unstable();
    start.elapsed().as_secs_f64()
}

/// A table with the buffers to build it in.
pub struct Build<'a> {
    columns: Vec<Column<'a>>,
    shape: Option<Shape>,
    image: Vec<u64>,
    scratch: Vec<u64>,
}

impl<'a> Build<'a> {
    pub fn new(columns: Vec<Column<'a>>, shape: Option<Shape>) -> Result<Self> {
        let sizes = Index::sizes(&columns, shape.as_ref())?;
        // Not zeros: like the numbers that are sorted, the buffers are to have their pages already.
        let (image, scratch) = (vec![1; sizes.image_words], vec![1; sizes.scratch_words]);
        Ok(Self { columns, shape, image, scratch })
    }

    /// Asks for the sizes and builds, as a caller must.
    pub fn seconds(&mut self) -> Result<f64> {
        let start = Instant::now();
        std::hint::black_box(Index::sizes(&self.columns, self.shape.as_ref())?);
        Index::build(&self.columns, self.shape.as_ref(), &mut self.image, &mut self.scratch)?;
        Ok(start.elapsed().as_secs_f64())
    }

    /// After a build: a copy of its image.
    pub fn image(&self) -> Result<Aligned<u64>> {
        Ok(Aligned::from_slice(Index::open(&self.image)?.words()))
    }

    /// After a build: its image and its scratch. It takes no other memory.
    pub fn peak_bytes(&self) -> Result<usize> {
        Ok(Index::open(&self.image)?.bytes().len() + size_of_val(&self.scratch[..]))
    }
}
