# The tests of tests/tests/growth with their instructions counted. Needs Valgrind.

GROWTH_FILE := $(abspath target/growth/counts)
CALLGRIND   := valgrind --quiet --tool=callgrind --callgrind-out-file=$(GROWTH_FILE) \
	--collect-atstart=no --toggle-collect=counted_by_callgrind --dump-after=counted_by_callgrind

.PHONY: test-growth

test-growth:
	@mkdir -p $(dir $(GROWTH_FILE))
	ELF_CALLGRIND_FILE=$(GROWTH_FILE) $(CARGO) test -p elf-tests --test growth \
		--config 'target."cfg(all())".runner="$(CALLGRIND)"' -- --test-threads=1
