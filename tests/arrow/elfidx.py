"""As much of elfidx.h as the tests of streams need, through ctypes."""
import ctypes as c
import os

import pyarrow as pa

LIBRARY, LIBC = c.CDLL(os.environ["ELFIDX_LIBRARY"]), c.CDLL(None)
LIBC.malloc.restype = c.c_void_p
INVALID, LENGTH, BAD_ROW, UNSUPPORTED, WRONG_TYPE, CALLBACK = 1, 3, 6, 15, 16, 20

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


def between(column, low, high):
    low, high = (Value(constant("VALUE_INT"), 0, number) for number in (low, high))
    return Predicate(column, constant("BETWEEN"), 0, low, high)


def stream_of(producer):
    """Takes the stream out of the producer's capsule, so that only its consumer releases it."""
    capsule, pointer = producer.__arrow_c_stream__(), c.pythonapi.PyCapsule_GetPointer
    pointer.restype = c.POINTER(Stream)
    source = pointer(c.py_object(capsule), b"arrow_array_stream").contents
    stream = Stream.from_buffer_copy(source)
    source.release = None
    return stream


class Table:
    def __init__(self, producer):
        self.handle = c.c_void_p()
        self.consume(producer, lambda s: call("table_from_arrow_stream", s, c.byref(HEAP), c.byref(self.handle)))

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

    def append(self, producer):
        first = c.c_uint64()
        self.consume(producer, lambda s: call("table_append_arrow_stream", self.handle, s, c.byref(first)))
        return first.value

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
            options.columns, options.column_count = (c.c_size_t * len(columns))(*columns), len(columns)
        call("table_to_arrow_stream", self.handle, c.byref(query), c.c_size_t(1), c.byref(options), c.byref(stream))
        return pa.RecordBatchReader._import_from_c(c.addressof(stream))

    def rows(self, *predicates, **options):
        """The matching rows in the order of their ids, checked in full by pyarrow."""
        found = self.reader(*predicates, id_name=b"#", **options).read_all()
        found.validate(full=True)
        order = sorted(range(len(found)), key=found["#"].to_pylist().__getitem__)
        # pyarrow cannot reorder string views, but it can slice them.
        found = found.drop_columns("#")
        return pa.Table.from_batches([b for row in order for b in found.slice(row, 1).to_batches()], found.schema)
