//! Files in and out: spreadsheets, shared drives, CSV and BagIt.

pub mod csv_out;
