# Needs `cargo install cargo-fuzz` and a C++ compiler. Findings land in tests/fuzz/artifacts, and
# `make fuzz-image INPUT=FILE` runs one of them again.

FUZZ_SECONDS ?= 300
# `address` needs a nightly toolchain: `make fuzz CARGO="cargo +nightly" FUZZ_SANITIZER=address`.
FUZZ_SANITIZER ?= none

.PHONY: fuzz fuzz-image fuzz-saved fuzz-table

fuzz: fuzz-image fuzz-saved fuzz-table

# Each target writes small seeds of its own. Those that open bytes also get what the releases stored.
fuzz-image: SEEDS = $(wildcard tests/golden/images/*.elfidx tests/release/*/stored/*/*.elfidx)
fuzz-saved: SEEDS = $(wildcard tests/release/*/stored/*/*.elftab)

# Debug assertions bring the checks for overflow with them.
fuzz-image fuzz-saved fuzz-table: fuzz-%:
	@mkdir -p tests/fuzz/corpus/$*
	@$(foreach seed,$(SEEDS),cp $(seed) tests/fuzz/corpus/$*/$(subst /,-,$(seed)) &&) true
	$(CARGO) fuzz run --fuzz-dir tests/fuzz --target-dir target/fuzz --sanitizer $(FUZZ_SANITIZER) \
		--release --debug-assertions $* $(or $(INPUT),tests/fuzz/corpus/$*) -- \
		-max_total_time=$(FUZZ_SECONDS) -max_len=90000 -len_control=0 -timeout=30 -print_final_stats=1
