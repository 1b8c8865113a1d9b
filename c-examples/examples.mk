# The example programs. `make demo FLIGHTS=FILE` reads another file with the same columns.

FLIGHTS ?= benches/data/flights.csv
# The scan that the demo compares with is as fast as the compiler can make it on this CPU.
DEMO_FLAGS ?= -O3 -march=native

.PHONY: examples

demo: $(OUT)/flights
	$< "$(FLIGHTS)"

examples: $(OUT)/first $(OUT)/commits $(OUT)/visits $(OUT)/orders
	$(OUT)/first
	$(RM) -r $(OUT)/store && mkdir $(OUT)/store && $(OUT)/commits $(OUT)/store
	$(OUT)/visits
	$(OUT)/orders
	$(CARGO) run --quiet -p elf-nostd --example orders

$(OUT)/flights: $(wildcard c-examples/flights/*.[ch]) $(LIB)
	$(LINK_C) $(DEMO_FLAGS)

$(OUT)/commits: $(wildcard c-examples/commits/*.[ch]) $(LIB)
	$(LINK_C)

$(OUT)/first $(OUT)/visits: $(OUT)/%: c-examples/%.c $(LIB)
	$(LINK_C)

$(OUT)/orders: c-examples/orders.cpp include/elfidx.hpp $(LIB)
	$(CXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -Iinclude $< $(LIB) $(LDFLAGS) -o $@
