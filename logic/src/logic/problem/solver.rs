//! The embedded solvers, and the kinds of problem that each takes. The solvers crate has their code.

/// Problems that the same solvers take.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// Ł-clausal forms.
    Clausal,
    /// Formulas that translate to those: of Łukasiewicz logic, or of Gödel logic with finitely many values.
    Formula,
    /// Order clausal theories, and the other formulas, which translate to those.
    Order,
    /// Boolean clauses, and what translates to those alone.
    Boolean,
    DeMorgan,
    Count,
    /// A file's, which may be any of those. It stays last.
    Unknown,
}

macro_rules! solvers {
    ($($(#[$about:meta])* $variant:ident = $name:literal for [$($kind:ident),*],)*) => {
        /// An embedded solver.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Solver {
            $($(#[$about])* $variant,)*
        }

        impl Solver {
            const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that campaigns and commands give.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            const fn kinds(self) -> &'static [Kind] {
                match self {
                    $(Self::$variant => &[$(Kind::$kind,)* Kind::Unknown],)*
                }
            }
        }
    };
}

solvers! {
    /// The fastest there is for each kind of problem.
    Native = "native" for [Clausal, Formula, Order, Boolean, DeMorgan, Count],
    /// CaDiCaL, on a Boolean encoding.
    Cadical = "cadical" for [Clausal, Formula, Boolean, DeMorgan],
    /// The linear-time fragments of Ł-clausal forms.
    Linear = "linear" for [Clausal],
    /// The product DPLL procedure.
    Dpll = "dpll" for [Order],
    /// De Morgan algebras through signed clauses.
    Reduction = "reduction" for [DeMorgan],
    /// Counting by the satisfiability-degree paper's algorithms.
    Split = "split" for [Count],
}

impl Solver {
    /// Those that can prove that a problem has no model.
    pub const PROVERS: [Self; 2] = [Self::Native, Self::Reduction];

    pub(super) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|solver| solver.name() == name)
    }
}

/// For each kind, its solvers' names and their number. The families are static, so this is too.
const TAKERS: &[([&str; Solver::ALL.len()], usize)] = &{
    let mut table = [([""; Solver::ALL.len()], 0); Kind::Unknown as usize + 1];
    let mut solvers = Solver::ALL;
    while let [solver, others @ ..] = solvers {
        let mut kinds = solver.kinds();
        while let [kind, others @ ..] = kinds {
            let (names, count) = &mut table[*kind as usize];
            names[*count] = solver.name();
            (*count, kinds) = (*count + 1, others);
        }
        solvers = others;
    }
    table
};

impl Kind {
    /// The names of the solvers that take it. The first is the default.
    pub(crate) const fn solvers(self) -> &'static [&'static str] {
        let (names, count) = &TAKERS[self as usize];
        names.split_at(*count).0
    }
}
