//! A bounded sample of the queries that a table is asked.
//!
//! A search never waits for it: a query that finds the log busy goes unrecorded.

use core::borrow::Borrow;
use core::ops::Bound;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use allocator_api2::alloc::Allocator;
use allocator_api2::vec::Vec;
use arrayvec::ArrayVec;
use spin::mutex::SpinMutex;

use crate::data::Condition;
use crate::index::fallible::filled;
use crate::random::Random;
use crate::{Error, Predicate, Value};

/// A query keeps its first predicates and strings, as far as these go. A list is as many equalities.
const MAX_TERMS: usize = 32;
const MAX_TEXT: usize = 512;
const MAX_LISTED: usize = 16;

pub(super) struct Log<A: Allocator> {
    asked: AtomicUsize,
    entries: SpinMutex<Vec<Entry, A>>,
}

/// Where a query was recorded.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    slot: usize,
    number: usize,
}

#[derive(Clone, Default)]
pub(super) struct Entry {
    number: usize,
    /// The set of the columns that it read.
    pub reads: u64,
    terms: ArrayVec<Term, MAX_TERMS>,
    text: ArrayVec<u8, MAX_TEXT>,
}

#[derive(Clone, Copy)]
struct Term {
    column: u8,
    or_previous: bool,
    test: Test,
}

#[derive(Clone, Copy)]
enum Test {
    Eq(Kept),
    Ne(Kept),
    Range(Bound<Kept>, Bound<Kept>),
    Prefix(Kept),
    Null,
}

/// A value whose bytes lie in its entry.
#[derive(Clone, Copy)]
enum Kept {
    Number(Value<'static>),
    Text(u16, u16),
}

impl<A: Allocator + Clone> Log<A> {
    pub fn new(capacity: usize, allocator: &A) -> Result<Self, Error> {
        let entries = SpinMutex::new(filled(capacity, Entry::default(), allocator)?);
        Ok(Self { asked: AtomicUsize::new(0), entries })
    }

    /// Keeps a query that has been checked, with the same chance as every one before it.
    pub fn record<'p>(
        &self,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>>,
    ) -> Option<Ticket> {
        let number = self.asked.fetch_add(1, Relaxed);
        let mut entries = self.entries.try_lock()?;
        let slot = if number < entries.len() {
            number
        } else {
            Random(number as u64).below(number.saturating_add(1))
        };
        let entry = entries.get_mut(slot)?;
        (entry.number, entry.reads) = (number, 0);
        entry.terms.clear();
        entry.text.clear();
        predicates.into_iter().for_each(|predicate| entry.add(predicate.borrow()));
        Some(Ticket { slot, number })
    }

    /// Notes that the query of `ticket` read the set `columns`.
    pub fn note_reads(&self, ticket: Ticket, columns: u64) {
        if let Some(mut entries) = self.entries.try_lock()
            && entries[ticket.slot].number == ticket.number
        {
            entries[ticket.slot].reads |= columns;
        }
    }

    /// A copy of the sample.
    pub fn entries(&self, allocator: &A) -> Result<Vec<Entry, A>, Error> {
        let capacity = self.entries.lock().len();
        let mut copy = filled(capacity, Entry::default(), allocator)?;
        copy.clone_from_slice(&self.entries.lock());
        copy.retain(|entry| !entry.terms.is_empty());
        Ok(copy)
    }
}

impl Entry {
    fn add(&mut self, &Predicate { column, ref condition, or_previous }: &Predicate<'_>) {
        let test = match *condition {
            Condition::Eq(value) => Test::Eq(self.keep(value)),
            Condition::Ne(value) => Test::Ne(self.keep(value)),
            Condition::Range(low, high) => {
                Test::Range(low.map(|v| self.keep(v)), high.map(|v| self.keep(v)))
            }
            Condition::Prefix(prefix) => Test::Prefix(self.keep(prefix.into())),
            Condition::In(values) => {
                let listed = (0..values.rows().min(MAX_LISTED))
                    .filter_map(|row| values.value(column, row).ok()?);
                let mut listed = listed.map(|value| Predicate::eq(column, value));
                // An empty list stands as a test that is about as selective.
                self.add(&Predicate {
                    or_previous,
                    ..listed.next().unwrap_or(Predicate::is_null(column))
                });
                return listed.for_each(|predicate| self.add(&predicate.or_previous()));
            }
            Condition::Null | Condition::Unknown(_) => Test::Null,
        };
        // Alternatives leave room for the other columns.
        if self.terms.len() < if or_previous { MAX_TERMS - 8 } else { MAX_TERMS } {
            self.terms.push(Term { column: column as u8, or_previous, test });
        }
    }

    fn keep(&mut self, value: Value<'_>) -> Kept {
        Kept::Number(match value {
            Value::Int(number) => Value::Int(number),
            Value::Uint(number) => Value::Uint(number),
            Value::Int128(number) => Value::Int128(number),
            Value::Uint128(number) => Value::Uint128(number),
            Value::Float(number) => Value::Float(number),
            Value::Bytes(bytes) => {
                let start = self.text.len() as u16;
                self.text.extend(bytes.iter().copied().take(self.text.remaining_capacity() / 2));
                return Kept::Text(start, self.text.len() as u16);
            }
        })
    }

    pub fn predicates(&self) -> impl Iterator<Item = Predicate<'_>> + Clone {
        let text = |kept| match kept {
            Kept::Text(start, end) => &self.text[start.into()..end.into()],
            Kept::Number(_) => &[],
        };
        let value = move |kept| {
            if let Kept::Number(number) = kept { number } else { Value::Bytes(text(kept)) }
        };
        self.terms.iter().map(move |&Term { column, or_previous, test }| {
            let condition = match test {
                Test::Eq(kept) => Condition::Eq(value(kept)),
                Test::Ne(kept) => Condition::Ne(value(kept)),
                Test::Range(low, high) => Condition::Range(low.map(value), high.map(value)),
                Test::Prefix(kept) => Condition::Prefix(text(kept)),
                Test::Null => Condition::Null,
            };
            Predicate { column: column.into(), condition, or_previous }
        })
    }
}
