//! The embedded solvers, by name. The solvers crate has their code.

macro_rules! solvers {
    ($($(#[$about:meta])* $variant:ident = $name:literal,)*) => {
        /// An embedded solver.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Solver {
            $($(#[$about])* $variant,)*
        }

        impl Solver {
            /// The name that campaigns and commands give.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn named(name: &str) -> Option<Self> {
                [$(Self::$variant),*].into_iter().find(|solver| solver.name() == name)
            }
        }
    };
}

solvers! {
    /// The fastest there is for each kind of problem.
    Native = "native",
    /// CaDiCaL, on a Boolean encoding.
    Cadical = "cadical",
    /// The linear-time fragments of Ł-clausal forms.
    Linear = "linear",
    /// The product DPLL procedure.
    Dpll = "dpll",
    /// De Morgan algebras through signed clauses.
    Reduction = "reduction",
    /// Counting by the satisfiability-degree paper's algorithms.
    Split = "split",
}

/// The names of some solvers, as a constant list.
macro_rules! names {
    ($($variant:ident),*) => { const { &[$($crate::logic::problem::Solver::$variant.name()),*] } };
}
pub(crate) use names;

impl Solver {
    /// Those that can prove that a problem has no model.
    #[doc(hidden)]
    pub const PROVERS: [Self; 2] = [Self::Native, Self::Reduction];
}
