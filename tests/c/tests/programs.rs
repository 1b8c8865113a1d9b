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
    groups,
    groups_refusals,
    int128,
    model,
    numbers,
    owned,
    planner,
    planner_refusals,
    router,
    sizes,
    stored,
    strings,
    table,
    table_batches,
    table_by_id,
    table_pages,
    table_planning,
    table_refusals,
    table_routing,
    table_saved,
    table_streams,
    table_threads,
    threads,
    values,
    values_refusals
);

#[test]
fn cpp_by_id() {
    Program::compile("cpp_by_id", &["tests/c/programs/cpp_by_id.cpp"]).run();
}

#[test]
fn cpp_layer() {
    Program::compile("cpp_layer", &["tests/c/programs/cpp_layer.cpp"]).run();
}

#[test]
fn cpp_temporaries() {
    Program::compile("cpp_temporaries", &["tests/c/programs/cpp_temporaries.cpp"]).run();
}

#[test]
fn cpp_table() {
    Program::compile("cpp_table", &["tests/c/programs/cpp_table.cpp"]).run();
}
