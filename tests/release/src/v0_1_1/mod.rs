//! Every public item that `elf-nostd` 0.1.1 added, in the form of [`v0_1_0`](super::v0_1_0).

#![allow(dead_code)]

use core::borrow::Borrow;
use core::fmt::Debug;

use elf_nostd::planner::{
    Advisor, Estimate, Estimator, MAX_ORDERS, Order, Orders, Request, Statistics,
};
use elf_nostd::{
    Aggregate, Column, ColumnInfo, ColumnType, Element, Error, Index, Output, Predicate, Reader,
    Shape, Sizes, Sort, Sum, Value, Window,
};

mod planner;
#[cfg(feature = "alloc")]
mod table;
mod values;

const _: () = assert!(MAX_ORDERS >= 8);
