//! Long lists on one column, on every kernel, against a loop that bisects the list.

use std::collections::HashSet;
use std::iter::repeat_with;

use elf_benches::elf::image_of;
use elf_benches::peers::Engine;
use elf_benches::race::{Entrant, Pace, Race, Times};
use elf_benches::report::{Report, print_head, print_row, rounded};
use elf_nostd::{Column, Index, Kernel, Level, Predicate, Shape};
use fastrand::Rng;

use crate::Result;

const ROWS: usize = 1_000_000;
const COLUMNS: usize = 12;
const LENGTHS: [usize; 6] = [2, 8, 64, 500, 10_000, 100_000];
const FORMS: [(&str, Form); 3] = [("in", Form::In), ("ne", Form::Ne), ("ranges", Form::Ranges)];

/// The bits of the two queried columns in each table. The other columns always have the first.
const BITS: [u32; 3] = [40, 20, 12];

/// The queried columns: one on the middle level of [`LEVELS`], and one on none.
const ON: usize = 1;
const OFF: usize = COLUMNS - 1;
const LEVELS: [Level; 3] = [Level::new(0, 65_536), Level::new(ON, 2_048), Level::new(2, 128)];

#[derive(Clone, Copy, PartialEq)]
enum Form {
    In,
    Ne,
    Ranges,
}

pub fn measure(quick: bool, report: &mut Report) -> Result {
    let (pace, queries) = if quick { (Pace::new(1, 2, 2), 1) } else { (Pace::new(5, 10, 20), 4) };
    let (shape, mut rng) = (Shape::new(&LEVELS, 128)?, Rng::with_seed(1));
    let kernels: Vec<_> = Kernel::ALL.iter().copied().filter(|k| k.is_available()).collect();
    let engines: Vec<_> = kernels.iter().map(|kernel| kernel.name()).chain(["loop"]).collect();
    let mut all = Vec::new();
    for bits in BITS {
        let column = |at: usize| {
            let bits = if [ON, OFF].contains(&at) { bits } else { BITS[0] };
            repeat_with(|| rng.u64(..1 << bits)).take(ROWS).collect()
        };
        let table: Vec<Vec<u64>> = (0..COLUMNS).map(column).collect();
        let columns: Vec<_> = table.iter().map(|values| Column::new(values)).collect();
        let shaped = image_of(&columns, Some(&shape));
        let default = (bits == BITS[0]).then(|| image_of(&columns, None));
        let places = [("on", ON, &shaped), ("off", OFF, &shaped)].into_iter();
        for (place, column, image) in places.chain(default.iter().map(|i| ("default", OFF, i))) {
            let (index, source) = (Index::open(image)?, Source::new(&table[column], column, bits));
            let title = format!("lists.{bits}-bit.{place}");
            print_head(&format!("µs, {title}"), &[&engines[..], &["loop/best"]].concat());
            for (form, length) in FORMS.into_iter().flat_map(|form| LENGTHS.map(|n| (form, n))) {
                let lists = Vec::from_iter((0..queries).map(|_| source.terms(length, &mut rng)));
                let queries = Vec::from_iter(lists.iter().map(|list| source.query(form.1, list)));
                let case = format!("{}-{length}", form.0);
                let name = &format!("{title}.{case}");
                let race = Race { name, rows: ROWS, queries: &queries, pace };
                let times = run(&race, index, &kernels, source.values)?;
                let lead = times.over("loop", Kernel::best().name());
                let cells = engines.iter().map(|engine| times.micros(engine)).chain([lead]);
                print_row(&case, cells.flatten().map(rounded));
                times.record(report);
                all.push(times);
            }
        }
    }
    println!();
    for kernel in kernels.iter().map(|kernel| kernel.name()) {
        let worst = |suffix: &str| {
            let cases = all.iter().filter(|times| times.workload.ends_with(suffix));
            cases.filter_map(|times| times.over("loop", kernel)).fold(f64::MAX, f64::min)
        };
        report.add(format!("lists.{kernel}.worst.vs-loop"), worst(""));
        report.add(format!("lists.{kernel}.worst-of-500.vs-loop"), worst("-500"));
    }
    Ok(())
}

fn run<'q>(
    race: &Race<'_, Query<'q>>,
    index: Index<'_>,
    kernels: &[Kernel],
    values: &[u64],
) -> Result<Times> {
    let words = race.queries.iter().map(|query| index.window_words(&query.predicates));
    let scratch = vec![0; words.fold(0, usize::max)];
    let mut entrants = Vec::new();
    for &kernel in kernels {
        let elf = Elf { index: index.with_kernel(kernel)?, scratch: scratch.clone() };
        entrants.push(Entrant::new(kernel.name(), elf));
    }
    let oracle = |query: &Query<'q>| {
        let mut ids = vec![0; ROWS];
        let found = Loop(values).search(query, &mut ids);
        ids.truncate(found);
        ids
    };
    race.check(race.queries.len(), oracle, &mut entrants)?;
    entrants.push(Entrant::new("loop", Loop(values)));
    race.run(&race.counts(&mut Loop(values)), &mut entrants)
}

/// One list: as predicates in random order, and as the sorted values that the loop gets for free.
struct Query<'a> {
    form: Form,
    predicates: Vec<Predicate<'a>>,
    sorted: Vec<u64>,
    /// How far each range reaches past its first value.
    reach: u64,
}

/// The column that lists are drawn for.
struct Source<'a> {
    values: &'a [u64],
    present: HashSet<u64>,
    column: usize,
    bits: u32,
}

impl<'a> Source<'a> {
    fn new(values: &'a [u64], column: usize, bits: u32) -> Self {
        Self { values, present: values.iter().copied().collect(), column, bits }
    }

    /// Values of which every second occurs. The others lie between those, or above them if the
    /// column has no gap.
    fn terms(&self, length: usize, rng: &mut Rng) -> Vec<u64> {
        let end = 1 << (self.bits + u32::from(self.present.len() as u64 == 1 << self.bits));
        let term = |at: usize| match at % 2 {
            0 => Some(self.values[rng.usize(..ROWS)]),
            _ => repeat_with(|| rng.u64(..end)).find(|value| !self.present.contains(value)),
        };
        (0..length).filter_map(term).collect()
    }

    fn query<'t>(&self, form: Form, terms: &'t [u64]) -> Query<'t> {
        // Together, the ranges span a sixteenth of the column's values, or one value each.
        let (column, reach) = (self.column, (1 << self.bits) / (16 * terms.len() as u64));
        let range = |(at, &low): (usize, &u64)| {
            let range = Predicate::between(column, low, low + reach);
            if at == 0 { range } else { range.or_previous() }
        };
        let predicates = match form {
            Form::In => vec![Predicate::is_in(column, Column::new(terms))],
            Form::Ne => terms.iter().map(|&value| Predicate::ne(column, value)).collect(),
            Form::Ranges => terms.iter().enumerate().map(range).collect(),
        };
        let mut sorted = terms.to_vec();
        sorted.sort_unstable();
        sorted.dedup();
        Query { form, predicates, sorted, reach }
    }
}

/// Compiles each query and lists its rows; both count towards the time.
struct Elf<'a> {
    index: Index<'a>,
    scratch: Vec<u64>,
}

impl Engine<Query<'_>> for Elf<'_> {
    fn search(&mut self, query: &Query<'_>, out: &mut [u32]) -> usize {
        let window = self.index.window(&query.predicates, &mut self.scratch);
        window.expect("a sound query").cursor().next_batch(out)
    }
}

/// Bisects the list for each value of a column, without a branch on the outcome.
struct Loop<'a>(&'a [u64]);

impl Engine<Query<'_>> for Loop<'_> {
    fn search(&mut self, query: &Query<'_>, out: &mut [u32]) -> usize {
        let (sorted, is_negated) = (&query.sorted[..], query.form == Form::Ne);
        let reach = if query.form == Form::Ranges { query.reach } else { 0 };
        let mut found = 0;
        for (id, &value) in self.0.iter().enumerate() {
            // Ranges are equally long, so the last that starts in time decides.
            let low = sorted[sorted.partition_point(|&low| low <= value).saturating_sub(1)];
            out[found] = id as u32;
            found += usize::from((value.wrapping_sub(low) <= reach) != is_negated);
        }
        found
    }
}
