//! What rollups do when an allocation fails.

use elf_nostd::Error;
use elf_tests::live::{self, Live, Meter, Model, rollups, saved};
use elf_tests::table::columns;

use super::{check, purchases, some_shops, sums};

type Call<'a> = &'a dyn Fn(&mut Live) -> Result<(), Error>;

#[test]
fn a_failed_allocation_changes_no_group() {
    const ROWS: usize = 2_100;
    let meter = Meter::default();
    let mut model = Model::new(purchases(2 * ROWS), 0);
    let mut base = saved::empty(&model.rows, 0, &[], &meter);
    base.set_merges_on_append(false);
    model.append(&mut base, ROWS);
    let tune = |table: &mut Live| rollups::tune(table, &some_shops(), &[sums()], u64::MAX);
    tune(&mut base).unwrap();
    model.append(&mut base, ROWS);
    model.delete(&mut base, [5, ROWS + 6]);
    let expected = Ok(check(&base, &model, &sums(), 2));

    let groups = |table: &Live| sums().outcome(&live::select(table, &[some_shops()])?);
    let more = purchases(ROWS);
    let ids = Vec::from_iter((0..2 * ROWS as u64).step_by(20));
    let stream = saved::stream(&base);
    let calls: [(&str, Call<'_>); 6] = [
        ("group", &|table| groups(table).map(drop)),
        ("delete", &|table| table.delete(&ids).map(drop)),
        ("append", &|table| table.append(&columns(&more)).map(drop)),
        ("compact", &|table| table.compact()),
        ("tune", &tune),
        ("open", &|_| saved::open(stream.clone(), &meter).map(drop)),
    ];
    let before = meter.bytes();
    for (name, call) in calls {
        for nth in 1.. {
            let mut table = base.snapshot().unwrap();
            let start = meter.calls();
            meter.fail(nth);
            let result = call(&mut table);
            meter.fail(0);
            if meter.calls() - start < nth {
                assert!(result.is_ok() && nth > 1, "{name}: {result:?}");
                break;
            }
            assert!(matches!(result, Err(Error::OutOfMemory { .. })), "{name}, {nth}: {result:?}");
            assert_eq!(groups(&table), expected, "{name}, {nth}");
        }
        assert_eq!(meter.bytes(), before, "{name} leaks");
    }
}
