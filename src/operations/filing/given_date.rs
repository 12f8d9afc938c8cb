//! The date that a filer gives. Only a records manager's sets the filing date, since retention counts from that.
//! Anyone else's is kept in a field, and a records manager can accept it afterwards.

use super::{Description, period::PeriodFolders};
use crate::{
    error::Result,
    model::{Command, DATE_FIELDS, Day, EntryId, Privilege, name},
    operations::Sender,
    query::View,
};

/// How to make a record's given date its filing date.
pub struct Acceptance {
    pub date: Day,
    pub correction: Command,
    /// For a record that was filed by date: the folder for the given date, and the commands that move it there.
    pub refiling: Option<(String, Vec<Command>)>,
}

impl Sender {
    pub fn may_backdate(&self) -> bool {
        self.has(Privilege::RecordsManagement)
    }

    /// The filing date to send. A date that may not be one is added to the description instead.
    pub fn filing_date(&self, date: Day, description: &mut Description) -> Result<Option<Day>> {
        if date > self.view()?.day()? {
            refuse!(Invalid, field = "date", "that day has not come yet");
        }
        if self.may_backdate() {
            return Ok(Some(date));
        }
        let [usual, spare] = DATE_FIELDS;
        let value = serde_json::Value::from(date.to_string());
        let is_taken = |wanted| {
            description.fields.iter().any(|(field, other)| name::same(field, wanted) && *other != value)
        };
        if is_taken(spare) {
            let spare = name::quote(spare);
            refuse!(Invalid, field = "fields", "the field {spare} is for the date above; use another name");
        }
        let free = if is_taken(usual) { spare } else { usual };
        if !description.fields.keys().any(|field| name::same(field, free)) {
            description.fields.insert(free.into(), value);
        }
        Ok(None)
    }
}

impl View {
    /// The name of the folder that takes what is filed into `series` today.
    pub(crate) fn current_period_folder(&self, series: EntryId) -> Result<String> {
        self.query(|query| {
            let series = query.entry(&series.into())?;
            let (path, _) = PeriodFolders::new(query, None).folder(series, None, query.day())?;
            Ok(name::split_last(&path)?.1.into())
        })
    }

    /// None: it is not a record, or it has no given date that differs from its filing date.
    pub(crate) fn acceptance(&self, record: EntryId) -> Result<Option<Acceptance>> {
        self.query(|query| {
            let (at, entry) = (query.at, query.entry(&record.into())?);
            let date =
                query.given_date(entry).filter(|date| *date != at.filed(entry) && *date <= query.day());
            let Some((date, folder)) = date.zip(at.folder_of_record(entry)) else { return Ok(None) };
            let (cutoff, schedule, review) = Default::default();
            let correction =
                Command::SetProperties { entry: record.into(), cutoff, schedule, review, filed: Some(date) };
            let refiling = || {
                let series = at.parent(folder).filter(|series| query.can_see(*series))?;
                let mut folders = PeriodFolders::new(query, None);
                let (present, _) = folders.folder(series, Some(at.filed(entry)), query.day()).ok()?;
                let (path, making) = folders.folder(series, Some(date), query.day()).ok()?;
                let was_filed_by_date = query.entry_at(&present).ok() == at.parent(entry);
                let name = name::split_last(&path).ok()?.1.to_owned();
                let moving = Command::Move { entry: record.into(), to: path.as_str().into() };
                (was_filed_by_date && path != present)
                    .then(|| (name, making.into_iter().chain([moving]).collect()))
            };
            Ok(Some(Acceptance { date, correction, refiling: refiling() }))
        })
    }
}
