//! Z3 as a library. It is given the same text as a process, on a thread of its own.

#![expect(unsafe_code, reason = "the `z3` crate has no safe way to hold a conversation in SMT-LIB")]

use std::ffi::{CStr, CString};
use std::io;
use std::sync::mpsc;
use std::thread::JoinHandle;
use std::time::Duration;

use super::Link;

#[derive(Clone, Copy)]
struct Context(z3_sys::Z3_context);

// SAFETY: one thread evaluates, and the other only interrupts, which Z3 allows from any thread.
unsafe impl Send for Context {}

impl Context {
    fn new() -> Option<Self> {
        // SAFETY: the configuration is used only until it is deleted. Without a handler, errors are
        // printed in the reply, where they would otherwise end the process.
        unsafe {
            let configuration = z3_sys::Z3_mk_config()?;
            let context = z3_sys::Z3_mk_context(configuration);
            z3_sys::Z3_del_config(configuration);
            z3_sys::Z3_set_error_handler(context?, None);
            context.map(Self)
        }
    }

    fn evaluate(self, commands: String) -> Option<String> {
        let commands = CString::new(commands).ok()?;
        // SAFETY: the context lives until this thread has ended, and the reply until the next call.
        unsafe {
            let reply = z3_sys::Z3_eval_smtlib2_string(self.0, commands.as_ptr());
            (!reply.is_null()).then(|| CStr::from_ptr(reply).to_string_lossy().into_owned())
        }
    }
}

/// The link's channels are dropped before this, so the thread ends after its present commands.
struct Running(Context, JoinHandle<Option<()>>);

impl Drop for Running {
    fn drop(&mut self) {
        while !self.1.is_finished() {
            // SAFETY: the context has not been deleted.
            unsafe { z3_sys::Z3_interrupt(self.0.0) };
            std::thread::sleep(Duration::from_micros(200));
        }
        // SAFETY: its only other user has ended.
        unsafe { z3_sys::Z3_del_context(self.0.0) };
    }
}

impl super::conversation::Running for Running {}

pub(super) fn start() -> io::Result<Link> {
    let context = Context::new().ok_or(io::ErrorKind::OutOfMemory)?;
    let ((commands, to_evaluate), (replies, lines)) = (mpsc::channel::<String>(), mpsc::channel());
    let thread = std::thread::Builder::new().stack_size(crate::runtime::turns::STACK_BYTES).spawn(
        move || {
            to_evaluate.into_iter().try_for_each(|text| {
                context
                    .evaluate(text)?
                    .lines()
                    .try_for_each(|line| replies.send(line.to_owned()).ok())
            })
        },
    )?;
    Ok(Link { commands, lines, solver: Box::new(Running(context, thread)) })
}
