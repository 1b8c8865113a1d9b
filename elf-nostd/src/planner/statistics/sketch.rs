//! HyperLogLog (Flajolet, Fusy, Gandouet and Meunier, 2007), by which merged statistics tell how
//! many values their parts share.
//!
//! Each value's hash picks a register, which keeps the longest run of leading zeros that it has
//! seen, plus one. Among `n` different hashes that is about `log2(n)`, and a repeated value changes
//! nothing. The standard error is `1.04 / √REGISTERS`, or about 5%.

use libm::log;

pub const REGISTERS: usize = 512;

pub fn add(registers: &mut [u8; REGISTERS], hash: u64) {
    let register = &mut registers[hash as usize % REGISTERS];
    *register = (hash.leading_zeros() as u8 + 1).max(*register);
}

/// Adds all that was added to `other`.
pub fn add_all(registers: &mut [u8; REGISTERS], other: &[u8]) {
    for (register, &other) in registers.iter_mut().zip(other) {
        *register = other.max(*register);
    }
}

/// The number of distinct hashes that were added.
///
/// With `m` registers `M[j]`, that is `α · m² / Σ 2^−M[j]`, where `α = 0.7213 / (1 + 1.079 / m)`.
/// Below `2.5 · m` this is biased, and *linear counting* takes over: `m · ln(m / empty registers)`.
pub fn count(registers: &[u8; REGISTERS]) -> f64 {
    let m = REGISTERS as f64;
    let alpha = 0.7213 / (1.0 + 1.079 / m);
    let sum: f64 = registers.iter().map(|&zeros| 1.0 / (1_u64 << zeros.min(63)) as f64).sum();
    let estimate = alpha * m * m / sum;
    let empty = registers.iter().filter(|&&zeros| zeros == 0).count();
    if empty > 0 && estimate < 2.5 * m { m * log(m / empty as f64) } else { estimate }
}
