//! The files and queries that the example `query` is given.

use datafusion::arrow::array::{ArrayRef, DictionaryArray, RecordBatch};
use datafusion::arrow::datatypes::{Field, Int8Type, Schema};
use datafusion::parquet::arrow::ArrowWriter;

use crate::setup::{Options, Setup};
use crate::*;

const CLEAN: &str = "city,people,founded\nKöln,1084831,1950-01-02\n\"Bonn, Stadt\",336465,\n";
const QUERY: &str = "SELECT city, people + 1, founded FROM t";

/// The Elf's answer, which must be DataFusion's own too.
async fn run(bytes: impl AsRef<[u8]>, sql: &str, flags: &str) -> Result<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("my [1] file.txt");
    std::fs::write(&file, bytes).unwrap();
    let arguments = [file.to_str().unwrap(), sql].into_iter().chain(flags.split_whitespace());
    let setup = Setup::new(&Options::parse(arguments.map(Into::into))?, folder.path()).await?;
    let answer = ask(&setup.indexed, sql).await?;
    assert_eq!(answer, ask(&setup.plain, sql).await?, "{sql}");
    assert_eq!(
        ask(&setup.plain, "SELECT count(*) FROM t").await?,
        [setup.table.rows().to_string()]
    );
    Ok(answer)
}

async fn failure(bytes: impl AsRef<[u8]>, sql: &str, flags: &str) -> String {
    run(bytes, sql, flags).await.expect_err(sql).to_string()
}

/// A file whose column `x` has `cells`, which are given between bars.
fn column(separator: char, cells: &str) -> String {
    let rows = cells.split('|').map(|cell| format!("a{separator}\"{cell}\"\n"));
    format!("name{separator}x\n{}", rows.collect::<String>())
}

#[tokio::test]
async fn a_csv_file_reads_the_same_however_it_is_saved() {
    let with = |separator| CLEAN.replace(',', separator).replace(&format!("{separator} "), ", ");
    let texts = [
        CLEAN.into(),
        with(";"),
        with("\t"),
        with("|"),
        format!("\u{feff}{CLEAN}"),
        format!("sep=;\r\n{}", with(";")),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",,\n"),
        CLEAN.replace(",\n", ",NA\n").replace("Köln,", " Köln , "),
        format!("\n{}", CLEAN.replace('\n', "\n,,\n\n  \n")),
        format!("Cities,,\n,,\n{CLEAN}"),
        format!("# Exported on Monday, at noon\n{}", with(";")),
        CLEAN.lines().map(|line| format!(",{line}\n")).collect(),
        CLEAN.replace("city,people,founded", "City,PEOPLE ,Founded:"),
    ];
    let utf16 = format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let rows = run(&bytes, QUERY, "").await.map_err(|error| error.to_string());
        let expected = ["Bonn, Stadt|336466|NULL", "Köln|1084832|1950-01-02"];
        assert_eq!(rows, Ok(expected.map(String::from).into()), "{}", bytes.escape_ascii());
    }
    for (file, value) in [("x\n1,5\n", "1.5"), ("x\n1.234\n", "1.234"), ("x\na;b\n", "a;b")] {
        assert_eq!(run(file, "SELECT x FROM t", "").await.unwrap(), [value]);
    }
    assert_eq!(run("Report\na,b\n1,2\n", "SELECT b FROM t", "").await.unwrap(), ["2"]);
    let sql = "SELECT c FROM (SELECT * FROM t ORDER BY 2 LIMIT 1)";
    assert_eq!(run("a,b,c\n0,2,1\n0,1,2\n", sql, "").await.unwrap(), ["2"]);
    let words = "Dep Delay,Note\n5,\n";
    assert_eq!(run(words, "SELECT dep_delay, \"Note\" FROM t", "").await.unwrap(), ["5|NULL"]);
    assert_eq!(run("a,b\n", "SELECT count(*) FROM t WHERE a > 1", "").await.unwrap(), ["0"]);
}

#[tokio::test]
async fn numbers_and_dates_are_read_as_spreadsheets_save_them() {
    let numbers = "-2.5|1234.5";
    let dates = "2024-01-31|2024-02-01";
    let moments = "2024-01-31T09:05:00|2024-01-31T13:00:00";
    for (separator, cells, flags, expected) in [
        (',', "1,234.5|-2.5", "", numbers),
        (';', "1.234,5|-2,5", "", numbers),
        (';', "1\u{a0}234,5|−2,5", "", numbers),
        (',', "1'234.5|2.5-", "", numbers),
        (',', "$1,234.50|($2.50)", "", numbers),
        (';', "1.234,50 €|-2,50 €", "", numbers),
        (',', "1.2345E+03|-２.５", "", numbers),
        (',', "1.234", "", "1.234"),
        (',', "1,234|12,34,567", "", "1234|1234567"),
        (';', "1.234", "--decimal-comma", "1234"),
        (',', "1,234", "--decimal-point", "1234"),
        (',', "123456789012345678901|1", "", "1|123456789012345678901"),
        (',', "31/01/2024|01/02/2024", "", dates),
        (',', "1/31/2024|2/1/2024", "", dates),
        (';', "01.02.2024", "", "2024-02-01"),
        (',', "2024/01/31|2024年2月1日", "", dates),
        (',', "31 Jan 2024|Thursday, February 1, 2024", "", dates),
        (',', "31-Jan-24|1-Feb-99", "--years-from 1930", "1999-02-01|2024-01-31"),
        (',', "01/02/2024", "--day-first", "2024-02-01"),
        (',', "1/31/2024 9:05|1/31/2024 1:00 PM", "", moments),
        (',', "2024-01-31T09:05:00Z|2024-01-31 18:30:00+0530", "", moments),
        (',', "9:05|1:00:00 PM", "", "09:05:00|13:00:00"),
        (',', "TRUE|false", "", "false|true"),
        (',', "N14228|10A|1.2.3|12", "", "1.2.3|10A|12|N14228"),
        (',', "007|12%", "--text x", "007|12%"),
    ] {
        let rows = run(column(separator, cells), "SELECT x FROM t", flags).await;
        let rows = rows.map(|rows| rows.join("|")).map_err(|error| error.to_string());
        assert_eq!(rows.as_deref(), Ok(expected), "{cells}");
    }
    // One column shows the style of another.
    let file = "a;b;c;d\n1.234;2,5;01/02/2024;31/01/2024\n";
    assert_eq!(run(file, "SELECT a, c FROM t", "").await.unwrap(), ["1234|2024-02-01"]);
}

#[tokio::test]
async fn an_unclear_value_stops_only_the_queries_that_read_it() {
    for (separator, cells, cause) in [
        (',', "01/02/2024", "line 2 has \"01/02/2024\", which is ambiguous; add --month-first or"),
        (',', "5|1,234", "line 3 has \"1,234\", which is ambiguous; add --decimal-point or"),
        (';', "1.234", "ambiguous"),
        (',', "31/01/2024|01/31/2024", "line 3 has \"01/31/2024\", which is no date"),
        (',', "2024-02-30", "is no date"),
        (',', "31/01/24", "--years-from"),
        (',', "Jan-24", "lacks a day or a year"),
        (',', "1|2|about 3", "line 4 has \"about 3\""),
        (',', "1|#DIV/0!", "#DIV/0!"),
        (',', "12%|5%", "has a unit"),
        (',', "-|-|1", "line 2 has \"-\""),
        (',', "12 kg", "has a unit"),
        (',', "$1|€1", "currency"),
        (',', "2024-01-31 09:00|2024-01-31 09:00Z", "zone"),
    ] {
        let file = column(separator, cells).replace('\n', "\r\n");
        for sql in ["SELECT name FROM t WHERE x > '1'", "SELECT sum(x) FROM t"] {
            let error = failure(&file, sql, "").await;
            assert_has(&error, "in the column \"x\"");
            assert_has(&error, cause);
        }
        assert_eq!(run(&file, "SELECT DISTINCT name FROM t", "").await.unwrap(), ["a"]);
    }
}

#[tokio::test]
async fn nothing_is_compared_as_what_it_is_not() {
    let file = column(',', "45322|45323");
    for filter in [
        "x > '2024-01-31'",
        "x IN (DATE '2024-01-31')",
        "name BETWEEN 1 AND 5",
        "name < '2024-01-31 12:00'",
    ] {
        let sql = format!("SELECT * FROM t WHERE {filter}");
        assert_has(&failure(&file, &sql, "").await, "but is compared with");
    }
    let sql = "SELECT x FROM t WHERE CAST(\"x\" - 25569 AS DATE) > '2024-01-31'";
    assert_eq!(run(&file, sql, "").await.unwrap(), ["45323"]);
}

#[tokio::test]
async fn a_csv_file_that_cannot_be_read_gets_its_cause() {
    let totals = "a,b\nx,2\nTotal,2\n";
    let groups = "Details,,Values\na,c,b\nx,y,2\n";
    for (bytes, cause) in [
        (&b""[..], "it is empty"),
        (b"a,b\n1,2\n\n3\n", "line 4 has 1 fields"),
        (b"a,a\n1,2\n", "a name of its own"),
        (b"1,2\n3,4\n", "must name the columns"),
        (b"a,b\nK\xf6ln,2\n", "line 2 is not text in UTF-8"),
        (b"PAR1 and no more", "file.txt"),
        (totals.as_bytes(), "Leave it out with --lines 1-2"),
        (groups.as_bytes(), "--lines"),
    ] {
        assert_has(&failure(bytes, "SELECT * FROM t", "").await, cause);
    }
    for (file, lines, sum) in [(totals, "1-2", "2"), (totals, "1-", "4"), (groups, "2-", "2")] {
        let flags = format!("--lines {lines}");
        assert_eq!(run(file, "SELECT sum(b) FROM t", &flags).await.unwrap(), [sum]);
    }
}

#[tokio::test]
async fn the_advice_for_a_refused_column_works() {
    let sql = "SELECT make_array(value) AS tags, value AS id, \
               arrow_cast(value, 'Decimal256(50, 0)') AS big FROM range(2)";
    let rows = session().sql(sql).await.unwrap().collect().await.unwrap().remove(0);
    let sizes: ArrayRef = Arc::new(DictionaryArray::<Int8Type>::from_iter(["small", "large"]));
    let size = Field::new("size", sizes.data_type().clone(), true).with_dict_is_ordered(true);
    let fields = [&rows.schema().fields()[..], &[Arc::new(size)]].concat();
    let schema = Arc::new(Schema::new(fields));
    let rows = RecordBatch::try_new(schema, [rows.columns(), &[sizes]].concat()).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), rows.schema(), None).unwrap();
    writer.write(&rows).unwrap();
    let file = writer.into_inner().unwrap();

    for sql in [
        "SELECT * FROM t",
        "SELECT tags, CAST(tags AS TEXT) AS text FROM t",
        "SELECT CAST(tags AS TEXT) FROM t WHERE array_length(tags) = 1",
    ] {
        assert_has(&failure(&file, sql, "").await, "SELECT * EXCEPT (\"tags\")");
    }
    for (sql, answer) in [
        ("SELECT * EXCEPT (\"tags\", big, size) FROM t WHERE id = 1", "1"),
        ("SELECT max(id) FROM (SELECT * FROM t)", "1"),
        ("SELECT count(*) FROM t", "2"),
        ("SELECT CAST(tags AS TEXT) AS tags FROM t ORDER BY tags LIMIT 1", "[0]"),
        ("SELECT id FROM t x WHERE CAST(x.big AS DOUBLE) > 0.5", "1"),
        ("SELECT max(arrow_cast(big, 'Int64')) FROM t", "1"),
        ("SELECT id FROM t WHERE CAST(size AS TEXT) = 'large'", "1"),
    ] {
        let rows = run(&file, sql, "").await.map_err(|error| error.to_string());
        assert_eq!(rows, Ok(vec![answer.into()]), "{sql}");
    }
}
