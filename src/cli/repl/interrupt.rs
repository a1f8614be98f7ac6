//! What Ctrl-C, or any SIGINT, does to the REPL.
//!
//! It stops an evaluation. At a prompt the editor sees it as a key. While the REPL waits on a pipe
//! there is nothing else to stop, so it ends the process, as it ends any other command.

use addc_support::{Alarm, Stop};
use anyhow::Result;
use std::io::IsTerminal;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone)]
pub struct Interrupts {
    alarm: Alarm,
    /// Locked while a signal is handled, so that none slips between an evaluation and the wait.
    is_waiting_on_pipe: Arc<Mutex<bool>>,
}

impl Interrupts {
    pub fn catch(alarm: Alarm) -> Result<Interrupts> {
        let interrupts = Interrupts { alarm, is_waiting_on_pipe: Arc::default() };
        let shared = interrupts.clone();
        ctrlc::set_handler(move || shared.update(|_| shared.alarm.raise(Stop::Interrupted)))?;
        Ok(interrupts)
    }

    /// Says that an interrupt has done its work, which was to stop an evaluation.
    pub fn acknowledge(&self) {
        self.alarm.clear();
    }

    pub fn while_waiting<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.update(|is_waiting| *is_waiting = !std::io::stdin().is_terminal());
        let result = wait();
        self.update(|is_waiting| *is_waiting = false);
        result
    }

    /// Makes a change, and ends the process if it is then both waiting on a pipe and interrupted.
    fn update(&self, change: impl FnOnce(&mut bool)) {
        let mut is_waiting = self.is_waiting_on_pipe.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut is_waiting);
        if *is_waiting && self.alarm.reason() == Some(Stop::Interrupted) {
            end_by_interrupt();
        }
    }
}

/// A shell stops its script only if the command was ended by the signal itself.
fn end_by_interrupt() -> ! {
    #[cfg(unix)]
    // SAFETY: this restores the signal's default action, which is to end the process, and takes it.
    unsafe {
        libc::signal(libc::SIGINT, libc::SIG_DFL);
        libc::raise(libc::SIGINT);
    }
    std::process::exit(130)
}
