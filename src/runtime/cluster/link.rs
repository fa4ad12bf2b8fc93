//! A connection whose failure is noted. `timely`'s threads would panic at it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, OnceLock};

use timely::communication::allocator::zero_copy::stream::Stream;

#[derive(Default)]
pub(super) struct Health {
    /// The first process whose connection ended.
    pub lost: OnceLock<usize>,
    /// Set once nothing uses the connections any more.
    pub is_over: OnceLock<()>,
}

pub(super) struct Link {
    pub stream: TcpStream,
    pub process: usize,
    pub health: Arc<Health>,
}

impl Link {
    /// After a failure this ends the calling thread, without a message, once that harms no worker.
    fn survive<T>(&self, outcome: Option<T>) -> io::Result<T> {
        outcome.map(Ok).unwrap_or_else(|| {
            self.health.lost.get_or_init(|| self.process);
            self.health.is_over.wait();
            std::panic::resume_unwind(Box::new(()))
        })
    }

    fn transfer(
        &self,
        mut attempt: impl FnMut(&TcpStream) -> io::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match attempt(&self.stream) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return self.survive(outcome.ok().filter(|&count| count > 0)),
            }
        }
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(|mut stream| stream.read(buffer))
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A buffer that is flushed while its thread ends must not end it again.
        if bytes.is_empty() || std::thread::panicking() {
            return Ok(bytes.len());
        }
        self.transfer(|mut stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { stream: self.stream.try_clone()?, health: Arc::clone(&self.health), ..*self })
    }

    fn set_nonblocking(&self, is_nonblocking: bool) -> io::Result<()> {
        self.stream.set_nonblocking(is_nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        self.survive(self.stream.shutdown(how).ok())
    }
}
