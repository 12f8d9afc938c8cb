//! A directory as one ZIP file, for a download.

use std::{
    fs::File,
    io::{self, Seek},
    path::Path,
};

use walkdir::WalkDir;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// Packs the files below `folder` into a top folder called `name`. Returns an unnamed temporary file, rewound.
pub fn zip(folder: &Path, name: &str) -> io::Result<File> {
    let mut archive = ZipWriter::new(tempfile::tempfile()?);
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for item in WalkDir::new(folder) {
        let item = item?;
        if item.file_type().is_file() {
            let inside = Path::new(name).join(item.path().strip_prefix(folder).map_err(io::Error::other)?);
            archive
                .start_file_from_path(inside, stored.large_file(item.metadata()?.len() >= u32::MAX.into()))?;
            io::copy(&mut File::open(item.path())?, &mut archive)?;
        }
    }
    let mut file = archive.finish()?;
    file.rewind().map(|()| file)
}
