//! The programs of `c-examples/` and of the manual print what they should.

use std::fs;
use std::sync::LazyLock;

use elf_c_tests::{Program, repository, scratch, succeed};

static FLIGHTS: LazyLock<Program> =
    LazyLock::new(|| Program::compile("flights", &["c-examples/flights"]));

const HEADER: &str = "origin,carrier,month,dest,day,dep_delay,arr_delay,distance\n";

/// The numbers that follow `label` on the first line of `output` that starts with it.
fn numbers(output: &str, label: &str) -> Vec<f64> {
    let rest = output.lines().find_map(|line| line.trim_start().strip_prefix(label));
    let rest = rest.unwrap_or_else(|| panic!("no line starts with {label:?} in:\n{output}"));
    rest.split_whitespace().map_while(|field| field.parse().ok()).collect()
}

#[test]
fn the_demo_finds_the_known_rows() {
    let output = succeed(FLIGHTS.command().arg("benches/data/flights.csv"));
    let rows = |query| numbers(&output, query)[1];
    assert_eq!(rows("origin JFK, carrier B6, month 6 to 8, dep_delay >= 60"), 1476.0);
    assert_eq!(rows("dest SFO or LAX, month 12, arr_delay < 0"), 1194.0);
    assert_eq!(rows("dep_delay is null"), 8255.0);
    assert_eq!(numbers(&output, "dep_delay is null")[0], 8255.0);
    assert_eq!(numbers(&output, "matches")[1], 1476.0);
    assert_eq!(numbers(&output, "arr_delay ")[..2], [578.0, 9430.0]);
    let (_, sums) = output.split_once("WHOLE QUERIES").unwrap();
    assert_eq!(numbers(sums, "origin JFK, carrier B6, month 6 to 8, dep_delay >= 60")[0], 170129.0);
    let (_, groups) = output.split_once("GROUPS").unwrap();
    assert_eq!(numbers(groups, "JFK"), [29478.0, 37255343.0]);
    assert!(output.contains("TUNED") && output.contains(" kernel"), "{output}");
}

#[test]
fn the_demo_reads_a_file_from_a_spreadsheet() {
    let path = scratch("spreadsheet.csv");
    let text = "\u{feff}Note;Month;\"Origin\";carrier;dest;day;dep_delay;arr_delay;distance\r\n\
                \"late; \"\"very\"\"\nlate\";7;\"JFK\"; B6 ;LAX;4;61.0;NA;2475\r\n\
                ;;;;;;;;\r\n\r\n\
                ;7;JFK;B6;LAX;4;;;2475";
    fs::write(&path, text).unwrap();
    let output = succeed(FLIGHTS.command().arg(path));
    assert_eq!(numbers(&output, "origin JFK, carrier B6, month 6 to 8, dep_delay >= 60")[1], 1.0);
    assert_eq!(numbers(&output, "dep_delay is null")[1], 1.0);
}

#[test]
fn the_demo_says_what_is_wrong_with_a_file() {
    let cases = [
        (String::new(), "is empty"),
        ("o\0r\0".into(), "UTF-16"),
        ("origin,month\n".into(), "line 1: the header must name the column \"carrier\""),
        (HEADER.into(), "no rows"),
        (format!("{HEADER}\nJFK,B6,7\n"), "line 3: 3 fields, but the header has 8"),
        (format!("{HEADER}JFK,B6,July,LAX,4,1,1,1"), "line 2: month is \"July\""),
        (format!("{HEADER}JFK,B6,7,LAX,4,1,1,40000"), "line 2: distance is \"40000\""),
        (format!("{HEADER}\"JFK,B6,7,LAX,4,1,1,1"), "line 2: a quote is never closed"),
    ];
    let path = scratch("malformed.csv");
    for (text, cause) in cases {
        fs::write(&path, text).unwrap();
        let output = FLIGHTS.command().arg(&path).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains(cause), "{cause}: {message}");
    }
}

#[test]
fn predicted_visits_are_near_the_counted_ones() {
    let output = Program::compile("visits", &["c-examples/visits.c"]).run();
    for depth in ["0", "1", "2", "3", "4", "5", "all"] {
        let [counted, closed_form, _] = numbers(&output, depth)[..] else { panic!("{output}") };
        assert!((closed_form / counted - 1.0).abs() < 0.1, "{output}");
    }
}

#[test]
fn the_first_program_finds_its_row() {
    assert_eq!(Program::compile("first", &["c-examples/first.c"]).run(), "row 2\n");
}

#[test]
fn a_killed_writer_leaves_its_last_commit() {
    let folder = scratch("store");
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir(&folder).unwrap();
    let program = Program::compile("commits", &["c-examples/commits"]);
    let output = succeed(program.command().arg(folder));
    assert!(numbers(&output, "commits")[0] >= 15.0, "{output}");
}

#[test]
fn the_cpp_example_lists_its_orders() {
    let output = Program::compile("orders", &["c-examples/orders.cpp"]).run();
    assert!(output.starts_with("2 large orders"), "{output}");
    assert!(output.contains("order 2: customer 3") && output.contains("order 4: customer 7"));
}

/// Each block of C or C++ is a whole program. A block of `text` right after it is its output.
#[test]
fn the_programs_of_the_manual_run() {
    for page in ["README.md", "docs/embedding.md", "docs/values.md"] {
        let text = fs::read_to_string(repository(page)).unwrap();
        let blocks = text.split("\n```").skip(1).step_by(2);
        let blocks: Vec<_> = blocks.filter_map(|block| block.split_once('\n')).collect();
        assert!(blocks.iter().any(|(language, _)| *language == "c"), "{page} has no C program");
        for (number, (language, code)) in blocks.iter().enumerate() {
            if !["c", "cpp"].contains(language) {
                continue;
            }
            let name = format!("{}-{number}", page.replace(['/', '.'], "-"));
            let source = scratch(&format!("{name}.{language}"));
            fs::write(&source, format!("{code}\n")).unwrap();
            let output = Program::compile(&name, &[source]).run();
            if let Some(("text", expected)) = blocks.get(number + 1) {
                assert_eq!(output.trim_end(), *expected, "{page}");
            }
        }
    }
}
