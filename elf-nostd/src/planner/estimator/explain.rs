//! An estimate as a table for people.

use core::fmt;

use super::estimate::Estimate;
use crate::Trace;
use crate::planner::Work;

/// The kinds of work that get a line only if there is some. The others that can take much time have
/// public counts, which always get one.
const FURTHER_WORK: [(&str, Work); 10] = [
    ("list terms", Work::Term),
    ("dictionary lookups", Work::Lookup),
    ("halvings", Work::Halving),
    ("leaps", Work::Leap),
    ("wide probes", Work::WideProbe),
    ("jumps", Work::Jump),
    ("ties", Work::Tie),
    ("rows in doubt", Work::Doubt),
    ("lines of ids", Work::Line),
    ("ids past the cache", Work::Spill),
];

/// Displays predicted beside actual work, from [`Estimate::explain`]. The layout may change.
#[derive(Clone, Copy, Debug)]
pub struct Explain<'a> {
    predicted: &'a Estimate,
    actual: Option<&'a Trace>,
}

impl Estimate {
    /// A table of this estimate to print, beside the `actual` work if the search was traced.
    pub fn explain<'a>(&'a self, actual: Option<&'a Trace>) -> Explain<'a> {
        Explain { predicted: self, actual }
    }
}

/// A count, rounded to a tenth if it is small. Formatting a float would link 20 KiB of code.
struct RoundedCount(f64);

impl fmt::Display for RoundedCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (10.0 * self.0 + 0.5) as u64 {
            tenths @ ..100 if tenths % 10 != 0 => write!(f, "{:>12}.{}", tenths / 10, tenths % 10),
            _ => write!(f, "{:>14}", (self.0 + 0.5) as u64),
        }
    }
}

impl Explain<'_> {
    /// Writes a line: its `label`, the `predicted` count, and the `actual` one if there is a trace.
    fn line(
        &self,
        f: &mut fmt::Formatter<'_>,
        label: &str,
        predicted: f64,
        actual: impl Fn(&Trace) -> u64,
    ) -> fmt::Result {
        write!(f, "{label:20}")?;
        self.end_line(f, predicted, self.actual.map(actual))
    }

    fn end_line(
        &self,
        f: &mut fmt::Formatter<'_>,
        predicted: f64,
        actual: Option<u64>,
    ) -> fmt::Result {
        match actual {
            Some(actual) => writeln!(f, "{}{actual:>14}", RoundedCount(predicted)),
            None => writeln!(f, "{}", RoundedCount(predicted)),
        }
    }
}

impl fmt::Display for Explain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let estimate = self.predicted;
        let actual_heading = if self.actual.is_some() { "        actual" } else { "" };
        writeln!(f, "{:20}{:>14}{actual_heading}", "", "predicted")?;

        for level in 0..estimate.visits().len() - 1 {
            let lists = estimate.visits()[level] - estimate.monolists()[level];
            write!(f, "lists on level {level:<5}")?;
            self.end_line(f, lists, self.actual.map(|trace| trace.lists(level)))?;
        }
        let leaves = estimate.monolists().iter().sum();
        self.line(f, "leaves", leaves, |trace| trace.monolists().iter().sum())?;
        self.line(f, "spans", estimate.spans, |trace| trace.spans)?;
        self.line(f, "rows filtered", estimate.rows_filtered, |trace| trace.rows_filtered)?;
        self.line(f, "blocks", estimate.blocks, |trace| trace.blocks)?;
        self.line(f, "probes", estimate.probes, |trace| trace.probes)?;
        self.line(f, "hits", estimate.hits, |trace| trace.hits)?;
        self.line(f, "runs", estimate.runs, |trace| trace.runs)?;
        self.line(f, "rows cut off", estimate.rows_cut_off, |trace| trace.rows_cut_off)?;
        for (label, kind) in FURTHER_WORK {
            let predicted = estimate.amounts[kind as usize];
            if predicted >= 0.5 || self.actual.is_some_and(|trace| trace.amount(kind) > 0) {
                self.line(f, label, predicted, |trace| trace.amount(kind))?;
            }
        }
        self.line(f, "matches", estimate.matches, |trace| trace.matches)?;
        writeln!(f, "{:20}{}", "nanoseconds", RoundedCount(estimate.nanoseconds))
    }
}
