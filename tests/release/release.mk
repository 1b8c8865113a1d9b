# Holds today's code to what each release stored and documented. A folder such as `0.1.0/` was
# written by that release and never changes; a later one goes beside it, and into `SHA256SUMS`.
#
#   check-sums     No frozen file was changed, added or removed.
#   check-abi      Symbols, prototypes, constants and struct layouts.
#   check-programs The C and C++ programs, with the lines of `expected/`.
#   check-sqlite   The SQLite databases.
#   src/           The Rust API, and the Rust programs of the manual.
#   tests/         Images, statistics, saved tables and the Rust examples.
#
# `make test-datafusion` opens the tables in `datafusion/`.
#
# `make test` runs all but `test-release-full`, which needs the `sqlite3` shell.

RELEASES := $(notdir $(wildcard tests/release/*.*.*))
# Runs a script for each release, with an empty folder to work in and any further arguments.
CHECK_RELEASES = set -e; for release in $(RELEASES); do \
	work=$(OUT)/release/$$release/$(1); $(RM) -r $$work; mkdir -p $$work; \
	CC='$(CC)' CXX='$(CXX)' tests/release/check-$(1) tests/release/$$release $$work $(2); done

.PHONY: test-release-c test-release-full

test: test-release-c

test-release-c: $(LIB)
	tests/release/check-sums
	@$(call CHECK_RELEASES,abi,$(LIB))
	@$(call CHECK_RELEASES,programs,$(LIB))

test-release-full: $(OUT)/elfidx.so
	@$(call CHECK_RELEASES,sqlite,$<)
	$(CARGO) check --quiet -p elf-release --no-default-features
