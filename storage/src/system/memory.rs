//! The memory system: how much is free, huge pages for large arrays, and prefetching.
//!
//! Graph work reads at random, so it misses the TLB on ordinary pages, and it fills fresh arrays,
//! so it pays for each page fault. Huge pages cut both.
#![allow(unsafe_code)]

use bytemuck::Zeroable;

pub use super::headroom::available;

/// An empty vector with room for `capacity` items.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    ask_for_huge_pages(&vector);
    vector
}

/// `len` zeros. A large array takes no memory until it is written to.
///
/// # Panics
/// If the system refuses the memory.
pub fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    let Ok(vector) = bytemuck::try_zeroed_vec(len) else {
        panic!("the system refused {} bytes of memory", len.saturating_mul(size_of::<T>()));
    };
    ask_for_huge_pages(&vector);
    vector
}

#[cfg(target_os = "linux")]
fn ask_for_huge_pages<T>(vector: &Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = vector.as_ptr().addr();
    let end = start + vector.capacity() * size_of::<T>();
    // Only the huge pages that lie wholly inside.
    let start = start.next_multiple_of(HUGE_PAGE);
    let end = end / HUGE_PAGE * HUGE_PAGE;
    if start < end {
        let address = vector.as_ptr().with_addr(start).cast_mut().cast();
        // SAFETY: the range lies inside the vector's allocation, and this advice changes no
        // contents. If the kernel refuses it, ordinary pages serve.
        unsafe { libc::madvise(address, end - start, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &Vec<T>) {}

/// Hands freed memory back to the system. glibc otherwise keeps what lies between live blocks.
pub fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it touches only memory that is free, and any thread may call it.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Starts loading `items[position]` into the second-level cache, which can wait for more lines at
/// once than the first. Any position is harmless.
#[inline(always)]
pub fn prefetch<T>(items: &[T], position: usize) {
    prefetch_at(items.as_ptr().wrapping_add(position));
}

/// The same, for any address.
#[doc(hidden)]
#[inline(always)]
#[allow(clippy::not_unsafe_ptr_arg_deref, reason = "the address is never read")]
pub fn prefetch_at<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
