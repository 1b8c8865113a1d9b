//! The first pass over a column: what the sizes and the codes depend on.

use crate::data::CHUNK;
use crate::{Column, Error, bits};

/// What one pass tells of a column.
#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    /// Also set for a column without rows, so that it has a code.
    pub has_nulls: bool,
    /// The exact keys of a column of numbers that has any.
    pub keys: Option<KeyRange>,
    /// The bytes of all rows, for a ranked column.
    pub string_bytes: Option<u64>,
}

/// The keys from `low` to `low + span`, both included.
#[derive(Clone, Copy)]
pub(super) struct KeyRange {
    pub low: u64,
    pub span: u64,
}

impl KeyRange {
    /// `None` if `high` is below `low`.
    pub fn between(low: u64, high: u64) -> Option<Self> {
        Some(Self { low, span: high.checked_sub(low)? })
    }
}

impl Survey {
    /// Reads `column`, and refuses it if a row is out of bounds. Errors name it by `number`.
    pub fn of(column: &Column<'_>, number: usize) -> Result<Self, Error> {
        let mut survey = Self { has_nulls: column.rows() == 0, ..Self::default() };
        if column.column_type().is_ranked() {
            survey.read_ranked(column, number)?;
            return Ok(survey);
        }
        // Reading keys takes a row that is out of bounds for a null, so those are looked for first.
        if column.is_indirect() {
            for row in 0..column.rows() {
                column.value(number, row)?;
            }
        }
        survey.read_keys(column);
        Ok(survey)
    }

    fn read_ranked(&mut self, column: &Column<'_>, number: usize) -> Result<(), Error> {
        self.string_bytes = column.packed_bytes();
        if self.string_bytes.is_some() {
            return Ok(());
        }
        let mut bytes = 0_u64;
        for row in 0..column.rows() {
            match column.string(row) {
                Some(string) => bytes = bytes.saturating_add(string.len() as u64),
                // The slower call tells a null from a row that is out of bounds.
                None => self.has_nulls |= column.value(number, row)?.is_none(),
            }
        }
        if column.column_type().is_128_bit() {
            // The values may have come in 64 bits.
            bytes = 16 * column.rows() as u64;
        }
        self.string_bytes = Some(bytes);
        Ok(())
    }

    fn read_keys(&mut self, column: &Column<'_>) {
        let mut low = u64::MAX;
        let mut high = 0_u64;
        let mut keys = [0; CHUNK];
        for start in (0..column.rows()).step_by(CHUNK) {
            let keys = &mut keys[..CHUNK.min(column.rows() - start)];
            let nulls = column.exact_keys(start, keys);
            self.has_nulls |= nulls != 0;
            if surely_within(keys, low, high) {
                continue;
            }
            let mut include = |key: u64| {
                low = low.min(key);
                high = high.max(key);
            };
            if nulls == 0 {
                keys.iter().copied().for_each(include);
            } else {
                let present = !nulls & bits::low(keys.len() as u32);
                bits::ones(present).for_each(|i| include(keys[i]));
            }
        }
        self.keys = KeyRange::between(low, high);
    }

    /// The highest code if numbers are coded by distance; `None` if that would take 65 bits.
    pub fn max_distance(&self) -> Option<u64> {
        match self.keys {
            Some(keys) => keys.span.checked_add(self.has_nulls.into()),
            None => Some(0),
        }
    }

    /// No code that the build chooses has more bits.
    pub fn most_bits(&self, rows: usize) -> u32 {
        match self.max_distance() {
            Some(max_code) if self.string_bytes.is_none() => bits::width(max_code),
            // A code is then a rank in a dictionary.
            _ => bits::width(rows as u64),
        }
    }
}

/// A quick test that all `keys` lie within `low..=high`, which most chunks pass. It may fail where
/// they do. A key lies within if neither difference has its top bit set, and unlike a minimum of
/// 64-bit numbers, that vectorises on every CPU.
#[inline(always)]
fn surely_within(keys: &[u64], low: u64, high: u64) -> bool {
    let differences = keys.iter().map(|&key| key.wrapping_sub(low) | high.wrapping_sub(key));
    low <= high && differences.fold(0, |all, difference| all | difference) >> 63 == 0
}
