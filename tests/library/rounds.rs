//! How many rounds of messages an algorithm takes, counted on the wire.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use superstep::graph::{Components, ComponentsMethod};
use superstep::{Cluster, Engine};

use crate::cases::{Case, index};

/// Opens a loopback port that passes its connections on to `target`, and counts its reads.
///
/// A process can be at most one round ahead of another. So a read holds what it sent in at most two
/// rounds, and two processes that take r rounds cause at least r reads.
fn counting_relay(target: SocketAddr, reads: Arc<AtomicU64>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let far = TcpStream::connect(target).unwrap();
            forward(&near, &far, reads.clone());
            forward(&far, &near, reads.clone());
        }
    });
    address
}

fn forward(from: &TcpStream, to: &TcpStream, reads: Arc<AtomicU64>) {
    let mut from = from.try_clone().unwrap();
    let mut to = to.try_clone().unwrap();
    to.set_nodelay(true).unwrap();
    thread::spawn(move || {
        let mut buffer = vec![0; 1 << 20];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            reads.fetch_add(1, Relaxed);
            if to.write_all(&buffer[..length]).is_err() {
                break;
            }
        }
        let _ = to.shutdown(Shutdown::Write);
    });
}

/// At least the rounds that two processes take to label a path of `n` vertices in scattered order.
fn rounds_on_a_path(n: usize, method: ComponentsMethod) -> u64 {
    let edges = (1..n).map(|v| ((v - 1) * 7919 % n, v * 7919 % n, 1.0)).collect();
    let graph = Case { n, edges, directed: true }.build(8);
    let mut components = Components::default();
    components.method = method;

    let reads = Arc::new(AtomicU64::new(0));
    let listeners = [0, 1].map(|_| TcpListener::bind("127.0.0.1:0").unwrap());
    let relay = |own: &TcpListener| counting_relay(own.local_addr().unwrap(), reads.clone());
    let hosts: Vec<_> = listeners.iter().map(relay).collect();
    let label = |process: usize, listener: TcpListener| {
        let cluster = Cluster::new(hosts.clone(), process, "secret").listener(listener);
        let engine = Engine::builder().threads(1).cluster(cluster).build().unwrap();
        let labels = components.run(&engine, &graph).unwrap();
        assert!(!labels.is_empty() && labels.iter().all(|(_, &label)| label == index(0)));
    };
    thread::scope(|scope| {
        for (process, listener) in listeners.into_iter().enumerate() {
            scope.spawn(move || label(process, listener));
        }
    });
    reads.load(Relaxed)
}

#[test]
fn components_of_a_scattered_path_need_no_round_for_each_hop() {
    // Label propagation does take a round for each hop, which shows that rounds are seen.
    let by_labels = rounds_on_a_path(1009, ComponentsMethod::LabelPropagation);
    assert!(by_labels >= 1009, "{by_labels}");

    // About half of the 20,010 hops cross from one process to the other.
    let by_union_find = rounds_on_a_path(20_011, ComponentsMethod::UnionFind);
    assert!(by_union_find < 2000, "{by_union_find}");
}
