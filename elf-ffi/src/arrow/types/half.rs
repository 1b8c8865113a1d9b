//! IEEE 754 floats of 16 bits: a sign, 5 bits of exponent and 10 of fraction. Each is exactly an
//! `f32`, which has 8 bits of exponent and 23 of fraction.

const SIGN: u16 = 0x8000;
const INFINITY: u16 = 0x7c00;
const QUIET_NAN: u16 = 0x7e00;
const LEAST_NORMAL: u16 = 0x0400;

/// How many more bits of fraction an `f32` has.
const EXTRA_FRACTION: u32 = 23 - 10;
/// The difference between the exponents' biases, in an `f32`'s field.
const EXTRA_BIAS: u32 = (127 - 15) << 23;
/// Below the normal numbers, the bits count steps of 2⁻²⁴.
const STEPS_IN_ONE: f32 = (1 << 24) as f32;

pub(crate) fn to_f32(half: u16) -> f32 {
    let magnitude = match half & !SIGN {
        steps @ ..LEAST_NORMAL => f32::from(steps) / STEPS_IN_ONE,
        INFINITY => f32::INFINITY,
        bits if bits > INFINITY => f32::NAN,
        bits => f32::from_bits((u32::from(bits) << EXTRA_FRACTION) + EXTRA_BIAS),
    };
    if half & SIGN == 0 { magnitude } else { -magnitude }
}

/// The half that equals `number`, if there is one.
pub(crate) fn from_f32(number: f32) -> Option<u16> {
    let magnitude = match number.abs() {
        nan if nan.is_nan() => return Some(QUIET_NAN),
        f32::INFINITY => INFINITY,
        small if small < to_f32(LEAST_NORMAL) => (small * STEPS_IN_ONE) as u16,
        normal => ((normal.to_bits() - EXTRA_BIAS) >> EXTRA_FRACTION) as u16,
    };
    let half = if number.is_sign_negative() { magnitude | SIGN } else { magnitude };
    (to_f32(half) == number).then_some(half)
}
