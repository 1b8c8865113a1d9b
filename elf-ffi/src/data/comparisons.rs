//! A short way for the commonest queries: comparisons with integers, joined by `AND`.
//!
//! A Rust caller gets a query compiler that is specialised for the predicates in its source. This
//! gives C one too, which saves a tenth of a point query's time.

use elf_nostd::Predicate;

use crate::elfidx_op::*;
use crate::elfidx_value_kind::ELFIDX_VALUE_INT;
use crate::{elfidx_predicate, elfidx_value};

const EQ: u16 = ELFIDX_EQ as u16;
const LT: u16 = ELFIDX_LT as u16;
const LE: u16 = ELFIDX_LE as u16;
const GT: u16 = ELFIDX_GT as u16;
const GE: u16 = ELFIDX_GE as u16;
const BETWEEN: u16 = ELFIDX_BETWEEN as u16;

/// The core's predicates, if all of `predicates` compare a column with signed integers.
#[inline(always)]
pub(crate) unsafe fn with_integers(
    predicates: &[elfidx_predicate],
) -> Option<impl Iterator<Item = Predicate<'_>> + Clone> {
    // SAFETY: it is given only values whose `kind` names this member, which the contract sets.
    let integer = |value: &elfidx_value| unsafe { value.r#as.i64 };
    let convert = move |predicate: &elfidx_predicate| {
        let column = predicate.column as usize;
        let value = integer(&predicate.value);
        match predicate.op {
            EQ => Predicate::eq(column, value),
            LT => Predicate::lt(column, value),
            LE => Predicate::le(column, value),
            GT => Predicate::gt(column, value),
            GE => Predicate::ge(column, value),
            // `compares_integers` lets no other operator through.
            _ => Predicate::between(column, value, integer(&predicate.high)),
        }
    };
    predicates.iter().all(compares_integers).then(|| predicates.iter().map(convert))
}

#[inline(always)]
fn compares_integers(predicate: &elfidx_predicate) -> bool {
    let is_integer = |value: &elfidx_value| value.kind == ELFIDX_VALUE_INT as u32;
    let elfidx_predicate { op, flags, value, high, .. } = predicate;
    *flags == 0
        && is_integer(value)
        && (matches!(*op, EQ | LT | LE | GT | GE) || (*op == BETWEEN && is_integer(high)))
}
