//! Calls that no trace makes: from strangers, through stale handles, with spoilt arguments, and every query.
//!
//! A probe depends on its seed and on the state that it finds, and leaves the chain as it was.

mod calldata;
mod edits;
mod factories;
mod guards;
mod lines;
mod pinned;
mod prober;
mod proposals;
mod queries;
mod registry;

use instar_generate::{Choose, Unstructured};
use instar_lockstep::engine::Engine;
use instar_lockstep::{Agreed, Aspect, Lockstep, Mismatch};
use serde::{Deserialize, Serialize};

use self::prober::{Prober, Wrong};

/// One batch of calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Probe {
    pub(crate) kind: ProbeKind,
    pub(crate) seed: u32,
}

/// Each has the module of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ProbeKind {
    Guards,
    Queries,
    Edits,
    Proposals,
    Registry,
    Factories,
    Pinned,
}

impl ProbeKind {
    pub(crate) const ALL: [Self; 7] = [
        Self::Guards,
        Self::Queries,
        Self::Edits,
        Self::Proposals,
        Self::Registry,
        Self::Factories,
        Self::Pinned,
    ];

    /// Those that depend most on the model and the state come most often.
    pub(crate) fn any(u: &mut Unstructured<'_>) -> Self {
        match u.below(6) {
            0 => Self::Queries,
            1 => Self::Edits,
            _ => u.pick(&Self::ALL),
        }
    }
}

impl Probe {
    /// Makes its calls, and adds their number to `calls`. An engine that is not in this process gets none.
    pub(crate) fn run(
        self,
        lockstep: &mut Lockstep<impl Engine>,
        calls: &mut u64,
    ) -> Result<(), Box<Mismatch>> {
        let (world, bytes) = (
            lockstep.world().clone(),
            instar_generate::seeded(self.seed.into(), 0),
        );
        let Some(chain) = lockstep.engine().and_then(Engine::in_process) else {
            return Ok(());
        };
        let result = Prober::with(chain, &world, &bytes, calls, |prober| match self.kind {
            ProbeKind::Guards => prober.guards(),
            ProbeKind::Queries => prober.queries(),
            ProbeKind::Edits => prober.edits(),
            ProbeKind::Proposals => prober.proposals(),
            ProbeKind::Registry => prober.registry(),
            ProbeKind::Factories => prober.factories(),
            ProbeKind::Pinned => prober.pinned(),
        });
        result.map_err(|Wrong(detail)| {
            Box::new(Mismatch {
                aspect: Aspect::Probe,
                version: world.history().latest(),
                oracle: Agreed::nothing(true).transition,
                outcome: None,
                case: None,
                detail: Some(detail),
            })
        })
    }
}

/// The function that a probe's mismatch is about, if it names one.
pub(crate) fn culprit(mismatch: &Mismatch) -> Option<&str> {
    let detail = (mismatch.detail.as_deref()).filter(|_| mismatch.aspect == Aspect::Probe)?;
    detail.split(' ').next().filter(|it| it.starts_with('`'))
}
