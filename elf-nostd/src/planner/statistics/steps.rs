//! Choosing the steps of a histogram. Half of them share the rows out evenly. Each of the others
//! goes where interpolation errs most: to a frequent value, or to the edge of a gap.

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::format::{ALPHABET_WORDS, MAX_STEPS, Step};
use super::keys::{Key, PARTS, Ruler, Spelling, context};
use crate::bisect::bisect;
use crate::data::common_prefix;
use crate::planner::memory::words_for;

/// A string is stored whole if that saves each of the next ones more than this many bytes.
const RESTART_BYTES: usize = 8;

/// The alphabet is learnt from this many strings, and this many bytes of each.
const LEARNT_STRINGS: usize = 8192;
const LEARNT_BYTES: usize = 4;

/// A column's values, ascending, with the counts up to each.
pub trait Values {
    fn len(&self) -> usize;
    fn key<'s>(&'s self, value: usize, spelling: &'s mut Spelling) -> Key<'s>;
    fn step(&self, value: usize) -> Step;
}

/// A value that is a step, with the worst error before the next and the value that has it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Pick {
    pub value: u32,
    worst: u32,
    error: f32,
}

pub fn scratch_words(values: usize) -> usize {
    words_for::<Pick>(values.min(MAX_STEPS))
}

/// Writes keys, steps and a pool of strings to the front of `words`, which has room for two of
/// each. Returns the steps, which `picks` then starts with, and the words of the pool.
pub fn write(
    values: &impl Values,
    alphabet: &[u16],
    picks: &mut [Pick],
    words: &mut [u64],
) -> (usize, usize) {
    let mut room = picks.len().min(words.len() / (1 + words_for::<Step>(1)));
    let mut written = (0, 0);
    // How many strings fit shows only in the writing, so a quick choice goes first.
    for is_final in [false, true] {
        written = loop {
            let mut len = even(values, &mut picks[..room], if is_final { room / 2 } else { room });
            if is_final && len < values.len() {
                len = refine(values, alphabet, &mut picks[..room], len);
            }
            match store(values, &picks[..len], words) {
                Some(pool) => break (len, pool),
                None => room = (room * 7 / 8).max(2),
            }
        };
    }
    written
}

/// Picks every value if they all fit. Otherwise picks the extremes, and up to `count` in all at
/// even distances in rows.
fn even(values: &impl Values, picks: &mut [Pick], count: usize) -> usize {
    let (mut len, all) = (0, values.len());
    let count = if all <= picks.len() { all } else { count.max(2) };
    for pick in 0..count {
        let (first, last) = (values.step(0).below.rows, values.step(all - 1).through.rows);
        let row = u64::from(first)
            + u64::from(last - first - 1) * pick as u64 / (count as u64 - 1).max(1);
        let value = match count == all {
            true => pick,
            false => bisect(all - 1, |value| u64::from(values.step(value).through.rows) <= row),
        } as u32;
        if len == 0 || picks[len - 1].value != value {
            (picks[len], len) = (Pick { value, ..Pick::zeroed() }, len + 1);
        }
    }
    len
}

/// Adds to the first `len` of `picks` while there is room and an error of a row or more.
fn refine(values: &impl Values, alphabet: &[u16], picks: &mut [Pick], mut len: usize) -> usize {
    for pick in 1..len {
        picks[pick - 1] = survey(values, alphabet, picks[pick - 1].value, picks[pick].value);
    }
    while len < picks.len()
        && let Some(at) = (0..len).max_by(|&a, &b| picks[a].error.total_cmp(&picks[b].error))
        && picks[at].error >= 1.0
    {
        let (Pick { value, worst, .. }, next) = (picks[at], picks[at + 1].value);
        picks.copy_within(at + 1..len, at + 2);
        picks[at] = survey(values, alphabet, value, worst);
        picks[at + 1] = survey(values, alphabet, worst, next);
        len += 1;
    }
    len
}

/// The pick of the value `low`, if `high` is the next.
fn survey(values: &impl Values, alphabet: &[u16], low: u32, high: u32) -> Pick {
    let [one, other] = &mut [const { Spelling::new_const() }; 2];
    let ends = [values.key(low as usize, one), values.key(high as usize, other)];
    let ruler = Ruler::new(ends[0], ends[1], alphabet);
    let [from, to] = ends.map(|key| ruler.numbers(key)[0]);
    let start = f64::from(values.step(low as usize).through.rows);
    let slope = (f64::from(values.step(high as usize).below.rows) - start)
        / to.saturating_sub(from).max(1) as f64;
    let mut pick = Pick { value: low, ..Pick::zeroed() };
    for value in low + 1..high {
        let number = ruler.numbers(values.key(value as usize, one))[0];
        let (guess, step) =
            (start + slope * number.saturating_sub(from) as f64, values.step(value as usize));
        let error =
            (guess - f64::from(step.below.rows)).max(f64::from(step.through.rows) - guess) as f32;
        if error > pick.error {
            (pick.worst, pick.error) = (value, error);
        }
    }
    pick
}

/// Returns the words of the pool, if it fits.
fn store(values: &impl Values, picks: &[Pick], words: &mut [u64]) -> Option<usize> {
    let (keys, rest) = words.split_at_mut(picks.len());
    let (steps, pool) = rest.split_at_mut(words_for::<Step>(picks.len()));
    pool.fill(0);
    let (pool, [one, other]): (&mut [u8], _) =
        (cast_slice_mut(pool), &mut [const { Spelling::new_const() }; 2]);
    // The last string that was stored whole.
    let (mut whole, mut used) = (0..0, 0);
    for (i, (slot, step)) in keys.iter_mut().zip(cast_slice_mut(steps)).enumerate() {
        *step = values.step(picks[i].value as usize);
        *slot = match values.key(picks[i].value as usize, one) {
            Key::Number(key) => key,
            Key::Text(text) => {
                let next = picks.get(i + 1).map(|next| values.key(next.value as usize, other));
                let mut shared = common_prefix(&pool[whole.clone()], text);
                if next
                    .is_some_and(|next| common_prefix(text, next.text()) > shared + RESTART_BYTES)
                {
                    (whole, shared) = (used..used + text.len(), 0);
                }
                let (start, own) = (used, &text[shared..]);
                used = u16::try_from(used + own.len()).ok()?.into();
                pool.get_mut(start..used)?.copy_from_slice(own);
                bytemuck::cast([whole.start, shared, start, own.len()].map(|n| n as u16))
            }
        };
    }
    Some(used.div_ceil(8))
}

/// Shares the [`PARTS`] among the bytes by how often each tells apart the strings between two
/// steps.
pub fn learn_alphabet(values: &impl Values, alphabet: &mut [u16; 4 * ALPHABET_WORDS]) {
    let ([one, other], len) = (&mut [const { Spelling::new_const() }; 2], values.len());
    alphabet.fill(0);
    for value in (0..len).step_by(len / LEARNT_STRINGS + 1) {
        let text = values.key(value, one).text();
        let far = values.key((value + len.div_ceil(MAX_STEPS / 2)).min(len - 1), other).text();
        for at in (common_prefix(text, far)..text.len()).take(LEARNT_BYTES) {
            alphabet[256 * context(&text[..at]) + usize::from(text[at])] += 1;
        }
    }
    for counts in alphabet.chunks_mut(256) {
        let (all, mut before) = (counts.iter().map(|&count| u32::from(count)).sum::<u32>(), 0);
        for (byte, slot) in (0..).zip(counts) {
            // Every byte has one part at least.
            let start = byte + before * (PARTS - 256) / all.max(1);
            before += u32::from(core::mem::replace(slot, start as u16));
        }
    }
}
