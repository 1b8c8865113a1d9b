//! Finding the run that a row of a run-end encoded array lies in.

use crate::arrow::array::Array;
use crate::arrow::array::values::Values;
use crate::support::failure::{Failure, Result};

/// A walk through the runs of an array. Run `i` has the rows before `ends[i]` that no earlier run
/// has. The array's offset counts rows, so a slice may start in any run.
pub(super) struct Runs<'a> {
    ends: Values<'a>,
    /// The run of the position that was found last.
    current: usize,
    /// The first position after that run.
    current_end: usize,
}

impl<'a> Runs<'a> {
    /// Starts at the run that has the first row of `array`.
    pub fn of(array: &Array<'a>) -> Result<Self> {
        let ends = array.child(0)?.integers(&[])?;
        if array.child(1)?.rows < ends.rows {
            return Err(Failure::invalid("a run-end encoded array has fewer values than runs"));
        }
        let mut runs = Self { ends, current: 0, current_end: 0 };
        // Bisection keeps the slices of one long array from each walking all earlier runs.
        let mut after = ends.rows;
        while runs.current < after {
            let middle = runs.current.midpoint(after);
            if runs.end_of(middle)? <= array.start {
                runs.current = middle + 1;
            } else {
                after = middle;
            }
        }
        runs.current_end = runs.end_of(runs.current)?;
        Ok(runs)
    }

    /// The run that has `position`, which must not lie before that of the previous call.
    pub fn find(&mut self, position: usize) -> Result<usize> {
        while self.current_end <= position {
            let end = self.end_of(self.current + 1)?;
            if end <= self.current_end {
                return Err(Failure::invalid("the ends of an Arrow array's runs must ascend"));
            }
            self.current += 1;
            self.current_end = end;
        }
        Ok(self.current)
    }

    fn end_of(&self, run: usize) -> Result<usize> {
        if run >= self.ends.rows {
            return Err(Failure::invalid("the runs of an Arrow array end before its rows do"));
        }
        let end = self.ends.number(run)?.and_then(|end| usize::try_from(end).ok());
        end.ok_or(Failure::invalid("the end of a run is null or negative"))
    }
}
