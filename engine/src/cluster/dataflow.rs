//! The exchange of large parcels, as a timely dataflow. No other file names timely.
//!
//! Each process runs one worker, and each exchange is one timestamp. Parcels travel in pieces,
//! and an exchange is over when the probe shows that every piece, everywhere, has arrived.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Cursor, Read, Write};
use std::net::Shutdown;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::channel::{Receiver, Sender};
use timely::bytes::arc::Bytes;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;
use timely::communication::{Allocator, Hooks, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message, Stamp};
use timely::dataflow::operators::{Operator, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::Worker;
use timely::{Accountable, WorkerConfig};

use super::health::Health;
use super::link::{HEALTH_POLL, Link};

/// With its headers, a quarter of one of timely's 1 MiB buffers. A piece that straddles two
/// buffers is copied once more, so larger ones cost more.
const PIECE: usize = (256 << 10) - 256;
/// The bytes that may wait for one link. Timely's queues would otherwise copy a whole parcel.
const WINDOW: u64 = 4 << 20;
/// How often a worker looks whether a full window has drained.
const WINDOW_POLL: Duration = Duration::from_micros(500);

type Parcels = Vec<Vec<u8>>;

/// Answers each request with the parcels that came in exchange, until the job ends.
pub(super) fn serve(
    process: usize,
    links: &[Option<Arc<Link>>],
    health: &Health,
    requests: Receiver<Parcels>,
    replies: Sender<Parcels>,
) {
    let mut hooks = Hooks::default();
    hooks.refill.limit = Some(2);
    let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
    let streams = links.iter().map(|link| link.clone().map(LinkStream::new)).collect();
    let (builders, network_threads) =
        match initialize_networking_from_sockets(local, streams, process, 1, hooks) {
            Ok(started) => started,
            Err(cause) => {
                let name = health.name(process);
                return health.abort(format!("{name} cannot start threads: {cause}"));
            }
        };
    // There is one builder, as there is one worker.
    for builder in builders {
        // A worker without a clock never parks.
        let clock = Some(Instant::now());
        // Processes may outnumber cores, and spinning did not shorten a round trip on loopback.
        let config = WorkerConfig::default().idle_spin(Duration::ZERO);
        let worker = Worker::new(config, Allocator::Tcp(builder.build()), clock);
        let mut dataflow = Dataflow::new(worker, links, health);
        for received in requests.iter().map_while(|parcels| dataflow.exchange(parcels)) {
            let _ = replies.send(received);
        }
    }
    // The caller must not wait while the network threads finish.
    drop((requests, replies));
    drop(network_threads);
}

struct Dataflow<'a> {
    input: InputHandle<u64, CapacityContainerBuilder<Piece>>,
    probe: ProbeHandle<u64>,
    /// By timestamp, as a faster process may already send for the next one.
    arrived: Rc<RefCell<BTreeMap<u64, Parcels>>>,
    worker: Worker,
    links: &'a [Option<Arc<Link>>],
    health: &'a Health,
}

impl<'a> Dataflow<'a> {
    fn new(mut worker: Worker, links: &'a [Option<Arc<Link>>], health: &'a Health) -> Self {
        let (mut input, probe) = (InputHandle::new(), ProbeHandle::new());
        let arrived = Rc::new(RefCell::new(BTreeMap::new()));
        let (inbox, processes) = (Rc::clone(&arrived), links.len());
        worker.dataflow::<u64, _, _>(|scope| {
            let pieces = input.to_stream(scope);
            let pact = DistributorPact(|_| ToAddressee);
            let sink = pieces.unary::<CapacityContainerBuilder<Vec<()>>, _, _, _>(
                pact,
                "Assemble",
                |_, _| {
                    move |pieces, _| {
                        pieces.for_each(|capability, piece: &mut Piece| {
                            let mut inbox = inbox.borrow_mut();
                            let parcels = inbox.entry(*capability.stamp().expect_singleton());
                            let parcels = parcels.or_insert_with(|| vec![Vec::new(); processes]);
                            std::mem::take(piece).append_to(parcels);
                        });
                    }
                },
            );
            sink.probe_with(&probe);
        });
        Self { input, probe, arrived, worker, links, health }
    }

    /// Gives `None` if the job ends first.
    fn exchange(&mut self, mut parcels: Parcels) -> Option<Parcels> {
        let (process, time) = (self.worker.index(), *self.input.time());
        self.step(Duration::ZERO)?;
        let own = std::mem::take(&mut parcels[process]);
        self.send(parcels)?;
        self.input.advance_to(time + 1);
        while self.probe.less_equal(&time) {
            self.step(HEALTH_POLL)?;
        }
        let received = self.arrived.borrow_mut().remove(&time);
        let mut received = received.unwrap_or_else(|| vec![Vec::new(); self.links.len()]);
        received[process] = own;
        Some(received)
    }

    /// Feeds the parcels to their links side by side, as fast as each link drains.
    fn send(&mut self, parcels: Parcels) -> Option<()> {
        let from = self.worker.index();
        let mut unsent = Vec::new();
        for (to, (parcel, link)) in parcels.into_iter().zip(self.links).enumerate() {
            if let Some(link) = link.as_ref().filter(|_| !parcel.is_empty()) {
                unsent.push((to, Arc::new(parcel), 0, link, link.sent()));
            }
        }
        loop {
            let mut pause = WINDOW_POLL;
            unsent.retain_mut(|(to, parcel, offset, link, sent_before)| {
                let total = parcel.len();
                if *offset as u64 <= link.sent() - *sent_before + WINDOW {
                    let range = *offset..total.min(*offset + PIECE);
                    *offset = range.end;
                    let body = Body::Leaving { to: *to, parcel: Arc::clone(parcel), range };
                    self.input.send_batch(&mut Piece { from, total, body });
                    pause = Duration::ZERO;
                }
                *offset < total
            });
            if unsent.is_empty() {
                return Some(());
            }
            self.step(pause)?;
        }
    }

    fn step(&mut self, pause: Duration) -> Option<()> {
        self.health.end().is_none().then(|| {
            self.worker.step_or_park(Some(pause));
        })
    }
}

/// A stretch of a parcel. The pieces of one parcel arrive in order.
#[derive(Clone, Default)]
struct Piece {
    from: usize,
    /// The length of the whole parcel.
    total: usize,
    body: Body,
}

#[derive(Clone, Default)]
enum Body {
    #[default]
    Taken,
    Leaving {
        to: usize,
        parcel: Arc<Vec<u8>>,
        range: Range<usize>,
    },
    Arrived(Bytes),
}

impl Piece {
    const HEADER: usize = 16;

    fn bytes(&self) -> &[u8] {
        match &self.body {
            Body::Taken => &[],
            Body::Leaving { parcel, range, .. } => &parcel[range.clone()],
            Body::Arrived(bytes) => bytes,
        }
    }

    fn append_to(self, parcels: &mut Parcels) {
        let parcel = &mut parcels[self.from];
        parcel.reserve_exact(self.total - parcel.len());
        parcel.extend_from_slice(self.bytes());
    }
}

impl Accountable for Piece {
    fn record_count(&self) -> i64 {
        i64::from(!matches!(self.body, Body::Taken))
    }
}

impl ContainerBytes for Piece {
    fn from_bytes(mut bytes: Bytes) -> Self {
        let header: [u64; 2] = bytemuck::pod_read_unaligned(&bytes.extract_to(Self::HEADER));
        let [from, total] = header.map(|word| u64::from_le(word) as usize);
        Self { from, total, body: Body::Arrived(bytes) }
    }

    fn length_in_bytes(&self) -> usize {
        Self::HEADER + self.bytes().len()
    }

    fn into_bytes<W: Write>(&self, writer: &mut W) {
        let header = [self.from, self.total].map(|word| (word as u64).to_le());
        for part in [bytemuck::bytes_of(&header), self.bytes()] {
            writer.write_all(part).expect("timely reserves `length_in_bytes`");
        }
    }
}

/// Passes each piece on at once, where timely's own exchange would gather hundreds.
struct ToAddressee;

impl Distributor<Piece> for ToAddressee {
    fn partition<T: Clone, P>(&mut self, piece: &mut Piece, stamp: &Stamp<T>, pushers: &mut [P])
    where
        P: Push<Message<T, Piece>>,
    {
        if let Body::Leaving { to, .. } = piece.body {
            Message::push_at(piece, stamp.clone(), &mut pushers[to]);
        }
    }

    fn flush<T: Clone, P: Push<Message<T, Piece>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

/// A link as timely's network threads see it. They panic on any error, so here every write
/// succeeds, and however the link ends, they read whole messages and then a clean end.
struct LinkStream {
    link: Arc<Link>,
    frame: Cursor<Vec<u8>>,
    ended: bool,
}

impl LinkStream {
    fn new(link: Arc<Link>) -> Self {
        Self { link, frame: Cursor::default(), ended: false }
    }

    /// Timely writes whole messages, so a frame holds whole messages.
    fn next_frame(&mut self) -> io::Result<()> {
        self.frame.set_position(0);
        let frame = self.frame.get_mut();
        if let Some(body) = self.link.receive() {
            *frame = body;
            let mut whole = 0;
            loop {
                match MessageHeader::try_read(&frame[whole..]) {
                    Some(header) if header.length > 0 => whole += header.required_bytes(),
                    None if whole < frame.len() => break self.link.reject(),
                    // The peer's end mark is held back, as it has yet to say why it ends.
                    _ => {
                        frame.truncate(whole);
                        return Ok(());
                    }
                }
            }
        }
        self.ended = true;
        frame.clear();
        MessageHeader {
            channel: 0,
            source: 0,
            target_lower: 0,
            target_upper: 0,
            length: 0,
            seqno: 0,
        }
        .write_to(frame)
    }
}

impl Read for LinkStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.ended && self.frame.position() == self.frame.get_ref().len() as u64 {
            self.next_frame()?;
        }
        self.frame.read(buffer)
    }
}

impl Write for LinkStream {
    fn write(&mut self, messages: &[u8]) -> io::Result<usize> {
        self.link.send(messages);
        Ok(messages.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for LinkStream {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(Arc::clone(&self.link)))
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        self.link.end_data();
        Ok(())
    }
}
