//! How many rows of the table share a node with a sampled row, given how many sampled rows do.

use bytemuck::{Pod, Zeroable};
use libm::{exp, log1p};

use super::level::{Reached, TreeLevel};
use crate::planner::statistics::significance;
use crate::shape::stop;

/// Nodes are classed by the logarithm of their expected sampled rows, from 2^-24 to 2^8.
pub const CLASSES: usize = 32;

/// A node with more sampled rows than this is just scaled up, which is right within half.
const FEW: usize = 4;

/// Above this leaf size, a node is taken to have just its mean number of rows, since a
/// Poisson count of that size varies by only a sixteenth.
const MAX_SUMMED: f64 = 256.0;

/// What one row stands for on one level, were no entry above a leaf: a part of an entry above the
/// leaf size, a part of an entry within it, and a row in such an entry.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Density(pub [f32; 3]);

impl Density {
    /// The entries of `level` over `rows` rows that have this density there, and `above` one level up.
    pub fn reached(self, rows: f64, above: Self, level: &TreeLevel) -> Reached {
        let [lists, leaves, leaf_rows] = self.0.map(f64::from);
        // The rows in leaves of higher levels never get here.
        let stopped = f64::from(above.0[2]).min(leaf_rows);
        let entries = rows * (lists + leaves * (1.0 - stopped / leaf_rows.max(1e-30)));
        let goes_on = if level.below == 0 { 0.0 } else { rows };
        let (lists, listed_rows) = (goes_on * lists, goes_on * (1.0 - leaf_rows).max(0.0));
        Reached { rows: rows * (1.0 - stopped), entries, pieces: entries, lists, listed_rows }
    }
}

/// The nodes whose rows have about equally common values.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Class {
    /// The nodes with one, two and three sampled rows.
    counts: [f64; 3],
    /// The nodes with up to [`FEW`], and the sum of their expected other rows.
    nodes: f64,
    expected: f64,
    /// The other sampled rows that a node with one is inferred to expect.
    sampled: f64,
    /// For a row of a node with 1 to [`FEW`] sampled rows.
    densities: [Density; FEW],
}

impl Class {
    fn of(expected: f64) -> usize {
        let exponent = (expected.to_bits() >> 52) as i32 - 1023;
        (exponent + 24).clamp(0, CLASSES as i32 - 1) as usize
    }

    fn mean_expected(&self) -> f64 {
        self.expected / self.nodes.max(1.0)
    }

    /// The triples that its single rows would come with if all its nodes were alike.
    fn even_triples(&self) -> f64 {
        self.counts[0] * self.sampled * self.sampled / 6.0
    }
}

pub struct NodeSizes<'a> {
    classes: &'a [Class],
    rate: f64,
    leaf_size: f64,
}

impl<'a> NodeSizes<'a> {
    /// From the expected other rows and the sampled rows of every node of a sample at `rate`.
    pub fn infer(
        nodes: impl Iterator<Item = (f64, u32)>,
        rate: f64,
        leaf_size: f64,
        classes: &'a mut [Class],
    ) -> Self {
        classes.fill(Class::zeroed());
        for (expected, size) in nodes.filter(|&(_, size)| size as usize <= FEW) {
            let class = &mut classes[Class::of(expected)];
            class.nodes += 1.0;
            class.expected += expected;
            if let Some(count) = class.counts.get_mut(size as usize - 1) {
                *count += 1.0;
            }
        }
        let sum = |term: fn(&Class) -> f64| classes.iter().map(term).sum::<f64>();
        // If a node expects x sampled rows, two are x / 2 times as likely as one, and three x² / 6.
        let pairs = sum(|class| class.counts[0] * class.mean_expected() / 2.0);
        let lift = significance::correction(sum(|class| class.counts[1]), pairs);
        // The more the classes stray beyond chance, the less each is held to the common expectation.
        let prior = |class: &Class| (lift * class.mean_expected()).max(1e-30);
        let (mut excess, mut scale) = (0.0, 1e-30);
        for class in classes.iter() {
            let (pairs, expected) = (class.counts[1], class.counts[0] * prior(class) / 2.0);
            excess += ((pairs - expected) * (pairs - expected) - 2.0 * expected) / (expected + 1.0);
            scale += expected * expected / (expected + 1.0);
        }
        let variance = (excess / scale).clamp(0.0, 1.0);
        for class in classes.iter_mut() {
            let expected = class.counts[0] * prior(class) / 2.0;
            class.sampled =
                prior(class) * (1.0 + variance * class.counts[1]) / (1.0 + variance * expected);
        }
        let sum = |term: fn(&Class) -> f64| classes.iter().map(term).sum::<f64>();
        // Three rows share a node this many times more often than if those of a class were alike.
        let unevenness =
            significance::correction(sum(|class| class.counts[2]), sum(Class::even_triples));

        for class in classes.iter_mut().filter(|class| class.nodes > 0.0) {
            let mean = class.sampled * (1.0 - rate) / rate;
            let triples = unevenness * class.even_triples();
            let dispersion = unevenness * significance::correction(class.counts[2], triples) - 1.0;
            for (known, density) in (0_u8..).zip(&mut class.densities) {
                let growth = (1.0 + f64::from(known) * dispersion).max(0.0);
                let unseen = Unseen::new(mean * growth, dispersion / growth.max(1e-9));
                *density = unseen.density(f64::from(known) + 1.0, rate, leaf_size);
            }
        }
        Self { classes, rate, leaf_size }
    }

    /// For a row of a node with `size` sampled rows.
    pub fn density(&self, expected: f64, size: u32) -> Density {
        match self.classes[Class::of(expected)].densities.get(size as usize - 1) {
            Some(density) => *density,
            None => {
                let part = (self.rate / f64::from(size)) as f32;
                let is_leaf =
                    !stop::has_list((f64::from(size) / self.rate) as u32, self.leaf_size as u32);
                Density(if is_leaf { [0.0, part, 1.0] } else { [part, 0.0, 0.0] })
            }
        }
    }
}

/// The number of a node's rows that the sample missed: negative binomial for a dispersion above 0,
/// Poisson at 0, and binomial below.
struct Unseen {
    mean: f64,
    dispersion: f64,
}

impl Unseen {
    fn new(mean: f64, dispersion: f64) -> Self {
        let mean = mean.max(1e-9);
        let dispersion = dispersion.max(-0.99 / mean).min(8.0);
        // The formulas below have removable poles at 0 and 1.
        let is_pole = dispersion.abs() < 1e-9 || (dispersion - 1.0).abs() < 1e-9;
        Self { mean, dispersion: if is_pole { dispersion + 2e-9 } else { dispersion } }
    }

    /// For a row of a node with `size` sampled rows.
    fn density(&self, size: f64, rate: f64, leaf_size: f64) -> Density {
        let Self { mean, dispersion } = *self;
        let ln_base = log1p(dispersion * mean);
        let reciprocal = -libm::expm1(ln_base - ln_base / dispersion) / (mean * (1.0 - dispersion));
        // The chance of a leaf, and the mean of one over its rows.
        let (mut leaf, mut leaf_reciprocal) = (0.0, 0.0);
        if leaf_size <= MAX_SUMMED {
            let (mut chance, mut missed) = (exp(-ln_base / dispersion), 0.0);
            while size + missed <= leaf_size && chance > 0.0 {
                leaf += chance;
                leaf_reciprocal += chance / (size + missed);
                chance *= mean * (1.0 + missed * dispersion);
                missed += 1.0;
                chance /= missed * (1.0 + dispersion * mean);
            }
        } else if size + mean <= leaf_size {
            (leaf, leaf_reciprocal) = (1.0, reciprocal);
        }
        // A sampled node counts once. Those that the sample missed are credited to its single rows.
        let missed = if size == 1.0 { 1.0 - rate } else { 0.0 };
        let leaf = f64::min(leaf, 1.0);
        let lists = rate / size * (1.0 - leaf) + missed * (reciprocal - leaf_reciprocal).max(0.0);
        Density([lists, rate / size * leaf + missed * leaf_reciprocal, leaf].map(|x| x as f32))
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use crate::random::Random;

    #[test]
    fn a_twentieth_of_the_rows_tells_the_number_of_lists_and_leaves() {
        const ROWS: usize = 400_000;
        const RATE: f64 = 0.05;
        for values in [20_000, 100_000, 400_000, 2_000_000] {
            let (mut nodes, mut random) = (std::vec![(0_u32, 0_u32); values], Random(0));
            for _ in 0..ROWS {
                let (rows, sampled) = &mut nodes[random.below(values)];
                (*rows, *sampled) = (*rows + 1, *sampled + u32::from(random.fraction() < RATE));
            }
            // The expectation is three times too low, which the pairs in the sample must show.
            let expected = RATE * ROWS as f64 / values as f64 / 3.0;
            let seen = nodes.iter().filter(|node| node.1 > 0).map(|node| (expected, node.1));
            let mut classes = [Class::zeroed(); CLASSES];
            let sizes = NodeSizes::infer(seen.clone(), RATE, 1.0, &mut classes);
            let inferred = [0, 1].map(|kind| {
                let of_node =
                    |(_, size)| f64::from(sizes.density(expected, size).0[kind] * size as f32);
                seen.clone().map(of_node).sum::<f64>() / RATE
            });
            let counted = [2..u32::MAX, 1..2]
                .map(|rows| nodes.iter().filter(|node| rows.contains(&node.0)).count() as f64);
            let error = (inferred[0] - counted[0]).abs() + (inferred[1] - counted[1]).abs();
            assert!(error < 0.1 * (counted[0] + counted[1]), "{inferred:?} for {counted:?}");
        }
    }
}
