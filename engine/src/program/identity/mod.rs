//! What tells one computation from another, so that processes and checkpoints are not mixed up.

mod digest;
mod plain;
mod sorted;

use std::any::type_name;
use std::cell::Cell;
use std::fmt::{self, Debug, Display};

pub(crate) use digest::digest;
pub(super) use plain::digest_if_plain;
use serde::Serialize;
pub(crate) use sorted::with_sorted_maps;

/// The characters of one value that a message shows.
const LONGEST_SHOWN: usize = 400;

/// A name, and the settings that decide a result.
///
/// Two identities are compared by a hash of their data. The names of types and fields do not count,
/// nor does the order of a map or a hash set. The `Display` form is only for people.
///
/// ```
/// # use std::collections::HashMap;
/// # use superstep_engine::Identity;
/// let tolls = HashMap::from([("bridge", 2.5), ("tunnel", 4.0)]);
/// let identity = Identity::new("cheapest route").with("tolls", &tolls).with("most_hops", &9);
/// assert_eq!(
///     identity.to_string(),
///     r#"cheapest route { tolls: {"bridge": 2.5, "tunnel": 4.0}, most_hops: 9 }"#
/// );
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Identity {
    pub(crate) name: String,
    /// The settings, as messages show them after the name.
    shown: String,
    /// Of all that is the same on every process.
    pub(crate) digest: u64,
    /// Of the values that this process reads. `None` if some cannot be hashed.
    pub(crate) values_read: Option<u64>,
    /// If so, the name is only that of a type, and is no part of `digest`.
    pub(crate) is_inferred: bool,
}

/// What [`Identity::infer`] has met of [`VertexValues`](crate::VertexValues).
#[derive(Clone, Copy, Default)]
struct ValuesMet {
    any: bool,
    any_without_digest: bool,
}

thread_local! {
    /// Set only while an identity is inferred, which is when such values show their digests.
    static VALUES_MET: Cell<Option<ValuesMet>> = const { Cell::new(None) };
}

impl Identity {
    pub(crate) const NOTHING_READ: Option<u64> = Some(0);

    /// The identity of something called `name`, with no settings yet.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            shown: String::new(),
            digest: chain(0, name, None),
            values_read: Self::NOTHING_READ,
            is_inferred: false,
        }
    }

    /// Adds a setting. Its name, its value and its place among the settings all count.
    pub fn with(self, name: &str, value: &(impl Serialize + Debug + ?Sized)) -> Self {
        self.with_digest(name, digest(value), &value)
    }

    /// The identity of a program that declares none: the values of its fields, as its derived
    /// `Debug` finds them, and the contents of any [`VertexValues`](crate::VertexValues) among them.
    ///
    /// The name of the program's struct does not count, nor does the order of a map or a set. The
    /// names of its fields and of the types inside them do, since `Debug` cannot tell a struct from
    /// a variant of an enum.
    pub fn infer<P: Debug>(program: &P) -> Self {
        Self::infer_erased(type_name::<P>(), program)
    }

    fn infer_erased(type_name: &str, program: &dyn Debug) -> Self {
        let text = with_sorted_maps(&format!("{program:?}"));
        let path = type_name.split('<').next().unwrap_or_default();
        let name = path.rsplit("::").next().unwrap_or_default();
        let is_fields = |rest: &&str| rest.is_empty() || rest.starts_with([' ', '(']);
        let (name, fields) = match text.strip_prefix(name).filter(is_fields) {
            Some(fields) => (name, fields),
            None => ("", &text[..]),
        };
        Self {
            name: name.into(),
            shown: shortened(fields),
            digest: chain(1, fields, None),
            values_read: infer_values_read(name, program),
            is_inferred: true,
        }
    }

    fn with_digest(mut self, name: &str, digest: Option<u64>, value: &dyn Debug) -> Self {
        self.digest = chain(self.digest, name, digest);
        // A setting that fails to serialise could be anything, so no checkpoint can be trusted.
        self.values_read = digest.and(self.values_read);
        let value = shortened(&with_sorted_maps(&format!("{value:?}")));
        self.shown = match self.shown.strip_suffix(" }") {
            Some(earlier) => format!("{earlier}, {name}: {value} }}"),
            None => format!("{} {{ {name}: {value} }}", self.shown),
        };
        self
    }

    pub(crate) fn reading_digest(mut self, name: &str, digest: Option<u64>) -> Self {
        let both = self.values_read.zip(digest);
        self.values_read = both.map(|(earlier, digest)| chain(earlier, name, Some(digest)));
        self
    }
}

impl Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, self.shown)
    }
}

/// Each digest is taken in its place among the fields, since that place may be an entry of a map.
fn infer_values_read(name: &str, program: &dyn Debug) -> Option<u64> {
    VALUES_MET.set(Some(ValuesMet::default()));
    let text = format!("{program:?}");
    let met = VALUES_MET.take().unwrap_or_default();
    if !met.any {
        return Identity::NOTHING_READ;
    }
    if met.any_without_digest {
        return None;
    }
    let text = with_sorted_maps(&text);
    digest(text.strip_prefix(name).unwrap_or(&text))
}

/// For the `Debug` of [`VertexValues`](crate::VertexValues): the digest to show, if an identity is
/// being inferred. Only then is `digest` called.
pub(super) fn digest_to_show(digest: &dyn Fn() -> Option<u64>) -> Option<u64> {
    let met = VALUES_MET.get()?;
    let digest = digest();
    let any_without_digest = met.any_without_digest || digest.is_none();
    VALUES_MET.set(Some(ValuesMet { any: true, any_without_digest }));
    digest
}

fn chain(earlier: u64, name: &str, value: Option<u64>) -> u64 {
    digest(&(earlier, name, value)).expect("numbers and text always serialise")
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}
