//! Network file systems, on which SQLite's locks are unreliable.

use std::fs::File;

#[cfg(target_os = "linux")]
pub(super) fn is_on_network(file: &File) -> bool {
    // NFS, SMB, CIFS, SMB2, Lustre, GPFS, Ceph, BeeGFS, AFS, 9P and PanFS.
    const MAGIC: [u32; 11] = [
        0x6969,
        0x517b,
        0xff53_4d42,
        0xfe53_4d42,
        0x0bd0_0bd0,
        0x4750_4653,
        0x00c3_6400,
        0x1983_0326,
        0x5346_414f,
        0x0102_1997,
        0xaad7_aaea,
    ];
    rustix::fs::fstatfs(file).is_ok_and(|system| MAGIC.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_on_network(_: &File) -> bool {
    false
}
