//! How two processes prove the secret to each other, and agree on the job.
//!
//! Each side sends a greeting with its number and a fresh nonce. The caller, then the answerer,
//! sends an HMAC-SHA256 of its role and both greetings, so a proof is of no use on another
//! connection or in the other direction. Only then are the terms of the job exchanged. Every
//! message has a fixed size.

use std::io::{self, ErrorKind, Read, Write};

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

const MAGIC: [u8; 12] = *b"superstep\0\r\n";
/// Raised with any change to what follows the handshake.
const PROTOCOL: u32 = 2;
/// The bytes of each term that are sent as text. A digest stands for the whole.
const TERM_TEXT: usize = 480;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Caller,
    Answerer,
}

/// What a handshake showed about the other side.
pub(super) enum Verdict {
    Agreed,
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
    secret: Vec<u8>,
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
        Self { process, secret: secret.into(), terms }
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
        let verdict = if self.prove(stream, role, &ours, &theirs)? {
            self.compare_terms(stream)?
        } else {
            Verdict::OtherSecret
        };
        Ok((u32::from_le_bytes(number) as usize, verdict))
    }

    fn prove(
        &self,
        stream: &mut (impl Read + Write),
        role: Role,
        ours: &[u8],
        theirs: &[u8],
    ) -> io::Result<bool> {
        let keyed = Hmac::<Sha256>::new_from_slice(&self.secret).map_err(io::Error::other)?;
        let mac = |role: Role, prover: &[u8], verifier: &[u8]| {
            keyed.clone().chain_update([role as u8]).chain_update(prover).chain_update(verifier)
        };
        let proof = mac(role, ours, theirs).finalize().into_bytes();
        if role == Role::Caller {
            stream.write_all(&proof)?;
            return Ok(mac(Role::Answerer, theirs, ours)
                .verify_slice(&take::<32>(stream)?)
                .is_ok());
        }
        let proven = mac(Role::Caller, theirs, ours).verify_slice(&take::<32>(stream)?).is_ok();
        // A stranger gets nothing against which to test guesses of the secret.
        stream.write_all(if proven { &proof } else { &[0; 32] })?;
        Ok(proven)
    }

    fn compare_terms(&self, stream: &mut (impl Read + Write)) -> io::Result<Verdict> {
        let mut message = Vec::new();
        for (_, term) in &self.terms {
            message.extend(Sha256::digest(term));
            message.extend(term.bytes().chain(std::iter::repeat(0)).take(TERM_TEXT));
        }
        stream.write_all(&message)?;
        stream.read_exact(&mut message)?;
        for ((what, ours), theirs) in self.terms.iter().zip(message.chunks(32 + TERM_TEXT)) {
            let (digest, text) = theirs.split_at(32);
            if digest != &Sha256::digest(ours)[..] {
                let theirs = String::from_utf8_lossy(text).trim_end_matches('\0').into();
                return Ok(Verdict::Differs { what, ours: ours.clone(), theirs });
            }
        }
        Ok(Verdict::Agreed)
    }
}

fn take<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).map(|()| bytes)
}
