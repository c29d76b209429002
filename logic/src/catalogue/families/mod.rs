//! The catalogue itself. Each family is one file here, and one line below.

mod common;
pub(super) mod generated;
#[cfg(test)]
mod two_colours;

use super::Family;

macro_rules! families {
    ($($file:ident,)*) => {
        $(pub(super) mod $file;)*

        /// Every family.
        pub static FAMILIES: &[Family] = &[$($file::FAMILY),*];
    };
}

families! {
    lukasiewicz,
    product,
    signed,
    demorgan,
    ksat,
    xorsat,
    naesat,
    one_in_k,
    mixed,
    colouring,
    degree,
    cover,
    files,
}
