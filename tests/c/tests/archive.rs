//! The archive of `make lib` is a good neighbour in someone else's program.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use elf_c_tests::{ARCHIVE, compiler, header_parts, repository, scratch, succeed};

fn symbols(file: &Path, options: &[&str]) -> BTreeSet<String> {
    let listing = succeed(Command::new("nm").arg("--portability").args(options).arg(file));
    listing.lines().filter_map(|line| Some(line.split_once(' ')?.0.to_owned())).collect()
}

/// Links and runs a program of `neighbours/`, with the archive before `others` and after them.
fn link_in_both_orders(name: &str, others: &[&str]) {
    let source = repository(format!("tests/c/neighbours/{name}.c"));
    for position in [0, others.len()] {
        let mut libraries: Vec<_> = others.iter().map(PathBuf::from).collect();
        libraries.insert(position, ARCHIVE.clone());
        let program = scratch(&format!("beside-{name}"));
        let sources = [&source, &repository("tests/c/programs/check.c")];
        succeed(compiler(false).args(sources).args(libraries).arg("-o").arg(&program));
        succeed(&mut Command::new(program));
    }
}

#[test]
fn it_exports_exactly_the_functions_of_the_header() {
    // The Makefile picks them out of the umbrella, and in another way.
    let parts: String =
        header_parts("h").iter().map(|part| fs::read_to_string(part).unwrap()).collect();
    let is_prototype = |line: &&str| {
        line.starts_with(char::is_alphabetic)
            && !line.starts_with("static")
            && !line.starts_with("typedef")
    };
    let code = parts.lines().filter(is_prototype);
    let names = code.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    let declared: BTreeSet<_> = names.map(String::from).collect();
    assert!(declared.iter().all(|name| name.starts_with("elfidx_")), "{declared:?}");
    assert_eq!(symbols(&ARCHIVE, &["--extern-only", "--defined-only"]), declared);
}

#[test]
fn it_needs_only_the_memcpy_family() {
    let family = ["bcmp", "memcmp", "memcpy", "memmove", "memset"].map(String::from).into();
    let needed = symbols(&ARCHIVE, &["--undefined-only"]);
    assert!(!needed.is_empty() && needed.is_subset(&family), "{needed:?}");
}

#[test]
fn it_has_no_constructors_and_no_thread_locals() {
    let sections = succeed(Command::new("readelf").args(["--wide", "--sections"]).arg(&*ARCHIVE));
    assert!(sections.contains(" .text"));
    for unwanted in [" .init_array", " .ctors", " .tdata", " .tbss"] {
        assert!(!sections.contains(unwanted), "{unwanted}");
    }
}

#[test]
fn it_links_into_a_shared_library_with_read_only_code_and_a_plain_stack() {
    let library = scratch("whole.so");
    let mut link = compiler(false);
    link.args(["-shared", "-Wl,-z,text,--fatal-warnings,--whole-archive"]).arg(&*ARCHIVE);
    succeed(link.args(["-Wl,--no-whole-archive", "-o"]).arg(&library));
    let segments = succeed(Command::new("readelf").args(["--wide", "--segments"]).arg(library));
    assert!(segments.contains("GNU_STACK") && !segments.contains("RWE"), "{segments}");
}

#[test]
fn it_leaves_the_maths_library_in_place() {
    link_in_both_orders("maths", &["-lm"]);
}

#[test]
fn it_links_beside_another_rust_library() {
    let other = scratch("libother.a");
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--crate-type=staticlib", "-o"]).arg(&other);
    succeed(rustc.arg(repository("tests/c/neighbours/rust.rs")));
    link_in_both_orders("rust", &[other.to_str().unwrap(), "-pthread", "-ldl"]);
}

#[test]
#[ignore = "needs the headers of elfutils; `make test-embedding` runs it"]
fn it_links_beside_elfutils() {
    link_in_both_orders("elfutils", &["-lelf"]);
    link_in_both_orders("elfutils", &["-l:libelf.a", "-lz"]);
}
