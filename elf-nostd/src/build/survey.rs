//! The first pass over a column: what the sizes and the codes depend on.

use crate::data::CHUNK;
use crate::{Column, Error, bits};

#[derive(Clone, Copy, Default)]
pub(super) struct Survey {
    /// Also set for a column without rows, so that it has a code.
    pub nulls: bool,
    /// The lowest exact key and the distance to the highest, of a column of numbers that has any.
    pub keys: Option<(u64, u64)>,
    /// The bytes of all rows, for a ranked column.
    pub string_bytes: Option<u64>,
}

impl Survey {
    pub fn of(column: &Column<'_>, number: usize) -> Result<Self, Error> {
        let mut nulls = column.rows() == 0;
        let mut string_bytes = 0_u64;
        let is_ranked = column.column_type().is_ranked();
        if let Some(bytes) = column.packed_bytes() {
            string_bytes = bytes;
        } else if is_ranked || column.is_indirect() {
            for row in 0..column.rows() {
                match is_ranked.then(|| column.string(row)).flatten() {
                    Some(string) => string_bytes = string_bytes.saturating_add(string.len() as u64),
                    None => nulls |= column.value(number, row)?.is_none(),
                }
            }
        }
        if column.column_type().is_128_bit() {
            // The values may have come in 64 bits.
            string_bytes = 16 * column.rows() as u64;
        }
        if is_ranked {
            return Ok(Self { nulls, keys: None, string_bytes: Some(string_bytes) });
        }

        let (mut low, mut high) = (u64::MAX, 0_u64);
        let mut keys = [0; CHUNK];
        for start in (0..column.rows()).step_by(CHUNK) {
            let keys = &mut keys[..CHUNK.min(column.rows() - start)];
            let missing = column.exact_keys(start, keys);
            // If neither difference has its top bit set, a key lies between. That vectorises.
            let differences = |&key: &u64| key.wrapping_sub(low) | high.wrapping_sub(key);
            nulls |= missing != 0;
            if low <= high && keys.iter().map(differences).fold(0, |a, b| a | b) >> 63 == 0 {
                continue;
            }
            let mut include = |key: u64| (low, high) = (low.min(key), high.max(key));
            match missing {
                0 => keys.iter().copied().for_each(include),
                _ => bits::ones(!missing & bits::low(keys.len() as u32))
                    .for_each(|i| include(keys[i])),
            }
        }
        Ok(Self { nulls, keys: high.checked_sub(low).map(|span| (low, span)), string_bytes: None })
    }

    /// The highest code if numbers are coded by distance; `None` if that would take 65 bits.
    pub fn max_distance(&self) -> Option<u64> {
        self.keys.map_or(Some(0), |(_, span)| span.checked_add(self.nulls.into()))
    }

    /// No code that the build chooses has more bits.
    pub fn most_bits(&self, rows: usize) -> u32 {
        let max_code = self.max_distance().filter(|_| self.string_bytes.is_none());
        bits::width(max_code.unwrap_or(rows as u64))
    }
}
