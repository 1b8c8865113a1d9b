//! The module `planner`, but for its statistics.

use super::*;

mod advice {
    use super::*;

    fn fields(it: Advice) {
        let Advice { shape, image_bytes, nanoseconds, gain, .. } = it;
        let _: Shape = shape;
        let _: u64 = image_bytes;
        let _: f64 = nanoseconds;
        let _: f64 = gain;
    }
    fn traits(
        it: Advice,
    ) -> impl Clone + Debug + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod advisor {
    use super::*;

    fn new<'a>(statistics: &Statistics<'a>, costs: &'a Costs) -> Advisor<'a> {
        Advisor::new(statistics, costs)
    }
    fn with_max_bytes<'a>(it: Advisor<'a>, max_bytes: u64) -> Advisor<'a> {
        Advisor::with_max_bytes(it, max_bytes)
    }
    fn with_order<'a>(it: Advisor<'a>, order: &'a [usize]) -> Advisor<'a> {
        Advisor::with_order(it, order)
    }
    fn scratch_words<'a, 'p, Q>(
        it: &Advisor<'a>,
        workload: impl IntoIterator<Item = (f64, Q)>,
    ) -> usize
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        Advisor::scratch_words(it, workload)
    }
    fn advise<'a, 'p, Q>(
        it: &Advisor<'a>,
        workload: impl IntoIterator<Item = (f64, Q), IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Advice, Error>
    where
        Q: IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
    {
        Advisor::advise(it, workload, scratch)
    }
    fn traits<'a>(
        it: Advisor<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod costs {
    use super::*;

    fn fields(it: Costs) {
        let Costs { cached, uncached, cache_bytes, .. } = it;
        let _: [f64; 24] = cached;
        let _: [f64; 24] = uncached;
        let _: f64 = cache_bytes;
    }
    const _: usize = Costs::CALIBRATION_WORDS;
    const _: usize = Costs::MIN_CALIBRATION_WORDS;
    fn calibrate(clock: impl FnMut() -> u64, scratch: &mut [u64]) -> Result<Costs, Error> {
        Costs::calibrate(clock, scratch)
    }
    const _: usize = Costs::SLOTS;
    fn traits(
        it: Costs,
    ) -> impl Clone + Copy + Debug + Default + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod work {
    use super::*;

    const _: () = {
        assert!(Work::Query as u32 == 0);
        assert!(Work::Column as u32 == 1);
        assert!(Work::List as u32 == 2);
        assert!(Work::Halving as u32 == 3);
        assert!(Work::Span as u32 == 4);
        assert!(Work::Run as u32 == 5);
        assert!(Work::Block as u32 == 6);
        assert!(Work::Probe as u32 == 7);
        assert!(Work::Hit as u32 == 8);
        assert!(Work::Line as u32 == 9);
        assert!(Work::Pick as u32 == 10);
        assert!(Work::Copy as u32 == 11);
        assert!(Work::WideProbe as u32 == 12);
        assert!(Work::Jump as u32 == 13);
        assert!(Work::Leap as u32 == 14);
        assert!(Work::Start as u32 == 15);
        assert!(Work::Spill as u32 == 16);
    };
    const _: &[Work] = Work::ALL;
    const fn name(it: Work) -> &'static str {
        Work::name(it)
    }
    fn traits(
        it: Work,
    ) -> impl Clone
    + Copy
    + Debug
    + Eq
    + Hash
    + PartialEq
    + RefUnwindSafe
    + Send
    + Sync
    + Unpin
    + UnwindSafe {
        it
    }
}

mod estimate {
    use super::*;

    fn fields(it: Estimate) {
        let Estimate {
            matches,
            nanoseconds,
            runs,
            rows_cut_off,
            spans,
            rows_filtered,
            blocks,
            probes,
            hits,
            ..
        } = it;
        let _: f64 = matches;
        let _: f64 = nanoseconds;
        let _: f64 = runs;
        let _: f64 = rows_cut_off;
        let _: f64 = spans;
        let _: f64 = rows_filtered;
        let _: f64 = blocks;
        let _: f64 = probes;
        let _: f64 = hits;
    }
    fn visits<'it>(it: &'it Estimate) -> &'it [f64] {
        Estimate::visits(it)
    }
    fn monolists<'it>(it: &'it Estimate) -> &'it [f64] {
        Estimate::monolists(it)
    }
    fn verdict(it: &Estimate, scan: f64, fetch: f64) -> Result<Verdict, Error> {
        Estimate::verdict(it, scan, fetch)
    }
    fn explain<'a>(it: &'a Estimate, actual: Option<&'a Trace>) -> Explain<'a> {
        Estimate::explain(it, actual)
    }
    fn traits(
        it: Estimate,
    ) -> impl Clone + Debug + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod verdict {
    use super::*;

    fn fields(it: Verdict) {
        let Verdict { use_index, index_nanoseconds, scan_nanoseconds, .. } = it;
        let _: bool = use_index;
        let _: f64 = index_nanoseconds;
        let _: f64 = scan_nanoseconds;
    }
    fn traits(
        it: Verdict,
    ) -> impl Clone + Copy + Debug + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod estimator {
    use super::*;

    fn words<'a>(statistics: &Statistics<'_>, shape: &Shape) -> usize {
        Estimator::words(statistics, shape)
    }
    fn new<'a>(
        statistics: &Statistics<'a>,
        shape: &Shape,
        costs: &Costs,
        memory: &'a mut [u64],
    ) -> Result<Estimator<'a>, Error> {
        Estimator::new(statistics, shape, costs, memory)
    }
    fn statistics<'it, 'a>(it: &'it Estimator<'a>) -> &'it Statistics<'a> {
        Estimator::statistics(it)
    }
    fn image_bytes<'a>(it: &Estimator<'a>) -> u64 {
        Estimator::image_bytes(it)
    }
    fn without_cutoffs<'a>(it: &Estimator<'a>) -> Estimator<'a> {
        Estimator::without_cutoffs(it)
    }
    fn estimate<'a, 'p>(
        it: &Estimator<'a>,
        predicates: impl IntoIterator<Item: Borrow<Predicate<'p>>, IntoIter: Clone>,
        scratch: &mut [u64],
    ) -> Result<Estimate, Error> {
        Estimator::estimate(it, predicates, scratch)
    }
    fn traits<'a>(
        it: Estimator<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod explain {
    use super::*;

    fn traits<'a>(
        it: Explain<'a>,
    ) -> impl Clone + Copy + Debug + Display + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

const _: u32 = STATISTICS_VERSION;
