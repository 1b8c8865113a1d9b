//! The line that is printed for each race, and the figures of each group of races.

use elf_harness::duel::Outcome;
use elf_harness::report::{Report, geomean, rounded};

/// The races so far.
pub struct Scores(Vec<Score>);

struct Score {
    group: &'static str,
    race: String,
    ratio: f64,
}

impl Scores {
    /// Prints the head of the table.
    pub fn start() -> Self {
        println!("A ratio above 1 means that the working tree is faster.\n");
        println!("{:<34}{:>12}{:>12}{:>8}   quartiles", "", "baseline", "current", "ratio");
        Self(Vec::new())
    }

    /// Records a race and prints it.
    pub fn add(&mut self, group: &'static str, race: &str, outcome: Outcome) {
        let Outcome { times, low, high } = outcome;
        let baseline = with_unit(times.baseline);
        let current = with_unit(times.current);
        let ratio = times.ratio();
        println!(
            "{group:<14}{race:<20}{baseline:>12}{current:>12}{ratio:>8.3}   {low:.3} to {high:.3}"
        );
        self.0.push(Score { group, race: race.into(), ratio });
    }

    /// Prints each group's geometric mean and worst race. The report holds those and all races.
    pub fn finish(&self) -> Report {
        let mut groups = Vec::from_iter(self.0.iter().map(|score| score.group));
        groups.sort_unstable();
        groups.dedup();
        let mut report = Report::default();
        println!();
        for group in groups {
            let scores = self.0.iter().filter(|score| score.group == group);
            let mean = geomean(&Vec::from_iter(scores.clone().map(|score| score.ratio)));
            let worst = scores.clone().min_by(|a, b| a.ratio.total_cmp(&b.ratio)).expect("a race");
            println!("{group:<14}geomean {mean:.3}, worst {:.3} on {}", worst.ratio, worst.race);
            // A race of free filters is a geometric mean itself, so the group's needs no other name.
            let infix = if group.starts_with("free.") { "" } else { ".geomean" };
            report.record(format!("{group}{infix}.vs-release"), mean);
            report.record(format!("{group}.worst.vs-release"), worst.ratio);
            for score in scores {
                report.record(format!("{group}.{}.vs-release", score.race), score.ratio);
            }
        }
        report
    }
}

fn with_unit(seconds: f64) -> String {
    match seconds < 1e-3 {
        true => format!("{} µs", rounded(seconds * 1e6)),
        false => format!("{} ms", rounded(seconds * 1e3)),
    }
}
