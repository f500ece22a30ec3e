use crate::sandbox::Sandbox;

fn sandbox() -> Sandbox {
    Sandbox::with(&[("t.csv", "x,kind\n10,b\n0,a\n11,b\n1,a\n2,a\n12,b\n")])
}

#[test]
fn it_writes_labels_the_front_and_a_plot() {
    let sandbox = sandbox();
    let line = "dencast mopso t.csv -k 2 --neighbors 2 --labels kind --front f.csv --plot p.svg";
    let done = sandbox.succeeds(line);
    assert_eq!(done.stdout, "row,cluster\n0,1\n1,0\n2,1\n3,0\n4,0\n5,1\n");
    assert!(done.stderr.contains("accuracy 1.0000"), "{}", done.stderr);
    let front = "member,chosen,deviation,connectivity,cluster,center_x\n\
        0,true,4.0,0.0,0,1.0\n0,true,4.0,0.0,1,11.0\n";
    assert_eq!(sandbox.read("f.csv"), front);
    assert!(sandbox.read("p.svg").contains("Pareto front"));
}

#[test]
fn what_cannot_be_done_is_said() {
    let sandbox = sandbox();
    sandbox.fails("dencast mopso t.csv -k 1", 2, "-k");
    sandbox.fails("dencast mopso t.csv -k 7 --ignore kind -o out.csv", 1, "only 6 rows");
    sandbox.fails(
        "dencast mopso t.csv -k 2 --ignore kind --member 99 --front f.csv",
        1,
        "only 0 to",
    );
    sandbox.fails("dencast mopso t.csv -k 2 --partition-by kind", 2, "--fitness average");
    let skewed = sandbox.succeeds("dencast mopso t.csv -k 2 --partition-by kind --fitness average");
    assert!(skewed.stderr.contains("some points have only 2"), "{}", skewed.stderr);
}
