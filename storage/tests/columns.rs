//! Which columns are the ends, the weight and the direction, and what is advised when that is unclear.

mod reading;

use reading::*;
use superstep_storage::ReadOptions;
use superstep_storage::wording::reword;

/// The options of each `try:` line of an error.
fn advised(error: &str) -> Vec<ReadOptions> {
    let parse = |line: &str| {
        let mut options = ReadOptions::default();
        let pairs = reword(line, &[""], |setting| {
            format!("{}={}", setting.name, setting.value.unwrap_or(""))
        });
        for (name, value) in pairs.split(' ').map(|pair| pair.split_once('=').unwrap()) {
            match name {
                "source_column" => options.source_column = value.parse().ok(),
                "target_column" => options.target_column = value.parse().ok(),
                "weight_column" => options.weight_column = value.parse().ok(),
                "unweighted" => options.unweighted = true,
                "format" => options.format = value.parse().ok(),
                "delimiter" => options.delimiter = value.parse().ok(),
                other => panic!("{other} is advised"),
            }
        }
        options
    };
    error.lines().filter_map(|line| line.strip_prefix("  try: ")).map(parse).collect()
}

#[test]
fn the_ends_are_found_by_names_and_contents_and_a_choice_is_noted() {
    let cases = [
        ("score,x_l,x_r\n0.5,1,2\n", "1>2", "\"x_l\" as the source"),
        ("n,GeneA,GeneB\n1,p,q\n2,r,s\n", "p>q r>s", "\"GeneA\" as the source"),
        ("b,a\n1,2\n", "2>1", "\"a\" as the source"),
        ("weight,id2,id1\n3,1,2\n", "2>1:3", ""),
        (":TYPE,:END_ID,:START_ID,weight:float\nK,1,2,3\n", "2>1:3", ""),
        ("subject,predicate,object\na,is,b\n", "a>b", "ignored the columns \"predicate\""),
        ("head\trelation\ttail\na\tis\tb\n", "a>b", "\"tail\" as the target"),
        ("u,v,start,end\n1,2,3,4\n", "1>2", "\"u\" as the source"),
        (
            "start_time,end_time,start_station_id,end_station_id\n1,2,3,4\n",
            "3>4",
            "\"start_station_id\"",
        ),
        ("amount,from_user,to_account\n5,a,b\n", "a>b", "\"to_account\" as the target"),
        ("0.9,1,2\n0.5,2,3\n", "1>2:0.9 2>3:0.5", "column 2 as the source"),
        ("a\tis\tb\nb\thas\tc\n", "a>b b>c", "column 3 as the target"),
        ("1 2 knows\n2 3 likes\n", "1>2 2>3", "ignored the columns 3"),
        ("0,a,b\n1,c,d\n2,e,f\n", "a>b c>d e>f", "column 2 as the source"),
        ("id,who,whom\n1,7,8\n2,8,9\n", "7>8 8>9", "\"who\" as the source"),
        // These only look as if the first column numbered the rows, or were no id.
        ("id,parent,depth\n1,0,1\n2,1,2\n", "1>0:1 2>1:2", "\"depth\" as the weight"),
        ("1 2 5\n2 3 7\n3 4 1\n", "1>2:5 2>3:7 3>4:1", ""),
        ("year,product,sales\n2020,tea,5\n", "2020>tea:5", "\"sales\" as the weight"),
        ("source,target\n704.1,704.2\n", "704.1>704.2", ""),
        ("1.5 2.5\n", "1.5>2.5", "fractions are seldom ids"),
        ("user_id,movie_id,rating\n1,1,5\n", "1>1:5", "number different things"),
        (
            "id,downstream,basin\n1,2,70\n2,3,95\n3,3,8\n",
            "1>2:70 2>3:95 3>3:8",
            "\"basin\" as the weight",
        ),
        ("id,product,qty\n1,7,8\n2,8,9\n", "1>7:8 2>8:9", "\"qty\" as the weight"),
        (
            "paper,author,country\n1,ann,se\n2,bo,no\n3,cy,dk\n",
            "1>ann 2>bo 3>cy",
            "ignored the columns",
        ),
        ("250.01,1,5\n401.9,2,7\n", "250.01>1:5 401.9>2:7", "fractions are seldom ids"),
        ("edge_id,p,q\n4,10,20\n9,30,40\n", "10>20 30>40", "\"p\" as the source"),
        ("id,name,manager_id\n1,ann,1\n2,bo,1\n", "1>1 2>1", "\"manager_id\" as the target"),
        ("drug,target,source\na,p,db\nb,q,db\n", "db>p db>q", "where a row is from"),
        ("1 2 # a bridge\n2 3 # a ford\n", "1>2 2>3", "ignored the columns 3, 4, 5"),
        (",,0\na,b,0.5\nb,c,1\n", "a>b:0.5 b>c:1", "took"),
        (
            "source,target,type\nann,film,directed\nbo,film,wrote\n",
            "ann>film bo>film",
            "ignored the columns",
        ),
        // Headers that are hard to tell from an edge.
        ("0,1,2\n5,6,0.5\n6,7,1.5\n", "5>6:0.5 6>7:1.5", "as a header"),
        ("0 1 2\n1 2 0.5\n2 3 1.5\n", "0>1:2 1>2:0.5 2>3:1.5", ""),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "0-1 1-2", "adjacency matrix"),
        ("0,1\n1,2\n2,0\n", "0>1 1>2 2>0", ""),
        ("0,1\n5,6\n6,7\n", "0>1 5>6 6>7", "as an edge"),
        ("Matches,,\n,,\nscore,id_l,id_r\n0.5,1,2\n", "1>2", "skipped a title"),
        ("V1,V2\na,b\n", "a>b", "as a header"),
        ("BRCA1 BRCA2\nTP53 MDM2\n", "BRCA1>BRCA2 TP53>MDM2", "as an edge"),
        ("user1 user2\nuser3 user4\n", "user1>user2 user3>user4", "as an edge"),
        ("u v w\nr1 1 2 3\nr2 2 3 4\n", "1>2:3 2>3:4", "as a header"),
        // Direction.
        ("# Undirected\n1 2\n2 3\n3 1\n", "1>2 2>3 3>1", "the comment on line 1 says"),
        ("# Undirected\n1 2\n2 1\n", "1>2 2>1", ""),
        ("a,b,Type\n1,2,Undirected\n3,2,directed\n4,4,Undirected\n", "1>2 2>1 3>2 4>4", "mixes"),
        ("source,target,directed\n1,2,false\n", "1-2", "says that its edges are undirected"),
        ("source,target,type\n1,2,Undirected\n2,1,Undirected\n", "1-2", "listed both ways"),
        ("source,target,type\n1,2,Undirected\n1,2,Undirected\n", "1-2 1-2", "undirected"),
    ];
    for (text, expected, note) in cases {
        assert_read(read("g", text), expected, note);
    }
}

#[test]
fn an_unclear_file_is_refused_and_all_the_advice_works() {
    let with_index: String =
        (0..20).map(|row| format!("{row},{},{}\n", row % 3, (row + 1) % 3)).collect();
    let three_ways =
        ["0>1"; 7].into_iter().chain(["1>2"; 7]).chain(["2>0"; 6]).collect::<Vec<_>>().join(" ");
    let cases = [
        ("1 2 5 1700000000\n7 8 3 1700000009\n", "1>2:5 7>8:3"),
        ("a is b\nc is d\n", "a>b c>d"),
        ("1 pp 2\n3 pp 4\n", "1>2 3>4"),
        ("2B,410,AER,2965,KZN\n2B,410,KZN,2990,MRV\n", "AER>KZN KZN>MRV"),
        ("id,who,whom\n1,10,20\n2,30,40\n", "10>20 30>40"),
        ("who,whom,rating,when\n5,6,4,2020\n", "5>6:4"),
        ("a b 2\nb c\n", "a>b b>c"),
        ("b c\nc d\na b 2\n", "a>b b>c c>d"),
        ("1,2,x\n2,3,4\n3,4,5\n", "1>2 2>3 3>4"),
        ("a;b;c;d\nb;c\nc\n", "a>b a>c a>d b>c"),
        ("4 4\n2 3 4\n1 3\n1 2\n1\n", "1-2 1-3 1-4 2-3"),
        (",tea,jam,oil\nann,1,0,0\nbo,0,1,1\n", "ann>tea bo>jam bo>oil"),
        (&with_index, &three_ways),
    ];
    for (text, expected) in cases {
        let error = read("g", text).map(|(graph, _)| describe(&graph)).expect_err(text);
        let graphs = advised(&error).into_iter().map(|options| {
            let outcome = read_among(&[("g", text.as_bytes())], "g", &options);
            describe(&outcome.unwrap_or_else(|again| panic!("{error}\n{again}")).0)
        });
        assert_eq!(Vec::from_iter(graphs).first().map(String::as_str), Some(expected), "{error}");
    }
    assert_refused(
        read("g", "1 2 3 4\n5 6 7 8\n"),
        "The first rows are\n    \"1\", \"2\", \"3\", \"4\"",
    );
}

#[test]
fn a_flag_that_would_make_garbage_is_neither_advised_nor_obeyed_in_silence() {
    let unweighted = options(|o| o.unweighted = true);
    let with = |text: &str, options| read_among(&[("g", text.as_bytes())], "g", options);
    assert_refused(with("a is b\nc is d\n", &unweighted), "cannot tell which columns");
    assert_read(with("0.9,0.8,1,2\n", &unweighted), "1>2", "column 3 as the source");
    let games = "home,away,goals_1,goals_2\nrome,pisa,1,0\npisa,bari,2,2\n";
    assert_read(with(games, &unweighted), "pisa>bari rome>pisa", "\"home\" as the source");
    assert_refused(read("g", "child parent\n5 7 0.5\n7 9 1.5\n"), "expected 2 fields");
    let threshold = options(|o| o.min_weight = Some(1.0));
    assert!(advised(&with("1 2 3\n2 3\n", &threshold).unwrap_err()).is_empty());
    assert_refused(with("source,target,p,q\n1,2,3,4\n", &threshold), "try: `weight_column = 3`");
}

#[test]
fn the_parts_of_a_folder_are_read_as_the_first_was_and_its_keys_are_columns() {
    let cases: [(&[(&str, &str)], _, _); 7] = [
        (
            &[("part-0", "who,what,n\n1,2,3\n"), ("part-1", "n,what,who\n6,5,4\n")],
            "1>2:3 4>5:6",
            "\"n\"",
        ),
        (
            &[("part-0", "0.5,1,2\n"), ("part-1", "1,3,4\n")],
            "1>2:0.5 3>4:1",
            "column 2 as the source",
        ),
        (&[("part-0", "to,from\n1,2\n"), ("part-1", "3,4\n")], "2>1 4>3", ""),
        (
            &[("dst=a%2Fb/data_0.csv", "src\nx\n"), ("dst=c/data_0.csv", "src\ny\n")],
            "x>a/b y>c",
            "",
        ),
        (
            &[("src=1/part-0.csv", "10,5\n"), ("src=2/part-0.csv", "20,6\n")],
            "1>10:5 2>20:6",
            "\"src\"",
        ),
        (&[("user=7/part-0.csv", "item,rating\n10,5\n")], "7>10:5", "\"user\" as the source"),
        (&[("source=web/part-0.csv", "1,2\n")], "1>2", "ignored the keys"),
    ];
    let read = |parts: &[(&str, &str)]| {
        let files = Vec::from_iter(parts.iter().map(|(name, text)| (*name, text.as_bytes())));
        read_among(&files, "", &ReadOptions::default())
    };
    for (parts, expected, note) in cases {
        assert_read(read(parts), expected, note);
    }
    assert_refused(
        read(&[("part-0", "src,dst\n1,2\n"), ("part-1", "src,n\n3,4\n")]),
        "lacks the column \"dst\"",
    );
    assert_refused(
        read(&[("part-0", "src,dst\n1,2\n"), ("part-1", "src,dst,weight\n3,4,5\n")]),
        "adds the column \"weight\"",
    );
    assert_refused(
        read(&[("src=__HIVE_DEFAULT_PARTITION__/part-0", "dst\n1\n")]),
        "the source id is empty",
    );
}

#[test]
fn a_table_of_vertices_gives_the_column_that_the_edges_use() {
    let read = |edges: &str, nodes: &str, column: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, nodes).unwrap();
        let options = options(|o| {
            (o.vertices, o.vertex_column) = (Some(file.path().into()), column.parse().ok())
        });
        read_among(&[("g", edges.as_bytes())], "g", &options)
    };
    let nodes = "Label,Id,size\nann,1,2\nbo,2,2\ncy,3,1\n";
    assert_read(read("1 2\n", nodes, ""), "1>2 3", "");
    assert_read(
        read("source,target\nann,bo\n", nodes, ""),
        "ann>bo cy",
        "took \"Label\" as the ids",
    );
    assert_read(read("7 8\n", nodes, "size"), "7>8 1 2", "");
    assert_read(read("1 2\n", "1.0\n3.0\n", ""), "1>2 3", "as integers");
    assert_refused(read("7 8\n", "p,q\n1,2\n", ""), "try: `vertex_column = 1`");
}
