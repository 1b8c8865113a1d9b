//! Searches.

use super::*;

mod cursor {
    use super::*;

    fn next_batch<'a>(it: &mut Cursor<'a>, ids: &mut [u32]) -> usize {
        Cursor::next_batch(it, ids)
    }
    fn next_run<'a>(it: &mut Cursor<'a>) -> Option<&'a [u32]> {
        Cursor::next_run(it)
    }
    fn traits<'a>(
        it: Cursor<'a>,
    ) -> impl Clone + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod trace {
    use super::*;

    fn fields(it: Trace) {
        let Trace {
            matches, runs, rows_cut_off, spans, rows_filtered, blocks, probes, hits, ..
        } = it;
        let _: u64 = matches;
        let _: u64 = runs;
        let _: u64 = rows_cut_off;
        let _: u64 = spans;
        let _: u64 = rows_filtered;
        let _: u64 = blocks;
        let _: u64 = probes;
        let _: u64 = hits;
    }
    fn visits<'it>(it: &'it Trace) -> &'it [u64] {
        Trace::visits(it)
    }
    fn monolists<'it>(it: &'it Trace) -> &'it [u64] {
        Trace::monolists(it)
    }
    fn traits(
        it: Trace,
    ) -> impl Clone + Debug + Eq + PartialEq + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe
    {
        it
    }
}

mod window {
    use super::*;

    fn count<'a>(it: &Window<'a>) -> usize {
        Window::count(it)
    }
    fn cursor<'a>(it: &Window<'a>) -> Cursor<'a> {
        Window::cursor(it)
    }
    fn bitmap<'a>(it: &Window<'a>, bitmap: &mut [u64]) -> Result<usize, Error> {
        Window::bitmap(it, bitmap)
    }
    fn trace<'a>(it: &Window<'a>) -> Trace {
        Window::trace(it)
    }
    fn part<'a>(it: &Window<'a>, part: usize, parts: usize) -> Result<Window<'a>, Error> {
        Window::part(it, part, parts)
    }
    fn without_cutoffs<'a>(it: &Window<'a>) -> Window<'a> {
        Window::without_cutoffs(it)
    }
    fn traits<'a>(
        it: Window<'a>,
    ) -> impl Clone + Copy + Debug + RefUnwindSafe + Send + Sync + Unpin + UnwindSafe {
        it
    }
}

mod kernel {
    use super::*;

    const _: () = {
        assert!(Kernel::Scalar as u32 == 0);
        assert!(Kernel::Avx2 as u32 == 1);
        assert!(Kernel::Avx512 as u32 == 2);
        assert!(Kernel::Neon as u32 == 3);
    };
    const _: &[Kernel] = Kernel::ALL;
    fn best() -> Kernel {
        Kernel::best()
    }
    fn is_available(it: Kernel) -> bool {
        Kernel::is_available(it)
    }
    fn name(it: Kernel) -> &'static str {
        Kernel::name(it)
    }
    fn traits(
        it: Kernel,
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
