//! The sample models and logs that are built into `instar`. `README.md` describes them.

macro_rules! embed {
    ($path:literal) => {
        ($path, include_bytes!($path))
    };
}

/// A file's name and content.
pub type File = (&'static str, &'static [u8]);

/// Each model with its log, if it has one.
pub const SAMPLES: &[(File, Option<File>)] = &[
    (
        embed!("models/order-to-cash.bpmn"),
        Some(embed!("logs/order-to-cash.csv")),
    ),
    (
        embed!("models/letter-of-credit.bpmn"),
        Some(embed!("logs/letter-of-credit.csv")),
    ),
    (embed!("models/paper-fig1.bpmn"), None),
    (embed!("models/tender.bpmn"), None),
];
