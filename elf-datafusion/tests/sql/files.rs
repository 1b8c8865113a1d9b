//! The files that the example `query` is given.

use crate::*;

const CLEAN: &str = "city,people,founded\nKöln,1084831,1950-01-02\n\"Bonn, Stadt\",336465,\n";

async fn read(bytes: &[u8]) -> Result<(Vec<String>, Vec<String>)> {
    let (context, folder) = (session(), tempfile::tempdir().unwrap());
    let file = folder.path().join("my [1] file.txt");
    std::fs::write(&file, bytes).unwrap();
    let notes = input::register(&context, &file, folder.path()).await?;
    Ok((ask(&context, "SELECT city, people + 1, founded FROM t").await.unwrap_or_default(), notes))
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
        CLEAN.replace('\n', ",,\n"),
        CLEAN.replace(",\n", ",NA\n").replace("Köln,", " Köln , "),
        format!("\n{}", CLEAN.replace('\n', "\n,,\n\n  \n")),
    ];
    let utf16 = format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let (rows, notes) = read(&bytes).await.unwrap();
        assert_eq!(
            rows,
            ["Bonn, Stadt|336466|NULL", "Köln|1084832|1950-01-02"],
            "{}",
            bytes.escape_ascii()
        );
        assert_eq!(notes, [""; 0]);
    }
}

#[tokio::test]
async fn a_csv_file_that_cannot_be_read_gets_its_cause() {
    for (bytes, cause) in [
        (&b""[..], "it is empty"),
        (b"a,b\n1,2\n3\n", "line 3 has 1 fields"),
        (b"Report\na,b\n1,2\n", "line 2 has 2 fields"),
        (b"a,a\n1,2\n", "a name of its own"),
        (b"1,2\n3,4\n", "must name the columns"),
        (b"a,b\nK\xf6ln,2\n", "line 2 is not text in UTF-8"),
        (b"PAR1 and no more", "file.txt"),
    ] {
        assert_has(&read(bytes).await.unwrap_err().to_string(), cause);
    }
    let (_, notes) = read(b"city;people\nBonn;1,5\n").await.unwrap();
    assert_has(&notes.concat(), "\"people\" is read as text, because line 2 has \"1,5\"");
}

#[tokio::test]
async fn a_parquet_file_needs_no_extension() {
    let (context, folder) = (session(), tempfile::tempdir().unwrap());
    let file = folder.path().join("cities.parquet");
    let copy =
        format!("COPY (SELECT 'Bonn' AS city, 1 AS people, 2 AS founded) TO '{}'", file.display());
    ask(&context, &copy).await.unwrap();
    assert_eq!(read(&std::fs::read(file).unwrap()).await.unwrap().0, ["Bonn|2|2"]);
}
