//! Merging and reading `Groups`, and what is refused.

use elf_nostd::ColumnType::{I32, I64, I128, U64};
use elf_nostd::table::Groups;
use elf_nostd::{By, Error, Measure, Output};
use elf_tests::groups::{Grouping, Key, Total};
use elf_tests::live::Meter;
use elf_tests::table::Values;

use super::{ALL, nullable, segmented, strings};

/// The groups of a table of `rows`, which they outlive.
fn groups_of<const N: usize>(rows: [Values; N], grouping: &Grouping) -> Groups<Meter> {
    let count = rows[0].data.len();
    grouping.of(&segmented(rows, &[count][..count.min(1)]).0.select(ALL).unwrap()).unwrap()
}

fn shown(groups: &Groups<Meter>, grouping: &Grouping) -> Vec<String> {
    grouping.plain(groups).iter().map(ToString::to_string).collect()
}

#[test]
fn the_groups_of_other_tables_are_merged_exactly() {
    let grouping = Grouping::new(&[Key::Column(0)], &[Total::Sum(1), Total::Min(0)]);
    let of = |keys: &[&str], terms: &[f64]| {
        groups_of([strings(keys), Values::floats(terms.to_vec())], &grouping)
    };
    let mut all = of(&[], &[]);
    all.merge(&of(&["b", ""], &[1e300, 2.0])).unwrap();
    all.merge(&of(&["b", "a"], &[1e-300, 3.0])).unwrap();
    all.merge(&of(&[], &[])).unwrap();
    all.merge(&of(&["", "b"], &[f64::INFINITY, -1e300])).unwrap();
    assert_eq!(
        shown(&all, &grouping),
        [r#""a": 1 rows 3.0 "a""#, r#""b": 3 rows 1e-300 "b""#, "null: 2 rows inf null"]
    );
}

#[test]
fn a_refused_merge_changes_nothing() {
    let grouping = Grouping::new(&[Key::Column(0)], &[Total::Sum(1)]);
    let rows = |kind| [Values::ints(kind, [1]), Values::ints(I128, [i128::MAX])];
    let mut groups = groups_of(rows(I32), &grouping);
    let unlike = [
        groups_of(rows(I64), &grouping),
        groups_of(rows(I32), &Grouping::new(&[], &[Total::Sum(1)])),
        groups_of(rows(I32), &Grouping::new(&[Key::Column(0)], &[Total::Max(1)])),
        groups_of(rows(I32), &Grouping::new(&[Key::Column(0)], &[Total::Sum(1); 2])),
    ];
    for other in &unlike {
        let refusal = groups.merge(other).unwrap_err().to_string();
        assert_eq!(refusal, "only groups of the same keys, measures and types can be merged");
    }
    assert_eq!(groups.merge(&groups_of(rows(I32), &grouping)), Err(Error::Overflow { column: 1 }));
    assert_eq!(shown(&groups, &grouping), [format!("1: 1 rows {}", i128::MAX)]);
}

#[test]
fn a_refused_read_names_the_column_of_the_groups() {
    let rows = [strings(&["alpha", "b"]), Values::ints(U64, [1, u64::MAX]), nullable(&[None; 2])];
    let groups =
        groups_of(rows, &Grouping::new(&[Key::Column(0)], &[Total::Sum(1), Total::Sum(2)]));
    let refusal = |output: Output<'_>| groups.read(0, &mut [output]).unwrap_err();
    let errors = [
        refusal(Output::ids64(&mut [0; 2])),
        refusal(Output::codes(0, &mut [0; 2])),
        refusal(Output::offsets32(0, &mut [0; 3], &mut [0; 4])),
        refusal(Output::new(1, &mut [0_u32; 2])),
        refusal(Output::new(1, &mut [0_u64; 0])),
        refusal(Output::new(2, &mut [0_f64; 2])),
        refusal(Output::new(3, &mut [0_i128; 2])),
        refusal(Output::new(4, &mut [0_u64; 2])),
        groups.read(0, &mut []).unwrap_err(),
    ];
    assert_eq!(
        errors.map(|error| error.to_string()),
        [
            "groups have no ids",
            "column 0: the strings of groups are read as bytes, not as codes",
            "column 0: expected 5 bytes for the next string, found 4",
            "column 1: expected the type u64, found u32",
            "column 1: an output needs room for at least one row",
            "column 2: expected the type i128, found f64",
            "column 3: it has nulls, so its output needs a validity bitmap",
            "column 4 does not exist: the table has 4 columns",
            "a read needs at least one output",
        ]
    );
    let reason = "a sum does not fit 64 bits, and must be read in 128";
    let too_narrow = Error::Invalid { column: Some(2), reason };
    assert_eq!(refusal(Output::new(2, &mut [0_i64; 2])), too_narrow);
    assert_eq!(groups.read(usize::MAX, &mut [Output::new(1, &mut [0_u64; 2])]), Ok(0));
}

#[test]
fn a_grouping_is_refused_whether_or_not_it_has_rows() {
    for lengths in [&[][..], &[1]] {
        let table = segmented([strings(&["a"]), Values::ints(I32, [1])], lengths).0;
        let all = table.select(ALL).unwrap();
        let errors = [
            all.group(&[By::column(2)], &[]),
            all.group(&[], &[Measure::max(usize::MAX)]),
            all.group(&[By::column(0); 9], &[]),
            all.group(&[], &[Measure::count(0); 33]),
            all.group(&[], &[Measure::sum_of_products(1, 0)]),
            all.group(&[By::bins(0, 0, 1)], &[]),
        ];
        assert_eq!(
            errors.map(|error| error.unwrap_err().to_string()),
            [
                "column 2 does not exist: the table has 2 columns",
                &format!("column {} does not exist: the table has 2 columns", usize::MAX),
                "9 keys of a grouping, but the limit is 8",
                "33 measures of a grouping, but the limit is 32",
                "column 0: strings have no sum",
                "column 0: only a column of numbers has bins",
            ]
        );
    }
}
