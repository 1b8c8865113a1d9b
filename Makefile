# `make demo` and `make test` need Rust, a C and a C++ compiler, and make. `.ci/run` does the rest.

CARGO    ?= cargo
OBJCOPY  ?= objcopy
CFLAGS   ?= -O2 -g
CXXFLAGS ?= -O2 -g
# Further arguments for the archive's build, such as `--features scalar-only`.
LIB_FLAGS ?=

OUT      := target/c
LIB      := $(OUT)/libelf.a
RAW_LIB  := target/rust/c/libelf.a
WARNINGS ?= -Wall -Wextra -Wpedantic
# Compiles the C files among a rule's prerequisites into a program that uses the archive.
LINK_C    = $(CC) -std=c99 $(WARNINGS) $(CFLAGS) -Iinclude $(filter %.c,$^) $(LIB) $(LDFLAGS) -o $@

.PHONY: lib header test demo fetch bench bench-near bench-groups accuracy costs clean FORCE
.DELETE_ON_ERROR:

lib: $(LIB)

# Cargo knows whether anything changed, and leaves the file alone if not. A directory of its own
# keeps this build from waiting for, or invalidating, one with std.
$(RAW_LIB): FORCE
	$(CARGO) rustc --quiet -p elf-ffi --profile c --no-default-features --crate-type staticlib \
		--target-dir target/rust $(LIB_FLAGS)

# Rust's archive also exports its runtime and weak copies of libm's functions, which could displace
# the host's. This keeps what the header's functions reach, and hides all but them.
$(LIB): $(RAW_LIB) include/elfidx.h
	@mkdir -p $(OUT)
	sed -n '/^static/d; /^[a-z]/s/.*[ *]\(elfidx_[a-z0-9_]*\)(.*/\1/p' include/elfidx.h > $(OUT)/exports
	$(LD) -r --gc-sections $$(sed 's/^/--require-defined=/' $(OUT)/exports) $< -o $(OUT)/elfidx.o
	$(OBJCOPY) --keep-global-symbols=$(OUT)/exports --strip-debug \
		--remove-section=.llvmbc --remove-section=.llvmcmd $(OUT)/elfidx.o
	$(RM) $@
	$(AR) rcsD $@ $(OUT)/elfidx.o

# Rewrites include/ from the crate, the templates in elf-ffi/header, and the parts for C++.
header:
	ELFIDX_WRITE_HEADER=1 $(CARGO) test --quiet -p elf-ffi --test header

test: $(LIB)
	$(CARGO) test --workspace

# The public tables of the benchmarks. Needs npm, and Python 3.9 or later with venv.
fetch: target/tables/flights-3m/columns target/tables/cities/columns

target/tables/%/columns:
	python3 -m venv target/venv
	target/venv/bin/pip install --quiet --disable-pip-version-check 'pyarrow>=14'
	target/venv/bin/python benches/data/fetch.py $(@D)

# ONLY names workloads: `make bench ONLY="sales lists"`. QUICK=1 is rough, and writes no report.
bench: $(if $(filter budget flights-3m cities lists strings values,$(or $(ONLY),cities)),fetch)
	$(CARGO) run --release -p elf-benches --bin speed -- $(if $(QUICK),--quick) $(ONLY)

# Queries that a table was not tuned for. ONLY names tables or parts:
# `make bench-near ONLY="sales route"`. Only a run without ONLY and QUICK writes a report.
bench-near: $(if $(filter sales ssb,$(ONLY)),$(if $(filter flights-3m cities,$(ONLY)),fetch),fetch)
	$(CARGO) run --release -p elf-benches --features tantivy --bin near -- $(if $(QUICK),--quick) $(ONLY)

# Grouped queries, facets and pages. ONLY names tables or parts: `make bench-groups ONLY="sales
# facets"`. Only a run without ONLY and QUICK writes a report.
bench-groups: target/venv/has-duckdb $(if $(filter sales ssb,$(ONLY)),$(if $(filter flights-3m,$(ONLY)),fetch),fetch)
	$(CARGO) run --release -p elf-benches --bin groups -- $(if $(QUICK),--quick) $(ONLY)

target/venv/has-duckdb:
	python3 -m venv target/venv
	target/venv/bin/pip install --quiet --disable-pip-version-check 'duckdb>=1.4' 'pyarrow>=14'
	touch $@

# ONLY names groups, experiments or tables: `make accuracy ONLY="estimates flights"`.
accuracy:
	$(CARGO) run --release -p elf-benches --bin accuracy -- $(ONLY)

# Rewrites the default costs of the planner from this machine, which should be idle.
costs:
	$(CARGO) run --release -p elf-benches --bin costs

clean:
	$(RM) -r target

-include benches/compare/compare.mk c-examples/examples.mk elf-sqlite/sqlite.mk
-include packaging/install.mk tests/c/c.mk tests/cross/cross.mk tests/fuzz/fuzz.mk
-include tests/growth.mk tests/arrow/arrow.mk tests/release/release.mk elf-datafusion/datafusion.mk
