//! An estimate as a table for people.

use core::fmt;

use super::estimate::Estimate;
use crate::Trace;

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
struct Count(f64);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (10.0 * self.0 + 0.5) as u64 {
            tenths @ ..100 if tenths % 10 != 0 => write!(f, "{:>12}.{}", tenths / 10, tenths % 10),
            _ => write!(f, "{:>14}", (self.0 + 0.5) as u64),
        }
    }
}

impl Explain<'_> {
    /// Ends a line whose label has been written.
    fn figures(
        &self,
        f: &mut fmt::Formatter<'_>,
        predicted: f64,
        actual: impl Fn(&Trace) -> u64,
    ) -> fmt::Result {
        match self.actual {
            Some(trace) => writeln!(f, "{}{:>14}", Count(predicted), actual(trace)),
            None => writeln!(f, "{}", Count(predicted)),
        }
    }
}

impl fmt::Display for Explain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let estimate = self.predicted;
        let actual = if self.actual.is_some() { "        actual" } else { "" };
        writeln!(f, "{:20}{:>14}{actual}", "", "predicted")?;

        let at = |counts: &[u64], depth: usize| counts.get(depth).copied().unwrap_or(0);
        let (visits, leaves) = (estimate.visits(), estimate.monolists());
        for level in 0..visits.len() - 1 {
            write!(f, "lists on level {level:<5}")?;
            let lists = |t: &Trace| at(t.visits(), level) - at(t.monolists(), level);
            self.figures(f, visits[level] - leaves[level], lists)?;
        }
        type Line = (&'static str, f64, fn(&Trace) -> u64);
        let lines: [Line; 9] = [
            ("leaves", leaves.iter().sum(), |t| t.monolists().iter().sum()),
            ("spans", estimate.spans, |t| t.spans),
            ("rows filtered", estimate.rows_filtered, |t| t.rows_filtered),
            ("blocks", estimate.blocks, |t| t.blocks),
            ("probes", estimate.probes, |t| t.probes),
            ("hits", estimate.hits, |t| t.hits),
            ("runs", estimate.runs, |t| t.runs),
            ("rows cut off", estimate.rows_cut_off, |t| t.rows_cut_off),
            ("matches", estimate.matches, |t| t.matches),
        ];
        for (label, predicted, actual) in lines {
            write!(f, "{label:20}")?;
            self.figures(f, predicted, actual)?;
        }
        writeln!(f, "{:20}{}", "nanoseconds", Count(estimate.nanoseconds))
    }
}
