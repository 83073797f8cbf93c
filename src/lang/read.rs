//! Input files, decoded in one place.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::normalised;
use super::{Diagnostic, Result, Source};
use crate::model::ErrorKind;

const MOST_BYTES: u64 = 256 << 20;

impl Source {
    pub fn open(path: &Path) -> Result<Arc<Self>> {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        Ok(Arc::new(Self { text: read_text(&name, file)?, name, path: Some(path.into()) }))
    }

    /// A file that another names. A pipe or a device there could block for ever.
    pub fn open_included(path: &Path) -> Result<Arc<Self>> {
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(Diagnostic::new(format!("`{}` is not a regular file", path.display())));
        }
        Self::open(path)
    }

    pub fn read(name: &str, reader: impl Read) -> Result<Arc<Self>> {
        Ok(Arc::new(Self { name: name.into(), path: None, text: read_text(name, reader)? }))
    }
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot read `{name}`: {error}")).kind(ErrorKind::Io)
}

fn read_text(name: &str, reader: impl Read) -> Result<String> {
    let mut bytes = Vec::with_capacity(1 << 16);
    reader
        .take(MOST_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(name, &error))?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Diagnostic::new(format!(
            "`{name}` is larger than the file size limit of {} MiB",
            MOST_BYTES >> 20
        ))
        .kind(ErrorKind::Limit));
    }
    let text = normalised(decode(bytes));
    if text.contains('\0') {
        return Err(
            Diagnostic::new(format!("`{name}` is not a text file")).help("save it as UTF-8")
        );
    }
    Ok(text)
}

/// A byte-order mark decides. Without one, zero bytes mean UTF-16, which LTspice writes, and
/// whatever is not UTF-8 is Windows-1252.
fn decode(bytes: Vec<u8>) -> String {
    let zeros = |parity: usize| {
        bytes.iter().take(4096).skip(parity).step_by(2).filter(|&&byte| byte == 0).count()
    };
    let units = bytes.len().min(4096) / 2;
    let encoding = match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding,
        None if 2 * zeros(1) > units => UTF_16LE,
        None if 2 * zeros(0) > units => UTF_16BE,
        None => return String::from_utf8(bytes).unwrap_or_else(|error| mixed(error.as_bytes())),
    };
    encoding.decode(&bytes).0.into_owned()
}

/// Line by line, as a file edited with two programs may hold both encodings.
fn mixed(bytes: &[u8]) -> String {
    let line = |line| {
        std::str::from_utf8(line)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Into::into)
    };
    bytes.split_inclusive(|&byte| byte == b'\n').map(line).collect()
}
