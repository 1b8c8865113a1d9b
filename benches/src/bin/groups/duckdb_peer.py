"""DuckDB on one thread, holding one table in memory. It serves the requests on its standard input.

A request is a line, and its reply ends with an empty line.

| Request | Followed by | Reply |
|---|---|---|
| `column NAME ROWS LABELS` | A line for each label, then a native `i32` for each row | |
| `create TABLE` | | The version of DuckDB |
| `rows STATEMENT` | | Its rows, with tabs between the values |
| `time STATEMENT` | | The microseconds to plan it, run it and fetch its rows |

A column with labels becomes an enum of the same name, and its numbers are positions among them.
"""
import sys
import time
from typing import BinaryIO

import duckdb
import pyarrow
import pyarrow.compute

INTEGERS: list[tuple[str, int]] = [("TINYINT", 8), ("SMALLINT", 16), ("INTEGER", 32)]


class Peer:
    def __init__(self, requests: BinaryIO) -> None:
        self.requests = requests
        self.database = duckdb.connect(config={"threads": 1})
        self.database.execute("SET enable_progress_bar = false")
        self.arrays: dict[str, pyarrow.Array] = {}
        self.casts: list[str] = []

    def column(self, header: str) -> list[str]:
        name, rows, label_count = header.split()
        labels = [self.requests.readline().decode().removesuffix("\n") for _ in range(int(label_count))]
        buffer = pyarrow.py_buffer(self.requests.read(4 * int(rows)))
        array = pyarrow.Array.from_buffers(pyarrow.int32(), int(rows), [None, buffer])
        if labels:
            quoted = ", ".join(f"'{label}'" for label in labels)
            self.database.execute(f"CREATE TYPE {name} AS ENUM ({quoted})")
            array = pyarrow.DictionaryArray.from_arrays(array, labels)
            kind = name
        else:
            largest = pyarrow.compute.max(pyarrow.compute.abs(array)).as_py()
            kind = next(kind for kind, bits in INTEGERS if largest < 1 << (bits - 1))
        self.arrays[name] = array
        self.casts.append(f"{name}::{kind} AS {name}")
        return []

    def create(self, table: str) -> list[str]:
        self.database.register("received", pyarrow.table(self.arrays))
        self.database.execute(f"CREATE TABLE {table} AS SELECT {', '.join(self.casts)} FROM received")
        self.database.unregister("received")
        self.arrays.clear()
        return [duckdb.__version__]

    def rows(self, statement: str) -> list[str]:
        return ["\t".join(map(str, row)) for row in self.database.execute(statement).fetchall()]

    def time(self, statement: str) -> list[str]:
        start = time.perf_counter()
        self.database.execute(statement).fetchall()
        return [str((time.perf_counter() - start) * 1e6)]


def main() -> None:
    peer = Peer(sys.stdin.buffer)
    verbs = {"column": peer.column, "create": peer.create, "rows": peer.rows, "time": peer.time}
    while request := peer.requests.readline().decode():
        verb, argument = request.rstrip().split(" ", 1)
        print("".join(line + "\n" for line in verbs[verb](argument)), flush=True)


if __name__ == "__main__":
    main()
