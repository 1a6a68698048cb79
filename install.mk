# SPDX-License-Identifier: GPL-2.0
#
# "make install" and "make uninstall". docs/getting-started.md describes the variables.

PREFIX ?= /usr/local
SYSCONFDIR ?= /etc
MODULE ?= built
SYSTEMDDIR ?= $(PREFIX)/lib/systemd
DOCDIR ?= $(PREFIX)/share/doc/reelcache

# modprobe searches /lib/modules alone. Any other prefix keeps the module to itself.
system_prefix := $(filter /usr /usr/local,$(abspath $(PREFIX)))
moduledir := $(if $(system_prefix),,$(PREFIX))/lib/modules
ifeq ($(system_prefix)$(MODULE),built)
# That fails if the module is loaded already. If it is not, the next command says so.
load := -/sbin/insmod $(moduledir)/%v/extra/reelcache.ko
else
load := /sbin/modprobe reelcache
endif

release := $(shell sed -n 's/^.define REELCACHE_RELEASE.*"\(.*\)"/\1/p' \
	include/uapi/linux/reelcache.h)
dkmsdir := /usr/src/reelcache-$(release)
helperdir := $(PREFIX)/libexec/reelcache
conf := $(DESTDIR)$(SYSCONFDIR)/reelcache.conf
pages := $(notdir $(wildcard docs/man/*.[1-8]))
page_path = $(PREFIX)/share/man/man$(subst .,,$(suffix $1))/$1

# $(call each_file,ACTION) calls ACTION with a mode, a source and where that belongs.
define each_file
$(call $1,755,$(BUILD)/ctl/reelctl,$(PREFIX)/bin/reelctl)
$(call $1,755,$(BUILD)/ctl/reelcache-generator,$(SYSTEMDDIR)/system-generators/reelcache-generator)
$(call $1,644,include/uapi/linux/reelcache.h,$(PREFIX)/include/linux/reelcache.h)
$(foreach page,$(pages),$(call $1,644,docs/man/$(page),$(call page_path,$(page))))
$(call $1,644,etc/reelctl.bash,$(PREFIX)/share/bash-completion/completions/reelctl)
endef

# The same, for the files that name installed paths.
units := $(patsubst etc/%.in,%,$(wildcard etc/*.in))
examples := $(notdir $(wildcard $(addprefix docs/*.,conf cfg yaml yml)))
define each_template
$(foreach name,$(units),$(call $1,644,etc/$(name).in,$(SYSTEMDDIR)/system/$(name)))
$(foreach name,$(examples),$(call $1,644,docs/$(name),$(DOCDIR)/examples/$(name)))
endef

define copy
install -D -m $1 $2 "$(DESTDIR)$3"

endef

define fill_in
@$(call copy,$1,$2,$3)
@sed -i -e 's|@BINDIR@|$(PREFIX)/bin|; s|@SYSCONFDIR@|$(SYSCONFDIR)|; s|@LOAD@|$(load)|' \
	-e 's|/usr/libexec/reelcache|$(helperdir)|' "$(DESTDIR)$3"

endef

define remove
rm -f "$(DESTDIR)$3"

endef

# A staged installation, or one with a prefix of its own, leaves the running system alone.
depmod = $(if $(DESTDIR),true,$(if $(system_prefix),/sbin/depmod,true))

.PHONY: install uninstall install-tool uninstall-tool stop-service \
	$(foreach kind,built dkms none,install-$(kind) uninstall-$(kind))

install: install-tool install-$(MODULE)
uninstall: uninstall-tool uninstall-$(MODULE)

ifneq ($(filter install uninstall,$(MAKECMDGOALS)),)
ifeq ($(filter built dkms none,$(MODULE)),)
$(error MODULE is built, dkms or none, not '$(MODULE)')
endif
# These go into units, where other characters would need quoting.
$(foreach name,PREFIX SYSCONFDIR, \
	$(if $(shell echo '$(subst ', ,$($(name)))' | grep -x '/[-+./_[:alnum:]]*'),, \
	$(error $(name) must be an absolute path of letters, digits and -+._, not '$($(name))')))
endif

install-tool: tool
	$(call each_file,copy)
	$(call each_template,fill_in)
	for name in $(HELPERS); do \
		test ! -f $(BUILD)/ctl/$$name || \
		install -D $(BUILD)/ctl/$$name "$(DESTDIR)$(helperdir)/$$name" || exit; \
	done
	test -e "$(conf)" || test -L "$(conf)" || install -D -m 644 etc/reelcache.conf "$(conf)"

uninstall-tool: stop-service
	$(call each_file,remove)
	$(call each_template,remove)
	rm -f $(foreach name,$(HELPERS),"$(DESTDIR)$(helperdir)/$(name)")
	@for dir in $(helperdir) $(DOCDIR)/examples $(DOCDIR); do \
		test ! -d "$(DESTDIR)$$dir" || rmdir --ignore-fail-on-non-empty "$(DESTDIR)$$dir"; \
	done
	@if cmp -s etc/reelcache.conf "$(conf)"; then rm "$(conf)"; \
	elif test -e "$(conf)"; then echo "Kept $(conf), which has been edited."; fi

# Only if it is this installation's, and while reelctl is there to save its state.
stop-service:
ifeq ($(DESTDIR),)
	@if test -d /run/systemd/system && test $(SYSTEMDDIR)/system/reelcache.service -ef \
			"$$(systemctl show --value -p FragmentPath reelcache.service)"; then \
		systemctl stop reelcache.service && systemctl disable $(units); \
	fi
endif

KO ?= reelcache.ko

install-built: module
	kernel=$$(grep -ao 'vermagic=[^ ]*' $(KO) | cut -d= -f2) && test -n "$$kernel" && \
	install -D -m 644 $(KO) "$(DESTDIR)$(moduledir)/$$kernel/extra/reelcache.ko" && \
	$(depmod) "$$kernel"

uninstall-built: stop-service
	for file in "$(DESTDIR)$(moduledir)"/*/extra/reelcache.ko; do \
		test -f "$$file" || continue; \
		rm "$$file" && rmdir --ignore-fail-on-non-empty "$${file%/*}" && \
		$(depmod) "$$(basename "$${file%/extra/*}")" || exit; \
	done

install-dkms: forget-dkms
	@for file in dkms.conf Kbuild $$(find include kmod -name '*.[ch]'); do \
		install -D -m 644 $$file "$(DESTDIR)$(dkmsdir)/$$file" || exit; \
	done
	$(if $(DESTDIR),,dkms install reelcache/$(release))

uninstall-dkms: stop-service forget-dkms

.PHONY: forget-dkms
forget-dkms:
	@test ! -e "$(DESTDIR)$(dkmsdir)/Makefile" || { \
		echo "DKMS needs $(dkmsdir), which is a checkout. Move that elsewhere."; \
		exit 1; } >&2
ifeq ($(DESTDIR),)
	@command -v dkms >/dev/null || { echo "MODULE=dkms needs root, and dkms." >&2; exit 1; }
	for old in $$(dkms status reelcache | sed -n 's|^reelcache/\([^,:]*\).*|\1|p' | sort -u); do \
		dkms remove reelcache/$$old --all || exit; \
		test -e /usr/src/reelcache-$$old/Makefile || rm -rf /usr/src/reelcache-$$old; \
	done
endif
	rm -rf "$(DESTDIR)$(dkmsdir)"
