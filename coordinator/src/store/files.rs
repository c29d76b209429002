//! Files that travel with campaigns, stored once under their hash.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use phaselab_logic::catalogue::Library;
use phaselab_proto::CHUNK_BYTES;

use super::database::{Tx, Value, values};
use super::{Result, Store, StoreError};

/// A file of up to this size is handled together with others.
const SMALL_BYTES: usize = 1 << 16;
/// The most such files that one statement reads.
const SMALL_FILES: usize = 128;

/// Those of the files that are small, by their hashes, until they hold about `budget` bytes.
pub(super) async fn small(
    tx: &mut Tx,
    hashes: BTreeSet<&str>,
    budget: usize,
) -> Result<HashMap<String, Vec<u8>>> {
    let sql = format!(
        "WITH asked (hash) AS ({{rows}}) SELECT c.hash, c.data FROM asked a CROSS JOIN file_chunks c \
        WHERE c.hash = a.hash AND c.place = 0 AND LENGTH(c.data) <= {SMALL_BYTES}"
    );
    let (mut found, mut held) = (HashMap::new(), 0);
    for hashes in Vec::from_iter(hashes).chunks(SMALL_FILES) {
        for mut row in
            tx.with_rows(&sql, hashes.iter().map(|&hash| values![hash]).collect()).await?
        {
            let (hash, bytes): (String, Vec<u8>) = (row.next()?, row.next()?);
            held += bytes.len();
            if held > budget {
                return Ok(found);
            }
            found.insert(hash, bytes);
        }
    }
    Ok(found)
}

async fn missing(tx: &mut Tx, hashes: &BTreeSet<&str>) -> Result<Vec<String>> {
    let sql = "WITH asked (hash) AS ({rows}) SELECT a.hash FROM asked a LEFT JOIN files f ON f.hash = a.hash WHERE f.hash IS NULL";
    let rows = hashes.iter().map(|hash| values![hash.replace('\0', "")]).collect();
    tx.with_rows(sql, rows).await?.iter_mut().map(|row| row.next()).collect()
}

/// Keeps any other transaction from removing files, or from starting to use them, until this one ends.
pub(super) async fn lock(tx: &mut Tx) -> Result<()> {
    tx.execute("SELECT 1 FROM _sqlx_migrations WHERE version = 1 {lock}", values![]).await
}

/// Makes sure that files which a campaign is about to use are there, and stay.
pub(super) async fn hold(tx: &mut Tx, hashes: BTreeSet<&str>) -> Result<()> {
    if !hashes.is_empty() {
        lock(tx).await?;
    }
    match missing(tx, &hashes).await?.pop() {
        None => Ok(()),
        Some(hash) => Err(StoreError::Unavailable(format!("the file {hash} is not stored"))),
    }
}

impl Store {
    /// Stores a file, and returns its hash. Each chunk is a transaction, so results never wait long.
    pub(crate) async fn put_file(&self, bytes: &[u8]) -> Result<String> {
        let hash = Library::hash(bytes);
        for (place, chunk) in (0i64..).zip(bytes.chunks(CHUNK_BYTES)) {
            let mut tx = self.write().await?;
            let row = values![hash.as_str(), place, Value::Bytes(chunk.into())];
            tx.execute("INSERT INTO file_chunks (hash, place, data) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", row).await?;
            tx.commit().await?;
        }
        let mut tx = self.write().await?;
        let row = values![hash.as_str(), bytes.len().div_ceil(CHUNK_BYTES) as u64];
        tx.execute("INSERT INTO files (hash, chunks) VALUES ($1, $2) ON CONFLICT DO NOTHING", row)
            .await?;
        tx.commit().await?;
        Ok(hash)
    }

    /// Stores files of one chunk at most, all in one transaction.
    pub(crate) async fn put_small_files(&self, files: Vec<Vec<u8>>) -> Result<()> {
        if files.iter().any(|bytes| bytes.len() > CHUNK_BYTES) {
            return Err(StoreError::Refused(format!(
                "a small file holds {CHUNK_BYTES} bytes at most"
            )));
        }
        // In order, so that two coordinators never wait for each other's rows.
        let files: BTreeMap<_, _> =
            files.into_iter().map(|bytes| (Library::hash(&bytes), bytes)).collect();
        let entries =
            files.iter().map(|(hash, bytes)| values![hash.as_str(), !bytes.is_empty()]).collect();
        let chunks = files
            .into_iter()
            .map(|(hash, bytes)| values![hash, 0i64, Value::Bytes(bytes)])
            .collect();
        let mut tx = self.write().await?;
        tx.with_rows(
            "INSERT INTO file_chunks (hash, place, data) {rows} ON CONFLICT DO NOTHING",
            chunks,
        )
        .await?;
        tx.with_rows("INSERT INTO files (hash, chunks) {rows} ON CONFLICT DO NOTHING", entries)
            .await?;
        tx.commit().await
    }

    /// Those of the hashes that no stored file has.
    pub(crate) async fn missing_files(&self, hashes: &BTreeSet<&str>) -> Result<Vec<String>> {
        missing(&mut self.snapshot().await?, hashes).await
    }

    /// Those of the files that are small, until they hold about `budget` bytes.
    pub(crate) async fn small_files(
        &self,
        hashes: BTreeSet<&str>,
        budget: usize,
    ) -> Result<HashMap<String, Vec<u8>>> {
        small(&mut self.snapshot().await?, hashes, budget).await
    }

    /// The number of a file's chunks.
    pub(crate) async fn file_chunks(&self, hash: &str) -> Result<i64> {
        let row = self
            .snapshot()
            .await?
            .first("SELECT chunks FROM files WHERE hash = $1", values![hash.replace('\0', "")])
            .await?;
        row.ok_or_else(|| StoreError::NotFound("no file with that hash is stored".into()))?.next()
    }

    pub(crate) async fn file_chunk(&self, hash: &str, place: i64) -> Result<Vec<u8>> {
        self.snapshot()
            .await?
            .scalar(
                "SELECT data FROM file_chunks WHERE hash = $1 AND place = $2",
                values![hash, place],
            )
            .await
    }

    /// A stored file, as it was submitted.
    pub async fn file(&self, hash: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        for place in 0..self.file_chunks(hash).await? {
            bytes.extend(self.file_chunk(hash, place).await?);
        }
        Ok(bytes)
    }
}
