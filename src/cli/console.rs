//! Results go to standard output; warnings, errors and progress to standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::text::FileError;

/// A reader that has left, as `head` does, is no error.
pub fn print(text: &str) -> Result<(), FileError> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(FileError::new(Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}

pub fn warn(message: impl Display) {
    tell(&format!("warning: {message}\n"));
}

pub fn error(message: impl Display) {
    tell(&format!("error: {message}\n"));
}

/// If standard error is closed, there is nowhere left to say so.
fn tell(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// One line that updates itself, shown only on a terminal and wiped at the end.
pub struct Progress {
    total: u64,
    on_terminal: bool,
    started: Instant,
    next_update: Duration,
}

impl Progress {
    const WIDTH: usize = 40;
    const INTERVAL: Duration = Duration::from_millis(100);

    pub fn new(total: u64) -> Self {
        Self {
            total,
            on_terminal: io::stderr().is_terminal(),
            started: Instant::now(),
            next_update: Duration::ZERO,
        }
    }

    pub fn update(&mut self, done: u64) {
        let elapsed = self.started.elapsed();
        if !self.on_terminal || elapsed < self.next_update {
            return;
        }
        self.next_update = elapsed + Self::INTERVAL;
        let share = done as f64 / self.total as f64;
        let mut line = format!("Rendering {:3.0} %", 100.0 * share);
        if elapsed.as_secs() >= 1 && done > 0 {
            let left = (elapsed.as_secs_f64() * (1.0 - share) / share).ceil() as u64;
            line += &format!(", {}:{:02} left", left / 60, left % 60);
        }
        tell(&format!("\r{line:0$}", Self::WIDTH));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.on_terminal {
            tell(&format!("\r{}\r", " ".repeat(Self::WIDTH)));
        }
    }
}
