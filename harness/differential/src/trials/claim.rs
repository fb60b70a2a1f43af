//! What Instar says of a change, and a trial tests.

#[derive(Clone, Copy)]
pub(super) enum Claim {
    Safe,
    Later,
    Witness,
    Unaffected,
    Kept,
    Raced,
    Behind,
    Followed,
    Resumed,
    Onward,
    Repaired,
    Operations,
    Open,
    Untimely,
}

impl Claim {
    pub(super) const ALL: [Self; 14] = [
        Self::Safe,
        Self::Later,
        Self::Witness,
        Self::Unaffected,
        Self::Kept,
        Self::Raced,
        Self::Behind,
        Self::Followed,
        Self::Resumed,
        Self::Onward,
        Self::Repaired,
        Self::Operations,
        Self::Open,
        Self::Untimely,
    ];

    pub(super) fn name(self) -> &'static str {
        self.texts().0
    }

    pub(super) fn words(self) -> &'static str {
        self.texts().1
    }

    fn texts(self) -> (&'static str, &'static str) {
        match self {
            Self::Safe => ("safe", "cases called safe ended after a forced change"),
            Self::Later => (
                "later",
                "cases on older versions ended after one, as was said",
            ),
            Self::Witness => ("witness", "witnesses showed their fault"),
            Self::Unaffected => (
                "unaffected",
                "cases that can meet no difference went on as before",
            ),
            Self::Kept => ("guarded", "cases ended after a guarded change"),
            Self::Raced => (
                "raced",
                "  of them had gone on between the check and the commit",
            ),
            Self::Behind => ("behind", "  of them were two or more versions behind"),
            Self::Followed => ("followed", "  of them followed their tasks"),
            Self::Resumed => ("resumed", "cases were resumed"),
            Self::Onward => (
                "onward",
                "cases took the proposed steps, and then moved or ended",
            ),
            Self::Repaired => ("repaired", "cases took the proposed marking, and ended"),
            Self::Operations => (
                "operations",
                "lists of operations gave the new model's rows",
            ),
            Self::Open => ("open", "searches for a case's end reached their bound"),
            Self::Untimely => (
                "untimely",
                "witnesses or proposed steps were not run, as the case's timers rule them out",
            ),
        }
    }
}
