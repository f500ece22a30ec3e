//! The commands word the library's settings as their own flags.

use crate::sandbox::Sandbox;

#[test]
fn settings_become_flags_and_the_users_text_stays() {
    for name in ["g.csv", "`unweighted`", "`header`.csv", "5\"disk"] {
        let sandbox = Sandbox::with(&[(name, "1,2,3\n2,3,`unweighted`\n")]);
        assert_eq!(
            sandbox.pipe("", &format!("superstep info {name}")).stderr,
            format!(
                "error: {name}:2: the weight \"`unweighted`\" is not a finite number\n  try: --unweighted\n"
            )
        );
    }
}

#[test]
fn a_path_that_is_joined_to_its_flag_stays() {
    let sandbox = Sandbox::with(&[("g.csv", "1,2\n"), ("`header`", "id\n3\n")]);
    let stderr = sandbox.succeeds("superstep info g.csv --vertices=`header`").stderr;
    let note = "note: `header`: took line 1 as a header; --no-header reads it as an id\n";
    assert!(stderr.starts_with(note), "{stderr}");
}

#[test]
fn flags_that_are_not_named_after_their_settings_are_right() {
    let days = "day,x,y\n01/02/2012,1,2\n02/02/2012,2,3\n";
    let sandbox = Sandbox::with(&[("g.csv", "1,2\n"), ("days.csv", days)]);
    let fit = "dencast fit days.csv --target y --time day -o model.ssm";
    sandbox.fails(fit, 1, "say --day-first or --month-first\n");
    sandbox.fails("superstep export g.csv --to graphalytics", 2, "is two files; give -o\n");
}
