# Installing. No installed file names PREFIX, so the tree can be moved.

PREFIX ?= /usr/local
# Relative to PREFIX: lib64 and lib/x86_64-linux-gnu are common.
LIBDIR ?= lib

root = $(DESTDIR)$(PREFIX)
configure = sed -e 's|@VERSION@|$(VERSION)|' \
    -e "s|@LIB_TO_PREFIX@|$$(echo '$(LIBDIR)' | sed 's|[^/][^/]*|..|g')|"

.PHONY: install
install: libraries build/bin/ailfem
	$(if $(filter /%,$(LIBDIR)),$(error LIBDIR is relative to PREFIX, and cannot be $(LIBDIR)))
	install -d "$(root)/bin" "$(root)/include" \
	    "$(root)/$(LIBDIR)/pkgconfig" "$(root)/$(LIBDIR)/cmake/ailfem"
	install -m 755 build/bin/ailfem "$(root)/bin"
	install -m 644 include/ailfem.h include/ailfem.hpp include/ailfem.f90 "$(root)/include"
	$(SCRIPTS)/install-manual "$(root)"
	install -m 644 build/lib/libailfem.a "$(root)/$(LIBDIR)"
	install -m 755 build/lib/libailfem.so.$(VERSION) "$(root)/$(LIBDIR)"
	cp -Pf build/lib/libailfem.so build/lib/libailfem.so.0 "$(root)/$(LIBDIR)"
	install -m 644 tooling/cmake/ailfem-targets.cmake "$(root)/$(LIBDIR)/cmake/ailfem"
	umask 022 && $(configure) tooling/clib/ailfem.pc.in >"$(root)/$(LIBDIR)/pkgconfig/ailfem.pc"
	umask 022 && for file in ailfem-config.cmake ailfem-config-version.cmake; do \
	    $(configure) tooling/cmake/$$file.in >"$(root)/$(LIBDIR)/cmake/ailfem/$$file" || exit; \
	done
