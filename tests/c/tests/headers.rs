//! Each header compiles alone and with any others, and the two umbrellas need no other file.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use elf_c_tests::{compiler_with_headers, header_parts, repository, scratch, succeed};

/// Checks that `code` compiles without a warning, as C or as C++ by the extension of `name`.
fn check(name: &str, code: &str, headers: &Path) {
    let source = scratch(name);
    fs::write(&source, code).unwrap();
    succeed(
        compiler_with_headers(name.ends_with(".cpp"), headers).arg("-fsyntax-only").arg(source),
    );
}

/// The line that includes each part with this `extension`.
fn includes(extension: &str) -> Vec<String> {
    let line =
        |part: &PathBuf| format!("#include <elfidx/{}>\n", part.file_name().unwrap().display());
    header_parts(extension).iter().map(line).collect()
}

fn example(name: &str) -> String {
    fs::read_to_string(repository("c-examples").join(name)).unwrap()
}

#[test]
fn each_part_compiles_alone() {
    let headers = repository("include");
    for include in includes("h") {
        check("part.c", &include, &headers);
        check("part.cpp", &include, &headers);
    }
    for include in includes("hpp") {
        check("part.cpp", &include, &headers);
    }
}

#[test]
fn the_parts_compile_in_any_sequence_and_beside_the_umbrella() {
    for (extension, name) in [("h", "mixed.c"), ("hpp", "mixed.cpp")] {
        let mut lines = includes(extension);
        lines.insert(0, format!("#include <elfidx.{extension}>\n"));
        // The umbrella comes first, then last, and then between the parts.
        check(name, &lines.concat(), &repository("include"));
        lines.reverse();
        check(name, &lines.concat(), &repository("include"));
        lines.rotate_right(3);
        check(name, &lines.concat(), &repository("include"));
    }
}

#[test]
fn the_umbrellas_can_be_copied_without_the_parts() {
    let copies = scratch("copied-headers");
    let _ = fs::remove_dir_all(&copies);
    fs::create_dir(&copies).unwrap();
    let copy = |name| fs::copy(repository("include").join(name), copies.join(name)).unwrap();
    copy("elfidx.h");
    check("copied.c", &example("first.c"), &copies);
    copy("elfidx.hpp");
    check("copied.cpp", &example("orders.cpp"), &copies);
}

#[test]
fn an_umbrella_has_every_part() {
    for extension in ["h", "hpp"] {
        let umbrella =
            fs::read_to_string(repository(format!("include/elfidx.{extension}"))).unwrap();
        for part in header_parts(extension) {
            let text = fs::read_to_string(&part).unwrap();
            let guard = text.lines().find(|line| line.starts_with("#define")).unwrap();
            assert!(umbrella.lines().any(|line| line == guard), "{} is missing", part.display());
        }
    }
}

#[test]
fn the_examples_that_open_the_headers_for_table_need_only_those() {
    let headers = repository("include");
    let in_c = example("first.c");
    assert!(in_c.contains("<elfidx.h>"));
    check("opening.c", &in_c.replace("<elfidx.h>", "<elfidx/table.h>"), &headers);

    let header = fs::read_to_string(headers.join("elfidx/table.hpp")).unwrap();
    let statements: String =
        header.lines().filter_map(|line| line.strip_prefix("//     ")).collect();
    assert!(statements.contains("elfidx::Table"));
    let in_cpp =
        format!("#include <elfidx/table.hpp>\nvoid use(uint64_t);\nint main() {{{statements}}}\n");
    check("opening.cpp", &in_cpp, &headers);
}

/// The names that start with `elfidx_` in the code of `text`, apart from its comments.
fn c_names(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().filter_map(|line| line.split("//").next());
    let words = code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.filter(|word| word.starts_with("elfidx_"))
}

#[test]
fn the_cpp_layer_uses_every_function_of_a_table() {
    // An iterator takes batches of ids, since this function cannot say why it ends.
    const UNUSED: [&str; 1] = ["elfidx_ids_next"];
    let layer = fs::read_to_string(repository("include/elfidx.hpp")).unwrap();
    let used: HashSet<_> = c_names(&layer).chain(UNUSED).collect();
    let mut functions = 0;
    for part in header_parts("h") {
        let text = fs::read_to_string(&part).unwrap();
        // The other headers for tables build on `table.h`.
        let is_basic = part.ends_with("table.h") || part.ends_with("groups.h");
        if !is_basic && !text.contains("#include \"table.h\"") {
            continue;
        }
        let declarations = text.lines().filter(|line| !line.starts_with([' ', '/']));
        for head in declarations.filter_map(|line| Some(line.split_once('(')?.0)) {
            let Some(name) = c_names(head).last() else { continue };
            assert!(used.contains(name), "{name} has no form in C++");
            functions += 1;
        }
    }
    assert!(functions > 60, "found only {functions} functions");
}
