//! Every reader, on inputs that are cut short or have bytes changed.

mod readers;

use readers::READERS;

use crate::forecast::random;

#[test]
fn no_cut_or_changed_byte_upsets_a_reader() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), random(9));
    let mut below = |limit: usize| (random() * limit as f64) as usize;
    for reader in &READERS {
        let (seeds, mut refused) = ((reader.seeds)(), 0);
        for seed in &seeds {
            assert!(reader.check(seed, folder.path()), "{}: {}", reader.name, seed.escape_ascii());
            for _ in 0..600 / seeds.len() {
                let mut bytes = seed.clone();
                for _ in 0..=below(3) {
                    bytes[below(seed.len())] ^= 1 << below(8);
                }
                bytes.truncate(below(4 * seed.len()));
                refused += usize::from(!reader.check(&bytes, folder.path()));
            }
        }
        assert!((60..590).contains(&refused), "{}: {refused} refused", reader.name);
    }
}

#[test]
fn a_graph_whose_parts_disagree_is_refused_despite_its_checksums() {
    let reader = READERS.iter().find(|reader| reader.name == "ssg").unwrap();
    let (folder, whole) = (tempfile::tempdir().unwrap(), (reader.seeds)().remove(0));
    let weight = whole.windows(4).rposition(|word| word == 0.75f32.to_le_bytes()).unwrap();
    // The flag that says it has no self-loop, the hash of ids, and one of an edge's two weights.
    for (position, bits) in [(12, 16), (36, 8), (weight, 1)] {
        let mut bytes = whole.clone();
        bytes[position] ^= bits;
        assert!(!reader.check(&bytes, folder.path()), "byte {position}");
    }
}
