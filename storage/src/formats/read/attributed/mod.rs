//! The formats that describe each vertex and edge in turn, with attributes. Each is parsed on one thread,
//! into a [`Listing`](listing::Listing).

pub(super) mod gml;
mod listing;
pub(super) mod neighbor_lines;
pub(super) mod pajek;
pub(super) mod xml;
