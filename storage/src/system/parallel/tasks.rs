//! Hands each of some items to one thread.
//!
//! A mutex for each item would do, but its code would be repeated in every parallel loop.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Numbered places. Through a shared reference, each can be reached once.
pub struct Tasks<T> {
    places: Vec<UnsafeCell<Option<T>>>,
    claims: Claims,
}

// SAFETY: a place is reached through `&self` only by the one thread that has claimed it, so items
// are sent between threads and never shared.
unsafe impl<T: Send> Sync for Tasks<T> {}

impl<T> Tasks<T> {
    /// Numbers `items` from 0.
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        let mut places = Vec::new();
        for item in items {
            places.push(UnsafeCell::new(Some(item)));
        }
        Self { claims: Claims::new(places.len()), places }
    }

    pub(super) fn empty(count: usize) -> Self {
        let mut places = Vec::new();
        for _ in 0..count {
            places.push(UnsafeCell::new(None));
        }
        Self { places, claims: Claims::new(count) }
    }

    /// How many there were at first.
    pub fn count(&self) -> usize {
        self.places.len()
    }

    /// Panics if that item has been taken.
    pub fn take(&self, number: usize) -> T {
        self.replace(number, None).expect("the place was filled")
    }

    pub(super) fn put(&self, number: usize, item: T) {
        self.replace(number, Some(item));
    }

    pub(super) fn into_vec(self) -> Vec<T> {
        let mut items = Vec::with_capacity(self.places.len());
        for place in self.places {
            items.push(place.into_inner().expect("the place was filled"));
        }
        items
    }

    fn replace(&self, number: usize, item: Option<T>) -> Option<T> {
        self.claims.claim(number);
        // SAFETY: a claim succeeds once, so nothing else refers to this place.
        unsafe { self.places[number].get().replace(item) }
    }
}

struct Claims(Vec<AtomicBool>);

impl Claims {
    fn new(count: usize) -> Self {
        Self((0..count).map(|_| AtomicBool::new(false)).collect())
    }

    fn claim(&self, number: usize) {
        assert!(!self.0[number].swap(true, Relaxed), "each task is claimed once");
    }
}
