//! A directory as one ZIP file, for a download.

use std::{
    fs::File,
    io::{self, Seek},
    path::Path,
};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// All stands in a folder of this `name`. The file itself has none, and is at its start.
pub fn zip(folder: &Path, name: &str) -> io::Result<File> {
    let (mut archive, mut waiting) =
        (ZipWriter::new(tempfile::tempfile()?), vec![(folder.to_owned(), name.to_owned())]);
    while let Some((path, name)) = waiting.pop() {
        if path.is_dir() {
            for item in path.read_dir()? {
                let item = item?;
                waiting.push((item.path(), format!("{name}/{}", item.file_name().to_string_lossy())));
            }
            continue;
        }
        let (mut file, stored) =
            (File::open(&path)?, SimpleFileOptions::default().compression_method(CompressionMethod::Stored));
        archive.start_file(name, stored.large_file(file.metadata()?.len() >= u32::MAX.into()))?;
        io::copy(&mut file, &mut archive)?;
    }
    let mut file = archive.finish()?;
    file.rewind().map(|()| file)
}
