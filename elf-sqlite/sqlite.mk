# The SQLite extension. It needs SQLite's headers; its tests also need the library and the shell.

SQLITE_SOURCES := $(wildcard elf-sqlite/src/*.[ch] elf-sqlite/src/*/*.[ch])
SQLITE_TESTS   := $(wildcard tests/sqlite/*.[ch])
# Only the entry point is exported, so the host may have a libelf.a of its own.
LINK_EXTENSION  = $(LINK_C) -Ielf-sqlite/src -fPIC -flto -shared \
                  -fvisibility=hidden -Wl,--exclude-libs,ALL

.PHONY: sqlite test-sqlite test-sqlite-versions test-sqlite-memory bench-sqlite

sqlite: $(OUT)/elfidx.so

test-sqlite: $(OUT)/elfidx.so $(OUT)/sqlite-tests
	$(OUT)/sqlite-tests $< $(OUT)/sqlite-tests.db
	tests/sqlite/walkthroughs

# The oldest that is supported, one whose patterns match blobs, and the newest. Needs micromamba.
SQLITE_VERSIONS ?= 3.38.2 3.45.3 3.53.4

test-sqlite-versions: $(OUT)/elfidx.so $(OUT)/sqlite-tests
	tests/sqlite/versions $(SQLITE_VERSIONS)

# Not Valgrind: it shortens `long double`, with which SQLite compares integers and reals.
test-sqlite-memory: $(OUT)/sanitized/elfidx.so $(OUT)/sanitized/sqlite-tests
	ELFIDX_SQLITE_TABLES=12 $(OUT)/sanitized/sqlite-tests $< $(OUT)/sanitized/sqlite-tests.db

bench-sqlite: $(OUT)/elfidx.so $(OUT)/sqlite-bench
	$(RM) $(OUT)/flights.db
	sqlite3 -bail $(OUT)/flights.db < benches/sqlite/flights.sql
	@mkdir -p target/reports
	$(OUT)/sqlite-bench $< $(OUT)/flights.db target/reports/sqlite.csv
	@cat target/reports/sqlite.csv

$(OUT)/sanitized/elfidx.so $(OUT)/sanitized/sqlite-tests: private CFLAGS += -O1 $(SANITIZERS)

$(OUT)/elfidx.so $(OUT)/sanitized/elfidx.so: $(SQLITE_SOURCES) $(LIB)
	@mkdir -p $(@D)
	$(LINK_EXTENSION)

$(OUT)/sqlite-tests $(OUT)/sanitized/sqlite-tests: $(SQLITE_TESTS) $(LIB)
	@mkdir -p $(@D)
	$(LINK_C) -lsqlite3

$(OUT)/sqlite-bench: $(wildcard benches/sqlite/*.[ch] tests/sqlite/check.[ch]) $(LIB)
	$(LINK_C) -lsqlite3 -lm
