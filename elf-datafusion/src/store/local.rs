//! What a local folder needs beyond `object_store`: durable files, a conditional replacement, and
//! the staging files that its listings hide. All of it blocks.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

pub(super) enum Replaced {
    Yes,
    /// The condition does not hold.
    No,
    /// The renaming was tried, and may or may not last.
    Perhaps(io::Error),
}

/// Makes the contents of `file` durable.
pub(super) fn sync(file: &Path) -> io::Result<()> {
    // Windows flushes only a handle that may write.
    File::options().write(true).open(file)?.sync_all()
}

/// Makes the names in `folder` durable. Only Unix opens a folder as a file.
fn sync_names(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// Renames `draft` to `name` if `condition` holds for the file of that name. This is one blocking
/// call, so that a writer that is cancelled cannot give up the lock before it has renamed.
pub(super) fn replace(
    draft: &Path,
    name: &str,
    condition: impl FnOnce(&Path) -> io::Result<bool>,
) -> io::Result<Replaced> {
    let folder = draft.with_file_name("");
    let target = folder.join(name);
    sync(draft)?;
    // A crash must not leave a manifest whose partitions have lost their names.
    sync_names(&folder)?;

    // Windows cannot lock a handle that may only append.
    let lock =
        File::options().create(true).truncate(false).write(true).open(folder.join("lock"))?;
    lock.lock()?;
    if !condition(&target)? {
        // If this fails, the next vacuum deletes the draft.
        let _ = fs::remove_file(draft);
        return Ok(Replaced::No);
    }
    let renamed = fs::rename(draft, target).and_then(|()| sync_names(&folder));
    Ok(renamed.map_or_else(Replaced::Perhaps, |()| Replaced::Yes))
}

/// Up to `count` bytes from the end of `file`, or `None` if there is no such file.
pub(super) fn last_bytes(file: &Path, count: usize) -> io::Result<Option<Vec<u8>>> {
    let mut file = match File::open(file) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(count as u64)))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// The names of all entries of `folder` that are not folders themselves.
pub(super) fn list(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if !entry.path().is_dir() {
            names.extend(entry.file_name().into_string());
        }
    }
    Ok(names)
}
