//! The operators of temporal logic.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    And,
    Or,
    Implies,
    Iff,
    Xor,
}

impl Connective {
    pub fn apply(self, left: bool, right: bool) -> bool {
        match self {
            Connective::And => left && right,
            Connective::Or => left || right,
            Connective::Implies => !left || right,
            Connective::Iff => left == right,
            Connective::Xor => left != right,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Next,
    Finally,
    Globally,
    /// False at the first step.
    Yesterday,
    /// True at the first step.
    WeakYesterday,
    Once,
    Historically,
}

impl Unary {
    pub const ALL: [Unary; 7] = [
        Unary::Next,
        Unary::Finally,
        Unary::Globally,
        Unary::Yesterday,
        Unary::WeakYesterday,
        Unary::Once,
        Unary::Historically,
    ];

    pub fn letter(self) -> &'static str {
        match self {
            Unary::Next => "X",
            Unary::Finally => "F",
            Unary::Globally => "G",
            Unary::Yesterday => "Y",
            Unary::WeakYesterday => "Z",
            Unary::Once => "O",
            Unary::Historically => "H",
        }
    }

    pub fn is_past(self) -> bool {
        !matches!(self, Unary::Next | Unary::Finally | Unary::Globally)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Until,
    Release,
    WeakUntil,
    StrongRelease,
    Since,
    Triggered,
}

impl Binary {
    pub fn letter(self) -> &'static str {
        match self {
            Binary::Until => "U",
            Binary::Release => "V",
            Binary::WeakUntil => "W",
            Binary::StrongRelease => "M",
            Binary::Since => "S",
            Binary::Triggered => "T",
        }
    }

    pub fn is_past(self) -> bool {
        matches!(self, Binary::Since | Binary::Triggered)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Exists,
    All,
}

impl Quantifier {
    pub fn letter(self) -> &'static str {
        match self {
            Quantifier::Exists => "E",
            Quantifier::All => "A",
        }
    }

    pub fn dual(self) -> Self {
        match self {
            Quantifier::Exists => Quantifier::All,
            Quantifier::All => Quantifier::Exists,
        }
    }
}

/// The distances from now, both inclusive, at which a temporal operator looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    pub first: u32,
    pub last: Option<u32>,
}

impl Window {
    pub const UNBOUNDED: Window = Window { first: 0, last: None };

    /// Engines unfold a window step by step.
    pub(crate) const LIMIT: u32 = 10_000;
}
