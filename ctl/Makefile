# SPDX-License-Identifier: GPL-2.0

O ?= $(abspath ../build/ctl)
PKG_CONFIG ?= pkg-config
SYSCONFDIR ?= /etc

packages := libnl-genl-3.0 json-c libutf8proc ncursesw zlib
# layers.txt says what each folder is for. These three are programs of their own.
sources := $(filter-out scanner/% renditions/% generator/%,$(wildcard */*.c))
objects := $(sources:%.c=$(O)/%.o) \
	$(patsubst ../kmod/%.c,$(O)/%.o,$(wildcard ../kmod/policy/*.c ../kmod/policy/*/*.c))

# Only this program links libavformat, which takes long to load and may be missing.
scanner_packages := libavformat libavcodec libavutil json-c
scanner_objects := $(patsubst %.c,$(O)/%.o,$(wildcard scanner/*.c) media/curve.c media/profile.c \
	base/escape.c base/report.c base/util.c)
have_libavformat := $(shell $(PKG_CONFIG) --exists 'libavformat >= 59' && echo yes)

# Likewise for SQLite and zstd.
renditions_packages := sqlite3 libzstd
renditions_objects := $(patsubst %.c,$(O)/%.o,$(wildcard renditions/*.c))
have_sqlite := $(shell $(PKG_CONFIG) --exists 'sqlite3 >= 3.35' libzstd && echo yes)

CFLAGS ?= -O2 -g
override CFLAGS += -Wall -Wextra
override CPPFLAGS += -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -iquote . -I../include/uapi \
	-iquote ../kmod/policy $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags \
	$(packages) $(if $(have_libavformat),$(scanner_packages)) \
	$(if $(have_sqlite),$(renditions_packages))))

.PHONY: all FORCE
all: $(O)/reelctl $(O)/reelcache-generator $(if $(have_libavformat),$(O)/reelctl-scan) \
	$(if $(have_sqlite),$(O)/reelctl-renditions)
ifeq ($(have_libavformat),)
	@echo "Left out reelctl-scan, which 'reelctl scan' needs. Install libavformat-dev for it." >&2
endif
ifeq ($(have_sqlite),)
	@echo "Left out reelctl-renditions. Install libsqlite3-dev and libzstd-dev for it." >&2
endif

$(O)/reelctl: $(objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) -lcsv -lm \
		$(shell $(PKG_CONFIG) --libs $(packages))

$(O)/reelctl-scan: $(scanner_objects)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) \
		$(shell $(PKG_CONFIG) --libs $(scanner_packages))

$(O)/reelctl-renditions: $(renditions_objects) $(O)/libreelctl.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) -lm \
		$(shell $(PKG_CONFIG) --libs $(packages) $(renditions_packages))

$(O)/reelcache-generator: $(O)/generator/main.o $(O)/libreelctl.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS) $(shell $(PKG_CONFIG) --libs libutf8proc)

$(O)/generator/main.o: override CPPFLAGS += -DSYSCONFDIR='"$(SYSCONFDIR)"'
$(O)/generator/main.o: $(O)/sysconfdir

$(O)/sysconfdir: FORCE
	@mkdir -p $(@D)
	@echo '$(SYSCONFDIR)' | cmp -s - $@ || echo '$(SYSCONFDIR)' >$@

# All but main().
$(O)/libreelctl.a: $(filter-out $(O)/cmd/main.o,$(objects))
	$(RM) $@
	$(AR) qcs $@ $^

define compile
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<
endef

$(O)/%.o: %.c Makefile
	$(compile)

$(O)/policy/%.o: ../kmod/policy/%.c Makefile
	$(compile)

-include $(wildcard $(O)/*.d $(O)/*/*.d $(O)/*/*/*.d)
