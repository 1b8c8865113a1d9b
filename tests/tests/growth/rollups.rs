//! With a rollup, a grouping and a delete cost the same however many rows its cells have.

use elf_nostd::ColumnType::U32;
use elf_tests::groups::{Grouping, Key, Total};
use elf_tests::live::{self, Live, Meter, rollups};
use elf_tests::table::{Values, columns};

use crate::cost::Cost;

#[test]
fn the_cost_of_a_rollup_follows_its_cells() {
    let groupings = [Grouping::new(&[Key::Column(0)], &[Total::Sum(1)])];
    let [small, large] = [4_000_u32, 80_000].map(|rows| {
        let values = [Values::ints(U32, (0..rows).map(|row| row % 20)), Values::ints(U32, 0..rows)];
        let meter = Meter::default();
        let mut table = Live::new_in(&columns(&values), meter.clone()).unwrap();
        rollups::tune(&mut table, &[], &groupings, u64::MAX).unwrap();
        // A search of the rows would now have to keep a mask for nearly every block.
        table.delete(&Vec::from_iter((0..u64::from(rows)).step_by(7))).unwrap();
        assert_eq!(rollups::taken(&table, &[], &groupings[0]), 1);
        Cost::of(&meter, || {
            table.delete(&[1]).unwrap();
            let groups = groupings[0].of(&live::select(&table, &[vec![]]).unwrap());
            assert_eq!(groups.unwrap().len(), 20);
        })
    });
    assert!(large.is_within(2, &small), "{large:?} against {small:?}");
}
