//! The form of a query's answer, as C names it.

use bytemuck::CheckedBitPattern;
use elf_nostd::Answer;

use crate::support::check::variant;
use crate::support::failure::{Failure, Result};

/// What a query is asked for. The cheapest image for it depends on that: counting a run of matching
/// rows is free, listing their ids is a copy, and their values have to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[non_exhaustive]
#[repr(u32)]
pub enum elfidx_answer {
    /// Only the number of matching rows.
    ELFIDX_ANSWER_COUNT = 1,
    /// Their ids.
    ELFIDX_ANSWER_IDS = 2,
    /// Their values in some columns, or an aggregate of those. Without a column, it is the ids.
    ELFIDX_ANSWER_VALUES = 3,
    /// Their groups. Only a request has this form, from `elfidx_request_groups`.
    ELFIDX_ANSWER_GROUPS = 4,
}

/// The core's form of the `elfidx_answer` with this `number`, which reads `columns`.
pub(crate) fn answer_of(number: u32, columns: &[usize]) -> Result<Answer<'_>> {
    use elfidx_answer::*;
    match (variant("answer", number)?, columns) {
        (ELFIDX_ANSWER_COUNT, []) => Ok(Answer::Count),
        (ELFIDX_ANSWER_IDS, []) => Ok(Answer::Ids),
        (ELFIDX_ANSWER_VALUES, _) => Ok(Answer::Values(columns)),
        (ELFIDX_ANSWER_GROUPS, _) => {
            Err(Failure::invalid("ask for the values of the columns that the groups need"))
        }
        _ => Err(Failure::invalid("a count or a list of ids reads no columns")),
    }
}
