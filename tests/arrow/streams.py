"""Streams from pyarrow and DuckDB go into a table, and come out as they went in."""
import ctypes as c
import random
from collections import Counter
from decimal import Decimal

import duckdb
import elfidx
import pyarrow as pa
from elfidx import Table, between, stream

ROWS = 300
RANDOM = random.Random(1)


def column(kind, value):
    return pa.array([None if RANDOM.random() < 0.2 else value() for _ in range(ROWS)], kind)


def every_type():
    def integers(kind, low, high):
        return column(kind, lambda: RANDOM.choice([low, high, RANDOM.randint(low, high)]))

    def text():
        return "".join(RANDOM.choices("aé日\0", k=RANDOM.choice([0, 3, 12, 13, 40])))

    arrays = [column(pa.bool_(), lambda: RANDOM.random() < 0.5), column(pa.binary(3), lambda: RANDOM.randbytes(3))]
    for bits in 8, 16, 32, 64:
        arrays.append(integers(f"int{bits}", -(2 ** (bits - 1)), 2 ** (bits - 1) - 1))
        arrays.append(integers(f"uint{bits}", 0, 2**bits - 1))
    for kind in pa.float32(), pa.float64():
        arrays.append(column(kind, lambda: RANDOM.choice([float("-inf"), 1.25, RANDOM.gauss(0, 9)])))
    for kind in pa.decimal32(9, 2), pa.decimal64(12, 2), pa.decimal128(20, 4), pa.decimal256(50, 3):
        arrays.append(column(kind, lambda: Decimal(RANDOM.randint(-10**8, 10**8)) / 100))
    for kind in pa.decimal128(38, 18), pa.decimal256(76, 18):
        arrays.append(column(kind, lambda: Decimal(RANDOM.randint(-10**21, 10**21)) / 100))
    halves = column(pa.uint16(), lambda: RANDOM.randrange(0x7C01) | RANDOM.choice([0, 0x8000]))
    arrays += [pa.nulls(ROWS), halves.view(pa.float16()), column(pa.binary(0), bytes)]
    arrays.append(pa.ExtensionArray.from_storage(pa.uuid(), column(pa.binary(16), lambda: RANDOM.randbytes(16))))
    arrays.append(pa.ExtensionArray.from_storage(pa.bool8(), integers("int8", 0, 1)))
    arrays.append(pa.ExtensionArray.from_storage(pa.json_(), column(pa.string(), lambda: str(RANDOM.random()))))
    for kind in pa.time32("ms"), pa.time64("ns"), pa.timestamp("s"), pa.timestamp("us", "+02:00"):
        arrays.append(integers(kind, 0, 86_399))
    arrays += [integers(pa.duration(unit), -9, 9) for unit in ("s", "ms", "ns")]
    zoned = pa.timestamp("ns", "America/Argentina/ComodRivadavia")
    for kind in pa.date32(), pa.time32("s"), pa.time64("us"), pa.timestamp("ms"), zoned, pa.duration("us"):
        arrays.append(integers(kind, 0, 86_399))
    arrays.append(column(pa.date64(), lambda: 86_400_000 * RANDOM.randint(-999, 999)))
    for kind in pa.string(), pa.large_string(), pa.string_view():
        arrays.append(column(kind, text))
    for kind in pa.binary(), pa.large_binary(), pa.binary_view():
        arrays.append(column(kind, lambda: RANDOM.randbytes(RANDOM.randrange(30))))
    return pa.record_batch(arrays, [f"größe {number}" for number in range(len(arrays))])


def numbers(start, end, kind="int64", name="n"):
    return pa.record_batch({name: pa.array(range(start, end), kind)})


class Counted:
    """Passes a stream on, and counts the calls of each release callback that its consumer owes."""

    # Where a schema and an array have their release callback, in words.
    RELEASE = {"schema": 7, "array": 8}

    def __init__(self, producer):
        self.inner, self.owed, self.kept = elfidx.stream_of(producer), Counter(), []
        inner = c.addressof(self.inner)
        last_error = c.CFUNCTYPE(c.c_void_p, c.c_void_p)
        self.stream = elfidx.Stream(
            self.keep(elfidx.Get(lambda _, out: self.get(self.inner.get_schema, "schema", out))),
            self.keep(elfidx.Get(lambda _, out: self.get(self.inner.get_next, "array", out))),
            self.keep(last_error(lambda _: last_error(self.inner.get_last_error)(inner))),
            self.keep(elfidx.Release(self.release)),
        )
        self.owed["stream"] += 1

    def keep(self, callback):
        self.kept.append(callback)
        return c.cast(callback, c.c_void_p).value

    def release(self, _):
        self.owed["stream"] -= 1
        elfidx.Release(self.inner.release)(c.addressof(self.inner))
        self.stream.release = None

    def get(self, callback, kind, out):
        def slot(address):
            return c.c_void_p.from_address(address + self.RELEASE[kind] * 8)

        def release(address):
            self.owed[name] -= 1
            slot(address).value = original
            elfidx.Release(original)(address)

        code, name = elfidx.Get(callback)(c.addressof(self.inner), out), f"{kind} {len(self.owed)}"
        if code == 0 and (original := slot(out).value):
            self.owed[name] += 1
            slot(out).value = self.keep(elfidx.Release(release))
        return code


class Streams(elfidx.TestCase):
    def test_every_type_in_empty_and_sliced_batches(self):
        whole = every_type()
        cuts = [0, 0, 1, 10, 75, 75, 203, ROWS, ROWS]
        with Table(stream(*(whole[a:b] for a, b in zip(cuts, cuts[1:])))) as table:
            self.assertEqual(table.segments(), 1)
            self.same(table.rows(batch_rows=64), whole)
            self.assertEqual(table.append(stream(whole[5:], whole[:0])), ROWS)
            table.delete(range(100))
            self.same(table.rows(), whole[100:], whole[5:])

    def test_a_stream_without_batches_gives_its_columns(self):
        whole = every_type()
        with Table(pa.RecordBatchReader.from_batches(whole.schema, [])) as table:
            self.same(table.rows(), whole[:0])
            self.assertEqual(table.append(stream(whole)), 0)
            self.same(table.rows(), whole)

    def test_every_type_takes_nulls_and_is_saved(self):
        whole = every_type()
        names = whole.schema.names
        with Table(stream(whole[:50])) as table:
            table.append(stream(pa.record_batch([pa.nulls(70)] * len(names), names)[3:]))
            table.reopen()
            nulls = pa.record_batch([pa.nulls(67, kind) for kind in whole.schema.types], names)
            self.same(table.rows(), whole[:50], nulls)

    def test_every_type_in_runs_and_dictionaries(self):
        whole = every_type()
        picks = [RANDOM.choice([None, *range(9)]) for _ in range(40)]
        lengths = [RANDOM.randint(1, 4) for _ in picks]
        ends = [sum(lengths[: run + 1]) for run in range(len(picks))]

        def dictionary(values):
            return pa.DictionaryArray.from_arrays(pa.array([0, *picks], "uint8")[1:], values[5:14])

        def runs(values, kind):
            return pa.RunEndEncodedArray.from_arrays(pa.array([0, *ends], kind)[1:], values)

        def repeated(counts):
            return [pick for pick, count in zip(picks, counts) for _ in range(count)]

        plain = [run for run, length in enumerate(lengths) for _ in range(length)]
        encodings = [(dictionary, picks), (lambda values: runs(dictionary(values), "int32"), repeated(lengths))]
        encodings += [(lambda values, kind=kind: runs(values[5:45], kind), plain) for kind in ("int16", "int64")]
        null = pa.record_batch([pa.nulls(1, kind) for kind in whole.schema.types], whole.schema.names)
        for encode, sources in encodings:
            batch = pa.record_batch(list(map(encode, whole.columns)), whole.schema.names)
            expected = [null if source is None else whole[5 + source :][:1] for source in sources]
            with Table(stream(batch[:7], batch[7:7], batch[7:30], batch[30:])) as table:
                self.same(table.rows(), *expected)
            with Table(stream(whole[:1])) as table:
                table.append(stream(batch[11:33]))
                self.same(table.rows(), whole[:1], *expected[11:33])

    def test_a_batch_has_nulls_and_an_offset_of_its_own(self):
        whole = every_type()[3:43]
        runs = pa.RunEndEncodedArray.from_arrays([9, 50], ["a", "b"])[3:43]
        names = [*whole.schema.names, "runs"]
        mask = pa.array([row % 3 == 0 for row in range(40)])
        rows = pa.StructArray.from_arrays([*whole.columns, runs], names, mask=mask)[4:]
        plain = whole.append_column("runs", pa.array(runs.to_pylist()))
        null = pa.record_batch([pa.nulls(1, kind) for kind in plain.schema.types], names)
        with Table(pa.chunked_array([rows])) as table:
            self.same(table.rows(), *(null if row % 3 == 0 else plain[row : row + 1] for row in range(4, 40)))

    def test_dictionaries_differ_from_batch_to_batch(self):
        def batch(indices, words, prices):
            indices = pa.array(indices, "int8")
            values = {"word": pa.array(words, "string"), "price": pa.array(prices, pa.decimal128(5, 1))}
            return pa.record_batch({k: pa.DictionaryArray.from_arrays(indices, v) for k, v in values.items()})

        batches = [batch([1, 0, None], ["a", "b"], [1, 2]), batch([0, 1, 2], ["c", None, "a"], [2, -7, None])]
        batches += [batch([None], [], []), batch([2, 2, 0], ["b", "x", "b"], [5, 5, 1])[1:]]
        with Table(stream(*batches)) as table:
            plain = [pa.record_batch([a.dictionary_decode() for a in b], b.schema.names) for b in batches]
            self.same(table.rows(), *plain)

    def test_strings_longer_than_a_buffer(self):
        for kind in pa.string(), pa.string_view():
            words = pa.array(["a", "b" * 300_000, None, *(str(n) * 2000 for n in range(99)), "c" * 900_000], kind)
            batch = pa.record_batch({"one": words, "other": words})
            with Table(stream(batch)) as table:
                table.append(stream(batch))
                self.same(table.rows(), batch, batch)

    def test_many_small_batches_make_one_segment(self):
        with Table(stream(*(numbers(n, n + 2) for n in range(0, 4000, 2)))) as table:
            self.assertEqual(table.segments(), 1)
            self.same(table.rows(between(0, 1001, 1099)), numbers(1001, 1100))
            self.assertEqual([len(b) for b in table.reader(between(0, 1, 150), batch_rows=64)], [64, 64, 22])
            top = table.reader(sort=c.pointer(elfidx.Sort(0, 1)), k=3).read_all()
            self.assertEqual(top["n"].to_pylist(), [3999, 3998, 3997])

    def test_a_stream_that_fails_halfway_adds_nothing_and_is_released_once(self):
        def failing():
            yield from (numbers(10, 20), numbers(20, 30))
            raise OSError("the disk is on fire")

        def released_once(producer, count, work):
            counted = Counted(producer)
            work(counted.stream)
            self.assertEqual(list(counted.owed.values()), [0] * count, counted.owed)

        def broken():
            return pa.RecordBatchReader.from_batches(numbers(0, 0).schema, failing())

        with Table(stream(numbers(0, 10))) as table:
            for work in Table, table.append:
                released_once(broken(), 4, lambda s: self.refused(elfidx.CALLBACK, "the disk is on fire", work, s))
            other = stream(numbers(0, 1, "int8"))
            released_once(other, 2, lambda s: self.refused(elfidx.WRONG_TYPE, "column 0", table.append, s))
            self.same(table.rows(), numbers(0, 10))
            released_once(stream(numbers(10, 11), numbers(0, 0), numbers(11, 12)), 5, table.append)
            self.same(table.rows(), numbers(0, 12))

    def test_what_does_not_fit_is_refused(self):
        def decimals(*values):
            return pa.record_batch({"n": pa.array(map(Decimal, values), pa.decimal256(60, 0))})

        lists = pa.record_batch({"n": [1], "list": [[1]]})
        self.refused(elfidx.UNSUPPORTED, 'column 1 ("list"): the Arrow type "+l"', Table, stream(lists))
        self.refused(elfidx.INVALID, "record batches", Table, pa.chunked_array([[1]]))
        self.refused(elfidx.INVALID, '("n"): a decimal256', Table, stream(decimals(1), decimals(2, 2**127)))
        wild = pa.DictionaryArray.from_arrays(pa.array([0, 9], "int8"), pa.array([5]), safe=False)
        self.refused(elfidx.BAD_ROW, "row 1", Table, stream(pa.record_batch({"n": wild})))
        with Table(stream(numbers(0, 3, pa.timestamp("s", "UTC")))) as table:
            for kind in pa.timestamp("ms", "UTC"), pa.timestamp("s"), "int64":
                self.refused(elfidx.INVALID, "unit, zone", table.append, stream(numbers(0, 1, kind)))
            self.refused(elfidx.INVALID, "name", table.append, stream(numbers(0, 1, pa.timestamp("s", "UTC"), "m")))
            self.refused(elfidx.LENGTH, "columns", table.append, stream(pa.record_batch({"n": [1], "m": [2]})))

    def test_a_stream_keeps_its_rows_and_outlives_its_table(self):
        with Table(stream(numbers(0, 100))) as table:
            reader = table.reader(columns=[0, 0])
            table.delete(range(100))
        self.assertEqual(sorted(reader.read_all().column(1).to_pylist()), list(range(100)))

    def test_duckdb_produces_and_consumes(self):
        with duckdb.connect() as database:
            database.sql("""CREATE TABLE source AS SELECT
                n, nullif(n % 7, 0)::SMALLINT AS small, (n * 0.37 - 900)::DECIMAL(12, 2) AS price,
                DATE '2020-01-01' + (n % 900)::INTEGER AS day, to_timestamp(n * 977) AS zoned,
                make_timestamp(n * 1000003)::TIMESTAMP_NS AS precise, n % 3 = 0 AS flag,
                repeat('é', n % 19) AS word, n / 8 AS ratio
                FROM range(250000) AS numbers(n)""")
            expected = database.sql("FROM source WHERE n BETWEEN 999 AND 200000 AND small BETWEEN 2 AND 4")
            with Table(database.sql("FROM source")) as table:
                reader = table.reader(between(0, 999, 200_000), between(1, 2, 4))
                database.from_arrow(reader).create("found")
            found = database.table("found")
            self.assertEqual((found.columns, found.types), (expected.columns, expected.types))
            self.assertEqual((len(found), len(expected.except_(found))), (len(expected), 0))
            self.assertGreater(len(found), 80_000)
