//! From a column's codes to its values.

use elf_nostd::ColumnType::{self, *};

use super::{number, slice};
use crate::table::Datum;

/// A column's scheme, whether it is stored or implied.
#[derive(Default)]
pub struct Coding<'a> {
    nulls: u64,
    is_strings: bool,
    is_128_bit: bool,
    origin: u64,
    step: u64,
    last: u64,
    entries: u64,
    /// From its first word to the end of the section.
    dictionary: &'a [u8],
    starts: &'a [u8],
    shift: u64,
    decimal: u64,
    form: u64,
    /// The strings of a front-coded dictionary, from string 0 on.
    decoded: Vec<Vec<u8>>,
}

/// What a code stands for.
pub enum Meaning {
    /// No value.
    Null,
    /// The number with this key.
    Key(u64),
    /// The number with this exact key.
    Exact(u64),
    /// A whole number, and the power of ten that divides it.
    Decimal(i64, u64),
    /// The integer of 128 bits with this key.
    Key128(u128),
    /// A string.
    Text(Vec<u8>),
}

fn word(bytes: &[u8], i: u64) -> Option<u64> {
    number(bytes, i.checked_mul(8)?, 8)
}

fn from_word(bytes: &[u8], i: u64) -> Option<&[u8]> {
    bytes.get(i.checked_mul(8)? as usize..)
}

impl<'a> Coding<'a> {
    /// That of the column with this `record`.
    pub(super) fn new(record: &[u8], section: &'a [u8]) -> Option<Self> {
        let (base, flags) = (word(record, 0)?, number(record, 25, 1)?);
        let (nulls, is_strings) = (flags & 1, number(record, 24, 1)? == 12);
        let last = word(record, 1)?.checked_sub(nulls);
        let is_128_bit = matches!(number(record, 24, 1)?, 13 | 14);
        let none = Self { nulls, is_strings, is_128_bit, ..Self::default() };
        let mut coding = match flags - nulls {
            0 => last.map_or(Self { nulls, ..Self::default() }, |last| Self {
                origin: base,
                step: 1,
                last,
                ..none
            }),
            2 => {
                let entries = last.map_or(Some(0), |last| last.checked_add(1))?;
                Self { entries, dictionary: from_word(section, base)?, ..none }
            }
            4 => {
                let scheme = from_word(section, base)?;
                Self {
                    origin: word(scheme, 0)?,
                    step: word(scheme, 1)?,
                    last: word(scheme, 2)?,
                    entries: word(scheme, 3)?,
                    dictionary: from_word(section, word(scheme, 4)?)?,
                    starts: slice(scheme, 48, 8 * number(scheme, 40, 2)?)?,
                    shift: number(scheme, 42, 1)?,
                    decimal: number(scheme, 43, 1)?,
                    form: number(scheme, 44, 1)?,
                    ..none
                }
            }
            _ => return None,
        };
        if is_strings && coding.form == 1 {
            coding.decoded = coding.decode()?;
        }
        Some(coding)
    }

    /// The hexadecimal digits of `entries`.
    fn depth(&self) -> u32 {
        self.entries.checked_ilog(16).map_or(0, |log| log + 1)
    }

    fn decode(&self) -> Option<Vec<Vec<u8>>> {
        let count = u64::from(u32::try_from(self.entries).ok()?);
        let nodes_from = |level: u32| -> u64 {
            (level..self.depth()).map(|level| count / 16_u64.pow(level + 1) + 1).sum()
        };
        let text = from_word(self.dictionary, nodes_from(0))?;
        let mut strings = vec![Vec::new()];
        // Where the next entry of each level's current node lies.
        let mut cursors = [0; 8];
        for i in 1..=count {
            let level = i.trailing_zeros() / 4;
            let (distance, at) = (16_u64.pow(level), &mut cursors[level as usize]);
            if i / distance % 16 == 1 {
                *at = word(self.dictionary, nodes_from(level + 1) + i / distance / 16)?;
            }
            let (shared, len) = (length(text, at)?, length(text, at)?);
            let start = slice(&strings[(i - distance) as usize], 0, shared)?;
            strings.push([start, slice(text, *at, len)?].concat());
            *at += len;
        }
        Some(strings)
    }

    /// What `code` stands for.
    pub(super) fn meaning(&self, code: u64) -> Option<Meaning> {
        let ordinal = match self.starts {
            [] => code,
            starts => word(starts, code.checked_shr(self.shift as u32)?)?
                .checked_add(code % (1 << self.shift))?,
        };
        let Some(rank) = ordinal.checked_sub(self.nulls) else { return Some(Meaning::Null) };
        if self.is_strings || self.step == 0 {
            return self.entry(rank);
        }
        let ranks = slice(from_word(self.dictionary, self.entries)?, 0, 8 * self.entries)?;
        let i = match ranks.as_chunks().0.binary_search_by_key(&rank, |&r| u64::from_le_bytes(r)) {
            Ok(entry) => return self.entry(entry as u64),
            Err(below) => rank.checked_sub(below as u64).filter(|&i| i <= self.last)?,
        };
        let point = i.checked_mul(self.step)?.checked_add(self.origin)?;
        Some(match self.decimal.checked_sub(1) {
            Some(places) => {
                Meaning::Decimal((point ^ 1 << 63) as i64, 10_u64.checked_pow(places as u32)?)
            }
            None => Meaning::Key(point),
        })
    }

    /// Entry `i` of the dictionary.
    fn entry(&self, i: u64) -> Option<Meaning> {
        let at = |i: u64| word(self.dictionary, i);
        Some(match (self.is_strings, self.form) {
            _ if i >= self.entries => return None,
            _ if self.is_128_bit => {
                Meaning::Key128(u128::from(at(2 * i + 1)?) << 64 | u128::from(at(2 * i)?))
            }
            (false, 0) => Meaning::Key(at(i)?),
            (false, _) => Meaning::Exact(at(i)?),
            (true, 0) => {
                let text = from_word(self.dictionary, self.entries.checked_add(1)?)?;
                Meaning::Text(text.get(at(i)? as usize..at(i + 1)? as usize)?.to_vec())
            }
            (true, _) => Meaning::Text(self.decoded.get(i as usize + 1)?.clone()),
        })
    }

    /// A name for each part of the format that this coding of a `kind` column uses.
    pub fn parts(&self, kind: ColumnType) -> Vec<&'static str> {
        let (has_grid, has_entries) = (self.step > 0, self.entries > 0);
        let has_keys = !self.is_strings && has_entries;
        let is_key = |i| word(self.dictionary, i) == Some((1 << 63) - 1);
        let (is_front_coded, has_buckets) = (!self.decoded.is_empty(), !self.starts.is_empty());
        let parts = [
            ("nulls", self.nulls == 1),
            ("distances", self.step == 1 && self.decimal == 0),
            ("steps", self.step > 1),
            ("f32 decimals", self.decimal > 1 && kind == F32),
            ("f64 decimals", self.decimal > 1 && kind == F64),
            ("exceptions to steps", self.step > 1 && has_entries),
            ("exceptions to decimals", self.decimal > 0 && has_entries),
            ("-0.0", matches!(kind, F32 | F64) && (0..self.entries).any(is_key)),
            ("ranks", has_keys && !has_grid),
            ("buckets of a grid", has_buckets && has_grid),
            ("buckets with nulls", has_buckets && self.nulls == 1),
            ("buckets of decimals", has_buckets && self.decimal > 0),
            ("buckets of strings", has_buckets && self.is_strings),
            ("plain strings", self.is_strings && has_entries && !is_front_coded),
            ("front-coded on 1 level", is_front_coded && self.depth() == 1),
            ("front-coded on 2 levels", is_front_coded && self.depth() == 2),
            ("front-coded on 3 levels", is_front_coded && self.depth() == 3),
            ("front-coded on 4 levels", is_front_coded && self.depth() == 4),
        ];
        parts.into_iter().filter_map(|(name, is_used)| is_used.then_some(name)).collect()
    }
}

/// The length at byte `at` of `text`, which moves past it.
fn length(text: &[u8], at: &mut u64) -> Option<u64> {
    let bytes = text.get(*at as usize..)?;
    let len = bytes.iter().take(10).position(|&byte| byte < 128)? + 1;
    *at += len as u64;
    Some(bytes[..len].iter().rfold(0, |length, &byte| length << 7 | u64::from(byte % 128)))
}

impl Meaning {
    /// The value in a `kind` column, or `None` if that type has no such value.
    pub(super) fn datum(self, kind: ColumnType) -> Option<Option<Datum>> {
        let (key, is_exact) = match self {
            Self::Null => return Some(None),
            Self::Text(bytes) => return Some(Some(Datum::Bytes(bytes))),
            Self::Decimal(whole, scale) if kind == F32 => {
                return Some(Some(Datum::Float((whole as f32 / scale as f32).into())));
            }
            Self::Decimal(whole, scale) => {
                return Some(Some(Datum::Float(whole as f64 / scale as f64)));
            }
            Self::Key128(key) => {
                let bits = if kind == I128 { key ^ 1 << 127 } else { key };
                return Some(Some(Datum::of_128_bits(kind, bits)));
            }
            Self::Key(key) => (key, false),
            Self::Exact(key) => (key, true),
        };
        let signed = i128::from(key) - (1 << 63);
        let bits = 8 * kind.width()?;
        let within = |n: i128, low, end| (low..end).contains(&n).then_some(Datum::Int(n));
        let m = signed.unsigned_abs() as u64 - u64::from(is_exact && signed < 0);
        let float = |infinity: u64, magnitude: f64| {
            let value = if signed < 0 { -magnitude } else { magnitude };
            (m <= infinity + u64::from(signed > 0)).then_some(Datum::Float(value))
        };
        match kind {
            Bool => within(key.into(), 0, 2),
            U8 | U16 | U32 | U64 => within(key.into(), 0, 1 << bits),
            F32 => float(0x7f80_0000, f32::from_bits(m as u32).into()),
            F64 => float(0x7ff << 52, f64::from_bits(m)),
            _ => within(signed, -1 << (bits - 1), 1 << (bits - 1)),
        }
        .map(Some)
    }
}
