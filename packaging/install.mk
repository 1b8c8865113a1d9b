# `make install PREFIX=... [LIBDIR=lib64] [DESTDIR=...]`. No installed file records the prefix.

PREFIX  ?= /usr/local
LIBDIR  ?= lib
INSTALL ?= install

VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# The way from LIBDIR back to PREFIX.
UP      = $(shell echo "$(LIBDIR)" | sed 's|[^/][^/]*|..|g')
FILL_IN = sed 's|@VERSION@|$(VERSION)|; s|@UP@|$(UP)|'

INSTALLED_HEADERS = $(DESTDIR)$(PREFIX)/include
INSTALLED_LIB     = $(DESTDIR)$(PREFIX)/$(LIBDIR)

.PHONY: install

# An up-to-date archive is installed as it is, so `make lib && sudo make install` runs no Cargo as
# root. It gets a folder of its own, because in LIBDIR it would answer to elfutils' `-lelf`.
install:
	$(if $(filter /% ../%,$(LIBDIR)),$(error LIBDIR must be a folder below PREFIX, such as lib64))
	@[ -f $(LIB) ] && [ -z "$$(find Cargo.* elf-* include/elfidx.h -newer $(LIB))" ] || $(MAKE) lib
	$(INSTALL) -d "$(INSTALLED_HEADERS)/elfidx" "$(INSTALLED_LIB)/elfidx" \
		"$(INSTALLED_LIB)/pkgconfig" "$(INSTALLED_LIB)/cmake/elfidx"
	$(INSTALL) -m 644 include/elfidx.h include/elfidx.hpp "$(INSTALLED_HEADERS)"
	$(INSTALL) -m 644 include/elfidx/* "$(INSTALLED_HEADERS)/elfidx"
	$(INSTALL) -m 644 $(LIB) "$(INSTALLED_LIB)/elfidx"
	umask 022; $(FILL_IN) packaging/elfidx.pc.in > "$(INSTALLED_LIB)/pkgconfig/elfidx.pc"
	umask 022; for file in elfidx-config.cmake elfidx-config-version.cmake; do \
		$(FILL_IN) packaging/$$file.in > "$(INSTALLED_LIB)/cmake/elfidx/$$file" || exit; \
	done
