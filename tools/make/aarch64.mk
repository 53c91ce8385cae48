# make test-aarch64   cross-compiles for 64-bit Arm Linux and tests under QEMU; not part of `make test`

.PHONY: test-aarch64

CROSS := build/aarch64
CROSS_TARGET := aarch64-unknown-linux-gnu

$(CROSS)/rustc: tools/cross-rustc
	$< $(@D)

test-aarch64: library $(CROSS)/rustc
	@$(NEED) aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu :libc6-dev-arm64-cross qemu-aarch64:qemu-user
	RUSTC='$(abspath $(CROSS))/rustc' CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
		$(CARGO) build --locked --profile $(PROFILE) --target $(CROSS_TARGET) --target-dir $(CROSS)/target
	tests/packaging/aarch64 $(OUT)/hcg $(CROSS)/target/$(CROSS_TARGET)/$(notdir $(OUT))
