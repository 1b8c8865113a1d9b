//! Deleting the files that no manifest will name again.
//!
//! A file that the manifest does not name may belong to a change that is still running, in any
//! process. So a vacuum first lists the files, then sees to it that the manifest is replaced, and
//! only then deletes the listed files that the manifest does not name. A change that wrote a listed
//! file had read its base before the listing ended. Either it has committed, and the manifest names
//! its files unless a later change has replaced them; or its base is gone, and it can never commit.
//! A later change names only files of its base and new ones, which are not on the list.

use datafusion::common::Result;
use hashbrown::HashSet;

use super::ElfTable;
use super::state::State;

impl ElfTable {
    /// Deletes the files that inserts and tuning have replaced, or that a failed change left, and
    /// returns how many. It never deletes a file that the table has or will have.
    ///
    /// If there is a file to delete, this counts as a change: an insert or a tune that is running
    /// through another handle fails and changes nothing. A query that was planned before a deleted
    /// file was replaced may fail too.
    ///
    /// # Errors
    /// If the store does.
    pub async fn vacuum(&self) -> Result<usize> {
        let _writer = self.0.writer.lock().await;
        let Some(location) = self.known().location.clone() else { return Ok(0) };
        let listed = location.list().await?;
        let before = self.latest().await?;
        if before.unused(&listed).is_empty() {
            return Ok(0);
        }
        let committed = State::clone(&before).commit().await;
        let after = self.latest().await?;
        // Another writer's commit serves as well as this one.
        if !after.version.is_later_than(&before.version) {
            return committed.map(|_| 0);
        }
        location.delete(after.unused(&listed)).await
    }
}

impl State {
    fn unused(&self, names: &[String]) -> Vec<String> {
        let files = self.partitions.iter().filter_map(|partition| partition.file());
        let used: HashSet<&String> = files.map(|file| &file.name).collect();
        names.iter().filter(|name| !used.contains(name)).cloned().collect()
    }
}
