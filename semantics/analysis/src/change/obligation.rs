//! Claims that a case must keep as it moves, and the states in which it might not.
//!
//! A guard sees a case's state and not its history. So a state is a hazard if a move there may break the claim after
//! any history that leads to it.

use indexmap::IndexSet;
use instar_core::encoding::{ElementRef, Kind, Model};
use instar_core::oracle;
use instar_core::state::Case;
use instar_core::versions::{Admission, History, Request, Version, Versioned};
use rustc_hash::FxHashSet;

use super::condensed::Condensed;
use super::cover::{Cover, admitted, for_representatives};
use super::judge::Judge;
use super::region::Region;
use super::{Control, Past};
use crate::explore::{Options, Prospect, Stage, may_break, prospects, verify};
use crate::liveness::read_by_claim;
use crate::property::{Claim, Constraint, Memory, Watched};

/// One claim across a change.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// As it reads in each model of the lineage, and then in the new one.
    claims: Vec<Claim>,
    /// The cases that a repair may have put where no steps lead, each with what it remembers if that is known.
    repaired: Vec<(Versioned, Option<Memory>)>,
}

/// The states of the last version in which a move may let a case break a claim.
#[derive(Clone, Debug)]
pub struct Hazards {
    /// Those that the guard keeps back, with values that may be unknown.
    pub(super) states: Vec<Case>,
    controls: FxHashSet<Control>,
    /// The places from which a move can make a difference to the claim.
    pub(super) region: Region,
    /// Whether they were all found. If not, every case in that region is kept back.
    pub is_complete: bool,
    /// Whether there are none, not even among the cases that would do the same without a move.
    pub is_clear: bool,
    /// One of them that is harmless after some other history.
    pub ambiguous: Option<Case>,
}

impl Obligation {
    /// Takes the claim as it reads in each model of the history's lineage, and then in the new one.
    pub fn new(claims: Vec<Claim>) -> Self {
        Self {
            claims,
            repaired: Vec::new(),
        }
    }

    /// Allows for a case that a repair may have put where no steps lead.
    pub fn allow_for(&mut self, history: &History, case: &Versioned, past: Past) {
        let memory = self.remember(history, past);
        self.repaired.push((oracle::moved(history, case), memory));
    }

    /// The claim on the last model, and that on the new one.
    pub fn across(&self) -> [&Claim; 2] {
        let last_two = self.claims.last_chunk().expect("a change has two models");
        last_two.each_ref()
    }

    /// What it remembers of a past, if that tells enough.
    pub fn remember(&self, history: &History, past: Past) -> Option<Memory> {
        let [last, _] = self.across();
        match past {
            _ if !matches!(last, Claim::Trace(_)) => Some(Memory::START),
            Past::Steps(steps) => {
                let requests = Vec::from_iter(steps.iter().cloned().map(Request::Step));
                Some(
                    last.follow(history.last(), Watched::START, &requests)?
                        .memory,
                )
            }
            Past::CheckIns(done) => {
                let models = history.lineage().into_iter().map(|(_, it)| &it.model);
                let stages: Vec<(&Model, &Claim)> = models.zip(&self.claims).collect();
                (stages
                    .iter()
                    .all(|(model, it)| it.automatic(model).is_empty()))
                .then_some(())?;
                let after = |memory, at: &ElementRef| {
                    let mut own = stages.iter().rev();
                    let (model, claim) =
                        own.find(|(it, _)| it.element(*at).is_some_and(|it| it.waits()))?;
                    Some(claim.after(model, memory, *at))
                };
                done.iter().try_fold(Memory::START, after)
            }
            Past::Unknown => None,
        }
    }

    /// Whether a case with this past surely keeps it, from a state in which it has just moved.
    pub(super) fn is_kept_from(&self, judge: &Judge, arrived: &Case, past: Past) -> bool {
        self.remember(&judge.history, past).is_some_and(|memory| {
            let (model, arrivals) = (&judge.aligned.model, [(arrived.clone(), memory)]);
            may_break(model, self.across()[1], &arrivals, options(judge)) == [false]
        })
    }

    pub(super) fn hazards(&self, judge: &Judge, cover: &Cover, known: &[Case]) -> Hazards {
        let region = match self.reads_otherwise(&judge.last, &judge.aligned.model) {
            true => Region::whole(&judge.aligned.model),
            false => judge.affected.clone(),
        };
        let is_from_start = judge.history.lineage().len() == 1 && self.repaired.is_empty();
        let holds_as_it_is =
            || region.is_empty() && verify(&judge.last, self.across()[0], options(judge)).holds();
        if is_from_start
            && (holds_as_it_is() || (!cover.is_complete && self.is_clear_when_condensed(judge)))
        {
            return Hazards {
                states: Vec::new(),
                controls: FxHashSet::default(),
                region,
                is_complete: true,
                is_clear: true,
                ambiguous: None,
            };
        }
        let found = self.prospects(judge);
        let with = |prospect| {
            (found.iter().flatten())
                .filter(move |it| it.1 == prospect)
                .map(|it| &it.0)
        };
        let mut states: IndexSet<&Case> = with(Prospect::AtRisk).collect();
        let kept: FxHashSet<&Case> = with(Prospect::Kept).collect();
        // Nothing is known of the histories that lie beyond a bound, as with many instances.
        let listed =
            FxHashSet::from_iter(found.iter().flatten().map(|(case, _)| Control::of(case)));
        let is_beyond = |case: &&Case| !listed.contains(&Control::of(case));
        if known.iter().any(|it| is_beyond(&it)) {
            states.extend(cover.states.iter().chain(known).filter(is_beyond));
        }
        let is_clear = found.is_some() && states.is_empty();
        states.retain(|it| region.touches(it));
        Hazards {
            is_complete: found.is_some(),
            is_clear,
            ambiguous: states
                .iter()
                .find(|it| kept.contains(**it))
                .map(|it| (*it).clone()),
            controls: states.iter().map(|it| Control::of(it)).collect(),
            states: states.into_iter().cloned().collect(),
            region,
        }
    }

    /// Whether no move can break it, going by the states in which the bystanders that it does not name have not begun.
    ///
    /// A case that has gone along one could have moved first, which shifts only tasks that the claim does not mind.
    fn is_clear_when_condensed(&self, judge: &Judge) -> bool {
        let (last, claims) = (&judge.last, self.across());
        let [Claim::Trace(before), Claim::Trace(after)] = claims else {
            return false;
        };
        let is_named = |at| [before, after].iter().any(|it| it.names_within(last, at));
        // A second token in a bystander is a state that the condensed model does not stand for.
        let condensed = Condensed::sparing(last, &judge.aligned, &is_named)
            .filter(|_| !before.template.minds_neighbours() && judge.is_last_sound());
        let found = condensed.and_then(|condensed| {
            let version = Version::new(condensed.model, Admission::NewCasesOnly);
            let stage = |version, claim| Stage {
                version,
                claim,
                strays: Vec::new(),
            };
            let stages = [stage(&version, claims[0]), stage(&judge.forced, claims[1])];
            prospects(&stages, &|_, _| Vec::new(), options(judge))
        });
        found.is_some_and(|all| all.iter().all(|(_, it)| *it != Prospect::AtRisk))
    }

    /// Whether even a case that can meet no difference may fare otherwise, as the claim reads a new variable or a task has a new name.
    fn reads_otherwise(&self, last: &Model, new: &Model) -> bool {
        match self.across() {
            [Claim::Trace(before), Claim::Trace(after)] => {
                let sides =
                    |it: &Constraint, at| it.activities.each_ref().map(|own| own.contains(&at));
                let mut kept = (last.elements())
                    .filter(|(at, row)| ![row.kind, new[*at].kind].contains(&Kind::Vacant));
                kept.any(|(at, _)| sides(before, at) != sides(after, at))
            }
            [before, after] => read_by_claim(before) != read_by_claim(after),
        }
    }

    fn prospects(&self, judge: &Judge) -> Option<Vec<(Case, Prospect)>> {
        let lineage = judge.history.lineage();
        let mut stages = Vec::new();
        for ((numbers, version), claim) in lineage.iter().zip(&self.claims) {
            let own = self
                .repaired
                .iter()
                .filter(|(at, _)| numbers.contains(&at.version) && !at.case.has_ended());
            let strays = own.map(|(at, memory)| Some((at.case.clone(), (*memory)?)));
            stages.push(Stage {
                version,
                claim,
                strays: strays.collect::<Option<_>>()?,
            });
        }
        stages.push(Stage {
            version: &judge.forced,
            claim: self.across()[1],
            strays: Vec::new(),
        });
        let admits = |position: usize, state: &Case| {
            let admission = for_representatives(&stages[position + 1].version.admission);
            admitted(&stages[position].version.model, admission, state)
        };
        prospects(&stages, &admits, options(judge))
    }
}

/// A state is explored once for each thing that a claim remembers, which for most is one of four.
fn options(judge: &Judge) -> Options {
    Options {
        max_states: judge.limits.max_states.saturating_mul(4),
        ..Options::default()
    }
}

impl Hazards {
    /// Those that the guard keeps back. Their values may be unknown.
    pub fn states(&self) -> &[Case] {
        &self.states
    }

    /// Whether the guard keeps back some case with its tokens in these places for the claim's sake.
    pub fn concern(&self, case: &Case) -> bool {
        match self.is_complete {
            true => self.controls.contains(&Control::of(case)),
            false => self.region.touches(case),
        }
    }
}
