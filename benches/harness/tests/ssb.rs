//! The generated table of the Star Schema Benchmark has the specification's distributions, and the
//! random queries resemble the specified ones.

use std::sync::LazyLock;

use elf_harness::wide::{Constants, Table, oracle, ssb, star_queries};
use fastrand::Rng;

const ROWS: usize = 300_000;
const SCALE_1_ROWS: usize = 6_000_000;

/// The rows that each query matches at scale 1.
const MATCHES: [usize; 13] =
    [118_600, 4_300, 950, 46_000, 10_700, 1_100, 247_600, 8_500, 380, 5, 89_200, 21_600, 2_300];

static TABLE: LazyLock<Table> = LazyLock::new(|| ssb(ROWS));

/// Asserts that each query matches its share of the rows in the mean over `draws`, give or take
/// `tolerance` of that share.
fn assert_shares(mut constants: Constants, draws: usize, tolerance: f64) {
    let all = Vec::from_iter((0..draws).map(|_| star_queries(&TABLE, &mut constants)));
    for (kind, at_scale_1) in MATCHES.into_iter().enumerate() {
        let name = all[0][kind].name;
        let expected = (draws * at_scale_1 * ROWS) as f64 / SCALE_1_ROWS as f64;
        let counts = all.iter().map(|queries| oracle(&TABLE, &queries[kind].filters).len());
        let found = counts.sum::<usize>() as f64;
        // A count has Poisson's noise.
        let allowed = tolerance * expected + 3.0 * expected.sqrt();
        assert!((found - expected).abs() <= allowed, "{name}: {found} rows, not {expected}");
    }
}

#[test]
fn the_queries_match_their_shares() {
    assert_eq!(TABLE.rows(), ROWS);
    assert_eq!(TABLE.values.len(), 18);
    assert!(TABLE.ranks.columns[TABLE.column("d_yearmonthnum")].is_sorted());
    // The 2,000 suppliers fall unevenly on the nations.
    assert_shares(Constants::Specified, 1, 0.15);
}

#[test]
fn random_constants_match_similar_shares() {
    // Two whole years have a quarter more orders than the last two, which Q4 specifies.
    assert_shares(Constants::Random(Rng::with_seed(1)), 6, 0.35);
}
