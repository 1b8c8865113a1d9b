//! Advice for several images, and further estimates.

use super::*;

mod orders {
    use super::*;

    fn orders<'it>(it: &'it Orders) -> &'it [Order] {
        Orders::orders(it)
    }
    fn route(it: &Orders, filtered: u64, read: u64) -> Option<usize> {
        Orders::route(it, filtered, read)
    }
    fn traits(it: Orders) -> impl Clone + Debug + Default + PartialEq + Send + Sync {
        it
    }
}

mod advisor {
    use super::*;

    fn orders_words<'a, 'p, R>(it: &Advisor<'a>, workload: impl IntoIterator<Item = R>) -> usize
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        Advisor::orders_words(it, workload)
    }
    fn advise_orders<'a, 'p, R>(
        it: &Advisor<'a>,
        workload: impl IntoIterator<Item = R, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Orders, Error>
    where
        R: Request<Predicates: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>>,
    {
        Advisor::advise_orders(it, workload, scratch)
    }
}

mod estimator {
    use super::*;

    fn with_reading<'a>(it: &Estimator<'a>, columns: &[usize]) -> Result<Estimator<'a>, Error> {
        Estimator::with_reading(it, columns)
    }
    fn estimate_union<'a, 'p>(
        it: &Estimator<'a>,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        Estimator::estimate_union(it, queries, scratch)
    }
}

mod statistics {
    use super::*;

    fn estimate_union_words<'a, 'p>(
        it: &Statistics<'a>,
        queries: impl IntoIterator<
            Item: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
            IntoIter: Clone,
        >,
    ) -> usize {
        Statistics::estimate_union_words(it, queries)
    }
    fn merge_words<'a, 'p>(parts: &[impl Borrow<Statistics<'p>>]) -> usize {
        Statistics::merge_words(parts)
    }
    fn merge<'a, 'p>(
        parts: &[impl Borrow<Statistics<'p>>],
        words: &'a mut [u64],
        scratch: &mut [u64],
    ) -> Result<Statistics<'a>, Error> {
        Statistics::merge(parts, words, scratch)
    }
    fn with_columns<'a>(it: Statistics<'a>, columns: &[usize]) -> Result<Statistics<'a>, Error> {
        Statistics::with_columns(it, columns)
    }
}

fn fields(it: Order) -> (u64, Shape, u64, f64) {
    (it.columns, it.shape, it.image_bytes, it.gain)
}

fn requests<Q>(
    a: (f64, Q),
    b: (f64, Q, &[usize]),
) -> (impl Request<Predicates = Q>, impl Request<Predicates = Q>) {
    (a, b)
}
