//! Runs the self-checking programs of `programs/`.

use elf_c_tests::Program;

macro_rules! programs {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let source = concat!("tests/c/programs/", stringify!($name), ".c");
            Program::compile(stringify!($name), &[source, "tests/c/programs/check.c"]).run();
        }
    )*};
}

programs!(
    advised_orders,
    bad_arguments,
    bad_columns,
    int128,
    model,
    numbers,
    owned,
    planner,
    planner_refusals,
    sizes,
    stored,
    strings,
    table,
    table_batches,
    table_planning,
    table_refusals,
    table_saved,
    table_streams,
    threads,
    values,
    values_refusals
);

#[test]
fn cpp_layer() {
    Program::compile("cpp_layer", &["tests/c/programs/cpp_layer.cpp"]).run();
}

#[test]
fn cpp_temporaries() {
    Program::compile("cpp_temporaries", &["tests/c/programs/cpp_temporaries.cpp"]).run();
}
