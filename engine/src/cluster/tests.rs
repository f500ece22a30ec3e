//! Several processes of a job, as threads on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Barrier, mpsc};
use std::thread;
use std::time::Duration;

use super::Cluster;
use crate::peers::Transport;

const SECRET: &str = "open sesame";
const SHORT: Duration = Duration::from_millis(600);

fn join(
    cluster: Cluster,
    job: &str,
    interrupt: impl Fn() + Send + Sync + 'static,
) -> crate::Result<Box<dyn Transport>> {
    super::join(cluster, job, &|_| (), interrupt)
}

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    (listener, host)
}

fn clusters(processes: usize) -> Vec<Cluster> {
    let (listeners, hosts): (Vec<_>, Vec<_>) = (0..processes).map(|_| listen()).unzip();
    let cluster = |(at, listener)| Cluster::new(hosts.clone(), at, SECRET).listener(listener);
    listeners.into_iter().enumerate().map(cluster).collect()
}

fn each<T: Send>(clusters: Vec<Cluster>, work: impl Fn(Cluster) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let threads: Vec<_> = clusters.into_iter().map(|it| scope.spawn(|| work(it))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

fn joined<T: Send>(
    clusters: Vec<Cluster>,
    work: impl Fn(usize, Box<dyn Transport>) -> T + Sync,
) -> Vec<T> {
    each(clusters, |cluster| work(cluster.process, join(cluster, "job", || ()).unwrap()))
}

fn refusal(cluster: Cluster, job: &str) -> String {
    join(cluster, job, || ()).err().expect("the join fails").to_string()
}

/// Exchanges parcels of `size` bytes until that fails.
fn until_failure(transport: &dyn Transport, processes: usize, size: usize) -> String {
    loop {
        if let Err(error) = transport.all_to_all(vec![vec![7; size]; processes]) {
            return error.to_string();
        }
    }
}

#[track_caller]
fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks {parts:?}");
}

/// Forwards one connection to `target`. After `budget` bytes towards it, the relay closes the
/// connection or, if `freeze`, keeps it open and forwards nothing in either direction.
fn relay(target: String, budget: usize, freeze: bool) -> String {
    let (listener, host) = listen();
    thread::spawn(move || {
        let (near, far) = (listener.accept().unwrap().0, TcpStream::connect(target).unwrap());
        let stopped = AtomicBool::new(false);
        let pump = |mut from: &TcpStream, mut to: &TcpStream, mut budget: usize| {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                budget = budget.saturating_sub(count);
                if budget > 0 && !stopped.load(SeqCst) {
                    let _ = to.write_all(&buffer[..count]);
                } else if freeze {
                    stopped.store(true, SeqCst);
                } else {
                    return to.shutdown(std::net::Shutdown::Both).unwrap();
                }
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| pump(&near, &far, budget));
            pump(&far, &near, usize::MAX);
        });
    });
    host
}

#[test]
fn parcels_of_any_size_reach_their_addressees() {
    let parcel = |round: usize, from: usize, to: usize| -> Vec<u8> {
        let sizes = [0, 1, 0, 13, 70_000, 261_888, 261_889, 9_000_001];
        let size = sizes[(round + 3 * from + to) % if round < 8 { 8 } else { 4 }];
        (0..size).map(|at| ((at + round + 5 * from + 11 * to) % 251) as u8).collect()
    };
    for processes in 1..=4 {
        joined(clusters(processes), |me, transport| {
            let mut payload = 0;
            for round in 0..200 {
                let parcels: Vec<_> = (0..processes).map(|to| parcel(round, me, to)).collect();
                payload += (parcels.concat().len() - parcels[me].len()) as u64;
                let expected: Vec<_> = (0..processes).map(|from| parcel(round, from, me)).collect();
                assert!(transport.all_to_all(parcels).unwrap() == expected, "round {round}");
            }
            assert!((payload..payload + 1_000_000).contains(&transport.bytes_sent()));
        });
    }
}

#[test]
fn stray_connections_do_not_stop_the_job() {
    let mut clusters = clusters(2);
    let hosts = clusters[0].hosts.clone();
    let exchange = |cluster: Cluster| {
        let parcels = vec![vec![cluster.process as u8]; 2];
        join(cluster, "job", || ()).unwrap().all_to_all(parcels).unwrap()
    };
    let first = clusters.remove(0);
    let first = thread::spawn(move || exchange(first));
    let mut strays: Vec<_> = (0..100).map(|_| TcpStream::connect(&hosts[0]).unwrap()).collect();
    strays[98].write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    strays[99].write_all(b"supers").unwrap();
    let impostor = Cluster::new(hosts, 1, "a guess").listener(listen().0);
    assert_says(&refusal(impostor, "job"), &["secret"]);
    assert_eq!(exchange(clusters.remove(0)), [[0], [1]]);
    assert_eq!(first.join().unwrap(), [[0], [1]]);
}

#[test]
fn everybody_learns_of_a_wrong_secret() {
    for wrong in 0..3 {
        let mut clusters = clusters(3);
        clusters.iter_mut().for_each(|cluster| cluster.join_timeout = 3 * SHORT);
        clusters[wrong].secret = "another".into();
        let messages = each(clusters, |cluster| refusal(cluster, "job"));
        assert!(!messages[wrong].contains("never arrived"), "{}", messages[wrong]);
        for message in messages {
            assert_says(&message, &["secret", &format!("process {wrong} ")]);
        }
    }
}

#[test]
fn another_job_or_process_count_is_refused() {
    let jobs = ["pagerank", "bfs", "pagerank"];
    let refused = |cluster: Cluster| {
        let job = jobs[cluster.process];
        refusal(cluster, job)
    };
    for message in each(clusters(3), refused) {
        assert_says(&message, &["job differs", "process 1 ", "bfs", "pagerank"]);
    }
    let mut clusters = clusters(2);
    clusters[1].hosts.push(listen().1);
    for message in each(clusters, |cluster| refusal(cluster, "job")) {
        assert_says(&message, &["number of processes differs"]);
    }
}

#[test]
fn a_process_that_never_arrives_is_named() {
    let mut clusters = clusters(3);
    let absent = clusters.remove(1);
    for message in each(clusters, |cluster| refusal(cluster.join_timeout(SHORT), "job")) {
        assert_says(&message, &[&absent.names()[1], "never arrived within 0.6 s"]);
    }
}

#[test]
fn an_abort_interrupts_the_others_once_with_its_cause() {
    let interrupts = Arc::new(AtomicUsize::new(0));
    each(clusters(3), |cluster| {
        let (me, culprit) = (cluster.process, cluster.names().remove(2));
        let (report, reports) = mpsc::channel();
        let cluster = cluster.on_failure(move |error| report.send(error.to_string()).unwrap());
        let count = Arc::clone(&interrupts);
        let transport = join(cluster, "job", move || _ = count.fetch_add(1, SeqCst)).unwrap();
        let expected = format!("{culprit} failed: disk full");
        if me == 2 {
            thread::sleep(SHORT / 4);
            transport.abort("disk full");
        } else {
            assert_eq!(reports.recv().unwrap(), expected);
            assert_eq!(transport.failure().unwrap(), expected);
        }
        assert_eq!(until_failure(&*transport, 3, 1), expected);
        drop(transport);
        assert!(reports.recv().is_err());
    });
    assert_eq!(interrupts.load(SeqCst), 2);
}

#[test]
fn leaving_is_a_failure_only_for_those_who_go_on() {
    let (left, checked) = (Barrier::new(3), Barrier::new(2));
    joined(clusters(3), |me, transport| {
        transport.all_to_all(vec![vec![1; 500_000]; 3]).unwrap();
        if me == 1 {
            drop(transport);
            left.wait();
            return;
        }
        left.wait();
        let failure = transport.failure();
        checked.wait();
        assert_eq!(failure, None);
        assert_says(&until_failure(&*transport, 3, 9_000_000), &["process 1 ", "left the job"]);
    });
}

#[test]
fn a_long_computation_is_not_silence() {
    let clusters = clusters(2).into_iter().map(|cluster| cluster.timeout(SHORT)).collect();
    joined(clusters, |me, transport| {
        thread::sleep(3 * SHORT * me as u32);
        assert_eq!(transport.all_to_all(vec![vec![]; 2]).unwrap(), [[0u8; 0]; 2]);
    });
}

#[test]
fn a_process_that_dies_or_falls_silent_in_mid_parcel_is_named_by_all() {
    for (freeze, fault) in [(false, "died"), (true, "was silent for 0.6 s")] {
        let mut clusters = clusters(3);
        // Only process 0 can notice, so process 1 must learn the cause from it.
        clusters[0].timeout = SHORT;
        clusters[2].hosts[0] = relay(clusters[0].hosts[0].clone(), 3_100_000, freeze);
        let culprit = clusters[0].names().remove(2);
        let messages = joined(clusters, |_, transport| until_failure(&*transport, 3, 1_000_000));
        assert_says(&messages[0], &[&culprit, fault]);
        assert_eq!(messages[1], messages[0]);
    }
}

/// Like a [`relay`], until `cut` is set. Then it closes the side of one process at once, and that
/// of the other only when the first has had time to spread its story.
fn lopsided_relay(target: String, cut: Arc<AtomicBool>, caller_notices_first: bool) -> String {
    let (listener, host) = listen();
    thread::spawn(move || {
        let (caller, answerer) =
            (listener.accept().unwrap().0, TcpStream::connect(target).unwrap());
        let pump = |mut from: &TcpStream, mut to: &TcpStream| {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = from.read(&mut buffer) {
                if cut.load(SeqCst) || to.write_all(&buffer[..count]).is_err() {
                    return;
                }
            }
        };
        thread::scope(|scope| {
            scope.spawn(|| pump(&caller, &answerer));
            pump(&answerer, &caller);
        });
        let (first, second) =
            if caller_notices_first { (caller, answerer) } else { (answerer, caller) };
        drop(first);
        thread::sleep(SHORT / 6);
        drop(second);
    });
    host
}

#[test]
fn all_tell_the_same_story_of_a_broken_link_whichever_end_notices_first() {
    for caller_notices_first in [true, false] {
        let (mut clusters, cut) = (clusters(3), Arc::new(AtomicBool::new(false)));
        let target = clusters[0].hosts[0].clone();
        clusters[2].hosts[0] = lopsided_relay(target, Arc::clone(&cut), caller_notices_first);
        let culprit = clusters[0].names().remove(2);
        let all_joined = Barrier::new(3);
        let messages = joined(clusters, |_, transport| {
            all_joined.wait();
            cut.store(true, SeqCst);
            until_failure(&*transport, 3, 1)
        });
        assert_says(&messages[0], &[&format!("{culprit} died, or was cut off from process 0")]);
        assert_eq!([&messages[1], &messages[2]], [&messages[0]; 2]);
    }
}

/// Forwards one connection to `target`, and returns all that passed. It flips the byte that is at `flipped` on
/// the way there.
fn spy(target: String, flipped: usize) -> (String, thread::JoinHandle<Vec<u8>>) {
    let (listener, host) = listen();
    let pump = |mut from: &TcpStream, mut to: &TcpStream, flipped: usize| {
        let mut seen = Vec::new();
        let mut buffer = [0; 4096];
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            if let Some(byte) = buffer[..count].get_mut(flipped.wrapping_sub(seen.len())) {
                *byte ^= 0x40;
            }
            seen.extend(&buffer[..count]);
            let _ = to.write_all(&buffer[..count]);
        }
        let _ = to.shutdown(std::net::Shutdown::Write);
        seen
    };
    let spy = thread::spawn(move || {
        let (near, far) = (listener.accept().unwrap().0, TcpStream::connect(target).unwrap());
        thread::scope(|scope| {
            let there = scope.spawn(|| pump(&near, &far, flipped));
            [pump(&far, &near, usize::MAX), there.join().unwrap()].concat()
        })
    });
    (host, spy)
}

#[test]
fn nothing_passes_in_the_clear() {
    let mut clusters = clusters(2);
    let (host, spy) = spy(clusters[0].hosts[0].clone(), usize::MAX);
    clusters[1].hosts[0] = host;
    each(clusters, |cluster| {
        let transport = join(cluster, "about alice@example.org", || ()).unwrap();
        for copies in [1, 100_000] {
            let parcels = vec![b"alice@example.org".repeat(copies); 2];
            assert!(transport.all_to_all(parcels.clone()).unwrap() == parcels);
        }
    });
    let seen = spy.join().unwrap();
    assert!(
        seen.len() > 3_400_000
            && !seen.windows(8).any(|word| word == b"alice@ex" || word == b"open ses")
    );
}

#[test]
fn one_flipped_byte_ends_the_job() {
    // Small frames take 39 bytes, so these hit every part of one.
    let in_small = (5000..5039).step_by(3).map(|place| (place, 1));
    for (flipped, size) in
        in_small.chain([(700_000, 1_000_000), (700_000, 2 * super::network::EXPRESS_BYTES)])
    {
        let mut clusters = clusters(2);
        clusters[1].hosts[0] = spy(clusters[0].hosts[0].clone(), flipped).0;
        let messages = joined(clusters, |_, transport| {
            loop {
                match transport.all_to_all(vec![vec![7; size]; 2]) {
                    Ok(parcels) => assert!(parcels == vec![vec![7; size]; 2]),
                    Err(error) => return error.to_string(),
                }
            }
        });
        assert_says(&messages[0], &["process 1 ", "sent a damaged message"]);
    }
}

#[test]
fn a_process_says_where_it_listens_and_if_nobody_else_could_reach_that() {
    let said = |bind: Option<&str>| {
        // `127.3.1` counts as a name. It stands for 127.3.0.1, where no other test takes a port.
        let port = TcpListener::bind("127.0.3.2:0").unwrap().local_addr().unwrap().port();
        let hosts = vec![format!("127.3.1:{port}"), "127.0.0.2:1".into()];
        let mut cluster = Cluster::new(hosts, 0, SECRET).join_timeout(SHORT / 100);
        cluster.bind = bind.map(String::from);
        refusal(cluster, "job").replace(&port.to_string(), "PORT")
    };
    assert_says(
        &said(None),
        &["never arrived", ":PORT, which no other machine can reach", "`listen"],
    );
    assert!(said(Some("127.0.3.1")).ends_with("process 0 listens on 127.0.3.1:PORT"));
    let completed =
        ["::", "[::1]", "a:2", "[::1]:2"].map(|address| super::hosts::with_port_of("b:1", address));
    assert_eq!(completed, ["[::]:1", "[::1]:1", "a:2", "[::1]:2"]);
}

#[test]
fn bad_settings_are_errors_and_the_secret_is_not_shown() {
    let cluster = |process, secret| Cluster::new(vec!["127.0.0.1:1".into()], process, secret);
    assert_says(&refusal(cluster(0, ""), "job"), &["secret is empty"]);
    assert_says(&refusal(cluster(1, SECRET), "job"), &["no process 1"]);
    assert_says(&refusal(cluster(0, SECRET).timeout(Duration::ZERO), "job"), &["above zero"]);
    let (_taken, host) = listen();
    assert_says(&refusal(cluster(0, SECRET).bind(&host), "job"), &["cannot listen", &host]);
    assert_eq!(format!("{:?}", cluster(0, SECRET)), format!("{:?}", cluster(0, "another")));
}

#[test]
fn a_hosts_file_is_read_or_refused_by_line() {
    let folder = tempfile::tempdir().unwrap();
    let read = |text: &[u8]| {
        let path = folder.path().join("hosts");
        std::fs::write(&path, text).unwrap();
        Cluster::read_hosts(path).map_err(|error| error.to_string())
    };
    let hosts = read("\u{feff}a:1\r\n# spare\r\n\r\n [::1]:2 # second".as_bytes());
    assert_eq!(hosts.unwrap(), ["a:1", "[::1]:2"]);
    for (text, message) in [
        (&b"# none"[..], "hosts: no hosts"),
        (b"a:1\nb", "hosts:2: expected host:port"),
        (b"a:1 b:2", "hosts:1: expected host:port"),
        (b"a:65536", "hosts:1: the port of a"),
        (b"0.0.0.0:1", "hosts:1: 0.0.0.0 is not an address"),
        (b"a:1\n\nA:1", "hosts:3: A:1 is already the address of process 0"),
        (b"\xff\xfea\0", "hosts:1: not UTF-8"),
    ] {
        assert_says(&read(text).unwrap_err(), &[message]);
    }
}
