//! Opens a connection between each two processes, and sees that they have the same job. `timely`'s own
//! connector would try for ever.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};

use super::Cluster;
use crate::runtime::error::{Error, Result};
use crate::runtime::limits::Limits;

/// How long the others have to turn up.
const CONFLICT_LIMIT: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_millis(20);
/// For one attempt to connect, and for the first words of a caller.
const PROMPTLY: Duration = Duration::from_millis(400);
/// A machine that answers nothing is probed this often, and given up after five times that.
const PROBE: Duration = Duration::from_secs(3);

const MARK: u64 = u64::from_be_bytes(*b"kripkit1");
const SUBJECTS: [&str; 4] =
    ["another version of kripkit", "another list of hosts", "another model", "other options"];

/// The mark, the sender's number, and a digest for each subject.
type Greeting = [u64; 6];

fn say(mut stream: &TcpStream, greeting: &Greeting) -> io::Result<()> {
    stream.write_all(greeting.map(u64::to_be_bytes).as_flattened())
}

fn hear(mut stream: &TcpStream, conflict_limit: Duration) -> io::Result<Greeting> {
    let mut words = [[0; 8]; 6];
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(conflict_limit.max(RETRY)))?;
    stream.read_exact(words.as_flattened_mut())?;
    stream.set_read_timeout(None)?;
    let greeting = words.map(u64::from_be_bytes);
    if greeting[0] == MARK { Ok(greeting) } else { Err(io::Error::other("it is not kripkit")) }
}

fn watch(stream: &TcpStream) -> io::Result<()> {
    let (socket, keepalive) = (SockRef::from(stream), TcpKeepalive::new().with_time(PROBE));
    #[cfg(any(target_os = "linux", target_os = "macos", windows))]
    let keepalive = keepalive.with_interval(PROBE);
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(Some(5 * PROBE))?;
    socket.set_tcp_keepalive(&keepalive)?;
    stream.set_nodelay(true)
}

fn resolve(address: &str) -> io::Result<Vec<SocketAddr>> {
    Ok(address.to_socket_addrs()?.filter(|own| !own.ip().is_unspecified()).collect())
}

fn call(address: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("its name has no address"));
    for own in resolve(address)? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&own, PROMPTLY));
    }
    outcome
}

/// A process calls those with lower numbers. Its own place in the result is empty.
pub(super) fn connect(
    cluster: &Cluster,
    subjects: [u64; 4],
    limits: &Limits,
) -> Result<Vec<Option<TcpStream>>> {
    let (own, count) = (cluster.process, cluster.addresses.len());
    let [version, hosts, model, question] = subjects;
    let greeting = [MARK, own as u64, version, hosts, model, question];
    let cannot = |error: io::Error| {
        let message = format!("cannot listen as {}: {error}", cluster.name(own));
        Error::usage(message, "that has to be an address of this machine, and a free port")
    };
    let listener = resolve(&cluster.addresses[own]).and_then(|own| TcpListener::bind(&own[..]));
    let listener = listener.map_err(cannot)?;
    listener.set_nonblocking(true).map_err(cannot)?;
    let deadline =
        Instant::now() + limits.time_left().map_or(CONFLICT_LIMIT, |left| left.min(CONFLICT_LIMIT));
    let left = || deadline.saturating_duration_since(Instant::now());
    let mut met: Vec<Option<(TcpStream, Greeting)>> = (0..count).map(|_| None).collect();
    let mut trouble = "it has not called".to_owned();
    while let Some(missing) = (0..count).find(|&other| other != own && met[other].is_none()) {
        limits.announce(format!("waiting for {}", cluster.name(missing)));
        // If that is because one has refused the job, the reason is of more use.
        if left().is_zero() || limits.check().is_err() {
            refuse_strangers(cluster, &greeting, &met)?;
            let trouble = if missing < own { &trouble } else { "it has not called" };
            return Err(cluster.without(missing, &format!("cannot be reached: {trouble}")));
        }
        let meeting = if missing < own {
            call(&cluster.addresses[missing]).and_then(|stream| {
                say(&stream, &greeting)?;
                Ok((hear(&stream, left())?, stream))
            })
        } else {
            listener.accept().and_then(|(stream, _)| {
                let heard = hear(&stream, PROMPTLY)?;
                say(&stream, &greeting).map(|()| (heard, stream))
            })
        };
        match meeting.and_then(|meeting| watch(&meeting.1).map(|()| meeting)) {
            Ok((heard, stream)) => {
                let other = heard[1] as usize;
                let is_expected = if missing < own { other == missing } else { other > own };
                if heard[3] != hosts || !is_expected || met.get(other).is_none_or(Option::is_some) {
                    let what =
                        if heard[3] == hosts { "a number that is taken" } else { SUBJECTS[1] };
                    return Err(refusal(&format!("process {other}"), what));
                }
                met[other] = Some((stream, heard));
            }
            Err(error) => {
                trouble = error.to_string();
                std::thread::sleep(RETRY);
            }
        }
    }
    refuse_strangers(cluster, &greeting, &met)?;
    Ok(met.into_iter().map(|entry| entry.map(|entry| entry.0)).collect())
}

/// This waits until all have met, so that each can say what is wrong.
fn refuse_strangers(
    cluster: &Cluster,
    own: &Greeting,
    met: &[Option<(TcpStream, Greeting)>],
) -> Result<()> {
    for (_, heard) in met.iter().flatten() {
        if let Some(subject) = (0..SUBJECTS.len()).find(|&at| heard[2 + at] != own[2 + at]) {
            return Err(refusal(&cluster.name(heard[1] as usize), SUBJECTS[subject]));
        }
    }
    Ok(())
}

fn refusal(who: &str, what: &str) -> Error {
    Error::usage(
        format!("{who} was started with {what}"),
        "start all with the same files and options, each with a --process of its own",
    )
}
