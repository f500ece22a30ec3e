//! Tells the delimiter of an edge list from its first lines.

use super::{Delimiter, Fields, Record, Records};

/// How many records vote on the delimiter.
const SAMPLE_RECORDS: usize = 64;

impl Delimiter {
    /// The delimiter that best explains the first records of a text.
    pub(crate) fn detect(head: &[u8]) -> Self {
        let votes = Self::USUAL.map(|delimiter| Vote::count(head, delimiter));
        let splitting = || votes.iter().filter(|vote| vote.width >= 2);
        // Numbers settle it: `1 2 0,5` is not the two ids `1 2` and `5`. The search runs
        // backwards so that a file of numbers may mix its tabs with spaces.
        let numeric = splitting().rfind(|vote| 2 * vote.numeric >= vote.records);
        numeric
            .or_else(|| splitting().find(|vote| 2 * vote.same_width > vote.records))
            .or_else(|| splitting().find(|vote| 2 * vote.split > vote.records))
            .or_else(|| splitting().next())
            .map_or(Self::SPACE, |vote| vote.delimiter)
    }
}

/// How the first records look under one delimiter.
struct Vote {
    delimiter: Delimiter,
    records: usize,
    /// The number of fields in the first record.
    width: usize,
    /// The records that have more than one.
    split: usize,
    /// The records that have as many as the first.
    same_width: usize,
    /// Those of them that hold only numbers.
    numeric: usize,
}

impl Vote {
    fn count(head: &[u8], delimiter: Delimiter) -> Self {
        let mut vote =
            Self { delimiter, records: 0, width: 0, split: 0, same_width: 0, numeric: 0 };
        let mut fields = Fields::new(delimiter);
        for record in Records::new(head, delimiter).filter(Record::has_content).take(SAMPLE_RECORDS)
        {
            let is_sound = fields.split(record.bytes).is_ok();
            if vote.records == 0 {
                // A fault in a later field of the first record is no reason to pass a delimiter
                // over.
                vote.width = fields.len() + usize::from(!is_sound);
            }
            vote.records += 1;
            vote.split += usize::from(is_sound && fields.len() > 1);
            if is_sound && fields.len() == vote.width {
                vote.same_width += 1;
                vote.numeric += usize::from(fields.iter().all(|f| delimiter.number(f).is_some()));
            }
        }
        vote
    }
}
