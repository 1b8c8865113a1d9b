//! The plain loop that answers a grouping: sort the rows by their keys, and total each run.

use std::cmp::Ordering;

use elf_nostd::{ColumnType, Error};
use num_bigint::BigInt;

use super::{FloatBins, Group, Grouping, IntegerBins, Key, Outcome, Total};
use crate::exact::{big, float_sum, integer_sum, nearest_float};
use crate::table::{Datum, Values};
use crate::values::exact_order;

impl Grouping {
    /// The groups of the rows `ids` of `table`.
    pub fn scan(&self, table: &[Values], ids: &[u32]) -> Outcome {
        let keys_of = |id: u32| Vec::from_iter(self.keys.iter().map(|key| key.of(table, id)));
        let mut keyed = Vec::from_iter(ids.iter().map(|&id| (keys_of(id), id)));
        keyed.sort_unstable_by(|a, b| compare_keys(&a.0, &b.0));
        let mut runs = Vec::from_iter(keyed.chunk_by(|a, b| compare_keys(&a.0, &b.0).is_eq()));
        if self.keys.is_empty() && runs.is_empty() {
            runs.push(&[]);
        }
        let mut groups = Vec::from_iter(runs.iter().map(|run| Group {
            keys: run.first().map_or(Vec::new(), |(keys, _)| keys.clone()),
            rows: run.len() as u64,
            counts: Vec::new(),
            totals: Vec::new(),
        }));
        for total in &self.totals {
            let [column, other] = total.columns().map(|column| &table[column].data);
            let pair = |id: usize| column[id].as_ref().zip(other[id].as_ref());
            for (group, run) in groups.iter_mut().zip(&runs) {
                let pairs = Vec::from_iter(run.iter().filter_map(|&(_, id)| pair(id as usize)));
                group.counts.push(pairs.len() as u64);
                group.totals.push(total.of(&pairs)?);
            }
        }
        Ok(groups)
    }
}

/// Nulls come last.
fn compare_keys(a: &[Option<Datum>], b: &[Option<Datum>]) -> Ordering {
    let compare = |pair: (&Option<Datum>, &Option<Datum>)| match pair {
        (Some(a), Some(b)) => a.compare(b),
        (a, b) => a.is_none().cmp(&b.is_none()),
    };
    a.iter().zip(b).map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

impl Key {
    /// Its value in row `id` of `table`.
    fn of(self, table: &[Values], id: u32) -> Option<Datum> {
        let values = &table[self.column()];
        // Adding 0.0 turns −0.0 into 0.0.
        Some(match (self, values.data[id as usize].as_ref()?) {
            (Self::IntegerBins(_, bins), datum) => bins.edge_below(datum, values.kind),
            (Self::FloatBins(_, bins), Datum::Float(x)) => Datum::Float(bins.edge_below(*x) + 0.0),
            (_, Datum::Float(x)) => Datum::Float(x + 0.0),
            (_, datum) => datum.clone(),
        })
    }
}

impl IntegerBins {
    fn edge_below(self, datum: &Datum, kind: ColumnType) -> Datum {
        use ColumnType::*;
        let value = big(datum);
        let remainder = i128::try_from((&value - self.origin) % self.width).expect("a remainder");
        let lowest = match kind {
            I8 | I16 | I32 | I64 | I128 => i128::MIN >> (128 - 8 * kind.width().expect("a number")),
            _ => 0,
        };
        let edge = BigInt::max(value - remainder.rem_euclid(self.width), lowest.into());
        match i128::try_from(&edge) {
            Ok(edge) => Datum::Int(edge),
            Err(_) => Datum::Huge(edge.try_into().expect("no more than the value")),
        }
    }
}

impl FloatBins {
    /// The last edge that is not above `value`, by bisection. A far value is its own edge.
    fn edge_below(self, value: f64) -> f64 {
        let edge = |number: i64| (self.origin + number as f64 * self.width) / self.scale;
        let mut high = ((1e300 / self.width) as i64).min(1 << 49);
        let mut low = -high;
        if !(edge(low)..edge(high)).contains(&value) {
            return value;
        }
        while high - low > 1 {
            let middle = (low + high) / 2;
            if edge(middle) <= value {
                low = middle;
            } else {
                high = middle;
            }
        }
        edge(low)
    }
}

impl Total {
    /// Its value for the rows that have these `pairs` in its [columns](Self::columns).
    pub(crate) fn of(self, pairs: &[(&Datum, &Datum)]) -> Result<Option<Datum>, Error> {
        let values = pairs.iter().map(|&(value, _)| value);
        let is_float = match pairs.first() {
            None => return Ok(None),
            Some(pair) => matches!(pair, (Datum::Float(_), _) | (_, Datum::Float(_))),
        };
        let float = |terms: Vec<f64>| Ok(Some(Datum::Float(float_sum(&terms))));
        let integer = |sum: Option<i128>, column| {
            sum.map(|sum| Some(Datum::Int(sum))).ok_or(Error::Overflow { column })
        };
        match self {
            Self::Count(_) => Ok(None),
            Self::Min(_) => Ok(values.min_by(|a, b| exact_order(a, b)).cloned()),
            Self::Max(_) => Ok(values.max_by(|a, b| exact_order(a, b)).cloned()),
            Self::Sum(_) if is_float => float(values.map(nearest_float).collect()),
            Self::Sum(column) => integer(integer_sum(values.map(big)), column),
            Self::Product(..) if is_float => {
                float(pairs.iter().map(|(a, b)| nearest_float(a) * nearest_float(b)).collect())
            }
            Self::Product(column, other) => {
                integer(integer_sum(pairs.iter().map(|(a, b)| big(a) * big(b))), column.min(other))
            }
        }
    }
}
