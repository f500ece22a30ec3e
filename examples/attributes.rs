//! Attributes in and results out: ranks the accounts by how near they are to the flagged ones.

use serde::{Deserialize, Serialize};
use superstep::graph::PageRank;
use superstep::launch::Scratch;
use superstep::results::ResultTable;
use superstep::{Engine, Result};

/// Its fields name columns of the file.
#[derive(Clone, Serialize, Deserialize)]
struct Account {
    city: String,
    is_flagged: bool,
}

fn main() -> Result<()> {
    let engine = Engine::new()?;
    let graph = engine.read("examples/payments.csv")?;
    let accounts = engine.read_values::<Account>(&graph, "examples/accounts.csv", "name")?;

    let mut pagerank = PageRank::default();
    pagerank.more_sources = engine.shard(&graph)?.reduce(|partition| {
        let flagged = partition
            .filter(|vertex| accounts.of(vertex).as_ref().is_some_and(|own| own.is_flagged));
        flagged.map(|vertex| vertex.index()).collect::<Vec<_>>()
    })?;
    let ranks = pagerank.run(&engine, &graph)?;

    let folder = Scratch::folder()?;
    let path = folder.path().join("risks.csv");
    ResultTable::of_vertices(accounts.zip(ranks)?)
        .column("city", |(account, _)| account.as_ref().map(|own| own.city.clone()))
        .column("risk", |&(_, rank)| rank)
        .save(&engine, &path)?;

    let saved = std::fs::read_to_string(path).expect("it was just saved");
    assert!(
        saved.starts_with("id,city,risk\nann,Ulm,0.3") && saved.contains("\neve,,0.0"),
        "{saved}"
    );
    Ok(())
}
