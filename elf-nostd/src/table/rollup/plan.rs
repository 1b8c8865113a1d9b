//! What a rollup holds, in any segment.

use arrayvec::ArrayVec;

use crate::data::Function;
use crate::{By, MAX_KEYS, Measure, bits};

/// The most rollups of a table.
pub const MAX_ROLLUPS: usize = 32;

/// The most measures of a rollup.
pub const MAX_ROLLUP_MEASURES: usize = 8;

/// A segment does without a rollup that would have fewer rows than this in its mean cell.
pub const MIN_ROWS_PER_CELL: u32 = 2;

#[derive(Clone, Default)]
pub struct RollupPlan {
    /// Each on a column of its own. The cells are sorted by them.
    pub keys: ArrayVec<By, MAX_KEYS>,
    pub measures: ArrayVec<Measure, MAX_ROLLUP_MEASURES>,
    /// The cells that tuning expected in all segments.
    pub predicted_cells: u64,
    /// How many times as fast it was expected to make its queries.
    pub gain: f64,
}

impl RollupPlan {
    /// The set of the columns whose values it keeps apart. Only those can be filtered.
    #[inline]
    pub fn whole_columns(&self) -> u64 {
        let whole = self.keys.iter().filter(|key| key.bins.is_none());
        whole.fold(0, |set, key| set | 1 << key.column)
    }

    /// Whether it can filter the set of columns `filtered`, and group `by` these keys.
    #[inline]
    pub fn has_keys(&self, filtered: u64, by: &[By]) -> bool {
        let whole = self.whole_columns();
        filtered & !whole == 0
            && by.iter().all(|key| whole >> key.column & 1 == 1 || self.keys.contains(key))
    }

    #[inline]
    pub fn has_measures(&self, measures: &[Measure]) -> bool {
        measures.iter().all(|wanted| {
            // Any measure of a column counts its values too.
            let counts = |own: &Measure| {
                wanted.function == Function::Count && own.columns() == wanted.columns()
            };
            self.measures.iter().any(|own| own == wanted || counts(own))
        })
    }

    /// The same with the keys that [`has_keys`](Self::has_keys) asks for, if those fit.
    pub fn with_keys(&self, filtered: u64, by: &[By]) -> Option<Self> {
        let mut plan = self.clone();
        for key in bits::ones(filtered).map(By::column).chain(by.iter().copied()) {
            match plan.keys.iter_mut().find(|own| own.column == key.column) {
                Some(own) if *own != key => *own = By::column(key.column),
                Some(_) => {}
                None => plan.keys.try_push(key).ok()?,
            }
        }
        Some(plan)
    }

    /// The same with these `measures` too, if they fit.
    pub fn with_measures(&self, measures: &[Measure]) -> Option<Self> {
        let mut plan = self.clone();
        for &measure in measures {
            if !plan.has_measures(&[measure]) {
                plan.measures.try_push(measure).ok()?;
            }
        }
        Some(plan)
    }

    /// Whether the two have the same keys, in any sequence.
    pub fn has_same_keys(&self, other: &Self) -> bool {
        self.keys.len() == other.keys.len() && self.keys.iter().all(|key| other.keys.contains(key))
    }
}
