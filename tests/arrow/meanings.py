"""A type keeps its order, unit, zone, scale and extension, or is refused by its column's name."""
import struct
from decimal import Decimal

import duckdb
import elfidx
import pyarrow as pa
from elfidx import INVALID, UNSUPPORTED, WRONG_TYPE, Table, between, constant, stream


def batch(values: pa.Array, metadata: dict[bytes, bytes] | None = None) -> pa.RecordBatch:
    return pa.record_batch([values], pa.schema([pa.field("x", values.type, metadata=metadata)]))


def of(kind: pa.DataType | str, *values: object) -> pa.RecordBatch:
    if isinstance(kind, pa.BaseExtensionType):
        return batch(pa.ExtensionArray.from_storage(kind, pa.array(values, kind.storage_type)))
    return batch(pa.array(values, kind))


def unchecked(kind: pa.DataType, number: int) -> pa.RecordBatch:
    """A decimal that need not keep to its precision."""
    data = pa.py_buffer(number.to_bytes(kind.byte_width, "little", signed=True))
    return batch(pa.Array.from_buffers(kind, 1, [None, data]))


def extension(name: bytes, parameters: bytes = b"") -> dict[bytes, bytes]:
    return {b"ARROW:extension:name": name, b"ARROW:extension:metadata": parameters}


class Decimals(elfidx.TestCase):
    SPARK = pa.decimal128(38, 18)

    def test_a_column_has_64_bits_until_a_value_needs_more(self) -> None:
        small = of(self.SPARK, Decimal("0.5"), None, Decimal("-9"))
        large = of(self.SPARK, Decimal("12.50"), Decimal("-99999999999999999999.999999999999999999"))
        with Table(stream(small)) as table:
            table.delete([0])
            table.reopen()
            self.assertEqual(table.fields(), [("x", "d:38,18", constant("I64"))])
            self.assertEqual(table.append(stream(small, large, small)), 3)
            self.assertEqual(table.fields(), [("x", "d:38,18", constant("I128"))])
            table.append(stream(small))
            table.reopen()
            self.same(table.rows(), small[1:], small, large, small, small)
            self.assertEqual(table.ids(between(0, 10**18, 125 * 10**17)), [6])
            self.assertEqual(table.sorted_ids(0)[:9], [7, 2, 5, 10, 13, 3, 8, 11, 6])
            self.assertEqual(table.sum(0), -22 * 10**18 - (10**38 - 1))
            table.append(stream(large))
            self.refused(elfidx.OVERFLOW, '"x"', table.sum, 0)

    def test_a_stream_that_fails_widens_nothing(self) -> None:
        kind = pa.decimal256(76, 0)
        with Table(stream(of(kind, 1))) as table:
            rows = stream(of(kind, 2), of(kind, 2**100), of(kind, -(2**127) - 1))
            self.refused(INVALID, '("x"): a decimal256 has a value beyond 128 bits', table.append, rows)
            self.assertEqual(table.fields()[0][2], constant("I64"))
            self.same(table.rows(), of(kind, 1))

    def test_a_value_beyond_its_precision_is_never_cut(self) -> None:
        self.refused(elfidx.BAD_ROW, '("x")', Table, stream(unchecked(pa.decimal128(18, 0), 2**64)))
        with Table(stream(of(pa.decimal32(9, 0), 1))) as table:
            self.refused(INVALID, "precision", table.append, stream(unchecked(pa.decimal64(9, 0), 2**32)))

    def test_the_integers_of_duckdb(self) -> None:
        signed = [256, 1 - 2**127, 2**127 - 1, -1, 2**64]
        unsigned = [256, 2**128 - 1, 2**127, 1, 2**64]
        for lossless in False, True:
            with duckdb.connect(config={"arrow_lossless_conversion": lossless}) as database:
                database.sql("CREATE TABLE source(h HUGEINT, u UHUGEINT)")
                for h, u in zip(signed, unsigned):
                    database.sql(f"INSERT INTO source VALUES ('{h}', '{u}')")
                with Table(database.sql("FROM source")) as table:
                    table.reopen()
                    self.assertEqual([table.sorted_ids(0), table.sorted_ids(1)], [[1, 3, 0, 4, 2], [3, 0, 4, 2, 1]])
                    self.assertEqual(table.ids(between(0, 0, 2**127 - 1), between(1, 257, 2**127)), [2, 4])
                    self.assertEqual(table.sum(0), sum(signed))
                    self.refused(elfidx.OVERFLOW, '"u"', table.sum, 1)
                    for _ in "stated", "plain":
                        found = database.from_arrow(table.reader()).select("h::TEXT, u::TEXT").fetchall()
                        self.assertCountEqual([(int(h), int(u)) for h, u in found], zip(signed, unsigned))
                        table.set("formats", b"", b"")


class Spellings(elfidx.TestCase):
    def test_one_type_is_appended_in_any_spelling(self) -> None:
        widths = pa.decimal32, pa.decimal64, pa.decimal128, pa.decimal256
        families = [
            ([width(9, 2) for width in widths], [Decimal("-9999999.99"), None, Decimal("12.50")]),
            ([width(30, -2) for width in widths[2:]], [Decimal("-1e30"), None]),
            ([pa.string(), pa.large_string(), pa.string_view()], ["é" * 20, None, ""]),
            ([pa.binary(), pa.large_binary(), pa.binary_view()], [b"\xff", None]),
            ([pa.json_(), pa.json_(pa.large_string()), pa.json_(pa.string_view())], ["{}", None]),
            ([pa.timestamp("us", zone) for zone in ("UTC", "Etc/UTC", "+00:00")], [-5, None]),
        ]
        groups = [[of(kind, *values) for kind in kinds] for kinds, values in families]
        groups.append([of("bool", True, None, False), of(pa.bool8(), 1, None, 0)])
        for group in groups:
            for own in group:
                with Table(stream(own)) as table:
                    for other in group:
                        table.append(stream(other, other[1:]))
                    self.same(table.rows(), own, *[own, own[1:]] * len(group))

    def test_a_format_that_the_host_states_decides(self) -> None:
        with Table(stream(of("int32", 1))) as table:
            table.set("formats", b"d:9,2")
            self.assertEqual(table.append(stream(of(pa.decimal32(9, 2), 1))), 1)
            self.assertEqual(table.sum(0), 101)
        with Table(stream(of(pa.binary(16), bytes(16)))) as table:
            table.set("formats", b"")
            self.assertEqual(table.append(stream(of(pa.uuid(), bytes(16)))), 1)
            self.refused(WRONG_TYPE, "(int8), not Bytes", table.append, stream(of("int8", 1)))

    def test_a_refusal_names_the_column_and_both_types(self) -> None:
        money = pa.opaque(pa.int64(), "money", "Postgres")
        cases = [
            (INVALID, pa.decimal128(9, 2), "decimal128(9, 2)", pa.decimal64(9, 3), "decimal64(9, 3)"),
            (INVALID, pa.decimal128(9, 2), "d:9,2", pa.decimal128(10, 2), "d:10,2"),
            (INVALID, pa.timestamp("ms", "UTC"), "tsm:UTC", pa.timestamp("ms", "Asia/Tokyo"), "Asia/Tokyo"),
            (INVALID, pa.duration("s"), "duration[s]", pa.duration("ns"), "duration[ns]"),
            (WRONG_TYPE, pa.date32(), "date32", pa.date64(), "date64"),
            (WRONG_TYPE, pa.int64(), "int64", pa.int32(), "int32"),
            (INVALID, pa.float16(), "float16", pa.float32(), "float32"),
            (INVALID, pa.string(), "utf8", pa.binary(), "binary"),
            (INVALID, pa.string(), "utf8", pa.json_(), "arrow.json"),
            (INVALID, pa.uuid(), "arrow.uuid", pa.binary(16), "w:16"),
            (INVALID, pa.bool8(), "arrow.bool8", pa.int8(), "int8"),
            (INVALID, money, "Postgres money", pa.opaque(pa.int64(), "oid", "Postgres"), "Postgres oid"),
            (INVALID, pa.null(), "null", pa.uint8(), "uint8"),
        ]
        for status, own, own_name, other, other_name in cases:
            with Table(stream(of(own, None))) as table:
                for text in 'column 0 ("x")', own_name, other_name:
                    self.refused(status, text, table.append, stream(of(other, None)))
                self.same(table.rows(), of(own, None))


class Metadata(elfidx.TestCase):
    def test_it_is_saved_and_comes_out_again(self) -> None:
        every_byte = bytes(range(256))
        fields = [pa.field("a", "int8", metadata={every_byte: every_byte, b"": b""}), pa.field("b", "int8")]
        fields.append(pa.field("c", "int8", metadata=extension(b"acme.grade", b"\x80\0")))
        rows = pa.record_batch([[1], [2], [3]], pa.schema(fields, {b"geo": b"{}"}))
        with Table(stream(rows)) as table:
            table.append(stream(rows))
            self.assertEqual([format for _, format, _ in table.fields()], ["c"] * 3)
            table.set("formats", b"c", b"c", b"c")
            table.reopen()
            self.same(table.rows(), rows, rows)
            chosen = rows.select([2, 0]).replace_schema_metadata()
            self.same(table.rows(columns=[2, 0]), chosen, chosen)

    def test_a_table_saved_without_its_extension_type_learns_it(self) -> None:
        ids = of(pa.uuid(), bytes(16))
        with Table(stream(of(pa.binary(16), bytes(16)))) as table:
            self.refused(INVALID, "arrow.uuid", table.append, stream(ids))
            table.reopen()
            self.assertEqual(table.append(stream(ids)), 1)
            self.same(table.rows(), ids, ids)

    def test_numbers_that_were_saved_do_not_become_booleans(self) -> None:
        with Table(stream(of("int8", 0, 5))) as table:
            table.reopen()
            self.refused(INVALID, "arrow.bool8", table.append, stream(of(pa.bool8(), 1)))

    def test_a_key_that_an_append_brings_is_kept(self) -> None:
        metres = batch(pa.array([1]), {b"unit": b"m"})
        with Table(stream(batch(pa.array([1])))) as table:
            table.append(stream(metres))
            self.same(table.rows(), metres, metres)
            feet = stream(batch(pa.array([1]), {b"unit": b"ft"}))
            self.refused(INVALID, 'under the key "unit"', table.append, feet)

    def test_an_append_must_not_contradict_it(self) -> None:
        def lengths(metadata: dict[bytes, bytes]) -> pa.RecordBatchReader:
            return stream(batch(pa.array([1]), metadata))

        with Table(lengths({b"unit": b"m", b"PARQUET:field_id": b"1"})) as table:
            self.refused(INVALID, 'under the key "unit"', table.append, lengths({b"unit": b"ft"}))
            self.assertEqual(table.append(lengths({b"PARQUET:field_id": b"2"})), 1)
        with Table(lengths(extension(b"pandas.period", b'{"freq": "D"}'))) as table:
            self.refused(INVALID, "pandas.period", table.append, lengths(extension(b"pandas.period", b'{"freq": "M"}')))

    def test_too_much_of_it_is_refused(self) -> None:
        long = {b"note": b"x" * 70_000}
        self.refused(elfidx.LIMIT, 'column 0 ("x")', Table, stream(batch(pa.array([1]), long)))
        rows = of("int8", 1).replace_schema_metadata(long)
        self.refused(elfidx.LIMIT, "elfidx_table_from_arrow_columns", Table, stream(rows))
        with Table(stream(rows), [0]) as table:
            self.same(table.rows(), of("int8", 1))

    def test_bool8_is_true_unless_zero(self) -> None:
        with Table(stream(of(pa.bool8(), 1, 0, -128, None, 2))) as table:
            self.assertEqual((table.ids(between(0, 1, 1)), table.sum(0)), ([0, 2, 4], 3))
            self.same(table.rows(), of(pa.bool8(), 1, 0, 1, None, 1))

    def test_the_extension_types_of_duckdb_come_back(self) -> None:
        with duckdb.connect(config={"arrow_lossless_conversion": True}) as database:
            database.sql("""CREATE TABLE source AS SELECT uuid() AS id, to_json([n]) AS json, n % 2 = 0 AS flag,
                (n * 999 - 9999)::BIGNUM AS big, n::BIT AS bits FROM range(50) AS numbers(n)""")
            with Table(database.sql("FROM source")) as table:
                database.from_arrow(table.reader()).create("found")
                for column, name in enumerate(database.table("source").columns):
                    expected = database.sql(f"SELECT rowid FROM source ORDER BY {name}, rowid").fetchall()
                    self.assertEqual(table.sorted_ids(column), [row for row, in expected], name)
            self.assertEqual(database.table("found").types, database.table("source").types)
            self.assertCountEqual(database.table("found").fetchall(), database.table("source").fetchall())
            self.refused(UNSUPPORTED, '("at"): ', Table, database.sql("SELECT '12:00:00+02'::TIMETZ AS at"))

    def test_an_order_other_than_that_of_the_values_is_refused(self) -> None:
        def ordered(*values: object) -> pa.RecordBatch:
            return batch(pa.DictionaryArray.from_arrays([1, 0], pa.array(values), ordered=True))

        for low, high in ("A", "B"), (-1, 1), (-2.5, -1.5), (False, True):
            with Table(stream(ordered(low, high))) as table:
                self.assertEqual(table.sorted_ids(0), [1, 0])
                for work in Table, table.append:
                    rows = stream(ordered(low, high), ordered(high, low))
                    self.refused(UNSUPPORTED, "an ordered dictionary", work, rows)
        self.refused(UNSUPPORTED, 'column 0 ("x")', Table, stream(ordered("low", "high")))

    def test_an_unknown_extension_of_a_dictionary_is_refused(self) -> None:
        rows = batch(pa.array(["a"]).dictionary_encode(), extension(b"acme.label"))
        self.refused(UNSUPPORTED, "an extension type of a dictionary", Table, stream(rows))


class Columns(elfidx.TestCase):
    def test_repeated_names_come_back(self) -> None:
        rows = pa.record_batch([[number] for number in range(12)], ["id", "id", "id:1", *"abcdefg", "id", "größe"])
        with Table(stream(rows)) as table:
            table.reopen()
            table.append(stream(rows))
            names = [name for name, _, _ in table.fields()]
            self.assertEqual(names[:3] + names[10:11], ["id", "id:1:1", "id:1", "id:10"])
            self.same(table.rows(), rows, rows)
            table.set("names", *(b"id%d" % number for number in range(12)))
            self.assertEqual(table.rows().column_names[:2], ["id0", "id1"])

    def test_a_caller_chooses_the_flat_columns(self) -> None:
        items = pa.int8()
        kinds = [make(items) for make in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)]
        kinds += [pa.list_(items, 2), pa.struct({"a": items}), pa.map_(items, items), pa.month_day_nano_interval()]
        kinds += [make([pa.field("a", items)]) for make in (pa.dense_union, pa.sparse_union)]
        kinds += [pa.dictionary(items, pa.list_(items)), pa.run_end_encoded(pa.int32(), pa.list_(items))]
        for kind in kinds:
            rows = pa.record_batch([[1], pa.nulls(1, kind), ["a"]], ["n", "tags", "s"])
            self.refused(UNSUPPORTED, 'column 1 ("tags"): the Arrow type', Table, stream(rows))
            with Table(stream(rows), [2, 0]) as table:
                self.refused(UNSUPPORTED, '"tags"', table.append, stream(rows), [2, 1])
                table.append(stream(rows), [2, 0])
                self.same(table.rows(), *[rows.select([2, 0])] * 2)

    def test_a_choice_among_many_columns(self) -> None:
        rows = pa.record_batch({f"c{number}": [number] for number in range(100)})
        self.refused(elfidx.LIMIT, "100 columns", Table, stream(rows))
        self.refused(elfidx.NO_SUCH_COLUMN, "100", Table, stream(rows), [100])
        self.refused(INVALID, "at least one column", Table, stream(rows), [])
        with Table(stream(rows), [99]) as table:
            self.same(table.rows(), rows.select([99]))

    def test_every_float16_is_ordered_and_comes_back(self) -> None:
        numbers = [bits for bits in range(2**16) if bits & 0x7FFF <= 0x7C00]
        rows = batch(pa.array([*numbers, 0x7E00], "uint16").view(pa.float16()))
        floats = [struct.unpack("<e", struct.pack("<H", bits))[0] for bits in numbers]
        with Table(stream(rows)) as table:
            found = table.reader(id_name=b"#").read_all().sort_by("#")["x"].combine_chunks()
            self.assertEqual(found.view(pa.uint16()).to_pylist(), [*numbers, 0x7E00])
            self.assertEqual([floats[row] for row in table.sorted_ids(0)[:-1]], sorted(floats))
            self.assertEqual(table.ids(between(0, 0, 3)), [row for row, x in enumerate(floats) if 0 <= x <= 3])

    def test_a_value_that_its_stated_format_cannot_hold_fails_the_stream(self) -> None:
        for rows, format in (of("float32", 0.1), b"e"), (of("float32", 1e30), b"e"), (of("uint8", 1), b"n"):
            with Table(stream(rows)) as table:
                table.set("formats", format)
                self.assertRaisesRegex(pa.ArrowInvalid, r'column 0 \("x"\): its format', table.reader().read_all)

    def test_malformed_runs_are_refused(self) -> None:
        for ends in (2, 2, 6), (2, 4, 5), (2, -4, 6):
            data = bytearray(struct.pack("<3i", 2, 4, 6))
            sound = pa.Array.from_buffers(pa.int32(), 3, [None, pa.py_buffer(data)])
            rows = batch(pa.RunEndEncodedArray.from_arrays(sound, pa.array([7, 8, 9])))
            struct.pack_into("<3i", data, 0, *ends)
            self.refused(INVALID, 'column 0 ("x"): the', Table, stream(rows))
