//! Races the working tree's library against that of a commit. `make compare` builds and runs it.
//!
//! Arguments select workloads, kinds of query, `free` or `build`. With `--report` alone, it takes
//! the commit for the release and writes `target/reports/compare.csv`.

mod scores;
mod side;

use std::collections::HashMap;
use std::io;
use std::process::ExitCode;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use elf_harness::duel::{Duel, Outcome, Race, Stored, Times, on_two_threads};
use elf_harness::{wide, workload};

use scores::Scores;
use side::Side;

/// Each side builds a table at least this often, however long that takes.
const FEWEST_BUILDS: usize = 4;

/// No race is timed for longer.
const LONGEST_RACE: Duration = Duration::from_secs(4);

/// The groups of free filters, and their budgets as multiples of the untuned table's bytes.
const FREE_GROUPS: [&str; 2] = ["free.3x", "free.6x"];
const FREE_BUDGETS: [u64; 2] = [3, 6];

/// How long the races of a run are timed.
struct Pace {
    /// The longest time for all races on one image or tuned table.
    duel: Duration,
    /// The rounds of free filters on one tuned table go on until they have taken this long.
    free: Duration,
    /// The builds of a table go on until they have taken this long.
    builds: Duration,
}

impl Pace {
    const WHOLE: Self = Self {
        duel: Duration::from_secs(10),
        free: Duration::from_secs(2),
        builds: Duration::from_secs(6),
    };
    const SELECTED: Self = Self {
        duel: Duration::from_secs(3),
        free: Duration::from_secs(2),
        builds: Duration::from_secs(2),
    };
}

/// The workloads that were asked for, and what has been measured of them.
struct Run {
    baseline: Side,
    current: Side,
    /// Empty for all.
    wanted: Vec<String>,
    pace: Pace,
    scores: Scores,
    /// The wide tables that an earlier group has loaded.
    loaded: HashMap<&'static str, wide::Table>,
}

fn main() -> ExitCode {
    match compare(std::env::args().skip(1).collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(arguments: Vec<String>) -> io::Result<()> {
    let writes_report = arguments == ["--report"];
    let wanted = if writes_report { Vec::new() } else { arguments };
    let known = known_names();
    if let Some(unknown) = wanted.iter().find(|name| !known.contains(name)) {
        let message = format!("there is no workload '{unknown}'; choose from {}", known.join(" "));
        return Err(io::Error::other(message));
    }
    let pace = if wanted.is_empty() { Pace::WHOLE } else { Pace::SELECTED };
    let mut run = Run {
        baseline: Side::load("baseline")?,
        current: Side::load("current")?,
        wanted,
        pace,
        scores: Scores::start(),
        loaded: HashMap::new(),
    };
    run.narrow()?;
    run.wide()?;
    run.free()?;
    run.builds()?;
    let report = run.scores.finish();
    if writes_report {
        report.write("compare")?;
        println!("\nThe figures are in target/reports/compare.csv.");
    }
    Ok(())
}

fn known_names() -> Vec<String> {
    let mut names = Vec::from_iter(workload::NAMES.map(String::from));
    for table in wide::NAMES {
        names.push(table.into());
        names.extend(wide::templates(table).iter().map(|kind| format!("{table}.{}", kind.name)));
    }
    names.push("free".into());
    names.extend(wide::FREE_NAMES.map(|table| format!("free.{table}")));
    names.push("build".into());
    names
}

/// The CPU time of this thread, which leaves out the time that other processes take from it.
fn clock() -> Duration {
    ThreadTime::now().as_duration()
}

/// The clock for single queries. Reading the CPU time is a system call as long as a short query.
fn wall_clock() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

impl Run {
    fn sides(&self) -> [&Side; 2] {
        [&self.baseline, &self.current]
    }

    fn wants(&self, name: &str) -> bool {
        self.wanted.is_empty() || self.wanted.iter().any(|wanted| wanted == name)
    }

    /// The wide table called `name`, which is loaded unless an earlier group has left it.
    fn take_table(&mut self, name: &str) -> io::Result<wide::Table> {
        self.loaded.remove(name).map_or_else(|| wide::Table::load(name), Ok)
    }

    /// The narrow workloads, each side in the shape that it advises.
    fn narrow(&mut self) -> io::Result<()> {
        let mut workloads = workload::Workloads::default();
        for name in workload::NAMES {
            if !self.wants(name) {
                continue;
            }
            let workload::Workload { table, tuning, measured, .. } = workloads.load(name)?;
            let table = &*table;
            let images = on_two_threads(self.sides(), |side| side.advised_image(table, &tuning));
            let race = Race { name: name.into(), queries: &measured };
            self.duel("narrow", images, table.rows(), &[race])?;
        }
        Ok(())
    }

    /// The kinds of the wide tables, on the default image and on a tuned `Table`.
    fn wide(&mut self) -> io::Result<()> {
        for name in wide::NAMES {
            let wants_kind = |kind: &str| self.wants(name) || self.wants(&format!("{name}.{kind}"));
            if !wide::templates(name).iter().any(|kind| wants_kind(kind.name)) {
                continue;
            }
            let workload = wide::Workload::load(name)?;
            let table = &workload.table;
            let kinds = workload.kinds.iter().filter(|kind| wants_kind(kind.name));
            let races = Vec::from_iter(kinds.map(|kind| Race {
                name: format!("{name}.{}", kind.name),
                queries: &kind.measured,
            }));

            let images = on_two_threads(self.sides(), |side| side.default_image(table));
            self.duel("wide.default", images, table.rows(), &races)?;

            let tuning = workload.tuning();
            match on_two_threads(self.sides(), |side| side.tuned_table(table, &tuning)) {
                [Some(baseline), Some(current)] => {
                    self.duel("wide.table", [baseline, current], table.rows(), &races)?;
                }
                _ => println!("{name} is not tuned, since the commit has no Table."),
            }
            self.loaded.insert(name, workload.table);
        }
        Ok(())
    }

    /// Free filters, query by query, on a `Table` that is tuned within each budget.
    fn free(&mut self) -> io::Result<()> {
        for name in wide::FREE_NAMES {
            if !self.wants("free") && !self.wants(&format!("free.{name}")) {
                continue;
            }
            let wide::FreeWorkload { table, tuning, measured } =
                wide::FreeWorkload::on(self.take_table(name)?);
            let tune = |side: &Side| side.tuned_tables(&table, &tuning, &FREE_BUDGETS);
            let [Some(baselines), Some(currents)] = on_two_threads(self.sides(), tune) else {
                println!("{name} has no free filters, since the commit has no Table.");
                continue;
            };
            let race = Race { name: format!("free.{name}"), queries: &measured };
            for (group, (baseline, current)) in
                FREE_GROUPS.into_iter().zip(baselines.iter().zip(&currents))
            {
                let duel = Duel { baseline, current, rows: table.rows(), clock: wall_clock };
                self.scores.add(group, name, duel.run_singly(&race, self.pace.free)?);
            }
            self.loaded.insert(name, table);
        }
        Ok(())
    }

    fn duel<Q: Sync>(
        &mut self,
        group: &'static str,
        [baseline, current]: [Stored<Q>; 2],
        rows: usize,
        races: &[Race<'_, Q>],
    ) -> io::Result<()> {
        let time = LONGEST_RACE.min(self.pace.duel / races.len() as u32);
        let outcomes =
            Duel { baseline: &baseline, current: &current, rows, clock }.run(races, time)?;
        for (race, outcome) in races.iter().zip(outcomes) {
            self.scores.add(group, &race.name, outcome);
        }
        Ok(())
    }

    /// `Table::new` on the wide tables.
    fn builds(&mut self) -> io::Result<()> {
        if !self.wants("build") {
            return Ok(());
        }
        for name in wide::NAMES {
            let table = self.take_table(name)?;
            match self.race_builds(&table) {
                Some(outcome) => self.scores.add("build", name, outcome),
                None => println!("{name} is not built, since the commit has no Table."),
            }
        }
        Ok(())
    }

    /// A build cannot be cut into turns, so the scheduler does that: in a round both sides build at
    /// once on the same core, each counting its own CPU time.
    fn race_builds(&self, table: &wide::Table) -> Option<Outcome> {
        let core = core_affinity::get_core_ids().and_then(|cores| cores.last().copied());
        let start = Instant::now();
        let mut rounds = Vec::new();
        while rounds.len() < FEWEST_BUILDS || start.elapsed() < self.pace.builds {
            let [baseline, current] = on_two_threads(self.sides(), |side| {
                // Where threads cannot be pinned, the builds still run at the same time.
                core.map(core_affinity::set_for_current);
                Some(side.layout(rounds.len()).tables()?.build(table, clock).as_secs_f64())
            });
            rounds.push(Times { baseline: baseline?, current: current? });
        }
        Some(Outcome::of(rounds))
    }
}
