//! Every public item of `elf-nostd` 0.1.0. Nothing here runs, and nothing here may change.
//!
//! Each function has the signature of the released one that it calls. `traits` lists what a type
//! implemented, auto traits included. `fields` and `variants` are exhaustive where a user's could
//! be. So an addition compiles, and a change that breaks a user does not.

#![allow(dead_code)]

use core::fmt::{Debug, Display};
use core::hash::Hash;
use core::ops::{Bound, Range};
use core::panic::{RefUnwindSafe, UnwindSafe};

use core::borrow::Borrow;
#[cfg(feature = "alloc")]
use elf_nostd::OwnedIndex;
#[cfg(feature = "alloc")]
use elf_nostd::allocator_api2::alloc::Allocator;
use elf_nostd::model::{Distribution, Filter, Method, Metrics, Prediction, TimeFit};
use elf_nostd::planner::{
    Advice, Advisor, ColumnStatistics, Costs, Estimate, Estimator, Explain, STATISTICS_VERSION,
    Statistics, Verdict, Work,
};
use elf_nostd::{
    Buffer, Column, ColumnInfo, ColumnType, Cursor, Element, Error, FORMAT_VERSION, Index, Kernel,
    Level, LevelInfo, MAX_COLUMNS, MAX_ROWS, Predicate, Shape, Sizes, StringSource, Trace, Value,
    Window,
};

mod error;
mod index;
mod model;
mod planner;
mod search;
mod statistics;
mod table;

fn is<T>(_: T) {}

const _: () = {
    // The version that a build writes may rise.
    assert!(FORMAT_VERSION >= 1 && STATISTICS_VERSION >= 1);
    assert!(MAX_COLUMNS == 64 && MAX_ROWS == 4_294_967_295);
    assert!(Costs::SLOTS == 24);
    assert!(Costs::CALIBRATION_WORDS == 25_165_824 && Costs::MIN_CALIBRATION_WORDS == 32_768);
    assert!(Statistics::DEFAULT_WORDS == 131_072);
};
