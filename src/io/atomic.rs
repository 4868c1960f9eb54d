//! Output that never leaves half a file in place of a whole one.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Writes a file beside `path` and moves it into place once it is complete.
///
/// A file that is replaced keeps its permissions, and a symbolic link keeps pointing at it. A device
/// or pipe, such as `/dev/stdout`, cannot be replaced and is written to directly.
pub(crate) fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let attempt = || {
        let existing = fs::metadata(path).ok();
        match follow_links(path)? {
            Some(target) if existing.as_ref().is_none_or(fs::Metadata::is_file) => {
                replace(&target, existing.map(|file| file.permissions()), write)
            }
            _ => write_buffered(&OpenOptions::new().append(true).open(path)?, write),
        }
    };
    attempt().map_err(|error| match error {
        // Callers tell by this kind of error that the pipe's reader has gone, so it is not wrapped.
        Error::Io(ref cause) if cause.kind() == io::ErrorKind::BrokenPipe => error,
        _ => error.in_file(path),
    })
}

fn write_buffered(file: &File, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut buffered = BufWriter::new(file);
    write(&mut buffered)?;
    Ok(buffered.flush()?)
}

fn replace(
    path: &Path,
    permissions: Option<Permissions>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    if permissions.as_ref().is_some_and(Permissions::readonly) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only").into());
    }
    // Created like any other file, it has the user's usual permissions and not a temporary file's.
    let file = tempfile::Builder::new()
        .prefix(".palpate-")
        .make_in(folder_of(path), |name| File::create_new(name))?;
    if let Some(permissions) = permissions {
        // Some shared drives have no permissions to set.
        let _ = file.as_file().set_permissions(permissions);
    }
    write_buffered(file.as_file(), write)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failure| failure.error)?;
    sync_folder(path);
    Ok(())
}

/// Where a chain of symbolic links ends, whether or not a file is there yet. `None` if it leads to
/// one of the process's open streams, which may be a file that the shell is adding to.
fn follow_links(path: &Path) -> Result<Option<PathBuf>> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") || path.starts_with("/dev/stdout")
        {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links").into())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes a new name survive a power cut, on the systems that let a folder be synced.
pub(super) fn sync_folder(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

#[cfg(test)]
mod tests {
    use super::*;

    fn save(path: &Path, text: &str) -> Result<()> {
        write_atomically(path, |file| Ok(file.write_all(text.as_bytes())?))
    }

    #[test]
    fn a_file_is_replaced_only_by_a_complete_one() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("map.svg");
        save(&path, "old").unwrap();
        let failure = write_atomically(&path, |file| {
            file.write_all(&vec![b'n'; 100_000])?;
            assert_eq!(fs::read_to_string(&path).unwrap(), "old");
            Err(Error::Unsolvable("stopped".into()))
        });
        assert_eq!(failure.unwrap_err().place().unwrap().file.as_ref(), Some(&path));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        save(&path, "new").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn permissions_are_the_usual_ones_or_the_old_files() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let (path, plain) = (folder.path().join("saved"), folder.path().join("plain"));
        let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        fs::write(&plain, "").unwrap();
        save(&path, "first").unwrap();
        assert_eq!(mode(&path), mode(&plain));
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        save(&path, "second").unwrap();
        assert_eq!(mode(&path), 0o640);
        fs::set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
        assert!(save(&path, "third").unwrap_err().to_string().ends_with("read-only"));
    }

    #[cfg(unix)]
    #[test]
    fn a_link_stays_a_link_and_a_stream_is_added_to() {
        use std::os::fd::AsRawFd;
        let folder = tempfile::tempdir().unwrap();
        let (link, target) = (folder.path().join("latest"), folder.path().join("run"));
        std::os::unix::fs::symlink("run", &link).unwrap();
        for text in ["first", "second"] {
            save(&link, text).unwrap();
            assert!(link.is_symlink() && fs::read_to_string(&target).unwrap() == text);
        }
        let stream = OpenOptions::new().append(true).open(&target).unwrap();
        save(Path::new(&format!("/dev/fd/{}", stream.as_raw_fd())), ", more").unwrap();
        assert_eq!(fs::read_to_string(&target).unwrap(), "second, more");
    }
}
