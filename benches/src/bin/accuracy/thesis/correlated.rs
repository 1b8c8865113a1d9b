//! A second column that lies 1 to 21 above the first.

use elf_benches::plot::{Axis, Plot};
use elf_benches::report::Report;
use elf_nostd::model::{Distribution, Method};

use super::example::{Example, between, uniform_column, windows};
use super::{METHODS, QUERIES, TABLES, mape, tables};
use crate::Result;

const ROWS: usize = 50_000;
const DELAYS: u16 = 21;
/// The cardinality of a third column, which has no bearing on the depths that are compared.
const THIRD: u16 = 1000;

/// The error in the dimension lists visited at depth 3, under each assumed cardinality.
pub fn run(report: &mut Report) -> Result {
    let tables = tables(4, TABLES, |_, rng| {
        let first = rng.u16(1..=10_000);
        let shipped = uniform_column(rng, ROWS, first);
        let received = shipped.iter().map(|day| day + rng.u16(1..=DELAYS)).collect();
        let table = [shipped, received, uniform_column(rng, ROWS, THIRD)];
        let columns = [(first, between(rng, &(0.2..0.8))), (first + DELAYS, 1.0), (THIRD, 1.0)];
        let queries = (0..QUERIES).map(|_| windows(rng, &columns)).collect();
        Ok((first, Example::new(&table, queries)?))
    })?;
    let counted: Vec<_> = tables.iter().map(|(_, example)| example.counted.lists(3)).collect();

    let error = |method, assumed: u16| -> Result<f64> {
        let lists = |(first, example): &(u16, Example)| {
            let apparent = first + DELAYS - 1;
            let [first, second, third] =
                [*first, apparent, THIRD].map(|values| Distribution::uniform(values.into()));
            let second =
                second.spanning(1, apparent.into()).correlated(assumed.min(apparent).into());
            Ok(example.predict(method, &[first, second, third])?.lists(3))
        };
        Ok(mape(&tables.iter().map(lists).collect::<Result<Vec<_>>>()?, &counted))
    };

    report.add("correlated.corrected.mape", error(Method::default(), DELAYS)?);
    let mut plot = Plot::new(Axis::Linear("assumed cardinality"), Axis::Linear("mean error, %"));
    for (method, name, label) in METHODS {
        let mut points = Vec::new();
        for assumed in [16, 20, DELAYS, 22, 26] {
            let error = error(method, assumed)?;
            report.add(format!("correlated.{name}.assumed-{assumed}.mape"), error);
            points.push((assumed.into(), error));
        }
        report.add(format!("correlated.{name}.uncorrected.mape"), error(method, u16::MAX)?);
        plot.line_and_dots(label, points.clone(), points);
    }
    plot.write("correlated")
}
