//! Nothing that is filled in is ignored: a column has a role, is harmless, or is unsettled.

mod content;
mod infer;
mod survey;

pub use infer::{header_fit, infer, lacks_a_header};
pub use survey::Survey;

use super::phrase::{mentions, words_of};

/// Words in headings that affect how long a record is kept.
const RETENTION_WORDS: &str = "retention|retain|retained|ret|keep|kept|trigger|event|cutoff|cut off|permanent|perm|\
    archive|archives|archival|historical|disposition|disposal|dispose|action|destroy|destruction|duration|period|\
    years|yrs|months|weeks|days|hold|until|transfer|review|appraisal|audit|counted|starts";
/// Words of headings that describe a record, whatever else the heading says.
const FORMAT_WORDS: &str = "format|formats|media|medium|location|authority|citation|citations|url|link|owner|custodian|\
    updated|update|checked|approved|approval|effective|revised|revision|modified|adopted|published|volume|\
    reviewed|review date|last review|next review|justification|rationale|reason|reasons|why|source";
/// A heading that ends so names something, as "Retention schedule number" does.
const NAMING_WORDS: [&str; 8] = ["id", "no", "number", "ref", "reference", "title", "name", "schedule"];
/// Words of other headings that describe a record.
const DESCRIPTIVE_WORDS: &str = "\
    id|no|nr|number|num|ref|reference|rsin|dan|title|name|description|scope|summary|examples|example|record|records|\
    document|documents|contents|content|definition|purpose|keywords|subject|category|subcategory|class|\
    classification|function|functional|activity|transaction|process|topic|group|section|chapter|part|page|series|\
    item|schedule|type|version|edition|status|date|dates|state|jurisdiction|county|country|agency|department|dept|\
    division|directorate|service|team|area|bureau|office|unit|branch|program|faculty|school|organization|\
    organisation|entity|institution|opr|contact|responsible|responsibility|holder|file|system|confidential|\
    confidentiality|restricted|restriction|restrictions|access|security|sensitivity|marking|privacy|pii|pib|\
    personal|data protection|public|vital|essential|designation|legal|law|laws|statute|statutory|regulation|\
    legislation|steward|lead|manager|officer|iao|held by|where|level|tier|heading|portfolio|\
    supersedes|replaces|arrangement";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Heading {
    Retention,
    Descriptive,
    Unknown,
}

impl Heading {
    fn of(heading: &str) -> Self {
        let words = words_of(heading);
        let is_a_name = words.rsplit(' ').next().is_some_and(|last| NAMING_WORDS.contains(&last))
            && mentions(&words, "retention|disposition|disposal");
        match () {
            () if mentions(&words, FORMAT_WORDS) || is_a_name => Self::Descriptive,
            () if mentions(&words, RETENTION_WORDS) => Self::Retention,
            () if mentions(&words, DESCRIPTIVE_WORDS) || heading.contains('#') => Self::Descriptive,
            () => Self::Unknown,
        }
    }
}
