//! Steers the generator by coverage: some models are earlier ones that met something rare, with other steps.
//!
//! Models are planned in rounds, each from what the rounds before it covered. So threads and timing change nothing.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use instar_core::oracle::Rule;
use instar_generate::{Choose, Source, Unstructured, seeded};
use instar_onchain::Way;
use rustc_hash::FxHashMap;

use super::Shard;

/// A round has as many models as came before it, within these bounds.
const ROUND: Range<u64> = 32..512;
/// After the first round, one model in so many is steered.
const STEERED: u64 = 4;
/// How many of a round's steered models have the same parent.
const SIBLINGS: u64 = 2;

/// What the bytes of a model and its traces are made from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Recipe {
    /// Its number in the run.
    pub(super) number: u64,
    pub(super) source: Source,
    /// From each offset on, the bytes are those that the seed gives for this number.
    pieces: Vec<(usize, u64)>,
    /// If it is steered, the one part in which it differs from its parent.
    pub(super) part: Option<usize>,
}

impl Recipe {
    /// One that depends on its number alone.
    pub(super) fn fresh(number: u64) -> Self {
        Self {
            number,
            source: Source::of(number),
            pieces: vec![(0, number)],
            part: None,
        }
    }

    pub(super) fn bytes(&self, seed: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        for &(offset, number) in &self.pieces {
            bytes.truncate(offset);
            bytes.extend_from_slice(&seeded(seed, number)[offset..]);
        }
        bytes
    }
}

/// Something that an episode can meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Mark {
    Rule(Rule),
    Way(Way),
}

/// One part of a model that has run.
pub(super) struct Parent {
    pub(super) recipe: Recipe,
    pub(super) part: usize,
    /// The bytes that its steps were made from.
    pub(super) span: Range<usize>,
}

impl Parent {
    fn key(&self) -> (u64, usize) {
        (self.recipe.number, self.part)
    }

    /// Keeps the model, and none or some of the steps.
    fn child(&self, seed: u64, number: u64) -> Recipe {
        let bytes = seeded(seed, number);
        let u = &mut Unstructured::new(&bytes);
        let offset = self.span.start + u.below(2) * u.below(self.span.len().max(1));
        let kept = self.recipe.pieces.iter().filter(|it| it.0 < offset);
        Recipe {
            number,
            source: self.recipe.source,
            pieces: kept.copied().chain([(offset, number)]).collect(),
            part: Some(self.part),
        }
    }
}

pub(super) struct Steering {
    seed: u64,
    shard: Shard,
    /// How many models have been planned.
    pub(super) turns: u64,
    /// How often each mark has been met or aimed at, and by whom it was last met.
    marks: FxHashMap<Mark, (u64, Arc<Parent>)>,
}

impl Steering {
    pub(super) fn new(seed: u64, shard: Shard) -> Self {
        Self {
            seed,
            shard,
            turns: 0,
            marks: FxHashMap::default(),
        }
    }

    /// The next round.
    pub(super) fn plan(&mut self) -> Vec<Recipe> {
        let size = self.turns.clamp(ROUND.start, ROUND.end);
        let rarest = self.rarest(size / STEERED / SIBLINGS);
        let (mut parents, turns) = (rarest.iter().cycle(), self.turns..self.turns + size);
        self.turns = turns.end;
        let recipe = |turn: u64| {
            // Models with time and the like come at fixed numbers, so the steered take their turns at each.
            let is_steered = (turn + turn / 24).is_multiple_of(STEERED);
            let parent = is_steered.then(|| parents.next()).flatten();
            let number = self.shard.model(turn);
            parent.map_or_else(|| Recipe::fresh(number), |it| it.child(self.seed, number))
        };
        turns.map(recipe).collect()
    }

    /// Those who last met the rarest marks. That counts against their marks, so none is aimed at in vain for ever.
    fn rarest(&mut self, count: u64) -> Vec<Arc<Parent>> {
        let mut marks = Vec::from_iter(&mut self.marks);
        marks.sort_unstable_by_key(|(mark, (times, _))| (*times, **mark));
        let (mut chosen, mut parents) = (BTreeSet::new(), Vec::new());
        for (_, (times, parent)) in marks {
            if (chosen.len() as u64) < count && chosen.insert(parent.key()) {
                parents.push(parent.clone());
            }
            *times += u64::from(chosen.contains(&parent.key()));
        }
        parents
    }

    /// Notes what an episode met. They have to come in the order of their numbers.
    pub(super) fn learn(&mut self, parent: Parent, marks: impl Iterator<Item = Mark>) {
        let parent = Arc::new(parent);
        for mark in marks {
            let (times, last) = (self.marks.entry(mark)).or_insert_with(|| (0, parent.clone()));
            (*times, *last) = (*times + 1, parent.clone());
        }
    }
}
