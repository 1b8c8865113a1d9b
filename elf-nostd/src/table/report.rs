//! A table in words: what its orders and rollups take and gain.

use core::fmt;

use allocator_api2::alloc::{Allocator, Global};

use super::Table;
use super::part::Part;
use super::rollup::Rollup;
use crate::data::Function;
use crate::{Level, bits};

/// The images of a table with their bytes, and what each order and rollup gains. From [`Table::report`], to be
/// printed.
pub struct Report<'t, A: Allocator + Clone = Global> {
    table: &'t Table<'t, A>,
}

impl<A: Allocator + Clone> Table<'_, A> {
    /// Lists the images with their bytes, and what each order and rollup gains.
    pub fn report(&self) -> Report<'_, A> {
        Report { table: self }
    }

    /// Writes the names of `columns`, or the numbers of those that have none.
    pub(super) fn write_columns(
        &self,
        f: &mut fmt::Formatter<'_>,
        columns: impl Iterator<Item = usize>,
    ) -> fmt::Result {
        for (i, column) in columns.enumerate() {
            f.write_str(if i == 0 { "" } else { ", " })?;
            match self.fields().nth(column).map_or("", |field| field.name) {
                "" => write!(f, "{column}")?,
                name => f.write_str(name)?,
            }
        }
        Ok(())
    }

    /// Describes the order with this `number`, or else the image of all columns.
    pub(super) fn write_image(
        &self,
        f: &mut fmt::Formatter<'_>,
        number: Option<usize>,
    ) -> fmt::Result {
        let (Some(number), Some(orders)) = (number, self.orders()) else {
            return f.write_str("the image of all columns");
        };
        let order = &orders.orders()[number];
        write!(f, "order {number} (columns ")?;
        self.write_columns(f, bits::ones(order.columns))?;
        f.write_str("; levels on ")?;
        self.write_columns(f, order.shape.levels().iter().map(Level::column))?;
        f.write_str(")")
    }

    /// Describes the rollup with this `number`.
    pub(super) fn write_rollup(&self, f: &mut fmt::Formatter<'_>, number: usize) -> fmt::Result {
        let plan = &self.builder.rollup_plans()[number];
        write!(f, "rollup {number} (")?;
        for (i, key) in plan.keys.iter().enumerate() {
            f.write_str(if i == 0 { "by " } else { ", " })?;
            self.write_columns(f, [key.column].into_iter())?;
            if let Some(bins) = key.bins {
                write!(f, " in bins of {}", bins.width)?;
            }
        }
        f.write_str(if plan.keys.is_empty() { "count" } else { "; count" })?;
        for measure in &plan.measures {
            f.write_str(match measure.function {
                Function::Count => ", count of ",
                Function::Sum | Function::Product => ", sum of ",
                Function::Min => ", min of ",
                Function::Max => ", max of ",
            })?;
            self.write_columns(f, [measure.column].into_iter())?;
            if measure.function == Function::Product {
                f.write_str(" * ")?;
                self.write_columns(f, [measure.other].into_iter())?;
            }
        }
        f.write_str(")")
    }
}

impl<A: Allocator + Clone> fmt::Display for Report<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = self.table;
        write!(f, "{:>14} {:>8}  ", "bytes", "gain")?;
        writeln!(f, "{} rows in {} segments", table.rows(), table.segments())?;

        let orders = table.order_list();
        for image in 0..=orders.len() {
            let parts = table.segments.iter().filter_map(|segment| segment.images.get(image));
            let bytes: u64 = parts.map(Part::bytes).sum();
            // Image 0 has all columns, and the orders follow it.
            let order = image.checked_sub(1);
            let gain = order.map_or(1.0, |order| orders[order].gain);
            write!(f, "{bytes:>14} {gain:>8.1}  ")?;
            table.write_image(f, order)?;
            writeln!(f)?;
        }

        for (number, plan) in table.builder.rollup_plans().iter().enumerate() {
            let rollups = table.segments.iter().filter_map(|segment| segment.rollup(number));
            let bytes: u64 = rollups.clone().flat_map(Rollup::parts).map(Part::bytes).sum();
            let cells: u64 = rollups.map(|rollup| u64::from(rollup.cells)).sum();
            write!(f, "{bytes:>14} {:>8.1}  ", plan.gain)?;
            table.write_rollup(f, number)?;
            writeln!(f, ": {cells} rows, {} predicted", plan.predicted_cells)?;
        }

        let bytes = |part: &Option<Part<'_, A>>| part.as_ref().map_or(0, Part::bytes);
        let segments = table.segments.iter();
        let statistics: u64 = segments.clone().map(|segment| bytes(&segment.statistics)).sum();
        let guides: u64 = segments.clone().map(|segment| bytes(&segment.guide)).sum();
        let maps: u64 = segments.map(|segment| bytes(&segment.map)).sum();
        writeln!(f, "{statistics:>14} {:>8}  statistics", "")?;
        writeln!(f, "{guides:>14} {:>8}  histograms to choose an image", "")?;
        writeln!(f, "{maps:>14} {:>8}  positions for look-ups", "")
    }
}

impl<A: Allocator + Clone> fmt::Debug for Report<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
