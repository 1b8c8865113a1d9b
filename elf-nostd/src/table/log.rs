//! A bounded sample of the queries that a table is asked.
//!
//! This is reservoir sampling (Vitter's algorithm R). The first `capacity` queries are all kept.
//! After those, the `n`th replaces a random one with the chance `capacity / n`, so that every query
//! so far is equally likely to be in the sample.
//!
//! Recording is part of a search, so it neither waits nor allocates. A query that finds the log
//! busy goes unrecorded, and one that is too large for an entry is cut short: it loses its last
//! predicates and the ends of long strings.
//!
//! An `IN` list keeps at most its first 16 values, and nothing makes up for the rest. The advisor
//! thus takes a longer list to match fewer rows, and to cost less, than it does.

use core::borrow::Borrow;
use core::ops::Bound;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use spin::mutex::SpinMutex;

use super::recorded_groupings::RecordedGroupings;
use crate::data::Condition;
use crate::planner::router::facts::Demand;
use crate::random::Random;
use crate::{Answer, By, Column, Error, MAX_COLUMNS, Measure, Predicate, Value};

/// A recorded query has room for this many predicates, and this many bytes of their strings.
const MAX_PREDICATES: usize = 32;
const MAX_TEXT: usize = 512;

/// Alternatives leave room for this many predicates on further columns.
const SPARE_PREDICATES: usize = 8;

/// A list is recorded as equalities with this many of its first values.
const MAX_LISTED: usize = 16;

pub(super) struct QueryLog<A: Allocator> {
    /// The most queries in the sample.
    capacity: usize,
    /// How many queries were offered, whether or not they were kept.
    asked: AtomicUsize,
    /// It has room for `capacity` from the start, which is only written as queries arrive.
    sample: SpinMutex<Vec<RecordedQuery, A>>,
}

/// Where a query was recorded. Its selection keeps this, to note later which answers it gives.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    /// The query's place in the sample.
    slot: usize,
    /// Its [`RecordedQuery::serial`], which tells whether it is still there.
    serial: usize,
}

#[derive(Clone, Default)]
pub(super) struct RecordedQuery {
    /// How many queries were offered before this one.
    serial: usize,
    /// The set of the columns that it read.
    pub reads: u64,
    /// Whether it was counted, and whether its rows were listed or read.
    was_counted: bool,
    was_listed: bool,
    groupings: RecordedGroupings,
    predicates: ArrayVec<RecordedPredicate, MAX_PREDICATES>,
    /// The bytes of all its strings.
    text: ArrayVec<u8, MAX_TEXT>,
}

/// A [`Predicate`] that borrows nothing.
#[derive(Clone, Copy)]
struct RecordedPredicate {
    column: u8,
    or_previous: bool,
    condition: RecordedCondition,
}

#[derive(Clone, Copy)]
enum RecordedCondition {
    Eq(RecordedValue),
    Ne(RecordedValue),
    Range { low: Bound<RecordedValue>, high: Bound<RecordedValue> },
    Prefix(TextSpan),
    Null,
}

#[derive(Clone, Copy)]
enum RecordedValue {
    Number(Value<'static>),
    Text(TextSpan),
}

/// Where a string lies in [`RecordedQuery::text`].
#[derive(Clone, Copy)]
struct TextSpan {
    start: u16,
    end: u16,
}

impl<A: Allocator + Clone> QueryLog<A> {
    pub fn new(capacity: usize, allocator: &A) -> Result<Self, Error> {
        let sample = SpinMutex::new(room_for(capacity, allocator)?);
        Ok(Self { capacity, asked: AtomicUsize::new(0), sample })
    }

    /// Offers a query that has been checked. Returns where it is kept, if it is.
    pub fn record<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>>,
    ) -> Option<Ticket> {
        let serial = self.asked.fetch_add(1, Relaxed);
        let mut sample = self.sample.try_lock()?;
        let slot = if sample.len() < self.capacity {
            debug_assert!(sample.len() < sample.capacity());
            sample.push(RecordedQuery::default());
            sample.len() - 1
        } else {
            Random(serial as u64).below(serial.saturating_add(1))
        };
        // Most slots that are drawn lie past the sample.
        let query = sample.get_mut(slot)?;
        query.reset(serial);
        for predicate in predicates {
            query.add(predicate.borrow());
        }
        Some(Ticket { slot, serial })
    }

    /// Notes that the query of `ticket` was asked for an answer.
    pub fn note(&self, ticket: Ticket, demand: Demand) {
        self.change(ticket, |query| {
            query.reads |= demand.read;
            query.was_counted |= demand.counts;
            query.was_listed |= !demand.counts;
        });
    }

    /// Notes that the query of `ticket` was grouped so.
    pub fn note_grouping(&self, ticket: Ticket, by: &[By], measures: &[Measure]) {
        self.change(ticket, |query| query.groupings.add(by, measures));
    }

    /// Changes the query of `ticket`, if it is still there and the log is not busy.
    fn change(&self, ticket: Ticket, change: impl FnOnce(&mut RecordedQuery)) {
        if let Some(mut sample) = self.sample.try_lock()
            && sample[ticket.slot].serial == ticket.serial
        {
            change(&mut sample[ticket.slot]);
        }
    }

    /// A copy of the queries in the sample that have a predicate or a grouping.
    pub fn queries(&self, allocator: &A) -> Result<Vec<RecordedQuery, A>, Error> {
        // The allocator may be slow, so it is called before the lock is taken.
        let mut copy = room_for(self.capacity, allocator)?;
        let is_of_use =
            |query: &&RecordedQuery| !query.predicates.is_empty() || !query.groupings.is_empty();
        copy.extend(self.sample.lock().iter().filter(is_of_use).cloned());
        Ok(copy)
    }
}

fn room_for<A: Allocator + Clone>(
    queries: usize,
    allocator: &A,
) -> Result<Vec<RecordedQuery, A>, Error> {
    let mut list = Vec::new_in(allocator.clone());
    list.try_reserve_exact(queries).or(Err(Error::out_of_memory::<RecordedQuery>(queries)))?;
    Ok(list)
}

impl RecordedQuery {
    fn reset(&mut self, serial: usize) {
        self.serial = serial;
        self.reads = 0;
        self.was_counted = false;
        self.was_listed = false;
        self.groupings.clear();
        self.predicates.clear();
        self.text.clear();
    }

    /// Adds `predicate`, if there is room.
    fn add(&mut self, predicate: &Predicate<'_>) {
        let &Predicate { column, or_previous, .. } = predicate;
        let condition = match predicate.condition {
            Condition::Eq(value) => RecordedCondition::Eq(self.keep(value)),
            Condition::Ne(value) => RecordedCondition::Ne(self.keep(value)),
            Condition::Range(low, high) => RecordedCondition::Range {
                low: low.map(|value| self.keep(value)),
                high: high.map(|value| self.keep(value)),
            },
            Condition::Prefix(prefix) => RecordedCondition::Prefix(self.keep_text(prefix)),
            Condition::In(values) => return self.add_list(predicate, &values),
            // A search has refused unknown bounds before it gets here.
            Condition::Null | Condition::Unknown(_) => RecordedCondition::Null,
        };
        let room = if or_previous { MAX_PREDICATES - SPARE_PREDICATES } else { MAX_PREDICATES };
        if self.predicates.len() < room {
            const { assert!(MAX_COLUMNS <= 1 << u8::BITS) };
            self.predicates.push(RecordedPredicate {
                column: column as u8,
                or_previous,
                condition,
            });
        }
    }

    /// Adds `list`, a predicate with these `values`, as equalities that are alternatives.
    fn add_list(&mut self, list: &Predicate<'_>, values: &Column<'_>) {
        let column = list.column;
        let rows = 0..values.rows().min(MAX_LISTED);
        let listed = rows.filter_map(|row| values.value(column, row).ok().flatten());
        let mut equalities = listed.map(|value| Predicate::eq(column, value));
        // An empty list stands as a test that is about as selective.
        let first = equalities.next().unwrap_or(Predicate::is_null(column));
        self.add(&Predicate { or_previous: list.or_previous, ..first });
        for equality in equalities {
            self.add(&equality.or_previous());
        }
    }

    fn keep(&mut self, value: Value<'_>) -> RecordedValue {
        // Each number is made anew, which frees it from the lifetime of `value`.
        let number = match value {
            Value::Int(number) => Value::Int(number),
            Value::Uint(number) => Value::Uint(number),
            Value::Int128(number) => Value::Int128(number),
            Value::Uint128(number) => Value::Uint128(number),
            Value::Float(number) => Value::Float(number),
            Value::Bytes(bytes) => return RecordedValue::Text(self.keep_text(bytes)),
        };
        RecordedValue::Number(number)
    }

    /// Copies the start of `bytes`. It takes at most half of the room, so later strings get some.
    fn keep_text(&mut self, bytes: &[u8]) -> TextSpan {
        let start = self.text.len() as u16;
        self.text.extend(bytes.iter().copied().take(self.text.remaining_capacity() / 2));
        TextSpan { start, end: self.text.len() as u16 }
    }

    /// The answers that it gave: its groupings, and one for all others. `columns` are those that it
    /// [read](Self::reads).
    pub fn answers<'q>(&'q self, columns: &'q [usize]) -> impl Iterator<Item = Answer<'q>> + Clone {
        let other = match (self.was_listed, self.was_counted) {
            (false, true) => Some(Answer::Count),
            (false, false) if !self.groupings.is_empty() => None,
            _ => Some(Answer::Values(columns)),
        };
        self.groupings.answers().chain(other)
    }

    /// The query, as far as it was kept.
    pub fn predicates(&self) -> impl Iterator<Item = Predicate<'_>> + Clone {
        self.predicates.iter().map(|&RecordedPredicate { column, or_previous, condition }| {
            Predicate { column: column.into(), condition: self.condition(condition), or_previous }
        })
    }

    fn condition(&self, recorded: RecordedCondition) -> Condition<'_> {
        let text = |span: TextSpan| &self.text[span.start.into()..span.end.into()];
        let value = |kept| match kept {
            RecordedValue::Number(number) => number,
            RecordedValue::Text(span) => Value::Bytes(text(span)),
        };
        match recorded {
            RecordedCondition::Eq(kept) => Condition::Eq(value(kept)),
            RecordedCondition::Ne(kept) => Condition::Ne(value(kept)),
            RecordedCondition::Range { low, high } => {
                Condition::Range(low.map(value), high.map(value))
            }
            RecordedCondition::Prefix(span) => Condition::Prefix(text(span)),
            RecordedCondition::Null => Condition::Null,
        }
    }
}
