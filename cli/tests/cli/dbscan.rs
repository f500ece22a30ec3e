//! `dencast dbscan` and `suggest-eps`, and their plots.

use std::fs;

use crate::sandbox::Sandbox;

const TABLE: &str = "\
name,x,y,kind,w
007,0,0,a,1
1.50,1,0,a,1
\"p,q\",2,0,a,1
NA,9,9,b,3
5,20,0,c,1
";
const DBSCAN: &str = "dencast dbscan t.csv --eps 1 --min-samples 3 --columns x,y";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("t.csv", TABLE)])
}

#[test]
fn weights_count_and_ids_come_last_as_written() {
    let line =
        "dencast dbscan t.csv --eps 1 --min-samples 3 --id name --sample-weight w --ignore kind";
    let expected = "row,cluster,role,name\n0,0,border,007\n1,0,core,1.50\n2,0,border,\"p,q\"\n\
                    3,1,core,NA\n4,-1,noise,5\n";
    assert_eq!(sandbox().succeeds(line).stdout, expected);
}

#[test]
fn stats_hold_the_scores_and_the_partitions() {
    let flags = "--labels kind --partitioner range --partitions 2 -o c.csv --stats -";
    let stats = sandbox().json(&format!("{DBSCAN} {flags}"));
    assert_eq!([&stats["accuracy"], &stats["accuracy_with_noise_as_class"]], [0.6, 0.8]);
    assert_eq!(stats["adjusted_rand_index"], 18.0 / 23.0);
    assert_eq!(stats["partitioner"], "range");
    let points = |partition: usize| stats["partitions"][partition]["points"].as_u64().unwrap();
    assert_eq!(points(0) + points(1), 5);
    assert!(stats["phase_seconds"]["cores"].is_f64());
}

#[test]
fn a_useless_eps_gets_a_hint() {
    for (eps, hint) in [(0.1, "every point is noise"), (99.0, "one cluster")] {
        let line = DBSCAN.replace("--eps 1", &format!("--eps {eps}"));
        assert!(sandbox().succeeds(&line).stderr.contains(hint));
    }
    assert!(!sandbox().succeeds(DBSCAN).stderr.contains("suggest-eps"));
}

#[test]
fn bad_input_names_its_place_and_leaves_no_file() {
    for row in ["3,NaN", "3,inf", "3", "3,4,5", "3,four"] {
        let sandbox = Sandbox::with(&[("t.csv", &format!("x,y\n1,2\n{row}\n5,6\n"))]);
        sandbox.fails(&format!("{DBSCAN} -o c.csv --plot c.png"), 1, "t.csv:3: ");
    }
}

#[test]
fn bad_usage_is_noticed_before_the_table_is_read() {
    let sandbox = Sandbox::with(&[]);
    for eps in ["0", "-1", "nan"] {
        sandbox.fails(&format!("dencast dbscan t.csv --min-samples 3 --eps {eps}"), 2, "above 0");
    }
    sandbox.fails(&format!("{DBSCAN} --plot c.jpg"), 2, ".svg or .png");
    sandbox.fails(&format!("{DBSCAN} --plot nowhere/c.svg"), 1, "nowhere/c.svg");
    sandbox.fails(&format!("{DBSCAN} --plot c.svg --stats c.svg"), 2, "another output");
    sandbox.fails(&format!("{DBSCAN} --metric haversine --scale minmax"), 2, "degrees");
}

#[test]
#[cfg(unix)]
fn processes_share_stdin_and_write_parts_and_one_plot() {
    let sandbox = sandbox();
    let whole = sandbox.succeeds(&format!("{DBSCAN} --plot one.svg")).stdout;
    let line = DBSCAN.replace("t.csv", "-") + " --processes 2 --parts -o out --plot two.svg";
    assert_eq!(sandbox.pipe(TABLE, &line).code, Some(0));
    let [first, second] = [0, 1].map(|part| sandbox.read(&format!("out/part-0000{part}.csv")));
    assert_eq!(second.lines().count(), 3);
    assert_eq!(first + second.split_once('\n').unwrap().1, whole);
    assert_eq!(sandbox.read("one.svg"), sandbox.read("two.svg"));
    assert_eq!(sandbox.names(), ["one.svg", "out", "t.csv", "two.svg"]);
    let failed = sandbox.pipe("x,y\n1,2\n3,inf\n", &line).stderr;
    assert!(failed.contains("standard input:3: "), "{failed}");
}

#[test]
#[cfg(unix)]
fn processes_that_read_only_their_shares_give_the_same_rows_and_name_a_bad_line() {
    // Long ids with line breaks in them make the text large enough to be split.
    let line =
        |row: usize| format!("\"{row}\n{}\",{},{}\n", "x".repeat(5000), row % 40, row * row % 7);
    let text = String::from("name,x,y\n") + &String::from_iter((0..1000).map(line));
    let sandbox = Sandbox::with(&[("t.csv", &text), ("bad.csv", &format!("{text}z,1,word\n"))]);
    std::fs::create_dir(sandbox.path("folder")).unwrap();
    for (number, part) in
        ["x,y\n", "x,y\n1,50\n2,50\n", "y,x\n50,3\n4,50\n", "y,x\n50,4\n"].iter().enumerate()
    {
        std::fs::write(sandbox.path(&format!("folder/part-{number}.csv")), part).unwrap();
    }
    sandbox.succeeds("superstep generate blobs --rows 2000 --centers 4 --box-size 100 -o p.npy");
    for input in ["t.csv --id name", "p.npy", "folder"] {
        let command = format!("dencast dbscan {input} --eps 1.2 --min-samples 3");
        let whole = sandbox.succeeds(&command);
        let split = sandbox.succeeds(&format!("{command} --processes 2 --parts -o out"));
        let [first, second] = [0, 1].map(|part| sandbox.read(&format!("out/part-0000{part}.csv")));
        assert!(first.lines().count() > 1 && second.lines().count() > 1);
        assert!(first + second.split_once('\n').unwrap().1 == whole.stdout, "{input}");
        assert_eq!(split.stderr.split(" (load").next(), whole.stderr.split(" (load").next());
    }
    let whole = sandbox.succeeds("dencast graph p.npy --min-sim 0.99999").stdout;
    sandbox.succeeds("dencast graph p.npy --min-sim 0.99999 --processes 2 --parts -o out");
    assert!(
        sandbox.read("out/part-00000.csv")
            + sandbox.read("out/part-00001.csv").split_once('\n').unwrap().1
            == whole
    );
    let bad =
        "dencast dbscan bad.csv --id name --eps 1 --min-samples 3 --processes 2 --parts -o out";
    sandbox.fails(bad, 1, "bad.csv:2002: ");
}

#[test]
fn plots_name_their_axes_and_keep_text_as_text() {
    let sandbox = Sandbox::with(&[("t.csv", "<b>&,lon,z\n0,0,1\n1,2,0\n2,1,5\n3,3,2\n")]);
    let plot = |flags: &str| {
        sandbox.succeeds(&format!(
            "dencast dbscan t.csv --eps 2 --min-samples 2 --plot p.svg {flags}"
        ));
        sandbox.read("p.svg")
    };
    assert!(plot("--columns 1").contains("'middle'>&lt;b&gt;&amp;</text>"));
    assert!(plot("--columns 1,2").contains(")'>lon</text>"));
    assert!(plot("--columns 1,2 --metric haversine").contains("'middle'>lon</text>"));
    assert!(plot("").contains("principal component 2 ("));
    let split = "--columns 1,2 --partitioner kd --partitions 2";
    let paths = |flags: &str| plot(flags).matches("<path").count();
    assert_eq!(paths(&format!("{split} --plot-partitions")), paths(split) + 2);
}

#[test]
fn the_suggested_eps_finds_generated_blobs() {
    let sandbox = Sandbox::with(&[]);
    sandbox.succeeds("superstep generate blobs --rows 900 --centers 3 --labels -o t.csv");
    let knee =
        sandbox.succeeds("dencast suggest-eps t.csv --min-samples 8 --ignore class --plot k.png");
    let eps = knee.stdout.lines().nth(1).unwrap().split(',').next().unwrap();
    let line = format!("dencast dbscan t.csv --eps {eps} --min-samples 8 --labels class");
    let stats = sandbox.json(&format!("{line} -o c.csv --stats -"));
    assert!(stats["adjusted_rand_index"].as_f64() > Some(0.8), "{stats}");
    assert!(fs::read(sandbox.path("k.png")).unwrap().starts_with(b"\x89PNG"));
}
