//! An array that lies in memory or in a mapped file, and is checked before it is read.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;

use crate::error::Result;
use crate::system::mapped::{MappedFile, MappedSlice};
use crate::system::parallel;

/// Bytes under one checksum.
pub(crate) const BLOCK_BYTES: usize = 1 << 20;

/// One array of a graph.
///
/// A mapped column is checked a block at a time, on first use, so a process never touches the
/// parts of a file that it does not need.
pub struct Column<T>(Arc<Backing<T>>);

/// Clones share their items.
impl<T> Clone for Column<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

enum Backing<T> {
    Memory(Vec<T>),
    Mapped(Section<T>),
    Part(Part<T>),
}

/// The run of items that this process works on. The others are worked out if they are ever read.
struct Part<T> {
    start: usize,
    items: Vec<T>,
    /// That of the whole column.
    len: usize,
    whole: OnceLock<Column<T>>,
    find_whole: Box<dyn Fn() -> Result<Column<T>> + Send + Sync>,
}

impl<T> Part<T> {
    fn held(&self, range: &Range<usize>) -> Option<&[T]> {
        if range.is_empty() {
            return Some(&[]);
        }
        self.items.get(range.start.checked_sub(self.start)?..range.end - self.start)
    }

    fn whole(&self) -> Result<&Column<T>> {
        // Not `get_or_init` around the work: a thread that waits for a parallel loop could come back here.
        if let Some(whole) = self.whole.get() {
            return Ok(whole);
        }
        let whole = (self.find_whole)()?;
        Ok(self.whole.get_or_init(|| whole))
    }
}

/// Whether a run of items could belong to a graph. A checksum finds accidents; this also keeps a
/// file that was written wrongly from sending an index out of range.
pub(crate) type Rule<T> = Box<dyn Fn(&[T]) -> bool + Send + Sync>;

struct Section<T> {
    items: MappedSlice<T>,
    name: &'static str,
    blocks: Vec<BlockCheck>,
    rule: Rule<T>,
}

struct BlockCheck {
    checksum: u32,
    checked: AtomicBool,
}

impl<T> From<Vec<T>> for Column<T> {
    fn from(items: Vec<T>) -> Self {
        Self(Arc::new(Backing::Memory(items)))
    }
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Pod + Sync> Column<T> {
    /// `bytes` must be aligned for `T`, and have one checksum for each block.
    pub(crate) fn mapped(
        file: Arc<MappedFile>,
        name: &'static str,
        bytes: Range<usize>,
        checksums: &[u32],
        rule: Rule<T>,
    ) -> Self {
        let blocks = checksums
            .iter()
            .map(|&checksum| BlockCheck { checksum, checked: false.into() })
            .collect();
        let items = MappedSlice::new(file, bytes);
        Self(Arc::new(Backing::Mapped(Section { items, name, blocks, rule })))
    }

    /// A column of `len`, of which only the `items` from `start` on are at hand.
    pub(crate) fn part(
        start: usize,
        items: Vec<T>,
        len: usize,
        find_whole: impl Fn() -> Result<Self> + Send + Sync + 'static,
    ) -> Self {
        if items.len() == len {
            return items.into();
        }
        let part =
            Part { start, items, len, whole: OnceLock::new(), find_whole: Box::new(find_whole) };
        Self(Arc::new(Backing::Part(part)))
    }

    /// Every item.
    pub fn all(&self) -> Result<&[T]> {
        match &*self.0 {
            Backing::Part(part) => self.range(0..part.len),
            _ => self.range(0..self.unchecked().len()),
        }
    }

    /// The items in `range`.
    pub fn range(&self, range: Range<usize>) -> Result<&[T]> {
        if let Backing::Part(part) = &*self.0 {
            return part.held(&range).map_or_else(|| part.whole()?.range(range), Ok);
        }
        if let Backing::Mapped(section) = &*self.0
            && self.range_if_checked(range.clone()).is_none()
        {
            let blocks = Section::<T>::blocks(&range);
            parallel::map(blocks, |block| section.check(block))
                .into_iter()
                .collect::<Result<()>>()?;
        }
        Ok(&self.unchecked()[range])
    }

    /// The items in `range`, if reading them needs no check.
    pub(crate) fn range_if_checked(&self, range: Range<usize>) -> Option<&[T]> {
        let is_checked = match &*self.0 {
            Backing::Mapped(section) if !range.is_empty() => {
                let blocks = &section.blocks[Section::<T>::blocks(&range)];
                blocks.iter().all(|block| block.checked.load(Relaxed))
            }
            Backing::Part(part) => {
                return part.held(&range).or_else(|| part.whole.get()?.range_if_checked(range));
            }
            _ => true,
        };
        is_checked.then(|| &self.unchecked()[range])
    }

    /// The items in a `range` that has been read before, without looking at each block again.
    /// Nothing unsafe relies on their being checked. It is for the columns of vertices, which are never parts.
    #[inline]
    pub fn checked(&self, range: Range<usize>) -> &[T] {
        &self.unchecked()[range]
    }

    /// The item at `position`.
    #[inline(always)]
    pub fn get(&self, position: usize) -> Result<T> {
        match self.get_if_checked(position) {
            Some(item) => Ok(item),
            None => self.range(position..position + 1).map(|items| items[0]),
        }
    }

    /// Starts loading the item at `position`.
    #[inline(always)]
    pub(crate) fn prefetch(&self, position: usize) {
        crate::system::memory::prefetch(self.unchecked(), position);
    }

    /// The item at `position`, if reading it needs no check. Small enough for any inner loop.
    #[inline(always)]
    pub(crate) fn get_if_checked(&self, position: usize) -> Option<T> {
        match &*self.0 {
            Backing::Memory(items) => items.get(position).copied(),
            Backing::Mapped(section) => {
                let block = section.blocks.get(position / Section::<T>::BLOCK)?;
                section.items.get(position).filter(|_| block.checked.load(Relaxed)).copied()
            }
            Backing::Part(part) => part.items.get(position.wrapping_sub(part.start)).copied(),
        }
    }

    #[inline]
    fn unchecked(&self) -> &[T] {
        match &*self.0 {
            Backing::Memory(items) => items,
            Backing::Mapped(section) => &section.items,
            Backing::Part(_) => &[],
        }
    }
}

impl<T: Pod> Section<T> {
    /// Items in a block.
    const BLOCK: usize = BLOCK_BYTES / size_of::<T>();

    fn blocks(items: &Range<usize>) -> Range<usize> {
        items.start / Self::BLOCK..items.end.div_ceil(Self::BLOCK)
    }

    #[inline]
    fn check(&self, block: usize) -> Result<()> {
        if self.blocks[block].checked.load(Relaxed) { Ok(()) } else { self.check_now(block) }
    }

    #[cold]
    fn check_now(&self, block: usize) -> Result<()> {
        let items = &self.items;
        let file = self.items.file();
        let start = block * Self::BLOCK;
        let end = items.len().min(start + Self::BLOCK);
        let checksum = crc32fast::hash(bytemuck::cast_slice(&items[start..end]));
        if checksum != self.blocks[block].checksum {
            return Err(file.damaged(format!("wrong checksum in the {}", self.name)));
        }
        // With the item before, so that a rule about order holds from block to block.
        if !(self.rule)(&items[start.saturating_sub(1)..end]) {
            return Err(file.damaged(format!("impossible value in the {}", self.name)));
        }
        self.blocks[block].checked.store(true, Relaxed);
        Ok(())
    }
}
