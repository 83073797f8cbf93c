//! Any bytes, as a netlist: an error is fine, and a panic or a failed self-check is not.

#![no_main]

use twoport::{Document, Error, Form, Format, Import, Request};

fn derive(bytes: &[u8]) -> Result<(), Error> {
    let model = Import::new("in", "out").read("fuzzed.cir", bytes)?.model()?;
    model.derive(&Request::new().form(Form::Nested))?.render(Format::Text).map(drop)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // `.include` and `.lib` would open whatever path the fuzzer makes up.
    let opens_file =
        |word: &[u8]| word.eq_ignore_ascii_case(b".inc") || word.eq_ignore_ascii_case(b".lib");
    if !bytes.windows(4).any(opens_file)
        && let Err(error) = derive(bytes)
    {
        assert!(!error.render(false).contains("internal error"), "{error}");
    }
});
