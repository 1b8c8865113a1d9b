//! The k-d tree of the `geo-index` crate.

use geo_index::kdtree::{KDTree, KDTreeBuilder, KDTreeIndex};

use super::{Engine, Ranked, fastest};
use crate::table::Table;

/// A tree over two columns, as 32-bit integers: half the bytes of the floats that they rank. Bounds
/// on other columns are tested afterwards, by id. It takes neither nulls nor lists, and no empty
/// table.
pub struct GeoIndex<'a> {
    table: &'a Table,
    columns: [usize; 2],
    tree: KDTree<i32>,
}

impl<'a> GeoIndex<'a> {
    /// The node sizes that [`tuned`](Self::tuned) chooses from. The crate's default is 64.
    pub const NODE_SIZES: [u16; 6] = [8, 16, 32, 64, 128, 256];

    /// A tree over `columns` of `table` with leaves of about `node_size` rows.
    pub fn new(table: &'a Table, columns: [usize; 2], node_size: u16) -> Self {
        assert!(table.validity.iter().all(Option::is_none), "geo-index takes no nulls");
        let mut builder = KDTreeBuilder::new_with_node_size(table.rows() as u32, node_size);
        for (&x, &y) in table.columns[columns[0]].iter().zip(&table.columns[columns[1]]) {
            builder.add(x, y);
        }
        Self { table, columns, tree: builder.finish() }
    }

    /// The tree with the node size that answers `tuning` soonest.
    pub fn tuned(table: &'a Table, columns: [usize; 2], tuning: &[impl Ranked]) -> Self {
        let trees = Self::NODE_SIZES.map(|size| Self::new(table, columns, size));
        fastest(trees.into(), tuning, table.rows())
    }
}

impl<Q: Ranked> Engine<Q> for GeoIndex<'_> {
    fn search(&mut self, query: &Q, out: &mut [u32]) -> usize {
        assert!(query.list().is_none(), "geo-index takes no lists");
        let [x, y] = self.columns.map(|column| {
            let bound = query.bounds().iter().find(|bound| bound.column == column);
            bound.map_or((i32::MIN, i32::MAX), |bound| (bound.low, bound.high))
        });
        let ids = self.tree.range(x.0, y.0, x.1, y.1);
        let mut found = ids.len();
        out[..found].copy_from_slice(&ids);
        for bound in query.bounds().iter().filter(|bound| !self.columns.contains(&bound.column)) {
            let values = &self.table.columns[bound.column];
            for at in 0..std::mem::take(&mut found) {
                let (id, value) = (out[at], values[out[at] as usize]);
                out[found] = id;
                found += usize::from((bound.low <= value) & (value <= bound.high));
            }
        }
        found
    }
}
