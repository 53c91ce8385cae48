//! Generates the C header into OUT_DIR, and gives the shared library its SONAME.

use std::env;
use std::path::{Path, PathBuf};

const SONAME: &str = "libhybridcg.so.0";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=cbindgen.toml");
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=src/rules/step.rs");
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/rules/step.rs")
        .with_src("src/ffi/mod.rs")
        .generate()?
        .write_to_file(out_dir.join("hybridcg.h"));

    // The tests need it to find the C compiler.
    println!("cargo::rustc-env=HYBRIDCG_TARGET={}", env::var("TARGET")?);
    if env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        // Not `rustc-cdylib-link-arg`, which Cargo also applies to every cdylib that depends on us.
        // This form stays in the package, and means nothing to its executables.
        println!("cargo::rustc-link-arg=-Wl,-soname,{SONAME}");
        if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
            link_soname(&out_dir);
        }
    }
    Ok(())
}

/// The loader looks for the SONAME, so without this link a program could be built against
/// target/release but not run. It may exist already, and `make` adds it where this cannot.
#[cfg(unix)]
fn link_soname(out_dir: &Path) {
    if let Some(profile_dir) = out_dir.ancestors().nth(3) {
        let _ = std::os::unix::fs::symlink("libhybridcg.so", profile_dir.join(SONAME));
    }
}

#[cfg(not(unix))]
fn link_soname(_out_dir: &Path) {}
