//! A shared library that depends on the crate, as a Python extension would.

#[unsafe(no_mangle)]
pub extern "C" fn plugin_methods() -> usize {
    hybridcg::METHODS.len()
}
