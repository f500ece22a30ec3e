//! From a layout to a file.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use bytemuck::{Pod, cast_slice};

use super::header::{
    ALIGNMENT, DIRECTED, Header, MAGIC, NARROW_WEIGHTS, SECTIONS, SIMPLE, TEXT_IDS,
    VERSION_BY_HASH, VERSION_BY_LOCALITY, WIDE_WEIGHTS,
};
use crate::error::{Result, StorageError};
use crate::graph::column::{BLOCK_BYTES, Column};
use crate::graph::layout::{Layout, Weights};
use crate::graph::vertex_table::Ids;
use crate::system::atomic::AtomicFile;
use crate::system::parallel;

pub(super) fn save(layout: &Layout, path: &Path) -> Result<()> {
    let sections = sections(layout)?;
    let mut file = AtomicFile::create(path)?;
    file.write_through(|file| write(file, &preamble(layout, &sections), &sections))?;
    file.commit()
}

/// Like [`save`], but the sections of the edges are the contents of these files.
pub(crate) fn assemble(layout: &Layout, mut edges: Vec<File>, path: &Path) -> Result<()> {
    let vertices = &sections(layout)?[..SECTIONS / 3];
    let mut output = AtomicFile::create(path)?;
    let mut copy = || {
        let mut lengths: Vec<_> = vertices.iter().map(|section| section.len()).collect();
        let mut checksums = checksums(vertices);
        let mut block = Vec::with_capacity(BLOCK_BYTES);
        for file in &mut edges {
            file.rewind()?;
            while read_block(file, &mut block)? {
                checksums.push(crc32fast::hash(&block));
            }
            lengths.push(file.stream_position()? as usize);
        }
        write(&mut output, &preamble_of(layout, &lengths, &checksums), vertices)?;
        // Each file is closed once it is copied, which gives its room on the disk back.
        for mut file in edges.drain(..) {
            file.rewind()?;
            while read_block(&mut file, &mut block)? {
                write(&mut output, &block, &[])?;
            }
        }
        Ok(())
    };
    copy().map_err(StorageError::io(path))?;
    output.commit()
}

fn read_block(file: &mut File, block: &mut Vec<u8>) -> io::Result<bool> {
    block.clear();
    Ok(file.take(BLOCK_BYTES as u64).read_to_end(block)? > 0)
}

/// The checksum that ends the preamble, and so covers everything.
pub(super) fn fingerprint(layout: &Layout) -> Result<u32> {
    let preamble = preamble(layout, &sections(layout)?);
    Ok(bytemuck::pod_read_unaligned(&preamble[preamble.len() - size_of::<u32>()..]))
}

fn write(file: &mut impl Write, preamble: &[u8], sections: &[&[u8]]) -> io::Result<()> {
    for part in std::iter::once(&preamble).chain(sections) {
        file.write_all(part)?;
        let padding = part.len().next_multiple_of(ALIGNMENT) - part.len();
        file.write_all(&[0; ALIGNMENT][..padding])?;
    }
    Ok(())
}

/// The bytes of each section, in file order. Getting them checks them.
pub(super) fn sections(layout: &Layout) -> Result<Vec<&[u8]>> {
    fn bytes<T: Pod + Sync>(column: &Column<T>) -> Result<&[u8]> {
        column.all().map(cast_slice)
    }
    let vertices = &layout.vertices;
    let mut sections = vec![cast_slice(&vertices.starts)];
    sections.extend(match &vertices.ids {
        Ids::Integer(ids) => [&[], bytes(ids)?],
        Ids::Text { offsets, bytes: text } => [bytes(text)?, bytes(offsets)?],
    });
    sections.extend([bytes(&vertices.indices)?, bytes(&vertices.slots)?]);
    for rows in layout.adjacencies() {
        let weights = match &rows.weights {
            Weights::None => &[],
            Weights::Narrow(weights) => bytes(weights)?,
            Weights::Wide(weights) => bytes(weights)?,
        };
        sections.extend([bytes(&rows.ends)?, bytes(&rows.offsets)?, weights]);
        sections.extend([bytes(&rows.routing.bytes)?, bytes(&rows.routing.offsets)?]);
    }
    sections.resize(SECTIONS, &[]);
    Ok(sections)
}

/// Everything before the first section.
pub(super) fn preamble(layout: &Layout, sections: &[&[u8]]) -> Vec<u8> {
    let lengths: Vec<_> = sections.iter().map(|section| section.len()).collect();
    preamble_of(layout, &lengths, &checksums(sections))
}

fn checksums(sections: &[&[u8]]) -> Vec<u32> {
    parallel::map(sections.iter().flat_map(|section| section.chunks(BLOCK_BYTES)), crc32fast::hash)
}

fn preamble_of(layout: &Layout, lengths: &[usize], checksums: &[u32]) -> Vec<u8> {
    let flags = [
        (DIRECTED, layout.by_target.is_some()),
        (TEXT_IDS, matches!(layout.vertices.ids, Ids::Text { .. })),
        (NARROW_WEIGHTS, matches!(layout.by_source.weights, Weights::Narrow(_))),
        (WIDE_WEIGHTS, matches!(layout.by_source.weights, Weights::Wide(_))),
        (SIMPLE, layout.is_simple),
    ];
    let partitioner = layout.vertices.partitioner;
    let header = Header {
        magic: MAGIC,
        version: if partitioner.is_some() { VERSION_BY_HASH } else { VERSION_BY_LOCALITY },
        flags: flags.iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag).sum(),
        vertices: layout.vertices.len() as u64,
        edges: layout.edge_count,
        partitions: layout.vertices.partition_count() as u32,
        block_bits: partitioner.map_or(0, |partitioner| partitioner.block_bits),
        weights: layout.weights.map_or([0.0; 3], |spread| [spread.min, spread.max, spread.mean]),
        section_bytes: std::array::from_fn(|section| {
            lengths.get(section).map_or(0, |&length| length as u64)
        }),
    };
    let mut preamble = [bytemuck::bytes_of(&header), cast_slice(checksums)].concat();
    preamble.extend(crc32fast::hash(&preamble).to_le_bytes());
    preamble
}
