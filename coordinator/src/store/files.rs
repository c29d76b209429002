//! Files that travel with campaigns, stored once under their hash.

use phaselab_logic::catalogue::Library;
use phaselab_proto::CHUNK_BYTES;

use super::database::{Value, values};
use super::{Result, Store, StoreError};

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
