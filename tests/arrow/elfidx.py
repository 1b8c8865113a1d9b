"""As much of elfidx.h as the tests of streams need, through ctypes."""
import ctypes as c
import gc
import os
import unittest
from collections.abc import Callable

import pyarrow as pa

LIBRARY, LIBC = c.CDLL(os.environ["ELFIDX_LIBRARY"]), c.CDLL(None)
LIBC.malloc.restype = c.c_void_p
INVALID, LIMIT, LENGTH, NO_SUCH_COLUMN, BAD_ROW = 1, 2, 3, 4, 6
UNSUPPORTED, WRONG_TYPE, CALLBACK, OVERFLOW = 15, 16, 20, 21

Release = c.CFUNCTYPE(None, c.c_void_p)
Get = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_void_p)
Allocate = c.CFUNCTYPE(c.c_void_p, c.c_void_p, c.c_size_t)
Deallocate = c.CFUNCTYPE(None, c.c_void_p, c.c_void_p, c.c_size_t)


def struct(**fields):
    return type("Struct", (c.Structure,), {"_fields_": list(fields.items())})


Error = struct(status=c.c_uint32, buffer=c.c_uint32, needed=c.c_size_t, message=c.c_char * 240)
Allocator = struct(size=c.c_size_t, context=c.c_void_p, allocate=Allocate, deallocate=Deallocate)
Query = struct(predicates=c.c_void_p, predicate_count=c.c_size_t)
Value = struct(kind=c.c_uint32, length=c.c_size_t, i64=c.c_int64)
Predicate = struct(column=c.c_uint32, op=c.c_uint16, flags=c.c_uint16, value=Value, high=Value)
Sort = struct(column=c.c_uint32, flags=c.c_uint32)
Options = struct(size=c.c_size_t, columns=c.POINTER(c.c_size_t), column_count=c.c_size_t, id_name=c.c_char_p,
                 sort=c.POINTER(Sort), k=c.c_size_t, batch_rows=c.c_size_t)
Stream = struct(get_schema=c.c_void_p, get_next=c.c_void_p, get_last_error=c.c_void_p, release=c.c_void_p,
                private_data=c.c_void_p)

Field = struct(name=c.c_void_p, name_length=c.c_size_t, format=c.c_void_p, format_length=c.c_size_t,
               column_type=c.c_uint32, is_carried=c.c_bool, reserved=c.c_uint64 * 4)
Aggregate = struct(count=c.c_uint64, sum_kind=c.c_uint32, low=c.c_uint64, high=c.c_int64, rest=c.c_uint64 * 11)
Loan = struct(data=c.c_void_p, bytes=c.c_size_t, release=c.c_void_p, context=c.c_void_p)
Write = c.CFUNCTYPE(c.c_bool, c.c_void_p, c.c_void_p, c.c_size_t)
# Room for any of the objects that a caller declares.
Object = c.c_uint64 * 4096

# The size of each block that the library holds.
blocks = {}


@Allocate
def allocate(_, size):
    address = LIBC.malloc(c.c_size_t(size))
    blocks[address] = size
    return address


@Deallocate
def deallocate(_, address, size):
    if blocks.get(address) == size:
        del blocks[address]
        LIBC.free(c.c_void_p(address))
    else:
        blocks[-address] = "freed twice, or with another size"


HEAP = Allocator(c.sizeof(Allocator), None, allocate, deallocate)


class Refused(Exception):
    pass


def call(name, *arguments):
    error = Error()
    if status := getattr(LIBRARY, f"elfidx_{name}")(*arguments, c.byref(error)):
        raise Refused(status, error.message.decode())


def constant(name):
    """The number of an enum's variant, from the header."""
    with open(os.path.join(os.path.dirname(__file__), "../../include/elfidx.h")) as header:
        return int(header.read().split(f"ELFIDX_{name} = ")[1].split(",")[0])


# What values point to.
pointed_to: list[c.Array] = []


def value(given: int | bytes) -> c.Structure:
    if isinstance(given, int) and -(2**63) <= given < 2**63:
        return Value(constant("VALUE_INT"), 0, given)
    kind = "BYTES" if isinstance(given, bytes) else "INT128" if given < 2**127 else "UINT128"
    data = given if isinstance(given, bytes) else (given % 2**128).to_bytes(16, "little")
    pointed_to.append((c.c_uint64 * (len(data) // 8 + 1)).from_buffer_copy(data + bytes(8)))
    return Value(constant(f"VALUE_{kind}"), len(data), c.addressof(pointed_to[-1]))


def between(column, low, high):
    return Predicate(column, constant("BETWEEN"), 0, value(low), value(high))


def positions(columns: list[int]) -> tuple[c.Array, c.c_size_t]:
    return (c.c_size_t * len(columns))(*columns), c.c_size_t(len(columns))


def stream(*batches: pa.RecordBatch) -> pa.RecordBatchReader:
    return pa.RecordBatchReader.from_batches(batches[0].schema, batches)


def stream_of(producer):
    """Takes the stream out of the producer's capsule, so that only its consumer releases it."""
    capsule, pointer = producer.__arrow_c_stream__(), c.pythonapi.PyCapsule_GetPointer
    pointer.restype = c.POINTER(Stream)
    source = pointer(c.py_object(capsule), b"arrow_array_stream").contents
    stream = Stream.from_buffer_copy(source)
    source.release = None
    return stream


class Table:
    def __init__(self, producer, columns=None):
        self.handle = c.c_void_p()
        name, chosen = ("stream", ()) if columns is None else ("columns", positions(columns))
        made = c.byref(HEAP), c.byref(self.handle)
        self.consume(producer, lambda s: call(f"table_from_arrow_{name}", s, *chosen, *made))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        LIBRARY.elfidx_table_free(self.handle)

    @staticmethod
    def consume(producer, consumer):
        stream = producer if isinstance(producer, Stream) else stream_of(producer)
        try:
            consumer(c.byref(stream))
        finally:
            assert not stream.release

    def append(self, producer, columns=None):
        first = c.c_uint64()
        name, chosen = ("stream", ()) if columns is None else ("columns", positions(columns))
        self.consume(producer, lambda s: call(f"table_append_arrow_{name}", self.handle, s, *chosen, c.byref(first)))
        return first.value

    def reopen(self) -> None:
        """Replaces the table by what it saves."""
        saved, pieces = Object(), []
        call("table_save", self.handle, saved)
        call("saved_stream", saved, Write(lambda _, data, size: not pieces.append(c.string_at(data, size))), None)
        LIBRARY.elfidx_saved_free(saved)
        LIBRARY.elfidx_table_free(self.handle)
        data = b"".join(pieces)
        self.saved = (c.c_uint64 * (len(data) // 8)).from_buffer_copy(data)
        call("table_open", Loan(c.addressof(self.saved), len(data)), c.byref(HEAP), c.byref(self.handle))

    def fields(self) -> list[tuple[str, str, int]]:
        """The name, the format and the type of each column."""
        fields, count = (Field * 64)(), c.c_size_t()
        call("table_fields", self.handle, fields, c.c_size_t(64), c.byref(count))
        return [(c.string_at(f.name, f.name_length).decode(), c.string_at(f.format, f.format_length).decode(),
                 f.column_type) for f in fields[: count.value]]

    def set(self, what: str, *texts: bytes) -> None:
        call(f"table_set_{what}", self.handle, (c.c_char_p * len(texts))(*texts), c.c_size_t(len(texts)))

    def sum(self, column: int) -> int:
        selection, text, found = Object(), Object(), Aggregate()
        call("table_select", self.handle, None, c.c_size_t(0), selection)
        try:
            call("selection_aggregate", selection, c.c_size_t(column), text, c.c_size_t(64), c.byref(found))
        finally:
            LIBRARY.elfidx_selection_free(selection)
        return found.high * 2**64 + found.low

    def ids(self, *predicates: c.Structure) -> list[int]:
        return sorted(self.reader(*predicates, columns=[], id_name=b"#").read_all()["#"].to_pylist())

    def sorted_ids(self, column: int) -> list[int]:
        order = c.pointer(Sort(column, 0))
        return self.reader(columns=[], id_name=b"#", sort=order, k=10**6).read_all()["#"].to_pylist()

    def delete(self, ids):
        call("table_delete", self.handle, (c.c_uint64 * len(ids))(*ids), c.c_size_t(len(ids)), None)

    def segments(self):
        segments = c.c_size_t()
        call("table_segments", self.handle, c.byref(segments))
        return segments.value

    def reader(self, *predicates, columns=None, **options):
        predicates, stream = (Predicate * len(predicates))(*predicates), Stream()
        query, options = Query(c.addressof(predicates), len(predicates)), Options(c.sizeof(Options), **options)
        if columns is not None:
            options.columns, options.column_count = positions(columns)
        call("table_to_arrow_stream", self.handle, c.byref(query), c.c_size_t(1), c.byref(options), c.byref(stream))
        return pa.RecordBatchReader._import_from_c(c.addressof(stream))

    def rows(self, *predicates, **options):
        """The matching rows in the order of their ids, checked in full by pyarrow."""
        found = self.reader(*predicates, id_name=b"#", **options).read_all()
        found.validate(full=True)
        order = sorted(range(len(found)), key=found["#"].to_pylist().__getitem__)
        # pyarrow cannot reorder string views, but it can slice them.
        found = found.remove_column(found.num_columns - 1)
        return pa.Table.from_batches([b for row in order for b in found.slice(row, 1).to_batches()], found.schema)


class TestCase(unittest.TestCase):
    def tearDown(self) -> None:
        gc.collect()
        self.assertEqual(blocks, {})

    def refused(self, status: int, text: str, work: Callable[..., object], *arguments: object) -> None:
        with self.assertRaises(Refused) as caught:
            work(*arguments)
        self.assertEqual(caught.exception.args[0], status, caught.exception)
        self.assertIn(text, caught.exception.args[1])

    def same(self, found: pa.Table, *batches: pa.RecordBatch) -> None:
        expected = pa.Table.from_batches(batches)
        self.assertTrue(found.schema.equals(expected.schema, check_metadata=True), (found.schema, expected.schema))
        for own, other in zip(found.columns, expected.columns):
            self.assertTrue(own.equals(other), other.type)
