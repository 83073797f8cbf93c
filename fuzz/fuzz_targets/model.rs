//! Any bytes, as a model file: an error is fine, and a panic or a failed self-check is not.

#![no_main]

use twoport::{Document, Error, Format, Model, Request};

fn derive(bytes: &[u8]) -> Result<(), Error> {
    let model = Model::read("fuzzed.tp", bytes)?;
    model.check();
    let request = Request::new().max_terms(20_000);
    let derivation = model.derive(&request)?;
    derivation.render(Format::Text)?;
    derivation.render(Format::Latex)?;
    model.derive(&request.numeric())?.render(Format::Rust).map(drop)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // `use` would open whatever path the fuzzer makes up.
    let has_path = bytes.contains(&b'"') && bytes.contains(&b'/');
    if !has_path && let Err(error) = derive(bytes) {
        assert!(!error.render(false).contains("internal error"), "{error}");
    }
});
