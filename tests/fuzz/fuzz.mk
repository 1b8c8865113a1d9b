# Needs a nightly toolchain and `cargo install cargo-fuzz`. Findings land in tests/fuzz/artifacts.

FUZZ_SECONDS ?= 300

.PHONY: fuzz fuzz-image fuzz-saved fuzz-table

fuzz: fuzz-image fuzz-saved fuzz-table

# Random bytes would hardly ever open, so that target starts from the golden images.
fuzz-image: SEEDS = tests/golden/images

fuzz-image fuzz-saved fuzz-table: fuzz-%:
	mkdir -p tests/fuzz/corpus/$*
	$(CARGO) +nightly fuzz run --fuzz-dir tests/fuzz $* tests/fuzz/corpus/$* $(SEEDS) -- \
		-max_total_time=$(FUZZ_SECONDS) -max_len=80000 -len_control=0 -timeout=30
