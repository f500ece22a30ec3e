//! What each reader must do with any bytes at all: refuse them by the file's name, or return
//! something that can be used. The damage tests and the fuzzer share this.

use std::fs;
use std::path::Path;

use superstep::forecast::Model;
use superstep::graph::{Bfs, Components, KCore, ShortestPaths, Triangles};
use superstep::table::{Selection, Table, TableOptions};
use superstep::{
    Checkpoints, Cluster, ColumnRef, Delimiter, Engine, Error, Format, Graph, HandshakeProbe,
    ReadOptions, Result, VertexIndex,
};

pub struct Reader {
    pub name: &'static str,
    /// Inputs that it accepts.
    pub seeds: fn() -> Vec<Vec<u8>>,
    read: fn(&[u8], &Path) -> Result<()>,
}

pub static READERS: [Reader; 9] = [
    Reader { name: "graph", seeds: graph_seeds, read: graph },
    Reader { name: "attributed", seeds: attributed_seeds, read: graph },
    Reader { name: "compressed", seeds: compressed_seeds, read: graph },
    Reader { name: "table", seeds: table_seeds, read: table },
    Reader { name: "settings", seeds: || vec![HOSTS.into()], read: settings },
    Reader { name: "ssg", seeds: || GRAPHS.map(Vec::from).into(), read: ssg },
    Reader { name: "model", seeds: || vec![MODEL.into()], read: model },
    Reader { name: "checkpoint", seeds: || CHECKPOINTS.map(Vec::from).into(), read: checkpoint },
    Reader {
        name: "handshake",
        seeds: || vec![HandshakeProbe::default().sound_bytes()],
        read: handshake,
    },
];

const HOSTS: &str = "# the rack\nalpha:7000\n[::1]:7001 # spare\n";
const MODEL: &[u8] = include_bytes!("../../golden/shops-v1.ssm");
const CHECKPOINT_NAME: &str = "run-0-superstep-000004-process-0-of-1.ssc";
const CHECKPOINTS: [&[u8]; 2] = [
    include_bytes!("../../golden/run-0-superstep-000004-process-0-of-1.ssc"),
    include_bytes!("../../golden/shortest-paths-v2.ssc"),
];
const GRAPHS: [&[u8]; 3] = [
    include_bytes!("../../golden/checkpointed-v1.ssg"),
    include_bytes!("../../../storage/tests/golden/text-v1.ssg"),
    include_bytes!("../../../storage/tests/golden/integers-v1.ssg"),
];

impl Reader {
    /// Panics if the reader misbehaves. Returns whether it accepted `bytes`.
    pub fn check(&self, bytes: &[u8], folder: &Path) -> bool {
        let Err(error) = (self.read)(bytes, folder) else { return true };
        assert!(!matches!(error, Error::Panicked(_)), "{error}");
        assert!(error.to_string().contains(folder.to_str().unwrap()), "no file in: {error}");
        false
    }
}

fn saved(bytes: &[u8], folder: &Path, name: &str) -> std::path::PathBuf {
    fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

/// The first byte of an input chooses the options: here the format, in its low three bits.
fn graph_seeds() -> Vec<Vec<u8>> {
    let seeds: [&[u8]; 20] = [
        b"\0# edges\n1 2 0.5\n2 -3 4\n9223372036854775807 1 1e3\n",
        b"\0Roads\n\n,Source,Target,Weight\r\n0,\"a,\"\"b\",Z\xfcrich,1\r\n",
        b"\0from;to;km\r1;2;0,5\r",
        b"\0\xff\xfe1\0\t\x002\0\n\0",
        b"\0%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 3 1\n",
        b"\0%%MatrixMarket matrix coordinate pattern general\n2 3 1\n2 3\n",
        b"\0c roads\np sp 3 2\na 1 2 5\na 2 3 7\n",
        b"\0% bip weighted\n% 2 2 3\n1 1 4 1700000000\n2 3 5 1700000001\n",
        b"\x013 2 011 1\n5 2 7\n6 1 7 3 8\n7 2 8\n",
        b"\x02a b c\nb c\nd\n",
        b"\x03p edge 2 1\nn 1 4\ne 1 2\n",
        b"\x181 2 x\n2 1 y\n",
        b"\x001 2 {'weight': np.float64(1.5), 'a': [1, '}']}\n2 3 {}\n",
        b"\0id,user_a,user_b,Type\n1,#a,\"b\\\"c\",Undirected\n2,\xcc\xee,#a,Directed\n",
        b"\0\"from\" \"to\"\n\"1\" 1.0 2e+00\n\"2\" 2 3\n",
        b"\0,a,b\na,0,2\nb,2,0\n",
        b"\x04A\tpp\tB\tC\nD\n",
        b"\x07id,node1,node2\n1,1,2\n2,2,3\n",
        b"\x20score,x_l,x_r\n0.5,1,2\n2,2,3\n",
        b"\0%%MatrixMarket matrix array real symmetric\n2 2\n0\n5\n1\n",
    ];
    seeds.map(Vec::from).into()
}

fn attributed_seeds() -> Vec<Vec<u8>> {
    let seeds: [&[u8]; 7] = [
        b"\0<?xml version='1.0' encoding='latin1'?><graphml><key id='w' for='edge' attr.name='weight'>\
          <default>1</default></key><graph edgedefault='directed'><node id='n0'><data key='name'>\
          <![CDATA[a]]>&amp;</data></node><edge source='n0' target='n0' directed='false'>\
          <data key='w'>2</data></edge></graph></graphml>",
        b"\0<gexf><graph defaultedgetype='undirected'><nodes><node id='a' label='A'/></nodes><edges>\
          <edge source='a' target='b' weight='2'><attvalues><attvalue for='0' value='1'/></attvalues>\
          </edge></edges></graph></gexf>",
        b"\0Version 1\ngraph [ directed 1 node [ id 0 label \"a&#34;\" graphics [ x 1 ] ] # hi\n\
          edge [ source 0 target 0 value 2 ] ]",
        b"\0*Vertices 3\n1 \"a b\" 0.1\n2 c\n3 d\n*Arcs :1\n1 2 0.5 c Red\n*Edgeslist\n2 3 1\n",
        b"\0*Network n\n*Vertices 3 1\n*Matrix\n0 4\n*Partition p\n*Vertices 3\n1\n",
        b"\0# a\nb 0.5\n# c\nd 1.5\n",
        b"\x021 2\n2 {'weight': 4}\n3 {}\n",
    ];
    seeds.map(Vec::from).into()
}

fn compressed_seeds() -> Vec<Vec<u8>> {
    let files: [&[u8]; 4] = [
        include_bytes!("../../../storage/tests/fixtures/pair.sif.bz2"),
        include_bytes!("../../../storage/tests/fixtures/pair.sif.xz"),
        include_bytes!("../../../storage/tests/fixtures/pair.zip"),
        b"\x28\xb5\x2f\xfd\x00\x00\x39\x00\x00A pp B\n",
    ];
    files.map(|file| [b"\x04", file].concat()).into()
}

fn graph(bytes: &[u8], folder: &Path) -> Result<()> {
    let (&choice, bytes) = bytes.split_first().unwrap_or((&0, &[]));
    let (mut options, path) = (ReadOptions::default(), saved(bytes, folder, "graph"));
    let formats = [
        Format::Metis,
        Format::Adjacency,
        Format::Dimacs,
        Format::Sif,
        Format::Konect,
        Format::Matrix,
    ];
    options.format = formats.get(usize::from(choice & 7).wrapping_sub(1)).copied();
    (options.undirected, options.unweighted) = (choice & 8 != 0, choice & 16 != 0);
    options.min_weight = (choice & 48 == 32).then_some(1.0);
    options.directed = choice & 72 == 64;
    options.comments = (choice & 128 != 0).then_some(false);
    options.vertices = (choice & 7 == 7).then(|| path.clone());
    options.partitions = Some(2);
    let graph = options.read(path)?;
    assert_eq!(graph.edges()?.count() as u64, graph.edge_count());
    for index in (0..graph.vertex_count().min(99) as u32).map(VertexIndex::new) {
        assert_eq!(graph.index_of(graph.id(index)?)?, Some(index));
    }
    Ok(())
}

fn table_seeds() -> Vec<Vec<u8>> {
    let header = b"{'descr': '<i2', 'fortran_order': True, 'shape': (2, 2), }\n";
    let npy = [b"\0\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header, &[1; 8]].concat();
    let seeds: [&[u8]; 6] = [
        b"\0Prices\n\n,x,when\r\n0,1.5,2012-01-31T01:00:00.5Z\r\n1,NA,\"January 31, 2012\"\r\n",
        b"\0sep=;\nx;day\n1,5;31.01.2012 1:00 PM\n2;31-Jan-2012\n",
        b"\x013 2\n1.5 20120131\n-3 20120201\n5 20120202\n",
        b"\x02# x,y\n1/2/2012 24:00,caf\xe9\n1/2/2012 24:00,tea\n",
        b"\0@relation r\n@attribute 'x' real\n@attribute c {a,'b\\'c'}\n@attribute d date\n\
          @data\n1,a,? % remark\n2,'b\\'c',2012-01-31\n",
        &npy,
    ];
    seeds.map(Vec::from).into()
}

fn table(bytes: &[u8], folder: &Path) -> Result<()> {
    let (&choice, bytes) = bytes.split_first().unwrap_or((&0, &[]));
    let mut options = TableOptions::default();
    options.day_first = (choice & 2 != 0).then_some(true);
    options.header = (choice & 4 != 0).then_some(choice & 8 != 0);
    let table = options.read(saved(bytes, folder, "table"))?;
    let mut numeric = Vec::new();
    for column in 0..table.names().len() {
        let (codes, categories) = table.categories(column);
        assert!(codes.iter().flatten().all(|&code| (code as usize) < categories.len()));
        assert!(table.times(column).ok().is_none_or(|times| times.len() == table.len()));
        numeric.extend(table.points(&[column]).map(|_| column));
    }
    let rows = table.len();
    assert!(numeric.is_empty() || table.into_points(&numeric)?.len() == rows);
    Ok(())
}

/// A file of hosts, and the values of flags.
fn settings(bytes: &[u8], folder: &Path) -> Result<()> {
    let text = String::from_utf8_lossy(bytes);
    let table = Table::read(saved(b"a,b-c,3,Size\n1,2,3,4\n", folder, "table"))?;
    if let Ok(selection) = text.parse::<Selection>() {
        let found = table.select(Some(&selection), &Selection::default());
        assert!(found.into_iter().flatten().all(|column| column < 4));
    }
    let found = text.parse::<ColumnRef>().and_then(|column| table.find(&column));
    assert!(found.ok().is_none_or(|column| column < 4));
    drop((text.parse::<Delimiter>(), text.parse::<Format>()));
    assert!(!Cluster::read_hosts(saved(bytes, folder, "hosts"))?.is_empty());
    Ok(())
}

fn handshake(bytes: &[u8], folder: &Path) -> Result<()> {
    if HandshakeProbe::default().hear(bytes) {
        return Ok(());
    }
    Err(Error::Invalid(format!("{}: the terms differ", folder.display())))
}

/// Makes the checksum at `end` fit, so that damage reaches the checks behind it.
fn seal(bytes: &mut [u8], end: usize) {
    let checksum = crc32fast::hash(&bytes[..end]).to_le_bytes();
    bytes[end..].iter_mut().zip(checksum).for_each(|(byte, right)| *byte = right);
}

fn sealed(bytes: &[u8]) -> Vec<u8> {
    let (end, mut bytes) = (bytes.len().saturating_sub(4), bytes.to_vec());
    seal(&mut bytes, end);
    bytes
}

/// The same for a stored graph whose sections are a block each, by `docs/formats.md`.
fn seal_graph(bytes: &mut [u8]) -> Option<()> {
    let lengths = bytes.get(64..184)?.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    let lengths: Vec<_> = lengths.filter(|&length| length > 0).collect();
    let end = 184 + 4 * lengths.len();
    let mut start = (end + 4).next_multiple_of(64);
    for (section, length) in lengths.into_iter().enumerate() {
        let checksum = crc32fast::hash(bytes.get(start..)?.get(..length as usize)?);
        bytes[184 + 4 * section..][..4].copy_from_slice(&checksum.to_le_bytes());
        start = (start + length as usize).next_multiple_of(64);
    }
    (end < bytes.len()).then(|| seal(bytes, end))
}

fn ssg(bytes: &[u8], folder: &Path) -> Result<()> {
    let mut bytes = bytes.to_vec();
    seal_graph(&mut bytes);
    let (graph, engine) = (Graph::open(saved(&bytes, folder, "graph.ssg"))?, Engine::new()?);
    // No check that is made on first use may let a read go astray.
    for edge in graph.edges()? {
        graph.index_of(graph.id(edge.target)?)?;
    }
    graph.isolated_vertices()?;
    Components::default().run(&engine, &graph)?;
    if graph.vertex_count() > 0 {
        Bfs::new(VertexIndex::new(0)).run(&engine, &graph)?.into_vec();
    }
    // These rely on rows that agree with each other, which only a whole check can show.
    graph.verify()?;
    assert_eq!(graph.edges()?.count() as u64, graph.edge_count());
    assert_eq!(KCore::default().run(&engine, &graph)?.into_vec().len(), graph.vertex_count());
    Triangles::default().run(&engine, &graph).map(drop)
}

fn model(bytes: &[u8], folder: &Path) -> Result<()> {
    let model = Model::open(saved(&sealed(bytes), folder, "model"))?;
    assert!(model.summary().rows > 0);
    let table = Table::read(saved(b"place,size,same\ntown,7,7\nport,1e9,\n", folder, "table"))?;
    assert_eq!(model.predict(&Engine::new()?, &table)?.iter().count(), 2);
    Ok(())
}

/// Resumes shortest paths, which have alarms and broadcasts under way.
fn checkpoint(bytes: &[u8], folder: &Path) -> Result<()> {
    let graph = Graph::open(saved(GRAPHS[0], folder, "graph.ssg"))?;
    let mut checkpoints = Checkpoints::new(folder.join("saved"));
    (checkpoints.resume, checkpoints.every) = (true, u64::MAX);
    _ = fs::remove_dir_all(&checkpoints.folder);
    fs::create_dir(&checkpoints.folder).unwrap();
    saved(&sealed(bytes), &checkpoints.folder, CHECKPOINT_NAME);
    let engine = Engine::builder().checkpoints(checkpoints).build()?;
    let distances = ShortestPaths::new(VertexIndex::new(2)).run(&engine, &graph)?;
    assert_eq!(distances.into_vec().len(), graph.vertex_count());
    Ok(())
}
