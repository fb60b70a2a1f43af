//! The fuzzer's models and traces, for a comparison that runs them in its own way.

use instar_semantics::encoding::Model;

use super::Story;
use crate::act::Act;
use crate::engine::Build;
use crate::fuzz::shrink::relabel;
use crate::fuzz::trial::{Tally, Trial};
use crate::fuzz::{Bench, Failure};
use crate::{Subject, generate};

/// A model with traces, each of which begins with no case.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) subject: Subject,
    pub(crate) traces: Vec<Vec<Act>>,
    /// The number of the generated model that it comes from.
    pub(crate) number: Option<u64>,
    /// It has the files that the acts name.
    story: Story,
}

impl Sample {
    pub(crate) fn new(model: &Model, traces: Vec<Vec<Act>>) -> Self {
        let story = Story {
            models: vec![relabel(model)],
            policies: Vec::new(),
            has_policy: false,
            performers: Default::default(),
            successor: None,
            steps: Vec::new(),
        };
        Self::of(story, traces)
    }

    pub(in crate::fuzz) fn of(story: Story, traces: Vec<Vec<Act>>) -> Self {
        Self {
            subject: story
                .deployed()
                .expect("its model and policy were made to fit"),
            traces,
            number: None,
            story,
        }
    }

    /// All that `instar fuzz` tries as model `number`, or as that round for a given model.
    pub(crate) fn seeded(
        seed: u64,
        number: u64,
        given: Option<&Model>,
        options: &generate::Options,
    ) -> Vec<Self> {
        let mut samples = Trial::seeded(seed, number, given, options).into_samples();
        for sample in &mut samples {
            sample.number = given.is_none().then_some(number);
        }
        samples
    }

    /// How many elements its model has.
    pub(crate) fn size(&self) -> usize {
        self.subject.model.elements().count()
    }

    /// The first divergence in `acts`, one of which may be an upgrade to `successor`.
    pub(crate) fn failure(
        &self,
        bench: &mut dyn Bench,
        acts: &[Act],
        successor: &Build,
    ) -> Option<Failure> {
        let story = Story {
            successor: Some(successor.clone()),
            ..self.story.clone()
        };
        story.run(bench, acts, &mut Tally::default())
    }
}

impl Failure {
    /// Whether another bench diverges too, if one kind of step is left out.
    pub(crate) fn recurs(&self, bench: &mut dyn Bench, without: &str) -> bool {
        let Some(mut story) = self.story.clone() else {
            return Self::find(bench, &self.model, &self.trace).is_some();
        };
        story.steps.retain(|step| step != without);
        story.find(bench).is_some()
    }
}
