//! The module `model`.

use super::*;

mod distribution {
    use super::*;

    const fn uniform<'a>(cardinality: u64) -> Distribution<'a> {
        Distribution::uniform(cardinality)
    }
    const fn spanning<'a>(it: Distribution<'a>, lowest: i64, highest: i64) -> Distribution<'a> {
        Distribution::spanning(it, lowest, highest)
    }
    const fn correlated<'a>(it: Distribution<'a>, cardinality: f64) -> Distribution<'a> {
        Distribution::correlated(it, cardinality)
    }
    const fn histogram<'a>(it: Distribution<'a>, weights: &'a [f64]) -> Distribution<'a> {
        Distribution::histogram(it, weights)
    }
    fn traits<'a>(
        it: Distribution<'a>,
    ) -> impl Clone + Copy + Debug + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod filter {
    use super::*;

    fn variants(it: Filter) {
        match it {
            Filter::Selectivity(value) => is::<f64>(value),
            Filter::Between { low, high } => is::<(i64, i64)>((low, high)),
            _ => {}
        }
    }
    const _: Filter = Filter::ALL;
    fn traits(
        it: Filter,
    ) -> impl Clone + Copy + Debug + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod method {
    use super::*;

    const _: () = {
        assert!(Method::ClosedForm as u32 == 0);
        assert!(Method::Algorithm2 as u32 == 1);
    };
    fn traits(
        it: Method,
    ) -> impl Clone
    + Copy
    + Debug
    + Default
    + Eq
    + PartialEq
    + RefUnwindSafe
    + Send
    + Sync
    + Unpin
    + UnwindSafe {
        it
    }
}

fn predict_size(rows: u64, columns: &[Distribution<'_>]) -> Result<u64, Error> {
    elf_nostd::model::predict_size(rows, columns)
}
fn fit_time(visits: &[f64], times: &[f64]) -> Result<TimeFit, Error> {
    elf_nostd::model::fit_time(visits, times)
}
fn buckets(cardinality: f64, draws: f64) -> Result<f64, Error> {
    elf_nostd::model::buckets(cardinality, draws)
}
fn monobuckets(urns: f64, balls: f64) -> Result<f64, Error> {
    elf_nostd::model::monobuckets(urns, balls)
}
fn predict(
    method: Method,
    rows: u64,
    columns: &[Distribution<'_>],
    filters: &[Filter],
    levels: &mut [Metrics],
) -> Result<Prediction, Error> {
    elf_nostd::model::predict(method, rows, columns, filters, levels)
}

mod time_fit {
    use super::*;

    fn fields(it: TimeFit) {
        let TimeFit { slope, intercept, r_squared, mape, variation, .. } = it;
        let _: f64 = slope;
        let _: f64 = intercept;
        let _: f64 = r_squared;
        let _: f64 = mape;
        let _: f64 = variation;
    }
    fn time(it: &TimeFit, visits: f64) -> f64 {
        TimeFit::time(it, visits)
    }
    fn traits(
        it: TimeFit,
    ) -> impl Clone + Copy + Debug + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod metrics {
    use super::*;

    fn fields(it: Metrics) {
        let Metrics { visits, monolists, expsize, fanout, .. } = it;
        let _: f64 = visits;
        let _: f64 = monolists;
        let _: f64 = expsize;
        let _: f64 = fanout;
    }
    fn traits(
        it: Metrics,
    ) -> impl Clone + Copy + Debug + Default + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod prediction {
    use super::*;

    fn fields(it: Prediction) {
        let Prediction { visits, rows, .. } = it;
        let _: f64 = visits;
        let _: f64 = rows;
    }
    fn traits(
        it: Prediction,
    ) -> impl Clone + Copy + Debug + Default + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}
