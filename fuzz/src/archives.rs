//! Exports, imported into a real database.

use std::sync::LazyLock;

use phaselab_coordinator::{Access, Location, Store};
use tempfile::TempDir;
use tokio::runtime::{Builder, Runtime};

/// Making a database takes far longer than an import, so each input leaves this one empty for the next.
static DATABASE: LazyLock<(Runtime, Store, TempDir)> = LazyLock::new(|| {
    let (runtime, folder) =
        (Builder::new_current_thread().enable_all().build().unwrap(), TempDir::new().unwrap());
    let location = Location::parse(&folder.path().join("a.db").to_string_lossy()).unwrap();
    let store = runtime.block_on(Store::open(&location, Access::Serve)).unwrap();
    (runtime, store, folder)
});

/// A refusal leaves nothing behind. What is accepted can be exported, and that export adds nothing to it.
pub(crate) fn exports(mut bytes: &[u8]) -> bool {
    let (runtime, store, _) = &*DATABASE;
    runtime.block_on(async {
        let imported = store.import("a.jsonl", &mut bytes).await;
        match &imported {
            Err(error) => assert!(error.to_string().starts_with("a.jsonl:"), "{error}"),
            Ok(imported) => {
                let mut written = Vec::new();
                assert_eq!(
                    store.export(&imported.name, &mut written).await.unwrap(),
                    imported.runs
                );
                assert_eq!(store.import("b.jsonl", &mut &written[..]).await.unwrap().added, 0);
                store.delete(&imported.name).await.unwrap();
            }
        }
        assert!(store.overview(None).await.unwrap().campaigns.is_empty());
        imported.is_ok()
    })
}
