# Races the working tree against the commit REV, or the release. ONLY names workloads or kinds:
# `make compare REV=HEAD ONLY="tpch-mixed sales.page free.ssb"`. With neither, it writes a
# report.

# Release 0.1.1.
COMPARE_RELEASE := 27775a3
COMPARE_CRATE   := --manifest-path benches/compare/Cargo.toml
# A function lies alike in the cache lines wherever it is linked, and `layouts` varies the rest.
COMPARE_CONFIG  := --config 'target."cfg(all())".linker="benches/compare/layouts"' \
	--config 'build.rustflags=["-Cllvm-args=-align-all-functions=6"]'

.PHONY: compare compare-baseline lint-compare

compare: compare-baseline $(if $(filter build free free.flights-3m flights-3m% cities%,$(or $(ONLY),build)),fetch)
	@$(CARGO) build --release --workspace $(COMPARE_CRATE) $(COMPARE_CONFIG) --target-dir target/compare \
		$$(grep -qs '^pub mod table' target/compare/baseline/elf-nostd/src/lib.rs && echo --all-features)
	@target/compare/release/elf-compare $(if $(REV)$(ONLY),,--report) $(ONLY)

compare-baseline:
	@benches/compare/export '$(or $(REV),$(COMPARE_RELEASE))'

# The working tree stands in for the commit, so this needs no history.
lint-compare:
	benches/compare/export
	$(CARGO) fmt $(COMPARE_CRATE) -p elf-compare -p current --check
	$(CARGO) clippy --quiet $(COMPARE_CRATE) --target-dir target --workspace -- -D warnings
	$(CARGO) clippy --quiet $(COMPARE_CRATE) --target-dir target --workspace --all-features -- -D warnings
