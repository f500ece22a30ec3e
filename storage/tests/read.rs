//! Edge lists as people save them, and as they get them wrong.

use std::fs;
use std::io::Write;
use std::path::Path;

use flate2::{Compression, write::GzEncoder};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use superstep_storage::{Format, Graph, ReadEvent, ReadOptions, StorageError, VertexId};

type Edge = (String, String, f64);

fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

fn read_with(bytes: &[u8], options: &ReadOptions) -> Result<(Graph, Vec<String>), StorageError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edges");
    fs::write(&path, bytes).unwrap();
    let mut notes = Vec::new();
    let graph = options.read_reporting(path, |event| {
        if let ReadEvent::Note(note) = event {
            notes.push(note);
        }
    })?;
    Ok((graph, notes))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<(Graph, Vec<String>), StorageError> {
    read_with(bytes.as_ref(), &ReadOptions::default())
}

fn sorted(mut edges: Vec<Edge>) -> Vec<Edge> {
    edges.sort_by(|a, b| a.partial_cmp(b).unwrap());
    edges
}

fn edges_of(graph: &Graph) -> Vec<Edge> {
    let id = |index| graph.id(index).unwrap().to_string();
    sorted(graph.edges().unwrap().map(|e| (id(e.source), id(e.target), e.weight)).collect())
}

fn edges(list: &[(&str, &str, f64)]) -> Vec<Edge> {
    sorted(list.iter().map(|&(source, target, w)| (source.into(), target.into(), w)).collect())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, StorageError>, expected: &str) {
    let message = result.err().unwrap_or_else(|| panic!("expected {expected:?}")).to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

/// Enough lines for several blocks.
fn long_list(ending: &str) -> Vec<String> {
    (0..300_000).map(|i| format!("{} {}{ending}", i % 1000, i / 7)).collect()
}

#[test]
fn every_way_to_save_a_list_gives_the_same_graph() {
    let clean = "1 2 0.5\n2 -3 4\n";
    let texts = [
        clean,
        "1 2 0.5\n2 -3 4",
        "1\t2\t0.5\r\n2\t-3\t4\r\n",
        "1,2,0.5\r2,-3,4\r",
        "1 2\t.5\n  2\t-3   4e0  \n",
        "1;2;0,5\n2;-3;4\n",
        "1 2 0,5\n2 -3 4\n",
        "1|2|0.5\n2|-3|4\n",
        " 1 ,\t2 , 0.5\n2, -3, +4\n",
        "1,2,0.5,\n2,-3,4,\n",
        ",,\n1,2,0.5\n,,\n\n2,-3,4\n",
        "\"1\",\"2\",\"0.5\"\n\"2\", \"-3\" ,\"4\"\n",
        "# a \"comment\n% another\n\n1 2 0.5\n  # and \"one more\n2 -3 4\n",
        "\u{feff}source,target,weight\n1,2,0.5\n2,-3,4\n",
        "Weight,TO,From\n0.5,2,1\n4,-3,2\n",
        "similarity,source,target\n0.5,1,2\n4,2,-3\n",
        "Unnamed: 0,u,v,w\n0,1,2,0.5\n1,2,-3,4\n",
        ",0,1,2\n0,1,2,0.5\n1,2,-3,4\n",
        "#,source,target,weight\n0,1,2,0.5\n1,2,-3,4\n",
        "# weight from to\n0.5 1 2\n4 2 -3\n",
        ",u,v,w\n0,1,2,0.5\n1,2,-3,4\n",
        "from node\tto node\tcost\n1\t2\t0.5\n2\t-3\t4\n",
        "Source,Target,Type,Weight\n1,2,Directed,0.5\n2,-3,Directed,4\n",
        "Roads of the north\n\nsrc;dst;km\n1;2;0,5\n2;-3;4\n",
    ];
    let encoded = [
        gzip(clean.as_bytes()),
        [gzip(b"1 2 0"), gzip(b".5\n2 -3 4\n")].concat(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        gzip(&utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes)),
        utf16(clean, u16::to_le_bytes),
    ];
    for bytes in texts.iter().map(|text| text.as_bytes().to_vec()).chain(encoded) {
        let shown = String::from_utf8_lossy(&bytes);
        let (graph, _) = read(&bytes).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
        assert_eq!(edges_of(&graph), edges(&[("1", "2", 0.5), ("2", "-3", 4.0)]), "{shown:?}");
        assert!(graph.index_of(-3).unwrap().is_some());
    }
}

#[test]
fn text_ids_come_back_as_written() {
    let cases: [(&[u8], _); 9] = [
        (b"sp|P1 sp|P2\n", ("sp|P1", "sp|P2")),
        (b"\"a\x1b\",b\n", ("a\x1b", "b")),
        (b"\xc3\xa9 \xe9t\xe9\n", ("é", "été")),
        (b"New York\tSan Jose, CA\n", ("New York", "San Jose, CA")),
        (b"from,to\nO\"Neil,007\n", ("O\"Neil", "007")),
        (b"\"a b\" #c\n", ("a b", "#c")),
        (b"source,target\n\"#a\",\" b,\"\"\r\n\"\n", ("#a", " b,\"\r\n")),
        (b"9223372036854775808 -0\n", ("9223372036854775808", "-0")),
        (b"src dst\nZ\xfcrich Bern\n", ("Zürich", "Bern")),
    ];
    for (bytes, (source, target)) in cases {
        assert_eq!(edges_of(&read(bytes).unwrap().0), edges(&[(source, target, 1.0)]));
    }
}

#[test]
fn guesses_are_noted_and_certainties_are_not() {
    let cases: [(&[u8], _, _); 22] = [
        (b"1;2;1.234\n2;3;0,5\n", 2, Some("line 1 as a decimal mark")),
        (b"1,2\n#REF!,3\n", 1, Some("comments on 1 line (line 2); if rows start")),
        (b"#N/A,3\n1,2\n", 1, Some("took line 1 as a comment")),
        (b"# FromNodeId\tToNodeId\n1\t2\n", 1, None),
        (b"#,from,to\n0,1,2\n", 1, Some("the comment above line 2 as the header")),
        (b"1.0 2.0\n", 1, Some("\"1.0\" on line 1")),
        (b"1\t2\t7\n2\t3\t1,234\n", 2, Some("line 2 as a decimal mark")),
        (b"source,target,kind\na,b,knows\n", 1, Some("ignored the columns \"kind\"")),
        (b"1 2\n2 3\n", 2, None),
        (b"source,target\na,b\n", 1, None),
        (b"FromNodeId ToNodeId\n1 2\n", 1, None),
        (b"a b\nb c\n", 2, None),
        (b"u v\n1 2\n", 1, Some("took line 1 as a header; `header = false`")),
        (b"# cities\nfrom,to\na,b\n", 1, Some("took line 2 as a header")),
        (b"actor,film\na,b\n", 2, Some("took line 1 as an edge; `header = true`")),
        (b"1 2\n3 4\n12 x7\n5 6\n", 4, Some("\"x7\" on line 3")),
        (b"1 2 1700000000\n", 1, Some("`unweighted`")),
        (b"a,b\n#tag,b\nb,c\n", 2, Some("comments on 1 line (line 2); if rows start")),
        (b"a b\nb \xe9\n", 2, Some("not UTF-8; guessed")),
        (b"4 4\n2 4\n1 3\n2 4\n1 3\n", 5, Some("METIS")),
        (b"", 0, Some("no edges")),
        (b"# nothing\n\n", 0, Some("no edges")),
    ];
    for (bytes, count, expected) in cases {
        let (graph, notes) = read(bytes).unwrap();
        let shown = String::from_utf8_lossy(bytes);
        assert_eq!(graph.edge_count(), count, "{shown:?}");
        assert_eq!(notes.len(), usize::from(expected.is_some()), "{shown:?}: {notes:?}");
        assert!(notes.iter().zip(expected).all(|(note, text)| note.contains(text)), "{notes:?}");
    }
}

#[test]
fn bad_input_is_refused_with_its_line_and_cause() {
    let cases: [(&[u8], _); 16] = [
        (b"source,target\na,b\nsource,target\n", "edges:3: the line repeats the header"),
        (b"1 2\n\n3\n", "edges:3: expected 2 fields, as on line 1, but found 1"),
        (b"1 2\r3 4 5\r", "edges:2: expected 2 fields, as on line 1, but found 3"),
        (b"1 2 3\r\n3 4\r\n", "edges:2: expected 3 fields"),
        (b"1\n2\n", "edges:1: expected a source and a target"),
        (b"1 2 3 4\n", "try: `source_column = 1` `target_column = 2` `weight_column = 3`"),
        (b"1 2 1\n1 2 NaN\n1 2 1\n", "edges:2: the weight \"NaN\" is not a finite number"),
        (b"1 2 1e999\n1 2 1\n", "edges:1: the weight \"1e999\""),
        (b"a,b,knows\n", "try: `source_column = 1` `target_column = 2`"),
        (b"1,2\n,3\n", "edges:2: the source id is empty"),
        (b"\"a\nb\",c\nd,\n", "edges:3: the target id is empty"),
        (b"a,b\n\"c,d\ne,f\n", "edges:2: a quote is opened and never closed"),
        (b"a,b\n\"c\"d,e\n", "edges:2: found \"d,e\" after a closing quote"),
        (b"1 2\n3 4\0\0\n", "edges:2: found the byte 0x00"),
        (b"\xff\xfe1\0 \x002\0\n\0\x00\xd8", "edges:2: the text is damaged, or is not UTF-16LE"),
        (b"5 6\n2 3 4 5\n1 3 4\n1 2\n1 2\n1\n", "METIS"),
    ];
    for (bytes, expected) in cases {
        assert_refused(read(bytes), expected);
    }
    assert_refused(Graph::read("no-such-file.txt"), "no-such-file.txt");
    assert_refused(read(vec![b'7'; 65 << 20]), "edges:1: the line is longer than 64 MiB");
}

#[test]
fn the_first_bad_line_of_a_long_file_is_the_one_named() {
    for ending in ["\n", "\r\n", "\r"] {
        let mut lines = long_list(ending);
        lines[150_000] = format!("12 x7{ending}");
        let (graph, notes) = read(lines.concat()).unwrap();
        assert_eq!(graph.edge_count(), 300_000);
        assert!(notes[0].contains("\"x7\" on line 150001"), "{notes:?}");

        lines[200_000] = format!("5{ending}");
        lines[290_000] = format!("5 6 7{ending}");
        assert_refused(read(lines.concat()), "edges:200001: expected 2 fields");
    }
}

#[test]
fn blocks_of_integers_and_of_words_name_the_same_vertices() {
    let id = |line: u32| match line {
        150_000..250_000 if line.is_multiple_of(3) => format!("user{}", line % 9001),
        _ => (line % 7001).to_string(),
    };
    let rows = Vec::from_iter((0..400_000).map(|line| (id(line), id(line + 1), 1.0)));
    let text: String =
        rows.iter().map(|(source, target, _)| format!("{source},{target}\n")).collect();
    let (graph, _) = read(text).unwrap();
    assert_eq!(graph.vertex_count(), 7001 + 9001);
    assert!(edges_of(&graph) == sorted(rows));
}

#[test]
fn a_quoted_line_break_is_never_cut_between_blocks() {
    let row = format!("\"a{}\",\"#\"\"\n\"\n", "\r\nb,c".repeat(20));
    let text = format!("source,target\n{}", row.repeat(30_000));
    let (graph, _) = read(&text).unwrap();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (2, 30_000));
    assert_refused(read(text + "x\n"), &format!("edges:{}:", 2 + 22 * 30_000));
}

#[test]
fn cut_off_or_damaged_gzip_is_refused() {
    let mut whole = gzip(long_list("\n").concat().as_bytes());
    for length in [2, 15, whole.len() / 2, whole.len() - 1] {
        assert_refused(read(&whole[..length]), "the gzip data is cut off");
    }
    let checksum = whole.len() - 8;
    whole[checksum] ^= 1;
    assert_refused(read(whole), "the gzip data is damaged");
}

#[test]
fn options_settle_what_the_file_leaves_open() {
    let table = b"When,Who,Whom,Cost\n9,a,b,2.5\n";
    let columns = |source: &str, target: &str, weight: Option<&str>| {
        options(|o| {
            o.source_column = source.parse().ok();
            o.target_column = target.parse().ok();
            o.weight_column = weight.map(|column| column.parse().unwrap());
        })
    };
    let cases: [(&[u8], _, _); 7] = [
        (table, columns("who", "WHOM", Some("4")), ("a", "b", 2.5)),
        (table, columns("3", "2", None), ("b", "a", 1.0)),
        (b"1 2 x\n", options(|o| o.unweighted = true), ("1", "2", 1.0)),
        (b"1 2 7\n# the end\n", options(|o| o.unweighted = true), ("1", "2", 1.0)),
        (b"0 1\n1 2\n", options(|o| o.header = Some(true)), ("1", "2", 1.0)),
        (b"from to\n", options(|o| o.header = Some(false)), ("from", "to", 1.0)),
        (b"a,b:c d\n", options(|o| o.delimiter = ":".parse().ok()), ("a,b", "c d", 1.0)),
    ];
    for (bytes, options, edge) in cases {
        assert_eq!(edges_of(&read_with(bytes, &options).unwrap().0), edges(&[edge]));
    }
    assert_refused(read_with(table, &columns("whoo", "3", None)), "did you mean \"Who\"?");
    assert_refused(read_with(table, &columns("2", "5", None)), "no column 5");
    assert_refused(read_with(table, &columns("2", "who", None)), "two purposes");
}

#[test]
fn a_vertex_list_adds_vertices_without_edges() {
    let list = tempfile::NamedTempFile::new().unwrap();
    let options = options(|o| o.vertices = Some(list.path().into()));
    fs::write(&list, "id\r\n1\r\n\r\n9\r\n").unwrap();
    let (graph, _) = read_with(b"1 2\n", &options).unwrap();
    assert_eq!(graph.vertex_count(), 3);
    assert!(graph.index_of(9).unwrap().is_some());

    fs::write(&list, "1\n2,Ada\n").unwrap();
    let (_, notes) = read_with(b"1 2\n", &options).unwrap();
    assert!(notes[0].contains("\"2,Ada\" on line 2"), "{notes:?}");
    fs::write(&list, "2,Ada\n").unwrap();
    assert_eq!(read_with(b"1 2\n", &options).unwrap().0.vertex_count(), 2);
    fs::write(&list, "id,name\n2,Ada,Byron\n3,Bo\n").unwrap();
    assert_refused(read_with(b"1 2\n", &options), ":2: the first row has 2 fields");
}

#[test]
fn a_stored_graph_opens_unless_an_option_would_change_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.ssg");
    read("1 2 3\n").unwrap().0.save(&path).unwrap();
    assert_eq!(edges_of(&Graph::read(&path).unwrap()), edges(&[("1", "2", 3.0)]));

    let bytes = fs::read(&path).unwrap();
    assert_eq!(read(&bytes).unwrap().0.edge_count(), 1);
    assert_refused(read(gzip(&bytes)), "through gzip");
    assert_refused(options(|o| o.undirected = true).read(&path), "`undirected`");
    assert_refused(options(|o| o.unweighted = true).read(&path), "`unweighted`");
    assert_refused(options(|o| o.vertices = Some("v".into())).read(&path), "`vertices`");
    assert_refused(options(|o| o.format = Some(Format::EdgeList)).read(&path), "stored graph");
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_is_read_once_and_progress_reaches_its_end() {
    use std::os::fd::AsRawFd;
    let bytes = gzip(long_list("\n").concat().as_bytes());
    let length = bytes.len() as u64;
    let (output, mut input) = std::io::pipe().unwrap();
    std::thread::spawn(move || input.write_all(&bytes).unwrap());
    let mut last = None;
    let path = format!("/dev/fd/{}", output.as_raw_fd());
    let graph = ReadOptions::default().read_reporting(path, |event| {
        if let ReadEvent::Progress { bytes, total, .. } = event {
            last = Some((bytes, total));
        }
    });
    assert_eq!(graph.unwrap().edge_count(), 300_000);
    assert_eq!(last, Some((length, None)));
}

fn any_id() -> impl Strategy<Value = String> {
    prop_oneof![
        8 => (any::<i64>(), 0..64u32).prop_map(|(number, shift)| (number >> shift).to_string()),
        1 => Just(i64::MIN.to_string()),
        1 => "-?[0-9]{1,21}[/:é]?",
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn numeric_lists_read_as_the_standard_library_reads_them(
        rows in prop::collection::vec(
            (any_id(), any_id(), "-?[0-9]{1,20}(\\.[0-9]{1,9})?(e-?[0-9])?"),
            1..20,
        ),
        gap in prop::sample::select(vec![" ", "\t", ",", ", ", ";", "  "]),
        ending in prop::sample::select(vec!["\n", "\r\n", "\r", " \n"]),
    ) {
        let text: String =
            rows.iter().map(|(s, t, w)| format!("{s}{gap}{t}{gap}{w}{ending}")).collect();
        let (graph, _) = read_with(text.as_bytes(), &options(|o| o.header = Some(false))).unwrap();
        let expected = rows.into_iter().map(|(s, t, w)| (s, t, w.parse().unwrap())).collect();
        prop_assert_eq!(edges_of(&graph), sorted(expected));
    }

    #[test]
    fn bare_words_read_as_they_do_in_quotes(
        rows in prop::collection::vec(("[ab1-][ab1!#%@é.-]{0,18}|NA|1[0-9]", "[ab1!#%@é.-]{1,18}|null", "[0-9]{1,3}(\\.5)?"), 1..30),
        gap in prop::sample::select(vec![" ", "\t", ",", ", ", ";", "|"]),
        ending in prop::sample::select(vec!["\n", "\r\n", " \n"]),
    ) {
        let [bare, quoted] = ["", "\""].map(|quote| {
            let line = |(s, t, w): &(String, String, String)| format!("{quote}{s}{quote}{gap}{t}{gap}{w}{ending}");
            let text: String = rows.iter().map(line).collect();
            let settings = options(|o| (o.header, o.delimiter) = (Some(false), gap[..1].parse().ok()));
            let (graph, notes) = read_with(text.as_bytes(), &settings).unwrap();
            (edges_of(&graph), Vec::from_iter(notes.iter().map(|note| note.split_once(": ").unwrap().1.to_string())))
        });
        prop_assert_eq!(&bare, &quoted);
        let expected = rows.into_iter().map(|(s, t, w)| (s, t, w.parse().unwrap())).collect();
        prop_assert_eq!(bare.0, sorted(expected));
    }

    #[test]
    fn any_quoted_ids_read_back(
        rows in prop::collection::vec(("[a1#%,;\" \t\r\né]{1,6}", "[a1#%,;\" \t\r\né]{1,6}"), 1..9),
    ) {
        let quote = |id: &str| format!("\"{}\"", id.replace('"', "\"\""));
        let text: String = rows.iter().map(|(s, t)| format!("{},{}\n", quote(s), quote(t))).collect();
        let (graph, _) = read(format!("source,target\n{text}")).unwrap();
        let expected = rows.into_iter().map(|(s, t)| (s, t, 1.0)).collect();
        prop_assert_eq!(edges_of(&graph), sorted(expected));
    }

    #[test]
    fn junk_gives_a_graph_or_an_error_that_names_the_file(text in "[01a\\-.,;\"# \t\r\né\0]{0,40}") {
        match read(&text) {
            Ok((graph, _)) => prop_assert!(graph.index_of(VertexId::Text("")).unwrap().is_none()),
            Err(error) => prop_assert!(error.to_string().contains("edges:"), "{error}"),
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_graphs_have_their_published_counts() {
    let graphs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/graphs");
    let counts = |graph: Graph| (graph.vertex_count(), graph.edge_count());
    for (name, expected) in [
        ("snap/facebook_combined.txt", (4039, 88_234)),
        ("snap/wiki-Vote.txt", (7115, 103_689)),
        ("snap/ca-GrQc.txt", (5242, 28_980)),
        ("snap/email-Enron.txt", (36_692, 367_662)),
        ("snap/p2p-Gnutella08.txt", (6301, 20_777)),
        ("konect/foodweb-baydry.konect", (128, 2137)),
        ("mtx/Ragusa16.mtx", (24, 81)),
        ("mtx/GD01_b.mtx", (18, 37)),
        ("mtx/west0067.mtx", (67, 294)),
        ("mtx/bcsstk13.mtx", (2003, 42_943)),
        ("mtx/karate.mtx", (34, 78)),
        ("mtx/chesapeake.mtx", (39, 170)),
        ("dimacs/rome99.gr", (3353, 8870)),
        ("metis/astro-ph.graph", (16_706, 121_251)),
        ("metis/PGPgiantcompo.graph", (10_680, 24_316)),
        ("metis/power.graph", (4941, 6594)),
        ("metis/lesmis.graph", (77, 254)),
        ("graphx/followers.txt", (6, 8)),
    ] {
        assert_eq!(counts(Graph::read(graphs.join(name)).unwrap()), expected, "{name}");
    }
    let routes =
        options(|o| (o.source_column, o.target_column) = ("3".parse().ok(), "5".parse().ok()));
    let graph = routes.read(graphs.join("csv/openflights-routes.dat")).unwrap();
    assert_eq!(counts(graph), (3425, 67_663));
}
