//! Words an import's remedies as the API's query parameters.

use crate::{
    error::Result,
    exchange::{Control, ImportError, Report},
};

pub fn worded<R: Report>(outcome: Result<R, ImportError>) -> Result<R> {
    outcome.map(|report| report.worded(parameter)).map_err(|error| error.worded(parameter))
}

fn parameter(control: Control, value: &str) -> String {
    match (control, value) {
        (Control::CorrectFilingDate, _) => "the command set_properties".into(),
        (Control::Upgrade, _) => "`recordkeep upgrade` on the server".into(),
        (_, "") => format!("`{}`", <&str>::from(control)),
        _ => format!("{}={value}", <&str>::from(control)),
    }
}
