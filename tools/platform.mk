# All that depends on the operating system. The macOS forms have never been run.
#
# $(call shared_name,NAME)        the file that -lNAME finds
# $(call loader_name,NAME)        the file that a linked program asks for
# $(call versioned_name,NAME)     the installed file, to which those two are links
# $(call shared_flags,NAME,LIST)  links libNAME, which exports what the file LIST names
# $(call export_list,SYMBOLS)     prints such a file
# $(call on_load,FUNCTION)        a flag that has the loader call FUNCTION
# $(call exported_by,LIBRARY)     prints a shared library's symbols, one a line
# $(call seal,ARCHIVE,LIST,OBJECT)  links what the symbols in LIST need, and makes all others local
# $(call name_core,FILE)          gives Cargo's library its loader name, where build.rs has not

SYSTEM ?= $(shell uname -s)
ABI_VERSION := 0
NM ?= nm
OBJCOPY ?= objcopy

ifeq ($(SYSTEM),Darwin)

shared_name = lib$(1).dylib
loader_name = lib$(1).$(ABI_VERSION).dylib
versioned_name = lib$(1).$(VERSION).dylib
shared_flags = -dynamiclib -Wl,-install_name,@rpath/$(call loader_name,$(1)),-exported_symbols_list,$(2) \
	-Wl,-rpath,@loader_path,-flat_namespace,-undefined,dynamic_lookup
export_list = printf '_%s\n' $(1)
on_load = -Wl,-init,_$(1)
exported_by = $(NM) -gUj $(1)
seal = $(LD) -r $$(sed 's/^/-u /' $(2)) -exported_symbols_list $(2) $(1) -o $(3)
name_core = install_name_tool -id @rpath/$(call loader_name,hybridcg) $(1)
NO_EXECUTABLE_STACK :=
STATIC_LIBS := -lm
REFRESH_LOADER := true
REALPATH := grealpath

else

shared_name = lib$(1).so
loader_name = lib$(1).so.$(ABI_VERSION)
versioned_name = lib$(1).so.$(VERSION)
shared_flags = -shared -Wl,-soname,$(call loader_name,$(1)),--version-script=$(2) \
	-Wl,-rpath,'$$ORIGIN' $(NO_EXECUTABLE_STACK)
export_list = printf '{ global: %s local: *; };\n' '$(addsuffix ;,$(1))'
on_load = -Wl,-init,$(1)
exported_by = $(NM) --dynamic --defined-only --format=posix $(1) | cut -d ' ' -f 1
# A section group that kept its name would displace its namesake in another Rust library. Rust's
# bitcode goes, because an older LLVM's plugin for nm and ar aborts on it.
seal = $(LD) -r --force-group-allocation $$(sed 's/^/-u /' $(2)) $(1) -o $(3) && \
	$(OBJCOPY) --keep-global-symbols=$(2) --remove-section=.llvmbc --remove-section=.llvmcmd $(3)
name_core = true
NO_EXECUTABLE_STACK := -Wl,-z,noexecstack
# What the Rust standard library needs in a static link. Once it has pulled in threads, a static
# libgfortran calls the functions named here through weak references, which would be null.
WEAK_IN_LIBGFORTRAN := mutex_init mutex_destroy mutex_trylock cond_init cond_destroy cond_wait cond_broadcast
STATIC_LIBS := -lutil -lrt -lpthread -lm -ldl $(foreach name,$(WEAK_IN_LIBGFORTRAN),-Wl,-upthread_$(name))
REFRESH_LOADER := ldconfig
REALPATH := realpath

endif
