//! Results of earlier runs, each under a hash of all that it depends on.
//!
//! A key names no position and no index into the whole system, so an edit changes only the keys of what depends on it.

mod archive;
mod outline;
mod store;

pub(crate) use archive::Archive;
pub(crate) use outline::outline;

use crate::lock;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use store::Store;

/// The most that the cache takes on disk, in bytes.
const CAPACITY: u64 = 256 << 20;

/// A BLAKE3 hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Key([u8; 32]);

impl Key {
    /// Different values of one type have different encodings, so their keys differ too.
    pub fn of(value: &impl Serialize) -> Key {
        Key(blake3::hash(&encoded(value)).into())
    }

    /// Changes whenever the file is replaced or written to. Nobody can set the time of its last change of status.
    pub fn of_file(path: &Path) -> Option<Key> {
        let file = std::fs::metadata(path).ok().filter(|file| file.is_file())?;
        Some(Key::of(&(file.dev(), file.ino(), file.len(), file.ctime(), file.ctime_nsec())))
    }
}

fn encoded(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("these types have an encoding")
}

/// The entries that belong to this build of the tool and to these solvers. Whatever goes wrong is a miss.
pub(crate) struct Cache {
    store: Store,
    versions: Key,
    hits: AtomicU64,
    /// The entries that this run has read or written. There are none once it has been retracted.
    used: Mutex<Option<Vec<Key>>>,
}

impl Cache {
    pub fn open(folder: &Path, solvers: &[Key]) -> Option<Cache> {
        // The link names the running program even after its file has been replaced.
        let tool: Key = Key::of_file(Path::new("/proc/self/exe"))?;
        let versions: Key = Key::of(&(env!("CARGO_PKG_VERSION"), tool, solvers));
        let (hits, used) = (AtomicU64::new(0), Mutex::new(Some(Vec::new())));
        Some(Cache { store: Store::open(folder, CAPACITY)?, versions, hits, used })
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        self.get_if(key, Some)
    }

    /// What `accept` makes of an entry.
    pub fn get_if<T: DeserializeOwned, U>(&self, key: Key, accept: impl FnOnce(T) -> Option<U>) -> Option<U> {
        let key: Key = Key::of(&(self.versions, key));
        let bytes: Vec<u8> = self.store.read(key).filter(|_| self.note(key))?;
        accept(postcard::from_bytes(&bytes).ok()?).inspect(|_| _ = self.hits.fetch_add(1, Ordering::Relaxed))
    }

    pub fn put(&self, key: Key, value: &impl Serialize) {
        let key: Key = Key::of(&(self.versions, key));
        if lock(&self.used).is_some() && self.store.write(key, &encoded(value)).is_ok() {
            self.note(key);
        }
    }

    /// Lists an entry as used, and says whether it may be. After a retraction it is removed instead.
    fn note(&self, key: Key) -> bool {
        let is_listed: bool = lock(&self.used).as_mut().map(|used| used.push(key)).is_some();
        if !is_listed {
            self.store.remove(key);
        }
        is_listed
    }

    /// Removes all that this run has written or believed, and keeps nothing more.
    pub fn retract(&self) {
        let used: Option<Vec<Key>> = lock(&self.used).take();
        used.into_iter().flatten().for_each(|key| self.store.remove(key));
    }

    pub fn hits(&self) -> u64 {
        self.hits.load(Ordering::Relaxed)
    }
}
