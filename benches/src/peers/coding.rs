//! Values as small unsigned codes.

use super::List;
use crate::table::Table;
use crate::workload::Bound;

/// How one column is coded: a value as its distance from the lowest, a null as one more than the
/// highest, where no window reaches.
#[derive(Clone, Copy)]
pub struct Coding {
    column: usize,
    lowest: i32,
    highest: i32,
    /// The highest code in use.
    pub top: u32,
}

/// The codes `low..=high`.
#[derive(Clone, Copy, Default)]
pub struct Window {
    pub low: u32,
    pub high: u32,
}

/// The codes of a list on one axis. A set of them is a mask with a bit for each.
#[derive(Clone, Copy)]
pub struct Choice {
    pub axis: usize,
    codes: [u32; List::LONGEST],
    len: usize,
}

impl Choice {
    /// From the first code to the last.
    pub fn hull(&self) -> Window {
        Window { low: self.codes[0], high: self.codes[self.len - 1] }
    }

    /// The codes that lie in `window`.
    #[inline(always)]
    pub fn within(&self, Window { low, high }: Window) -> u32 {
        let bit = |at: usize| u32::from((low <= self.codes[at]) & (self.codes[at] <= high)) << at;
        (0..List::LONGEST).fold(0, |mask, at| mask | bit(at)) & ((1 << self.len) - 1)
    }

    /// A window for each of the `chosen` codes.
    #[inline(always)]
    pub fn windows(&self, mut chosen: u32) -> impl Iterator<Item = Window> {
        std::iter::from_fn(move || {
            let code = *self.codes.get(chosen.trailing_zeros() as usize)?;
            chosen &= chosen - 1;
            Some(Window { low: code, high: code })
        })
    }
}

impl Coding {
    pub fn new(table: &Table, column: usize) -> Self {
        let (lowest, highest) = table.range(column).into_inner();
        let top = highest.abs_diff(lowest).checked_add(table.validity[column].is_some().into());
        Self { column, lowest, highest, top: top.expect("a column leaves a code for its nulls") }
    }

    /// The fewest bytes that hold every code: 1, 2 or 4.
    pub fn width(&self) -> usize {
        match self.top {
            0..=0xff => 1,
            0x100..=0xffff => 2,
            _ => 4,
        }
    }

    /// The code of each row.
    pub fn codes(self, table: &Table) -> impl Iterator<Item = u32> {
        let code = move |value: i32| value.abs_diff(self.lowest);
        (0..table.rows()).map(move |row| table.value(self.column, row).map_or(self.top, code))
    }

    /// The code of each row, for the R*-tree. Panics if the codes need more than 16 bits.
    pub fn short_codes(self, table: &Table) -> Vec<u16> {
        assert!(self.width() <= 2, "column {} spans more than 65,536 values", self.column);
        self.codes(table).map(|code| code as u16).collect()
    }

    /// Writes `codes` to the front of `bytes`, [`width`](Self::width) bytes each.
    pub fn pack(&self, codes: impl Iterator<Item = u32>, bytes: &mut [u8]) {
        use bytemuck::cast_slice_mut as cast;
        match self.width() {
            1 => codes.zip(bytes).for_each(|(code, slot)| *slot = code as u8),
            2 => codes.zip(cast::<_, u16>(bytes)).for_each(|(code, slot)| *slot = code as u16),
            _ => codes.zip(cast::<_, u32>(bytes)).for_each(|(code, slot)| *slot = code),
        }
    }
}

/// The codings of the columns that a peer holds. A column's place among them is its axis.
#[derive(Clone)]
pub struct Axes {
    pub codings: Vec<Coding>,
    by_column: Vec<Option<(usize, Coding)>>,
}

impl Axes {
    pub fn new(table: &Table, columns: &[usize]) -> Self {
        let codings: Vec<_> = columns.iter().map(|&column| Coding::new(table, column)).collect();
        let mut by_column = vec![None; table.columns.len()];
        for (axis, &coding) in codings.iter().enumerate() {
            by_column[coding.column] = Some((axis, coding));
        }
        Self { codings, by_column }
    }

    /// The axis and the codes that `bound` asks for, or `None` if no value can match.
    #[inline(always)]
    pub fn window(&self, bound: &Bound) -> Option<(usize, Window)> {
        let (axis, coding) = self.by_column[bound.column].expect("the peer holds the column");
        let (low, high) = (bound.low.max(coding.lowest), bound.high.min(coding.highest));
        let code = |value: i32| value.wrapping_sub(coding.lowest) as u32;
        (low <= high).then_some((axis, Window { low: code(low), high: code(high) }))
    }

    /// The codes that `list` asks for, or `None` if no value can match.
    #[inline(always)]
    pub fn choice(&self, list: &List) -> Option<Choice> {
        assert!(list.values.len() <= List::LONGEST, "a list of {} values", list.values.len());
        let mut choice = Choice { axis: 0, codes: [0; List::LONGEST], len: 0 };
        for &value in &list.values {
            if let Some((axis, window)) = self.window(&Bound::equal(list.column, value)) {
                (choice.axis, choice.codes[choice.len]) = (axis, window.low);
                choice.len += 1;
            }
        }
        (choice.len > 0).then_some(choice)
    }
}
