//! What a motion would make of a model, for those who are to approve it.

use instar_analysis::change::migrate;
use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::versions::{Admission, Change, History, Migration};
use instar_core::world::Edition;
use instar_models::{Error, describe};
use instar_review::change::{Comparison, KnownCase, Plan, Terms};
use instar_review::property::Property;

use super::{Ledger, Motion, Publication};

/// A model before and after a motion. It owns all that it needs, so that another thread can judge it.
pub struct Review {
    history: History,
    next: History,
    /// The new model, as its file has it if it has one.
    model: Model,
    migration: Migration,
    admission: Admission,
    terms: [Terms; 2],
}

impl Ledger {
    /// It only reads what it has followed.
    #[doc(hidden)]
    pub fn review(&self, motion: &Motion) -> Result<Review, Error> {
        let history = self.world.history();
        let old = Terms::of_process(
            self.process(usize::MAX)?,
            history.policy().zip(self.policy()),
        );
        let mut review = Review {
            history: history.clone(),
            next: history.clone(),
            model: history.last().clone(),
            migration: Migration::default(),
            admission: Admission::Raw,
            terms: [old.clone(), old],
        };
        if let Some(publication) = motion.publication() {
            review.make(&Change::Publish(publication.version(Some(self))?.into()))?;
            // Lanes are compared as they are drawn, whichever of them the reading enforces.
            let process = Publication {
                reading: Edition::CURRENT,
                ..publication.clone()
            }
            .process(Some(self))?;
            if !publication.manifest.sources.files.is_empty() {
                review.model = process.model.clone()?;
                review.migration = publication.migration.clone();
            }
            review.terms[1] = Terms::of_process(
                process,
                review.next.policy().zip(publication.policy(Some(self))),
            );
            review.admission = publication.manifest.admission;
        } else if let Motion::Edit(operation) = motion {
            review.make(operation)?;
            // Nothing runs a node before it is linked.
            if *operation != Change::AddNode {
                review.model = review.next.last().clone();
            }
        }
        Ok(review)
    }
}

impl Ledger {
    /// That of a version which has been published from files, as it was before. There is none for any other.
    #[doc(hidden)]
    pub fn review_of_version(&self, version: usize) -> Result<Option<Review>, Error> {
        let has_files = |it: &&Publication| version > 1 && !it.manifest.sources.files.is_empty();
        let Some(publication) = self.publication(version).filter(has_files) else {
            return Ok(None);
        };
        let mut versions = (1..=version).filter_map(|it| self.world.history().version(it).cloned());
        let Some(first) = versions.next() else {
            return Ok(None);
        };
        let (history, process) = (
            History::new(first.model, first.policy),
            self.process(version)?,
        );
        let mut review = Review {
            next: history.clone(),
            history,
            model: process.model.clone()?,
            migration: publication.migration.clone(),
            admission: publication.manifest.admission.clone(),
            terms: [self.process(version - 1)?, process].map(|it| Terms::of_process(it, None)),
        };
        for version in versions {
            review.history = review.next.clone();
            review.make(&Change::Publish(version.into()))?;
        }
        Ok(Some(review))
    }

    /// All that differs between a later version and the one before it, however it was made.
    #[doc(hidden)]
    pub fn changes_of(&self, version: usize) -> Result<Comparison, Error> {
        let history = self.world.history();
        let terms = |version: usize| {
            let mut versions = (1..=version).rev().filter_map(|it| history.version(it));
            let policy = versions.find_map(|it| it.policy.as_ref());
            let text = (self.publications_from(version))
                .find_map(|it| it.manifest.sources.policy.as_deref());
            Ok::<_, Error>(Terms::of_process(self.process(version)?, policy.zip(text)))
        };
        let has_files = |it: &&Publication| !it.manifest.sources.files.is_empty();
        let (model, migration) = match self.publication(version).filter(has_files) {
            Some(it) => (self.process(version)?.model?, it.migration.clone()),
            None => (history.model(version).clone(), Migration::default()),
        };
        let (last, terms) = (
            history.model(version - 1),
            [terms(version - 1)?, terms(version)?],
        );
        Ok(compare(last, &model, &migration, &terms))
    }
}

impl Review {
    fn make(&mut self, change: &Change) -> Result<(), Error> {
        let (_, made) = oracle::change(&mut self.next, change);
        made.map_err(|refusal| Error::new(describe::stop(self.history.last(), refusal.into())))
    }

    /// The versions afterwards.
    pub fn next(&self) -> &History {
        &self.next
    }

    /// Those of the last version, and of the new one.
    pub fn terms(&self) -> &[Terms; 2] {
        &self.terms
    }

    /// The bounds on data within which its verdicts hold.
    pub fn bounds(&self) -> Vec<String> {
        instar_review::bounds::of(&self.model)
    }

    /// All that differs.
    pub fn comparison(&self) -> Comparison {
        let last = self.history.last();
        Comparison {
            changes_policy: self.history.policy() != self.next.policy(),
            ..compare(last, &self.model, &self.migration, &self.terms)
        }
    }

    /// What it does to these cases.
    pub fn plan(&self, cases: &[KnownCase]) -> Result<Plan, Error> {
        self.plan_keeping(cases, &[])
    }

    /// The same, with the verdict on some properties and a guard that keeps them.
    pub fn plan_keeping(
        &self,
        cases: &[KnownCase],
        properties: &[Property],
    ) -> Result<Plan, Error> {
        let new = (&self.model, self.next.policy());
        let plan = Plan::keeping(&self.history, new, cases, &self.migration, properties)?;
        Ok(plan.proposed(self.admission.clone(), self.terms.clone()))
    }
}

fn compare(last: &Model, new: &Model, migration: &Migration, terms: &[Terms; 2]) -> Comparison {
    match migrate(last, new, migration) {
        Ok(aligned) => Comparison::of(last, &aligned, terms.each_ref()),
        Err(why) => Comparison {
            differences: vec![format!("replaced the whole model, as {why}")],
            ..Comparison::default()
        },
    }
}
