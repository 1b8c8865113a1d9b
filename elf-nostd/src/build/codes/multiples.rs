//! `number % step == 0` without a division, which would take most of the pass that fits a grid.
//!
//! This is the test of Granlund and Montgomery (1994). A product with the inverse of an odd step,
//! modulo 2⁶⁴, maps each multiple to its quotient. It maps no two numbers alike, so all others land
//! above the highest quotient. For `step = odd × 2^k`, a rotation also moves the `k` low bits,
//! which are zero in a multiple, to the top:
//!
//! ```text
//! step divides number  ⇔  rotate_right(number × odd⁻¹, k) ≤ (2⁶⁴ − 1) / step
//! ```

/// The multiples of one step.
#[derive(Clone, Copy)]
pub(super) struct Multiples {
    /// The inverse of the step's odd factor, modulo 2⁶⁴.
    inverse: u64,
    /// How many factors of two the step has.
    twos: u32,
    max_quotient: u64,
}

impl Multiples {
    /// `None` if `step` is 0.
    pub fn of(step: u64) -> Option<Self> {
        let max_quotient = u64::MAX.checked_div(step)?;
        let twos = step.trailing_zeros();
        let odd = step >> twos;
        // An odd number is its own inverse in the lowest three bits, and each step of Newton's
        // method doubles the bits that are right.
        let mut inverse = odd;
        for _ in 0..5 {
            inverse = inverse.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(inverse)));
        }
        debug_assert_eq!(odd.wrapping_mul(inverse), 1);
        Some(Self { inverse, twos, max_quotient })
    }

    #[inline(always)]
    pub fn contain(self, number: u64) -> bool {
        self.quotient(number) <= self.max_quotient
    }

    /// `number / step`, if `number` is a multiple.
    #[inline(always)]
    pub fn quotient(self, number: u64) -> u64 {
        number.wrapping_mul(self.inverse).rotate_right(self.twos)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_test_agrees_with_division() {
        let mut random = Random(0);
        for _ in 0..10_000 {
            let step = (random.word() >> random.below(64) << random.below(64)).max(1);
            let multiples = Multiples::of(step).unwrap();
            for near in [0, step, random.word() / step * step, u64::MAX / step * step] {
                for offset in [0, 1, step / 2, u64::MAX, random.word()] {
                    let number = near.wrapping_add(offset);
                    assert_eq!(multiples.contain(number), number.is_multiple_of(step));
                }
                assert_eq!(multiples.quotient(near), near / step);
            }
        }
    }
}
