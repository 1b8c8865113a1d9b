# Arrow streams to and from pyarrow and DuckDB. Needs Python 3.10 or later with venv.

ARROW_VENV := target/arrow-venv

.PHONY: test-arrow

test-arrow: $(OUT)/libelfidx-test.so $(ARROW_VENV)/requirements.txt
	ELFIDX_LIBRARY=$< PYTHONPATH=tests/arrow $(ARROW_VENV)/bin/python -B -m unittest streams meanings

$(OUT)/libelfidx-test.so: $(LIB)
	$(CC) -shared -Wl,--whole-archive $< -Wl,--no-whole-archive $(LDFLAGS) -o $@

$(ARROW_VENV)/requirements.txt: tests/arrow/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --only-binary :all: -r $<
	cp $< $@
