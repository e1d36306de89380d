//! Files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Writes beside `path`, flushes to the disk, and only then takes its name.
///
/// # Errors
/// If any step fails. What was at `path` is then still there.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // These name an open file, which whoever opened it is still writing to.
    if ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|open| path.starts_with(open))
    {
        return write(&mut File::options().append(true).open(path)?);
    }
    // A device or a pipe cannot be replaced, and a link is followed rather than broken.
    let existing = fs::metadata(path).ok();
    if existing
        .as_ref()
        .is_some_and(|metadata| !metadata.is_file())
    {
        return write(&mut File::create(path)?);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());

    let (draft, file) = create_beside(&path)?;
    let mut out = BufWriter::new(&file);
    let outcome = write(&mut out).and_then(|()| out.flush()).and_then(|()| {
        existing.map_or(Ok(()), |metadata| {
            file.set_permissions(metadata.permissions())
        })?;
        file.sync_all()?;
        fs::rename(&draft, &path)
    });

    if outcome.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&draft);
    }
    outcome
}

fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0;
    loop {
        let draft = path.with_file_name(format!(".aleas-{}-{attempt}.part", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && attempt < 10_000 => {
                attempt += 1
            }
            outcome => return outcome.map(|file| (draft, file)),
        }
    }
}
