//! Shrinks what the comparison found, without letting one kind of finding turn into another.

use instar_models::Error;
use instar_util::Progress;

use super::compare::Suspect;
use super::report::{Finding, FindingKind, UpgradeReport};
use super::{Builds, UpgradeOptions};
use crate::fuzz::{EvmTestbed, Failure, Focused, Sample, Testbed, Triage};

/// The verdict does not depend on how many are shrunk, and one fault shows in many ways.
const SHRINKS_OF_A_KIND: usize = 4;

pub(super) fn describe(
    builds: &Builds,
    mut suspects: Vec<(&Sample, &Suspect)>,
    options: &UpgradeOptions,
    report: &mut UpgradeReport,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let class = |suspect: &Suspect| (suspect.kind, suspect.on_old);
    // What a trace shows by itself is easier to see again than what a probe does.
    let size = |sample: &Sample, it: &Suspect| sample.size() + it.run_steps.len();
    suspects.sort_by_key(|(sample, it)| (class(it), it.probe.is_some(), size(sample, it)));
    progress.begin("shrinking", Some(suspects.len() as u64));
    let swap = builds.swap_text();
    for alike in suspects.chunk_by(|a, b| class(a.1) == class(b.1)) {
        let (kind, on_old) = class(alike[0].1);
        let build = if on_old { builds.old } else { builds.new };
        // These go on agreeing with the oracle, once any swap is left out.
        let witnesses = match kind {
            FindingKind::Regression => vec![builds.old],
            FindingKind::Swap => vec![builds.old, builds.new],
            FindingKind::Shared => Vec::new(),
            FindingKind::Fix => vec![builds.new],
        };
        let witnesses = witnesses.into_iter().map(EvmTestbed::new);
        let mut witnesses: Vec<EvmTestbed> = witnesses.collect::<Result<_, _>>()?;
        let mut testbed = Focused {
            testbed: &mut EvmTestbed::new(build)?,
            keeps: |failure: &Failure| !witnesses.iter_mut().any(|it| failure.recurs(it, &swap)),
        };
        let (mut triage, mut shrunk) = (Triage::new(options.failures.as_deref()), 0);
        for (sample, suspect) in alike {
            if shrunk < SHRINKS_OF_A_KIND {
                let failure =
                    sample.failure(&mut testbed, &suspect.run_steps, suspect.probe, builds.new);
                let failure = failure.ok_or_else(|| {
                    Error::new(
                        "a trace diverged once and not again, so a build is not deterministic",
                    )
                })?;
                shrunk += usize::from(triage.shrink_if_new(&mut testbed, failure, sample.number));
            }
            progress.advance(1);
        }
        let (faults, warnings) = triage.save(&testbed.flags());
        report.warnings.extend(warnings);
        (report.findings).extend(faults.into_iter().map(|fault| Finding { kind, fault }));
    }
    Ok(())
}
