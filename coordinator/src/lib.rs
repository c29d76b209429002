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
mod tls;

pub use access::{Identity, Security, ServeError};
pub use campaign::{Campaign, LocalFiles, Refinement};
pub use dashboard::{cut_runs, serve_page, serve_page_of_run};
pub use server::{serve, serve_in_memory};
pub use store::{
    Access, Cell, Imported, Location, Numeric, RowSink, Store, StoreError, StoredRun, Table, Value,
};
