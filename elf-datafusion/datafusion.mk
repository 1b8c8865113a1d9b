# The DataFusion crate, which is a workspace of its own and needs Rust 1.94.

DATAFUSION_OUT := target/datafusion
DATAFUSION     := --locked --manifest-path elf-datafusion/Cargo.toml --target-dir $(DATAFUSION_OUT)

.PHONY: test-datafusion demo-cluster bench-datafusion

test-datafusion:
	$(CARGO) test $(DATAFUSION)

demo-cluster:
	$(CARGO) build $(DATAFUSION) --bin elf-worker --example cluster
	$(DATAFUSION_OUT)/debug/examples/cluster $(DATAFUSION_OUT)/debug/elf-worker

# ONLY is q6 or tpch.
bench-datafusion:
	$(CARGO) bench $(DATAFUSION) --bench tpch -- $(if $(QUICK),--quick) $(ONLY)
