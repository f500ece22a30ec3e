//! How two processes prove the secret to each other, and agree on the job.
//!
//! Each side sends a greeting with its number and a fresh nonce. Then comes the Noise handshake `NNpsk0`, whose
//! key is a hash of the secret and whose prologue is both greetings. The terms of the job are the first
//! encrypted [frame](super::frames) each way, which also shows that the caller is no replay.

use std::io::{self, ErrorKind, Read, Write};

use sha2::{Digest, Sha256};

use super::frames::Channel;

const MAGIC: [u8; 12] = *b"superstep\x01\r\n";
const NOISE: &str = "Noise_NNpsk0_25519_AESGCM_SHA256";
/// Either message of that handshake: a public key and a tag.
const NOISE_MESSAGE: usize = 48;
/// Raised with any change to what follows the handshake.
const PROTOCOL: u32 = 3;
/// The bytes of each term that are sent as text. A digest stands for the whole.
const TERM_TEXT: usize = 480;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Caller,
    Answerer,
}

/// What a handshake showed about the other side.
pub(super) enum Verdict {
    Agreed(Box<Channel>),
    /// It has another secret, so the number that it gave is only a claim.
    OtherSecret,
    /// It knows the secret, but differs in `what`.
    Differs {
        what: &'static str,
        ours: String,
        theirs: String,
    },
}

/// What this process brings to a handshake.
pub(super) struct Credentials {
    process: usize,
    key: [u8; 32],
    terms: [(&'static str, String); 4],
}

impl Credentials {
    pub(super) fn new(process: usize, processes: usize, secret: &[u8], job: &str) -> Self {
        let terms = [
            ("version of Superstep", env!("CARGO_PKG_VERSION").into()),
            ("protocol", PROTOCOL.to_string()),
            ("number of processes", processes.to_string()),
            ("job", job.into()),
        ];
        let key = Sha256::new().chain_update(MAGIC).chain_update(secret).finalize().into();
        Self { process, key, terms }
    }

    /// Returns the number that the other side gave, and what to make of it.
    pub(super) fn shake(
        &self,
        stream: &mut (impl Read + Write),
        role: Role,
    ) -> io::Result<(usize, Verdict)> {
        let mut nonce = [0; 32];
        getrandom::fill(&mut nonce).map_err(|cause| io::Error::other(cause.to_string()))?;
        let ours = [&MAGIC[..], &(self.process as u32).to_le_bytes(), &nonce].concat();
        stream.write_all(&ours)?;

        let foreign = || io::Error::new(ErrorKind::InvalidData, "something else listens there");
        if take(stream)? != MAGIC {
            return Err(foreign());
        }
        let (number, nonce) = (take::<4>(stream)?, take::<32>(stream)?);
        let theirs = [&MAGIC[..], &number, &nonce].concat();
        // A call to a closed local port can be connected to itself.
        if theirs == ours {
            return Err(foreign());
        }
        let greetings = if role == Role::Caller { [ours, theirs] } else { [theirs, ours] };
        let verdict = match self.make_keys(stream, role, &greetings.concat())? {
            Some(mut channel) => {
                channel.sealer.write(&mut *stream, 0, &self.terms_message())?;
                let terms = channel.opener.read(&mut |buffer| stream.read(buffer))?;
                self.difference(&terms.body).unwrap_or(Verdict::Agreed(Box::new(channel)))
            }
            None => Verdict::OtherSecret,
        };
        Ok((u32::from_le_bytes(number) as usize, verdict))
    }

    /// There are none if the other side has another secret.
    fn make_keys(
        &self,
        stream: &mut (impl Read + Write),
        role: Role,
        greetings: &[u8],
    ) -> io::Result<Option<Channel>> {
        let start = || {
            let builder =
                snow::Builder::new(NOISE.parse()?).psk(0, &self.key)?.prologue(greetings)?;
            if role == Role::Caller { builder.build_initiator() } else { builder.build_responder() }
        };
        let mut noise = start().map_err(io::Error::other)?;
        let mut message = [0; NOISE_MESSAGE];
        if role == Role::Caller {
            noise.write_message(&[], &mut message).map_err(io::Error::other)?;
            stream.write_all(&message)?;
        }
        let is_proven = noise.read_message(&take::<NOISE_MESSAGE>(stream)?, &mut []).is_ok();
        if role == Role::Answerer {
            // A stranger gets only zeros, against which no guess of the secret can be tested.
            if is_proven {
                noise.write_message(&[], &mut message).map_err(io::Error::other)?;
            }
            stream.write_all(&message)?;
        }
        if !is_proven {
            return Ok(None);
        }
        Ok(Some(Channel::new(noise.into_stateless_transport_mode().map_err(io::Error::other)?)))
    }

    fn terms_message(&self) -> Vec<u8> {
        let mut message = Vec::new();
        for (_, term) in &self.terms {
            message.extend(Sha256::digest(term));
            message.extend(term.bytes().chain(std::iter::repeat(0)).take(TERM_TEXT));
        }
        message
    }

    /// The first of our terms that the other side's `message` does not have.
    fn difference(&self, message: &[u8]) -> Option<Verdict> {
        let mut theirs = message.chunks_exact(32 + TERM_TEXT);
        self.terms.iter().find_map(|(what, ours)| {
            let (digest, text) = theirs.next().map_or((&[][..], &[][..]), |term| term.split_at(32));
            let theirs = String::from_utf8_lossy(text).trim_end_matches('\0').into();
            (digest != &Sha256::digest(ours)[..]).then(|| Verdict::Differs {
                what,
                ours: ours.clone(),
                theirs,
            })
        })
    }
}

/// A way into the handshake, for the fuzzer.
pub struct HandshakeProbe(Credentials);

impl Default for HandshakeProbe {
    fn default() -> Self {
        Self(Credentials::new(0, 2, b"a secret", "a job"))
    }
}

impl HandshakeProbe {
    /// What a peer of the same job says, apart from the keys and the encryption.
    pub fn sound_bytes(&self) -> Vec<u8> {
        [&MAGIC[..], &[1; 36 + NOISE_MESSAGE], &self.0.terms_message()].concat()
    }

    /// Hears `bytes` as a stranger's, in both roles, and panics if it lets that stranger in. Then it takes their
    /// end as decrypted terms, and returns whether those agree.
    pub fn hear(&self, bytes: &[u8]) -> bool {
        struct Stranger<'a>(&'a [u8]);
        impl Read for Stranger<'_> {
            fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                self.0.read(buffer)
            }
        }
        impl Write for Stranger<'_> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                Ok(bytes.len())
            }

            fn flush(&mut self) -> io::Result<()> {
                Ok(())
            }
        }
        for role in [Role::Caller, Role::Answerer] {
            let outcome = self.0.shake(&mut Stranger(bytes), role);
            assert!(matches!(outcome, Err(_) | Ok((_, Verdict::OtherSecret))), "a stranger got in");
        }
        self.0
            .difference(bytes.get(MAGIC.len() + 36 + NOISE_MESSAGE..).unwrap_or_default())
            .is_none()
    }
}

fn take<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}
