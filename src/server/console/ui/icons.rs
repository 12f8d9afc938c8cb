//! Line icons, on a grid of 24.

use maud::{Markup, html};

use crate::model::EntryKind;

#[derive(Clone, Copy)]
pub struct Icon(&'static str);

impl Icon {
    pub const HOME: Self = Self("M3 11l9-8 9 8M5 10v10h5v-6h4v6h5V10");
    pub const SERIES: Self = Self("M3 4h18v5H3zM5 9v11h14V9M10 13h4");
    pub const FOLDER: Self = Self("M3 5h6l2 3h10v11H3z");
    pub const RECORD_FOLDER: Self = Self("M3 5h6l2 3h10v11H3zM8 13h8");
    pub const DOCUMENT: Self = Self("M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6");
    pub const MAIL: Self = Self("M3 5h18v14H3zM3 6l9 7 9-7");
    pub const SEARCH: Self = Self("M4 10a6 6 0 1012 0 6 6 0 10-12 0M15 15l6 6");
    pub const ADD: Self = Self("M12 5v14M5 12h14");
    pub const HOLD: Self = Self("M5 11h14v10H5zM8 11V7a4 4 0 018 0v4");
    pub const CLOCK: Self = Self("M3 12a9 9 0 1018 0 9 9 0 10-18 0M12 7v5l4 2");
    pub const LIST: Self = Self("M3 6l2 2 3-4M3 14l2 2 3-4M12 6h9M12 14h9M12 20h9");
    pub const BARCODE: Self = Self("M4 5v14M8 5v14M10 5v14M14 5v14M18 5v14M20 5v14");
    pub const CHART: Self = Self("M4 4v16h16M9 16v-5M13 16V7M17 16v-3");
    pub const UPLOAD: Self = Self("M12 16V4M7 9l5-5 5 5M4 16v4h16v-4");
    pub const DOWNLOAD: Self = Self("M12 4v12M7 11l5 5 5-5M4 16v4h16v-4");
    pub const CALENDAR: Self = Self("M4 6h16v14H4zM4 10h16M8 3v5M16 3v5");
    pub const PERSON: Self = Self("M8 8a4 4 0 108 0 4 4 0 10-8 0M4 21a8 7 0 0116 0");
    pub const GROUP: Self =
        Self("M6 8a3 3 0 106 0 3 3 0 10-6 0M2 20a7 6 0 0114 0M15 5a3 3 0 010 6M18 15a6 6 0 014 5");
    pub const SHIELD: Self = Self("M12 3l8 3v6c0 5-4 8-8 9-4-1-8-4-8-9V6z");
    pub const VERIFIED: Self = Self("M12 3l8 3v6c0 5-4 8-8 9-4-1-8-4-8-9V6zM8 12l3 3 5-6");
    pub const LOG: Self = Self("M5 3h14v18H5zM9 8h6M9 12h6M9 16h4");
    pub const WARNING: Self = Self("M12 3l10 18H2zM12 10v5M12 18v.5");
    pub const TICK: Self = Self("M4 13l5 5L20 7");

    pub fn of(kind: EntryKind) -> Self {
        match kind {
            EntryKind::Series => Self::SERIES,
            EntryKind::RecordFolder => Self::RECORD_FOLDER,
            EntryKind::Folder => Self::FOLDER,
            EntryKind::Document => Self::DOCUMENT,
        }
    }
}

impl maud::Render for Icon {
    fn render(&self) -> Markup {
        html! { svg.icon viewBox="0 0 24 24" aria-hidden="true" { path d=(self.0) {} } }
    }
}
