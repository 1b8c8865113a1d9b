//! Columns keep their names and their meaning, or are refused.

use datafusion::arrow::array::{
    Array, ArrayRef, Int64Array, NullArray, RecordBatch, StringArray, make_array,
};
use datafusion::arrow::compute::cast;
use datafusion::arrow::datatypes::{DataType, DataType::*, Field, Schema, TimeUnit::*};
use datafusion::catalog::TableProvider;
use datafusion::dataframe::DataFrameWriteOptions;
use datafusion::prelude::DataFrame;

use crate::*;

async fn write(rows: DataFrame) -> Result<(), String> {
    let written = rows.write_table("t", DataFrameWriteOptions::new()).await;
    written.map(drop).map_err(|error| error.to_string())
}

/// One row whose value is cast from `text`.
fn row(context: &SessionContext, field: Field, text: &str) -> DataFrame {
    let mut array: ArrayRef = Arc::new(StringArray::from(vec![text]));
    match field.data_type() {
        Null => array = Arc::new(NullArray::new(1)),
        FixedSizeBinary(_) => array = cast(&array, &Binary).unwrap(),
        _ => {}
    }
    // A cast leaves the metadata of a child field out.
    let data = cast(&array, field.data_type()).unwrap().into_data().into_builder();
    let array = make_array(data.data_type(field.data_type().clone()).build().unwrap());
    let batch = RecordBatch::try_new(Arc::new(Schema::new(vec![field])), vec![array]).unwrap();
    context.read_batch(batch).unwrap()
}

async fn load_rows(context: &SessionContext, loader: Loader, rows: DataFrame) -> Result<ElfTable> {
    let table = loader.load(rows.execute_stream().await?).await?;
    context.register_table("t", Arc::new(table.clone()))?;
    Ok(table)
}

fn price(data_type: &DataType) -> Field {
    Field::new("price", data_type.clone(), true)
}

fn extended(data_type: &DataType, name: &str) -> Field {
    price(data_type).with_metadata([("ARROW:extension:name".into(), name.into())].into())
}

fn run_ends(values: Field) -> DataType {
    RunEndEncoded(
        Arc::new(Field::new("run_ends", Int32, false)),
        Arc::new(values.with_name("values")),
    )
}

#[tokio::test]
async fn written_columns_must_have_the_tables_names() {
    let context = session();
    load(&context, Loader::new(), "SELECT 10 AS price, 1 AS qty").await.unwrap();
    for (sql, cause) in [
        ("SELECT 2 AS qty, 999 AS price", "'price'"),
        ("SELECT 999 AS price, 2 AS amount", "'qty'"),
        ("SELECT 999 AS price", "length"),
        ("SELECT 999 AS price, 2 AS qty, 3 AS more", "length"),
        ("SELECT 999 AS price, CAST(NULL AS BIGINT) AS qty", "'qty'"),
    ] {
        assert_has(&write(context.sql(sql).await.unwrap()).await.unwrap_err(), cause);
    }
    write(context.sql("SELECT 999 AS price, 2 AS qty").await.unwrap()).await.unwrap();
    ask(&context, "INSERT INTO t (qty, price) VALUES (3, 30)").await.unwrap();
    assert_eq!(ask(&context, "SELECT * FROM t").await.unwrap(), ["10|1", "30|3", "999|2"]);
}

#[tokio::test]
async fn another_spelling_of_a_type_is_taken() {
    let zoned = |zone: &str| Timestamp(Second, Some(zone.into()));
    for (held, given, text) in [
        (Utf8View, Utf8, "x"),
        (Utf8, LargeUtf8, "x"),
        (Utf8View, Dictionary(Int8.into(), Utf8.into()), "x"),
        (LargeUtf8, run_ends(price(&Utf8)), "x"),
        (run_ends(price(&Utf8)), Utf8View, "x"),
        (BinaryView, FixedSizeBinary(1), "x"),
        (FixedSizeBinary(1), Binary, "x"),
        (Decimal128(9, 2), Decimal32(9, 2), "12.50"),
        (Decimal256(20, 2), Decimal128(9, 1), "12.50"),
        (Int64, UInt8, "7"),
        (Float64, Float16, "1.5"),
        (zoned("UTC"), zoned("+00:00"), "2024-01-31T12:00:00Z"),
    ] {
        let context = session();
        load_rows(&context, Loader::new(), row(&context, price(&held), text)).await.unwrap();
        write(row(&context, price(&given), text)).await.unwrap();
        write(row(&context, price(&Null), "")).await.unwrap();
        let sql = "SELECT count(*), count(price), count(DISTINCT price) FROM t";
        assert_eq!(ask(&context, sql).await.unwrap(), ["3|2|1"], "{given} into {held}");
    }
}

#[tokio::test]
async fn another_meaning_is_refused_with_both_types() {
    let moment = "2024-01-31T12:00:00";
    for (held, given, text) in [
        (Int64, Float64, "1"),
        (Int64, Utf8, "1"),
        (Float32, Float64, "1"),
        (Decimal128(9, 1), Decimal128(9, 2), "1"),
        (Timestamp(Second, None), Timestamp(Millisecond, None), moment),
        (Timestamp(Second, None), Timestamp(Second, Some("+02:00".into())), moment),
    ] {
        let context = session();
        load_rows(&context, Loader::new(), row(&context, price(&held), text)).await.unwrap();
        let error = write(row(&context, price(&given), text)).await.unwrap_err();
        assert_has(&error, &format!("\"price\" has the type {held}, and does not take {given}"));
    }
    for (held, given) in [(Int8, Int64), (Decimal32(2, 0), Decimal128(9, 0))] {
        let context = session();
        load_rows(&context, Loader::new(), row(&context, price(&held), "1")).await.unwrap();
        let error = write(row(&context, price(&given), "300")).await.unwrap_err();
        assert_has(&error, "\"price\" cannot take a value");
        assert_eq!(ask(&context, "SELECT * FROM t").await.unwrap(), ["1"]);
    }
}

#[tokio::test]
async fn metadata_is_kept_or_the_column_is_refused() {
    let json = extended(&Utf8, "arrow.json");
    for field in [json.clone(), price(&run_ends(json.clone()))] {
        let context = session();
        let folder = tempfile::tempdir().unwrap();
        load_rows(&context, stored_in(folder.path()), row(&context, field, "{}")).await.unwrap();
        write(row(&context, json.clone(), "[]")).await.unwrap();
        ask(&context, "INSERT INTO t VALUES ('1')").await.unwrap();
        let error = write(row(&context, extended(&Utf8, "geoarrow.wkt"), "x")).await.unwrap_err();
        assert_has(&error, "arrow.json on Utf8, and does not take geoarrow.wkt on Utf8");

        let table = ElfTable::open(&location(folder.path())).await.unwrap();
        assert_eq!(table.schema().field(0), &json);
        let rows = context.read_table(Arc::new(table)).unwrap().collect().await.unwrap();
        assert_eq!(rows[0].schema().field(0), &json);
    }

    let context = session();
    load_rows(&context, Loader::new(), row(&context, price(&Utf8), "x")).await.unwrap();
    assert_has(&write(row(&context, json.clone(), "{}")).await.unwrap_err(), "arrow.json");
    context.register_table("documents", row(&context, json, "{}").into_view()).unwrap();
    ask(&context, "INSERT INTO t SELECT CAST(price AS TEXT) FROM documents").await.unwrap();

    let ordered = price(&Dictionary(Int8.into(), Utf8.into())).with_dict_is_ordered(true);
    let error = load_rows(&session(), Loader::new(), row(&context, ordered.clone(), "low")).await;
    assert_has(
        &error.unwrap_err().to_string(),
        "\"price\": its dictionary gives the values an order",
    );
    assert_has(&write(row(&context, ordered, "low")).await.unwrap_err(), "an order");
}

#[tokio::test]
async fn a_column_of_type_null_loads() {
    let context = session();
    let folder = tempfile::tempdir().unwrap();
    let ids: ArrayRef = Arc::new(Int64Array::from_iter_values(0..100));
    let batch =
        RecordBatch::try_from_iter([("id", ids), ("nothing", Arc::new(NullArray::new(100)))]);
    let rows = context.read_batch(batch.unwrap()).unwrap();
    let table = load_rows(&context, stored_in(folder.path()), rows).await.unwrap();
    assert_eq!(table.schema().field(1).data_type(), &Null);
    ask(&context, "INSERT INTO t SELECT * FROM t").await.unwrap();
    for (filter, count) in
        [("nothing IS NULL", "200"), ("nothing IS NOT NULL", "0"), ("nothing = 1 OR id = 1", "2")]
    {
        let sql = format!("SELECT count(*), count(nothing) FROM t WHERE {filter}");
        assert_eq!(ask(&context, &sql).await.unwrap(), [format!("{count}|0")]);
    }
    assert_eq!(ask(&context, "SELECT * FROM t WHERE id = 7").await.unwrap(), ["7|NULL"; 2]);
}
