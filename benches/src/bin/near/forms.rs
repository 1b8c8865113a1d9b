//! The ways to put a query of ranks to tantivy.
//!
//! An equality is always a term. The ranges of a query take one of four forms, and its list one of two.

use std::ops::Bound::Included;
use std::sync::Arc;

use elf_benches::peers::Ranks;
use elf_benches::workload::Bound;
use tantivy::columnar::ColumnValues;
use tantivy::query::doc_predicate_query::{
    ConstOrVariableSegmentPredicate, DocPredicate, DocPredicateQuery, SegmentDocPredicate,
};
use tantivy::query::{
    BooleanQuery, EnableScoring, InvertedIndexRangeQuery, Query, RangeQuery, TermQuery,
    TermSetQuery,
};
use tantivy::schema::{Field, IndexRecordOption};
use tantivy::{DocId, SegmentReader, Term};

/// The most ranks in a range that is tried as a union of terms, and as a walk over postings.
const LONGEST_UNION: i32 = 64;
const LONGEST_WALK: i32 = 4_096;

#[derive(Clone, Copy, PartialEq)]
pub enum RangeForm {
    /// A range query on the fast field, which is scanned if the terms match many rows.
    Column,
    /// A look into the fast field for each row that the terms match.
    Probe,
    /// A union of terms, which can skip ahead.
    Union,
    /// A walk over the postings of its terms, into a bitmap.
    Walk,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ListForm {
    TermSet,
    Union,
}

pub const FORMS: [(RangeForm, ListForm); 8] = [
    (RangeForm::Probe, ListForm::TermSet),
    (RangeForm::Probe, ListForm::Union),
    (RangeForm::Column, ListForm::TermSet),
    (RangeForm::Column, ListForm::Union),
    (RangeForm::Union, ListForm::TermSet),
    (RangeForm::Union, ListForm::Union),
    (RangeForm::Walk, ListForm::TermSet),
    (RangeForm::Walk, ListForm::Union),
];

/// Those forms of a query that differ from each other.
pub fn forms_of(ranks: &Ranks) -> Vec<Box<dyn Query>> {
    let (equalities, ranges): (Vec<Bound>, Vec<Bound>) =
        ranks.bounds.iter().partition(|bound| bound.low == bound.high);
    let mut all: Vec<Box<dyn Query>> = Vec::new();
    for (range_form, list_form) in FORMS {
        let is_new_range =
            range_form == RangeForm::Column || ranges.iter().any(|range| range_form.suits(range));
        let is_new_list = list_form == ListForm::TermSet || ranks.list.is_some();
        if !is_new_range || !is_new_list {
            continue;
        }
        let mut clauses =
            Vec::from_iter(equalities.iter().map(|bound| equality(bound.column, bound.low)));
        clauses.extend(
            ranks.list.iter().map(|list| list_form.query(list.column, list.values.iter().copied())),
        );
        if range_form != RangeForm::Probe {
            clauses.extend(ranges.iter().map(|range| range_form.query(range)));
            all.push(Box::new(BooleanQuery::intersection(clauses)));
        } else if !clauses.is_empty() {
            let probes =
                Probes { terms: BooleanQuery::intersection(clauses), ranges: ranges.clone() };
            all.push(Box::new(DocPredicateQuery::from(probes)));
        }
    }
    all
}

/// The rows that match `terms`, each tested against `ranges`.
#[derive(Debug)]
struct Probes {
    terms: BooleanQuery,
    ranges: Vec<Bound>,
}

/// Ranges with their fast fields.
struct OpenRanges(Vec<(Arc<dyn ColumnValues>, Bound)>);

impl DocPredicate for Probes {
    type SegmentDocPredicate = OpenRanges;

    fn doc_predicate(
        &self,
        segment: &SegmentReader,
    ) -> tantivy::Result<ConstOrVariableSegmentPredicate<OpenRanges>> {
        let schema = segment.schema();
        let mut ranges = Vec::new();
        for &range in &self.ranges {
            let column = segment.fast_fields().u64(schema.get_field_name(field(range.column)))?;
            ranges.push((column.first_or_default_col(0), range));
        }
        let terms = self.terms.weight(EnableScoring::disabled_from_schema(schema))?;
        Ok(ConstOrVariableSegmentPredicate::Variable {
            predicate: OpenRanges(ranges),
            necessary_condition: terms.scorer(segment, 1.0)?,
        })
    }
}

impl SegmentDocPredicate for OpenRanges {
    fn eval(&mut self, row: DocId) -> bool {
        self.0
            .iter()
            .all(|(ranks, range)| (range.low..=range.high).contains(&(ranks.get_val(row) as i32)))
    }
}

impl RangeForm {
    fn suits(self, bound: &Bound) -> bool {
        match self {
            Self::Column | Self::Probe => true,
            Self::Union => bound.high - bound.low < LONGEST_UNION,
            Self::Walk => bound.high - bound.low < LONGEST_WALK,
        }
    }

    /// `bound` in this form if that suits it, or else as a range query on the fast field.
    fn query(self, bound: &Bound) -> Box<dyn Query> {
        let &Bound { column, low, high } = bound;
        let first = Included(term(column, low));
        let last = Included(term(column, high));
        match self {
            Self::Union if self.suits(bound) => ListForm::Union.query(column, low..=high),
            Self::Walk if self.suits(bound) => Box::new(InvertedIndexRangeQuery::new(first, last)),
            _ => Box::new(RangeQuery::new(first, last)),
        }
    }
}

impl ListForm {
    fn query(self, column: usize, ranks: impl Iterator<Item = i32>) -> Box<dyn Query> {
        match self {
            Self::TermSet => Box::new(TermSetQuery::new(ranks.map(|rank| term(column, rank)))),
            Self::Union => {
                Box::new(BooleanQuery::union(ranks.map(|rank| equality(column, rank)).collect()))
            }
        }
    }
}

fn equality(column: usize, rank: i32) -> Box<dyn Query> {
    Box::new(TermQuery::new(term(column, rank), IndexRecordOption::Basic))
}

fn term(column: usize, rank: i32) -> Term {
    Term::from_field_u64(field(column), rank as u64)
}

/// The field of `column`.
pub fn field(column: usize) -> Field {
    Field::from_field_id(column as u32)
}
