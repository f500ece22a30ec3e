//! What other tools write: dialects of edge lists, formats with attributes, compression and encodings.

mod reading;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use reading::*;
use superstep_storage::write::Exporter;
use superstep_storage::{Format, GraphBuilder, ReadOptions};

fn read_with(text: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> Outcome {
    read_among(&[("g", text.as_ref())], "g", &options(set))
}

fn graphml(body: &str) -> String {
    format!("<?xml version=\"1.0\"?>\n<graphml>\n{body}\n</graphml>\n")
}

#[test]
fn each_dialect_means_the_graph_that_its_tool_means() {
    let cases = [
        (
            "g",
            "1,2,{'a': [1, {'weight': 9}], 'weight': np.float64(0.5), 'b': \"}', \"}\n",
            "1>2:0.5",
            "",
        ),
        ("g", "a b {}\nb c {'weight': 2}\n", "a>b:1 b>c:2", "missing on 1 line (line 1)"),
        ("g", "a b {'km': 2}\n", "a>b", "ignored the attributes \"km\""),
        (
            "g",
            "#x.py\n# GMT Mon\n# \n1 2 3\n2 3\n3 1\n",
            "1>2 1>3 2>3 3>1",
            "whether a graph is directed",
        ),
        ("g.adjlist", "1,2,3\n2,3\n", "1>2 1>3 2>3", ""),
        ("g.adjlist", "1 2\n2 {'weight': 4}\n3 {'weight': 5}\n4 0\n", "1>2:4 1>3:5 4", ""),
        ("g", "# a\nb 0.5\n# c\nd 1.5\n", "a>b:0.5 c>d:1.5", ""),
        ("g.sif", "New York\tpp\tB\tC\nD\n", "New York>B New York>C D", ""),
        ("g.sif", "A B 0.5\n", "A>B:0.5", ""),
        ("g", "from,to\n\"a \\\"b\\\", \\\\\",c\\d\n", "a \"b\", \\>c\\d", "backslash"),
        ("g", "source,target\n\"C:\\\",\"D:\\\"\n", "C:\\>D:\\", ""),
        ("g", "#a #b\n# a remark\n#b #c\n", "#a>#b #b>#c", "as rows"),
        ("g", "source,target\n#a,x\n#b,y\n", "#a>x #b>y", "as rows"),
        ("g", "1 2\n#2 3\n#3 4\n\n#4 5\n", "1>2", "comments on 3 lines (from line 2)"),
        ("g", "1,2\n,\n,\n", "1>2", "empty fields on 2 lines (from line 2)"),
        ("g", "source,target,remark\n1,2\n2,3,x\n", "1>2 2>3", "missing on 1 line (line 2)"),
        ("g", "1e+05 2\n2 3.0\n", "2>3 100000>2", "as integers"),
        ("g", "source,target\n1.0,1.5\n", "1.0>1.5", ""),
        ("g", ",a,b\na,0,2\nb,3,\n", "a>b:2 b>a:3", "as an adjacency matrix"),
        ("g", "0 1 1\n1 0 0\n1 0 0\n", "0-1 0-2", "numbered from 0"),
        ("g", "p,q,r,s\n0,1,0,0\n0,0,0,0\n0,0,0,1\n0,0,0,0\n", "p>q r>s", "matrix"),
        ("g.adjacency", "0 1 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n", "0>1 1>2 3", "numbered from 0"),
        ("g", "0 1 2\n1 0 2\n2 1 5\n", "0>1:2 1>0:2 2>1:5", ""),
    ];
    for (name, text, expected, note) in cases {
        assert_read(read(name, text), expected, note);
    }
    assert_read(read_with("#a,x\nb,y\n", |o| o.comments = Some(false)), "#a>x b>y", "as an edge");
    assert_read(read_with("1 2\n2 1\n", |o| o.undirected = true), "1-2 1-2", "listed both ways");
    assert_read(read_with("p edge 2 2\ne 1 2\ne 2 1\n", |o| o.directed = true), "1>2 2>1", "");
    let metis = read_with("2 1\n2\n1\n", |o| (o.directed, o.format) = (true, Some(Format::Metis)));
    assert_read(metis, "1>2 2>1", "");
}

#[test]
fn each_format_with_attributes_gives_its_names_weights_and_directions() {
    let weighted = r#"<key id="w" for="edge" attr.name="Weight"><default>3</default></key>
        <graph edgedefault="undirected"><node id="a&amp;b"/><node id="lone"/>
        <edge source="a&amp;b" target="c"><data key="w"> 1&#46;5 </data></edge>
        <edge source="c" target="d"><data key="y"><y:edge source="no"/></data></edge></graph>"#;
    let from_igraph = r#"<key id="v" for="node" attr.name="name"/><graph edgedefault="directed">
        <node id="n0"><data key="v"><![CDATA[<a>]]></data></node><node id="n1"><data key="v">b</data></node>
        <edge source="n0" target="n1"/></graph>"#;
    let mixed = r#"<graph edgedefault="directed"><edge source="1" target="2"/>
        <node id="3"><graph edgedefault="undirected"><edge source="4" target="5"/></graph></node></graph>"#;
    let gexf = r#"<gexf><graph defaultedgetype="directed">
        <attributes class="edge"><attribute id="0" title="weight"><default>4</default></attribute></attributes>
        <attributes class="node"><attribute id="0" title="age"/></attributes>
        <nodes><node id="a" label="A"/><node id="b"/></nodes>
        <edges><edge source="a" target="b" weight="2"/><edge source="b" target="b"/>
        <edge source="b" target="a"><attvalues><attvalue for="0" value="3"/></attvalues></edge></edges></graph></gexf>"#;
    let gml = "Creator \"me\"\ngraph\n[ node [ id 0 label \"a &#34;[\" graphics [ id 9 ] ] # remark\n\
               node [id 1 label \"b\"] edge [ source 0 target 1 value 2 ] directed 1 ]";
    let cases = [
        (&*graphml(weighted), "a&b-c:1.5 c-d:3 lone", "added ends such as \"c\""),
        (&graphml(from_igraph), "<a>>b", "named the vertices by \"name\""),
        (&graphml(mixed), "1>2 4>5 5>4 3", "mixes"),
        (gexf, "a>b:2 b>a:3 b>b:4", ""),
        (gml, "a \"[>b:2", "took \"value\" as the weight"),
        ("graph [ node [ id 1 label \"a\" ] node [ id 2 label \"a\" ] ]", "1 2", "ids name them"),
        ("% hi\n*Vertices 3\n*Edges\n1 2 0.5 c Red\n2 1\n", "1-2:0.5 1-2:1 3", "1 of 2 edges lack"),
        (
            "*Network n\r*vertices 2\r1 \"a b\" 0.1\r2 c\r*arcslist\r1 2 1\r",
            "a b>a b a b>c",
            "\"label\"",
        ),
        ("*Vertices 3 1\n*Matrix\n0 4\n*Partition p\n*Vertices 3\n1\n1\n2\n", "1>3:4 2", ""),
    ];
    for (text, expected, note) in cases {
        assert_read(read("g", text), expected, note);
    }
    assert_read(
        read_with(gml, |o| (o.vertex_column, o.unweighted) = ("id".parse().ok(), true)),
        "0>1",
        "",
    );
    assert_read(read_with(graphml(mixed), |o| o.directed = true), "1>2 4>5 3", "added ends");
    let latin = b"<?xml version='1.0' encoding='ISO-8859-7'?><graphml><graph><node id='\xe1'/></graph></graphml>";
    assert_read(read("g", latin), "α", "no edges");
}

#[test]
fn a_malformed_file_is_refused_with_its_line_and_cause() {
    let edge = |data: &str| {
        graphml(&format!("<graph>\n<edge source='a' target='b'>{data}</edge></graph>"))
    };
    let cases = [
        ("1 2 {}\n2 3\n", "g:2: expected a dict"),
        ("a b c {}\n", "g:1: expected two ids"),
        ("1 2 {'weight': 'x'}\n", "g:1: the weight"),
        ("1 2 {'a': [}\n", "g:1: \"{'a': [}\" is not a Python dict"),
        ("source,target,type\n1,2,Directed\n2,3,Both\n", "g:3: \"Both\" is neither"),
        (&edge("<data key='weight'>x</data>"), "g:4: the weight \"x\" is not a finite number"),
        (&edge("</node>"), "g:4: the XML is malformed"),
        (&edge(&"<a>".repeat(300)), "g:4: elements are nested more than 256 deep"),
        (&edge("")[..60], "g:4: "),
        ("<graphml><graph>", "g:1: the file ends before its graph does"),
        (&graphml("<graph/>\n<graph/>"), "g:4: the file holds a second graph"),
        (&graphml("<graph><hyperedge/></graph>"), "g:3: a hyperedge"),
        (&graphml("<graph><edge source='a'/></graph>"), "g:3: <edge> lacks its target"),
        ("graph [\nnode [ id 1 ]\n", "g:3: the file ends inside a list"),
        ("graph [\nedge [ source 1 ]\n]", "g:2: an edge lacks its target"),
        ("graph [\nnode [ id \"1 ]\n]", "a quote is opened and never closed"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", "g:3: the vertex \"1\" is listed twice"),
        (&format!("g.csv{}ustar", "\0".repeat(252)), "a tar archive"),
        ("*Vertices 2\n*Arcs\n1 2 inf\n", "g:3: the weight \"inf\""),
        ("*Vertices 2\n*Arcs\n1 3\n", "g:3: there is no vertex 3"),
        ("*Vertices 4000000000\n", "g:1: the header says 4000000000 vertices"),
        ("*Vertices 2\n*Matrix\n0 1\n", "should have 2 x 2 cells"),
        ("/* by igraph */\ndigraph {\n", "a Graphviz file"),
    ];
    for (text, expected) in cases {
        assert_refused(read("g", text), expected);
    }
    let endless = format!("graph [ label \"{}", "x".repeat(66 << 20));
    assert_refused(read("g", endless), "longer than 64 MiB");
}

#[test]
fn each_kind_of_compression_is_read_unless_it_is_damaged() {
    // Each holds `A pp B`, and the zip archive has it in `data/g.sif`, beside a read-me.
    let files: [(_, &[u8]); 3] = [
        ("g.sif.bz2", include_bytes!("fixtures/pair.sif.bz2")),
        ("g.sif.xz", include_bytes!("fixtures/pair.sif.xz")),
        ("g.zip", include_bytes!("fixtures/pair.zip")),
    ];
    for (name, bytes) in files {
        assert_read(read(name, bytes), "A>B", "");
        assert_refused(read(name, &bytes[..bytes.len() - 5]), "cut off");
        for position in 10..bytes.len() {
            let mut damaged = bytes.to_vec();
            damaged[position] ^= 4;
            let outcome =
                read_among(&[(name, &damaged)], name, &options(|o| o.format = Some(Format::Sif)));
            assert!(
                outcome.is_err() || describe(&outcome.unwrap().0) == "A>B",
                "{name}: {position}"
            );
        }
    }
    // A window of 4 GiB.
    assert_refused(read("g", b"\x28\xb5\x2f\xfd\x00\xb0\x01\x00\x00"), "window of more than 2 GiB");
}

#[test]
fn an_encoding_is_guessed_wherever_its_first_letter_comes_or_is_stated() {
    let late =
        ["a,b\n".repeat(400_000).as_bytes(), b"\xcc\xee\xf1\xea\xe2\xe0,\xd2\xe2\xe5\xf0\xfc\n"]
            .concat();
    let (graph, notes) = read("g", &late).unwrap();
    assert!(
        graph.index_of("Москва").unwrap().is_some() && notes.contains("guessed windows-1251"),
        "{notes}"
    );

    // The second byte of this character is a bar.
    let stated =
        |name: &str| read_with(b"source|target\n\x83\x7c|a\n", |o| o.encoding = name.parse().ok());
    assert_read(stated("cp932"), "ポ>a", "");
    assert_refused(stated("utf-8"), "g:2: the text is damaged, or is not UTF-8");
}

proptest! {
    #![proptest_config(Config {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn ids_with_backslash_escapes_or_hashes_read_back(
        rows in prop::collection::vec(("#?[ab][ab\"\\\\, \n#]{0,5}b", "#?[ab][ab\"\\\\, \n#]{0,5}b"), 1..9),
    ) {
        let spark = |id: &str| match id.contains(['"', ',', '\n']) {
            true => format!("\"{}\"", id.replace('\\', "\\\\").replace('"', "\\\"")),
            false => id.to_owned(),
        };
        let text: String = rows.iter().map(|(s, t)| format!("{},{}\n", spark(s), spark(t))).collect();
        let (graph, _) = read_with(format!("source,target\n{text}"), |o| {
            (o.backslash_escapes, o.comments, o.delimiter) = (true, Some(false), ",".parse().ok());
        }).unwrap();
        let mut expected = GraphBuilder::directed();
        rows.iter().for_each(|(source, target)| expected.add_edge(&**source, &**target));
        prop_assert_eq!(describe(&graph), describe(&expected.build().unwrap()));
    }

    #[test]
    fn any_text_survives_graphml(ids in prop::collection::vec("[a<>&\"' \t\r\né]{1,6}", 2..6)) {
        let mut builder = GraphBuilder::directed();
        ids.windows(2).for_each(|pair| builder.add_edge(&*pair[0], &*pair[1]));
        let (graph, folder) = (builder.build().unwrap(), tempfile::tempdir().unwrap());
        let path = folder.path().join("g.graphml");
        Exporter::create(&path, None).unwrap().write(&graph).unwrap();
        prop_assert_eq!(describe(&ReadOptions::default().read(path).unwrap()), describe(&graph));
    }

    #[test]
    fn thresholds_leave_out_edges_and_keep_their_ends_however_the_graph_is_read(
        edges in prop::collection::vec((0..9, 0..9, 0..6i32), 1..30),
        (least, span, prefix, undirected) in (0..6i32, 0..4i32, prop::sample::select(&["", "v"]), any::<bool>()),
    ) {
        let mut expected = if undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        let mut text = String::from("source,target,weight\n");
        for (source, target, weight) in edges {
            let [source, target] = [source, target].map(|end| format!("{prefix}{end}"));
            text += &format!("{source},{target},{weight}\n");
            expected.add_vertices(&[&*source, &*target]);
            if least <= weight && weight <= least + span {
                expected.add_weighted_edge(&*source, &*target, weight.into());
            }
        }
        let expected = describe(&expected.build().unwrap());

        let folder = tempfile::tempdir().unwrap();
        let [list, whole, capped] = ["g.csv", "whole.ssg", "capped.ssg"].map(|name| folder.path().join(name));
        std::fs::write(&list, text).unwrap();
        let mut settings = options(|o| o.undirected = undirected);
        settings.read(&list).unwrap().save(&whole).unwrap();
        (settings.min_weight, settings.max_weight) = (Some(least.into()), Some((least + span).into()));
        for graph in [settings.read(&list), settings.read(&whole), settings.import_within(1 << 26, &list, capped, |_| {})] {
            prop_assert_eq!(&describe(&graph.unwrap()), &expected);
        }
    }
}
