//! Files that are written whole or not at all.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

/// Symbolic links in a row at most, as on Linux.
const LINKS: usize = 40;

/// Writes beside `path`, flushes to the disk, and only then takes its name. A symbolic link stays,
/// and the file that it names is written, whether or not that exists. A file that is replaced keeps
/// its permissions, and until then no one else can read its draft.
///
/// # Errors
/// If the file is read-only, or any step fails. What was at `path` is then still there.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let path = follow_links(path)?;
    if names_an_open_file(&path) {
        return write(&mut File::options().append(true).open(path)?);
    }
    let existing = fs::metadata(&path).ok();
    match &existing {
        // A device or a pipe cannot be replaced.
        Some(metadata) if !metadata.is_file() => return write(&mut File::create(path)?),
        Some(metadata) => check_writable(&path, metadata)?,
        None => {}
    }

    let (draft, file) = create_beside(&path, existing.is_some())?;
    let mut out = BufWriter::new(&file);
    let outcome = write(&mut out).and_then(|()| out.flush()).and_then(|()| {
        existing.map_or(Ok(()), |metadata| inherit(&file, &metadata))?;
        file.sync_all()?;
        fs::rename(&draft, &path)
    });

    if outcome.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&draft);
    }
    outcome
}

/// Whoever opened such a file is still writing to it.
fn names_an_open_file(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
        .iter()
        .any(|open| path.starts_with(open))
}

/// One link at a time, since the last may name a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..=LINKS {
        if names_an_open_file(&path) || !path.is_symlink() {
            return Ok(path);
        }
        // A relative link starts from its own folder, and an absolute one replaces the whole path.
        let target = fs::read_link(&path)?;
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// A rename asks only the folder, so the file is asked here. The mode binds the superuser too.
fn check_writable(path: &Path, metadata: &Metadata) -> io::Result<()> {
    if metadata.permissions().readonly() {
        return Err(io::Error::new(
            ErrorKind::PermissionDenied,
            "the file is read-only",
        ));
    }
    match File::options().write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => Err(error),
        _ => Ok(()),
    }
}

/// A private draft is so from its creation: a file that is open stays readable whatever its mode.
fn create_beside(path: &Path, is_private: bool) -> io::Result<(PathBuf, File)> {
    let mut options = File::options();
    options.write(true).create_new(true);
    if is_private {
        #[cfg(unix)]
        options.mode(0o600);
    }

    let mut attempt = 0;
    loop {
        let draft = path.with_file_name(format!(".aleas-{}-{attempt}.part", std::process::id()));
        match options.open(&draft) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && attempt < 10_000 => {
                attempt += 1
            }
            outcome => return outcome.map(|file| (draft, file)),
        }
    }
}

/// Gives the draft the permissions of the old file, and its owner and group where that is allowed.
fn inherit(draft: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        let _ = fchown(draft, None, Some(old.gid()));
        let _ = fchown(draft, Some(old.uid()), None);
        if draft.metadata()?.gid() != old.gid() {
            // Another group gets only what everyone had.
            let mode = old.mode() & 0o707 | (old.mode() & 0o007) << 3;
            return draft.set_permissions(fs::Permissions::from_mode(mode));
        }
    }
    draft.set_permissions(old.permissions())
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    fn save(path: &Path) -> io::Result<()> {
        write_whole(path, |out| out.write_all(b"new"))
    }

    fn old_file(path: &Path, mode: u32) -> io::Result<()> {
        fs::write(path, "old")?;
        fs::set_permissions(path, fs::Permissions::from_mode(mode))
    }

    fn mode(path: &Path) -> u32 {
        fs::metadata(path).unwrap().mode() & 0o777
    }

    #[test]
    fn a_read_only_file_is_left_alone() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        old_file(&file, 0o444)?;
        symlink("file", &link)?;

        for path in [&file, &link] {
            assert_eq!(save(path).unwrap_err().kind(), ErrorKind::PermissionDenied);
        }
        assert_eq!((fs::read(&file)?, mode(&file)), (b"old".to_vec(), 0o444));
        assert_eq!(folder.path().read_dir()?.count(), 2);
        Ok(())
    }

    #[test]
    fn links_stay_whether_or_not_their_file_exists() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let at = |name: &str| folder.path().join(name);
        fs::create_dir_all(at("a/b"))?;
        symlink("a/b", at("short"))?;
        symlink("../file", at("a/b/relative"))?;
        symlink(at("short/relative"), at("absolute"))?;

        for _ in ["dangling", "existing"] {
            save(&at("absolute"))?;
            assert!(at("absolute").is_symlink() && at("a/b/relative").is_symlink());
            assert_eq!(fs::read(at("a/file"))?, b"new");
            fs::write(at("a/file"), "old")?;
        }

        for (link, target) in [("loop", "loop"), ("lost", "nowhere/file")] {
            symlink(target, at(link))?;
            assert!(save(&at(link)).is_err() && at(link).is_symlink());
        }
        Ok(())
    }

    #[test]
    fn a_draft_is_private_and_the_file_keeps_its_mode() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let file = folder.path().join("file");
        for kept in [0o600, 0o640, 0o755] {
            old_file(&file, kept)?;
            write_whole(&file, |_| {
                let paths = folder.path().read_dir()?.map(|entry| entry.unwrap().path());
                let drafts = paths.filter(|path| *path != file);
                assert_eq!(
                    drafts.map(|draft| mode(&draft) & 0o077).collect::<Vec<_>>(),
                    [0]
                );
                Ok(())
            })?;
            assert_eq!(mode(&file), kept);
        }

        // A new file has the mode that any other would.
        let [plain, saved] = ["plain", "saved"].map(|name| folder.path().join(name));
        fs::write(&plain, "")?;
        save(&saved)?;
        assert_eq!(mode(&saved), mode(&plain));
        Ok(())
    }
}
