//! The standard streams, and progress.

use std::io::{BufWriter, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::{Document, Error, Output, Result, Warning};
use indicatif::{ProgressBar, ProgressStyle};

fn colour() -> bool {
    std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// A closed standard error is no reason to stop.
fn message(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(warnings: &[Warning]) {
    warnings
        .iter()
        .for_each(|warning| message(&warning.render_with(colour(), super::hints::words)));
}

pub fn fail(error: &Error) {
    message(&error.render_with(colour(), super::hints::words));
}

/// A spinner, which appears once work has taken half a second, and only on a terminal.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn start(what: &'static str) -> Self {
        Self(std::io::stderr().is_terminal().then(|| {
            let (stop, stopped) = channel();
            let spin = move || {
                let mut wait = Duration::from_millis(500);
                let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})")
                    .expect("a valid template");
                let spinner = ProgressBar::new_spinner().with_style(style).with_message(what);
                while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    spinner.tick();
                    wait = Duration::from_millis(100);
                }
                spinner.finish_and_clear();
            };
            (stop, std::thread::spawn(spin))
        }))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, spinner)) = self.0.take() {
            drop(stop);
            let _ = spinner.join();
        }
    }
}

/// Standard input. The spinner starts at its end, so that it never runs over what is being typed.
pub struct Stdin {
    what: &'static str,
    progress: Option<Progress>,
}

impl Stdin {
    /// `what` is the work on the text, which lasts until this is dropped.
    pub fn then(what: &'static str) -> Self {
        Self { what, progress: None }
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = std::io::stdin().read(buffer)?;
        if count == 0 {
            self.progress.get_or_insert_with(|| Progress::start(self.what));
        }
        Ok(count)
    }
}

/// Standard output. On a terminal, the spinner gives way to the first byte.
struct Screen {
    out: Box<dyn Write>,
    progress: Option<Progress>,
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.progress = None;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }
}

/// Rust's own handle searches every byte for a line end, which slows a large formula.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&std::io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    Box::new(std::io::stdout())
}

pub fn deliver(document: &dyn Document, output: &Output, path: Option<&Path>) -> Result<()> {
    warn(document.warnings());
    let mut progress = Some(Progress::start("arranging and writing"));
    if let Some(path) = path.filter(|path| *path != Path::new("-")) {
        return document.save(output, path);
    }
    let shared = progress.take_if(|_| std::io::stdout().is_terminal());
    let mut out =
        BufWriter::with_capacity(1 << 16, Screen { out: unbuffered_stdout(), progress: shared });
    document.write(output, &mut out)?;
    Ok(out.flush()?)
}

/// Text that is ready to print.
pub struct Plain(pub String);

impl Document for Plain {
    fn write(&self, _: &Output, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(self.0.as_bytes())?)
    }

    fn warnings(&self) -> &[Warning] {
        &[]
    }
}

pub fn print(text: String, path: Option<&Path>) -> Result<()> {
    super::destination::implied_format(path, &[crate::Format::Text])?;
    deliver(&Plain(text), &crate::Format::Text.into(), path)
}
