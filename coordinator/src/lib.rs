//! The coordinator: campaign files, planning, leases, the store and the gRPC service.
//!
//! It never solves anything, and keeps nothing that is not in the database.

mod access;
mod admission;
mod batcher;
mod campaign;
mod dashboard;
mod dispatch;
mod intake;
mod plan;
mod server;
mod service;
mod store;

pub use access::{Identity, Security, ServeError};
pub use campaign::{Campaign, LocalFiles, Refinement};
pub use dashboard::serve_page;
pub use server::{serve, serve_in_memory};
pub use store::{Access, Cell, Imported, Location, Store, StoreError, StoredRun, Table};
