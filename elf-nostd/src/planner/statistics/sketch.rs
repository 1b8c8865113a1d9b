//! HyperLogLog (Flajolet, Fusy, Gandouet and Meunier, 2007), by which merged statistics tell how
//! many values their parts share. It errs by about 5%.

use libm::log;

pub const REGISTERS: usize = 512;

pub fn add(registers: &mut [u8], hash: u64) {
    let register = &mut registers[hash as usize % REGISTERS];
    *register = (hash.leading_zeros() as u8 + 1).max(*register);
}

/// The distinct hashes that were added.
pub fn count(registers: &[u8]) -> f64 {
    let all = REGISTERS as f64;
    let sum: f64 = registers.iter().map(|&zeros| 1.0 / (1_u64 << zeros.min(63)) as f64).sum();
    let harmonic = 0.7213 / (1.0 + 1.079 / all) * all * all / sum;
    match registers.iter().filter(|&&zeros| zeros == 0).count() {
        empty @ 1.. if harmonic < 2.5 * all => all * log(all / empty as f64),
        _ => harmonic,
    }
}
