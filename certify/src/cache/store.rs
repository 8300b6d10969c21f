//! A bounded folder of entries that several processes may use at once.
//!
//! An entry is one file: a checksum keyed by its name, then its bytes. It is written under another name and renamed, so
//! readers need no lock, and one that a crash or anything else has damaged fails its checksum. Entries are spread over
//! shards, each with an equal part of the capacity, so that a short run need not list them all to keep the bound.

use super::Key;
use crate::lock;
use std::fs::{self, DirBuilder, File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, SystemTime};

/// The name of the layout, and of its subfolder.
const FORMAT: &str = "v1";

const SHARDS: usize = 64;

/// A file takes a whole number of these on disk.
const BLOCK: u64 = 4096;

/// An entry's time of last use is kept no more exactly than this, which spares most reads a write.
const RECENT: Duration = Duration::from_secs(600);

/// Tells apart the unfinished files of this process.
static DRAFTS: AtomicU64 = AtomicU64::new(0);

pub(super) struct Store {
    folder: PathBuf,
    shard_capacity: u64,
    /// For each shard, the bytes written since it was last trimmed.
    written: Mutex<[u64; SHARDS]>,
}

impl Store {
    /// There is none if the folder cannot be made, or if another user could write to it.
    pub fn open(parent: &Path, capacity: u64) -> Option<Store> {
        let folder: PathBuf = parent.join(FORMAT);
        DirBuilder::new().recursive(true).mode(0o700).create(&folder).ok()?;
        // SAFETY: the call takes nothing and cannot fail.
        let user: u32 = unsafe { libc::geteuid() };
        let is_private = |path: &Path| fs::metadata(path).is_ok_and(|it| it.uid() == user && it.mode() & 0o022 == 0);
        let shard_capacity: u64 = capacity / SHARDS as u64;
        (is_private(parent) && is_private(&folder)).then(|| Store {
            folder,
            shard_capacity,
            written: Mutex::new([0; SHARDS]),
        })
    }

    pub fn read(&self, key: Key) -> Option<Vec<u8>> {
        let file: File = File::open(self.path(key)).ok()?;
        let metadata: Metadata = file.metadata().ok().filter(|it| it.len() <= self.shard_capacity)?;
        let mut bytes: Vec<u8> = vec![0; usize::try_from(metadata.len()).ok()?];
        (&file).read_exact(&mut bytes).ok()?;
        let contents: Vec<u8> = bytes.get(blake3::OUT_LEN..)?.into();
        (blake3::keyed_hash(&key.0, &contents) == bytes[..blake3::OUT_LEN]).then_some(())?;
        if metadata.modified().ok()?.elapsed().is_ok_and(|age| age > RECENT) {
            let _ = file.set_modified(SystemTime::now());
        }
        Some(contents)
    }

    pub fn write(&self, key: Key, contents: &[u8]) -> io::Result<()> {
        let bytes: Vec<u8> = [blake3::keyed_hash(&key.0, contents).as_bytes(), contents].concat();
        let size: u64 = (bytes.len() as u64).next_multiple_of(BLOCK);
        if size > self.shard_capacity / 2 {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        let (shard, path) = (shard_of(key), self.path(key));
        let (is_first, is_due) = {
            let written: &mut u64 = &mut lock(&self.written)[shard];
            let before: u64 = *written;
            *written = if before > self.shard_capacity / 4 { size } else { before + size };
            (before == 0, before > self.shard_capacity / 4)
        };
        if is_first || is_due {
            let _ = DirBuilder::new().mode(0o700).create(self.shard(shard));
        }
        if is_due {
            self.trim(shard)?;
        }
        let draft = path.with_extension(format!("{}-{}", std::process::id(), DRAFTS.fetch_add(1, Ordering::Relaxed)));
        fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, &path)).inspect_err(|_| _ = fs::remove_file(&draft))
    }

    pub fn remove(&self, key: Key) {
        let _ = fs::remove_file(self.path(key));
    }

    /// Removes the least recently used files of a shard until it fits. Those that killed runs left unfinished go like any other.
    fn trim(&self, shard: usize) -> io::Result<()> {
        let describe = |entry: fs::DirEntry| {
            let metadata: Metadata = entry.metadata().ok()?;
            Some((metadata.modified().ok()?, metadata.len().max(1).next_multiple_of(BLOCK), entry.path()))
        };
        let mut files: Vec<(SystemTime, u64, PathBuf)> =
            fs::read_dir(self.shard(shard))?.flatten().filter_map(describe).collect();
        files.sort_unstable();
        let mut total: u64 = 0;
        for (_, size, path) in files.into_iter().rev() {
            total += size;
            if total > self.shard_capacity {
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }

    fn shard(&self, shard: usize) -> PathBuf {
        self.folder.join(format!("{shard:02}"))
    }

    fn path(&self, key: Key) -> PathBuf {
        self.shard(shard_of(key)).join(blake3::Hash::from(key.0).to_hex().as_str())
    }
}

fn shard_of(key: Key) -> usize {
    usize::from(key.0[0]) % SHARDS
}

impl Drop for Store {
    fn drop(&mut self) {
        let written: [u64; SHARDS] = *lock(&self.written);
        (0..SHARDS).filter(|&shard| written[shard] > 0).for_each(|shard| _ = self.trim(shard));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::fs::PermissionsExt;

    /// Room for four small entries in each shard.
    const SMALL: u64 = 4 * BLOCK * SHARDS as u64;

    fn key(number: u8) -> Key {
        Key(std::array::from_fn(|at| if at == 0 { 0 } else { number }))
    }

    #[test]
    fn a_full_shard_loses_what_was_used_longest_ago() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path(), SMALL).unwrap();
        for number in 0..4 {
            store.write(key(number), &[number]).unwrap();
            let long_ago = SystemTime::UNIX_EPOCH + Duration::from_secs(number.into());
            File::open(store.path(key(number))).unwrap().set_modified(long_ago).unwrap();
        }
        assert_eq!(store.read(key(0)), Some(vec![0]));
        (4..6).for_each(|number| store.write(key(number), &[number]).unwrap());
        assert!(store.write(key(6), &[0; 3 * BLOCK as usize]).is_err());
        drop(store);
        let store = Store::open(folder.path(), SMALL).unwrap();
        assert_eq!(Vec::from_iter((0..7).filter(|&number| store.read(key(number)).is_some())), [0, 3, 4, 5]);
    }

    #[test]
    fn no_changed_cut_or_misplaced_entry_is_read() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path(), SMALL).unwrap();
        store.write(key(1), b"unsat").unwrap();
        let whole = fs::read(store.path(key(1))).unwrap();
        fs::write(store.path(key(2)), &whole).unwrap();
        assert_eq!(store.read(key(2)), None);
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 1;
            for damaged in [&changed, &whole[..at]] {
                fs::write(store.path(key(1)), damaged).unwrap();
                assert_eq!(store.read(key(1)), None);
            }
        }
    }

    #[test]
    fn a_folder_that_others_may_write_to_is_not_used() {
        let folder = tempfile::tempdir().unwrap();
        fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o777)).unwrap();
        assert!(Store::open(folder.path(), SMALL).is_none());
    }
}
