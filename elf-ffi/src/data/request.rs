//! A workload as C writes it: queries with their weights and their forms of answer.

use core::cell::Cell;
use core::ptr;

use elf_nostd::{Answer, By, Measure};

use super::answer::{answer_of, elfidx_answer};
use super::grouping::{Grouping, elfidx_grouping};
use super::predicate::{Predicates, elfidx_predicate};
use crate::support::carve::{carve_filled, words_for};
use crate::support::check::require_zero;
use crate::support::failure::{Failure, Result};
use crate::support::pointer;

/// One query of a workload, with the columns whose values it reads. `elfidx_request_new`,
/// `elfidx_request_count` and `elfidx_request_groups` fill it in.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct elfidx_request {
    /// How often it runs. Only the ratios of the weights matter.
    pub weight: f64,
    /// Their bounds may be unknown.
    pub predicates: *const elfidx_predicate,
    /// The length of `predicates`.
    pub predicate_count: usize,
    /// May be NULL for a query that reads no values.
    pub reads: *const usize,
    /// The length of `reads`.
    pub read_count: usize,
    /// Zero, or as `elfidx_request_count` or `elfidx_request_groups` sets it.
    pub reserved: [u64; 2],
}

/// What a request is asked for.
enum Form<'a> {
    Plain(Answer<'a>),
    /// The core takes this as two slices of its own types, so it needs room to be converted.
    Grouped(&'a elfidx_grouping),
}

impl elfidx_request {
    /// A count or a grouping is marked in the first reserved word. The second is the address of a
    /// grouping.
    unsafe fn form(&self) -> Result<Form<'_>> {
        const COUNT: u64 = elfidx_answer::ELFIDX_ANSWER_COUNT as u64;
        const GROUPS: u64 = elfidx_answer::ELFIDX_ANSWER_GROUPS as u64;
        // SAFETY: the contract.
        let reads = unsafe { pointer::slice("reads", self.reads, self.read_count) }?;
        match self.reserved {
            [COUNT, 0] => answer_of(COUNT as u32, reads).map(Form::Plain),
            [GROUPS, _] if !reads.is_empty() => {
                Err(Failure::invalid("a grouping names its columns itself, and has no `reads`"))
            }
            [GROUPS, address] => {
                let grouping = ptr::with_exposed_provenance(address as usize);
                // SAFETY: by the contract, `elfidx_request_groups` stored a pointer there.
                unsafe { pointer::input("grouping", grouping) }.map(Form::Grouped)
            }
            _ => require_zero(&self.reserved).map(|()| Form::Plain(Answer::Values(reads))),
        }
    }

    unsafe fn predicates<'a>(&self, failure: &'a Cell<Option<Failure>>) -> Result<Predicates<'a>> {
        // SAFETY: the contract.
        unsafe {
            let predicates = pointer::slice("predicates", self.predicates, self.predicate_count)?;
            Ok(Predicates::new(predicates, failure))
        }
    }
}

/// C's workload, all of which has been checked. So the core never meets a malformed query, and the
/// caller need not look at `failure` afterwards.
#[derive(Clone, Copy)]
pub(crate) struct Workload<'a> {
    requests: &'a [elfidx_request],
    failure: &'a Cell<Option<Failure>>,
    /// The keys of all groupings together.
    by_count: usize,
    /// Their measures.
    measure_count: usize,
}

impl<'a> Workload<'a> {
    pub unsafe fn new(
        workload: *const elfidx_request,
        query_count: usize,
        failure: &'a Cell<Option<Failure>>,
    ) -> Result<Self> {
        // SAFETY: the contract.
        unsafe {
            let requests = pointer::slice("workload", workload, query_count)?;
            let mut checked = Self { requests, failure, by_count: 0, measure_count: 0 };
            for request in requests {
                if let Form::Grouped(grouping) = request.form()? {
                    Grouping::new(*grouping)?;
                    checked.by_count += grouping.by_count;
                    checked.measure_count += grouping.measure_count;
                }
                // Converting a malformed predicate sets `failure`.
                request.predicates(failure)?.for_each(drop);
            }
            failure.get().map_or(Ok(checked), Err)
        }
    }

    /// The room that [`requests`](Self::requests) takes. It is 0 without groupings.
    pub fn words(self) -> usize {
        words_for::<By>(self.by_count).saturating_add(words_for::<Measure>(self.measure_count))
    }

    /// The weights and the predicates alone, which need no room.
    pub fn queries(self) -> impl Iterator<Item = (f64, Predicates<'a>)> + Clone {
        self.requests.iter().filter_map(move |request| {
            // SAFETY: the contract, which the caller of `new` keeps.
            Some((request.weight, unsafe { request.predicates(self.failure) }.ok()?))
        })
    }

    /// The requests as the core's. The keys and the measures of their groupings lie end to end in
    /// `room`, which has [`words`](Self::words) words.
    pub fn requests(
        self,
        room: &'a mut [u64],
    ) -> Result<impl Iterator<Item = (f64, Predicates<'a>, Answer<'a>)> + Clone> {
        let (mut by, mut measures) = self.groupings(room)?;
        let answers = self.forms().map_while(move |form| match form {
            Form::Plain(answer) => Some(answer),
            Form::Grouped(grouping) => Some(Answer::Groups(
                by.split_off(..grouping.by_count)?,
                measures.split_off(..grouping.measure_count)?,
            )),
        });
        Ok(self.queries().zip(answers).map(|((weight, query), answer)| (weight, query, answer)))
    }

    fn forms(self) -> impl Iterator<Item = Form<'a>> + Clone {
        // SAFETY: the contract, which the caller of `new` keeps.
        self.requests.iter().filter_map(|request| unsafe { request.form() }.ok())
    }

    /// Converts the keys and the measures of all groupings into `room`.
    fn groupings(self, mut room: &'a mut [u64]) -> Result<(&'a [By], &'a [Measure])> {
        let no_room = Failure::invalid("the groupings of the workload have no room");
        let by = carve_filled(&mut room, self.by_count, By::column(0)).ok_or(no_room)?;
        let measures = carve_filled(&mut room, self.measure_count, Measure::count(0));
        let measures = measures.ok_or(no_room)?;
        let mut by_slots = by.iter_mut();
        let mut measure_slots = measures.iter_mut();
        for form in self.forms() {
            let Form::Grouped(grouping) = form else { continue };
            // SAFETY: the contract, which the caller of `new` keeps.
            let grouping = unsafe { Grouping::new(*grouping) }?;
            for (key, slot) in grouping.by().iter().zip(&mut by_slots) {
                *slot = *key;
            }
            for (measure, slot) in grouping.measures().iter().zip(&mut measure_slots) {
                *slot = *measure;
            }
        }
        Ok((by, measures))
    }
}
