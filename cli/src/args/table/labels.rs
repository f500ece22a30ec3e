//! The known classes that `--labels` names, and the scores of a clustering against them.

use anyhow::{Context, Result};
use superstep::ColumnRef;
use superstep::scores::Scores;
use superstep::table::Table;

use crate::job::Job;
use crate::report::summary;

pub(crate) struct Labels(Vec<Option<u32>>);

impl Labels {
    pub(crate) fn new(job: &Job, table: &Table, column: &ColumnRef) -> Result<Self> {
        let (classes, _) = table.categories(table.find(column)?);
        classes.iter().flatten().next().context("--labels: no row has a label")?;
        let missing = classes.iter().filter(|class| class.is_none()).count() as u64;
        if missing > 0 {
            let rows = summary::count(missing, "row", "rows");
            job.note(format!("the scores leave out {rows} without a label"));
        }
        Ok(Self(classes))
    }

    /// Puts the scores of each row's cluster in the statistics, and into words.
    pub(crate) fn score(
        &self,
        job: &mut Job,
        clusters: impl Iterator<Item = Option<u32>>,
    ) -> String {
        let rows = clusters.zip(&self.0).filter_map(|(cluster, &class)| Some((cluster, class?)));
        let scores = Scores::new(rows).expect("some row has a label");
        let (accuracy, lenient) = (scores.accuracy, scores.accuracy_with_noise_as_class);
        job.stats.record("accuracy", accuracy);
        job.stats.record("accuracy_with_noise_as_class", lenient);
        job.stats.record("adjusted_rand_index", scores.adjusted_rand_index);
        let mut words = format!("accuracy {accuracy:.4}");
        if lenient > accuracy {
            words += &format!(" ({lenient:.4} with noise as a class)");
        }
        format!("{words}, adjusted Rand index {:.4}", scores.adjusted_rand_index)
    }
}
