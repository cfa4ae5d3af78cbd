//! Jobs' files and results, which are stored under their hashes and move a chunk at a time.

use super::{Jobs, eviction::is_full};
use crate::{Content, Error, Result, chunks::CHUNK_BYTES, content::Hasher, spool::off_thread};
use bytes::{Buf, Bytes, BytesMut};
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};

/// The longest length that goes before a part.
const LENGTH_BYTES: usize = 10;

pub(crate) type Pieces = BoxStream<'static, Result<Bytes>>;

impl Jobs {
    /// Returns its hash.
    pub(crate) async fn put_blob(&self, tenant: &str, content: Content) -> Result<String> {
        let hash = match content.clone() {
            small if small.size() <= CHUNK_BYTES as u64 => small.sha256()?,
            large => off_thread(move || large.sha256()).await?,
        };
        let room = self.take_room(tenant, &hash, content.size()).await;
        // Storing it again takes no more room.
        let _room = if is_full(&room) && self.backend.has_blob(tenant, &hash).await? { None } else { room? };
        let outcome = self.with_room(content.size(), || self.backend.put_blob(tenant, &hash, &content)).await;
        if is_full(&outcome) && !self.backend.has_blob(tenant, &hash).await? {
            self.backend.remove_blobs(tenant, Some(&hash)).await?;
        }
        outcome.map(|()| hash)
    }

    /// A whole file.
    pub(crate) async fn blob(&self, tenant: &str, sha256: &str) -> Result<Bytes> {
        if let Some(bytes) = self.backend.own_blob(tenant, sha256).as_ref().and_then(Content::resident) {
            return Ok(bytes.clone());
        }
        let (mut chunks, mut whole) = (self.chunks(tenant, sha256).await?, Vec::new());
        while let Some(chunk) = chunks.try_next().await? {
            whole.extend_from_slice(&chunk);
        }
        Ok(whole.into())
    }

    /// The messages of a stored result, each of which follows its length.
    pub(crate) async fn parts(&self, tenant: &str, sha256: &str) -> Result<Pieces> {
        let chunks = self.chunks(tenant, sha256).await?.fuse().boxed();
        let parts = stream::try_unfold((chunks, BytesMut::new()), |(mut chunks, mut buffer)| async move {
            fill(&mut buffer, LENGTH_BYTES, &mut chunks).await?;
            if !buffer.has_remaining() {
                return Ok(None);
            }
            let length = prost::decode_length_delimiter(&mut buffer)?;
            fill(&mut buffer, length, &mut chunks).await?;
            if buffer.len() < length {
                return Err(Error::damaged("the job's stored result is cut short"));
            }
            Ok(Some((buffer.split_to(length).freeze(), (chunks, buffer))))
        });
        Ok(parts.fuse().boxed())
    }

    /// It fails at once if there is no such blob, and in place of the last chunk if the content is not what was stored.
    async fn chunks(&self, tenant: &str, sha256: &str) -> Result<Pieces> {
        if let Some(content) = self.backend.own_blob(tenant, sha256) {
            return Ok(content.chunks().boxed());
        }
        let source = (self.backend.clone(), tenant.to_owned(), sha256.to_owned());
        let chunks = stream::try_unfold((source, 0, Some(Hasher::default())), |(source, index, hasher)| async move {
            let ((backend, tenant, sha256), Some(mut hasher)) = (&source, hasher) else { return Ok(None) };
            let gone = || Error::not_found("the job's files are no longer stored; submit it again");
            let chunk = backend.chunk(tenant, sha256, index).await?.ok_or_else(gone)?;
            hasher.update(&chunk);
            let hasher = match chunk.len() {
                CHUNK_BYTES => Some(hasher),
                _ if hasher.finish() == *sha256 => None,
                _ => return Err(Error::damaged("a job's stored file does not match its hash; submit the job again")),
            };
            Ok(Some((chunk, (source, index + 1, hasher))))
        });
        let mut chunks = chunks.boxed();
        Ok(stream::iter(chunks.try_next().await?.map(Ok)).chain(chunks).boxed())
    }
}

/// Reads until `buffer` has `size` bytes, or there are no more.
async fn fill(buffer: &mut BytesMut, size: usize, chunks: &mut Pieces) -> Result<()> {
    while buffer.len() < size
        && let Some(chunk) = chunks.try_next().await?
    {
        buffer.extend_from_slice(&chunk);
    }
    Ok(())
}
