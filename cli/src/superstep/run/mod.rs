//! `superstep run`: the bundled graph algorithms.

mod centrality;
mod edges;
mod groups;
mod pagerank;
mod paths;
mod structure;
mod svdpp;

use anyhow::Result;
use clap::{Args, Subcommand};

use crate::job::JobArgs;

/// Run a graph algorithm, and write its result as a table
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run pagerank graph.ssg -o ranks.csv")]
pub(super) struct Run {
    #[command(subcommand)]
    algorithm: Algorithm,
}

#[derive(Subcommand)]
enum Algorithm {
    Components(groups::ComponentsArgs),
    Scc(groups::SccArgs),
    Leiden(groups::LeidenArgs),
    Communities(groups::CommunitiesArgs),
    Pagerank(pagerank::PageRankArgs),
    Betweenness(centrality::BetweennessArgs),
    Harmonic(centrality::HarmonicArgs),
    Hits(centrality::HitsArgs),
    Eigenvector(centrality::EigenvectorArgs),
    Katz(centrality::KatzArgs),
    Bfs(paths::BfsArgs),
    Sssp(paths::SsspArgs),
    Landmarks(paths::LandmarksArgs),
    Triangles(structure::TrianglesArgs),
    Lcc(structure::LccArgs),
    Kcore(structure::KCoreArgs),
    Cores(structure::CoresArgs),
    Degrees(structure::DegreesArgs),
    Msf(edges::MsfArgs),
    Truss(edges::TrussArgs),
    Similarity(edges::SimilarityArgs),
    Walks(edges::WalksArgs),
    Svdpp(svdpp::SvdppArgs),
}

impl Run {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        match self.algorithm {
            Algorithm::Components(own) => own.run(args),
            Algorithm::Scc(own) => own.run(args),
            Algorithm::Leiden(own) => own.run(args),
            Algorithm::Communities(own) => own.run(args),
            Algorithm::Pagerank(own) => own.run(args),
            Algorithm::Betweenness(own) => own.run(args),
            Algorithm::Harmonic(own) => own.run(args),
            Algorithm::Hits(own) => own.run(args),
            Algorithm::Eigenvector(own) => own.run(args),
            Algorithm::Katz(own) => own.run(args),
            Algorithm::Bfs(own) => own.run(args),
            Algorithm::Sssp(own) => own.run(args),
            Algorithm::Landmarks(own) => own.run(args),
            Algorithm::Triangles(own) => own.run(args),
            Algorithm::Lcc(own) => own.run(args),
            Algorithm::Kcore(own) => own.run(args),
            Algorithm::Cores(own) => own.run(args),
            Algorithm::Degrees(own) => own.run(args),
            Algorithm::Msf(own) => own.run(args),
            Algorithm::Truss(own) => own.run(args),
            Algorithm::Similarity(own) => own.run(args),
            Algorithm::Walks(own) => own.run(args),
            Algorithm::Svdpp(own) => own.run(args),
        }
    }
}
