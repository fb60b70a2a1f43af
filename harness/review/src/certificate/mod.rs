//! `--certificate`: the states of a model or a change, for the verified checker of `proofs/` to confirm.
//!
//! Nothing here is trusted, but for the models that it writes. A mistake in the rest can only get a certificate refused.

mod coverage;
mod listing;

use instar_core::encoding::Model;
use instar_core::oracle;
use instar_core::step::DEFAULT_SENDER;
use instar_core::versions::{Admission, Version};
use instar_models::wire::{self, Json};
use instar_models::{Error, record};

use self::coverage::Sights;
use self::listing::Listing;
use crate::change::ChangeReport;
use crate::check::{CheckOptions, CheckReport};

const FORMAT: u8 = 1;

/// That each process and collaboration of the report is sound.
pub fn of_check(report: &CheckReport, max_states: usize) -> Result<String, Error> {
    let claims = report.all().map(|process| {
        let claim = soundness(&process.loaded.model, &process.id, max_states);
        claim.map_err(|why| Error::new(format!("no certificate for {:?}: {why}", process.id)))
    });
    Ok(file(claims.collect::<Result<_, _>>()?))
}

/// That no case of the old model comes to harm, if the guard of the report admits it.
pub fn of_change(old: &Model, report: &ChangeReport) -> Result<String, Error> {
    let version = report.guarded.as_ref();
    let claim = version.map_or(Err("the report has no guard".to_owned()), |it| {
        safety(old, it)
    });
    let claim = claim.map_err(|why| Error::new(format!("no certificate for the change: {why}")))?;
    Ok(file(vec![claim]))
}

fn file(claims: Vec<Json>) -> String {
    format!(
        "{}\n",
        record!["instar-certificate", FORMAT, wire::list(claims, |it| it)]
    )
}

fn soundness(model: &Model, id: &str, max_states: usize) -> Result<Json, String> {
    let sights = Sights::of(&[model]);
    sights.cover(model)?;
    let mut listing = Listing::new(model, &sights, max_states);
    listing.start()?;
    listing.close()?;
    let states = listing.with_distances()?;
    Ok(record![
        "sound",
        name(id),
        sights.on_wire(model),
        wire::model(model),
        states
    ])
}

fn safety(old: &Model, version: &Version) -> Result<Json, String> {
    let (new, max_states) = (&version.model, CheckOptions::default().max_states.get());
    let sights = Sights::of(&[old, new]);
    let in_old = |why| format!("in the old model, {why}");
    let in_new = |why| format!("in the new model, {why}");
    sights.cover(old).map_err(in_old)?;
    sights.cover(new).map_err(in_new)?;
    sights.cover_move(version)?;

    let mut before = Listing::new(old, &sights, max_states);
    before
        .start()
        .and_then(|()| before.close())
        .map_err(in_old)?;
    let admitted = before.states().filter(|case| match &version.admission {
        Admission::Guarded(guard) => !case.has_ended() && guard.admits(case),
        other => !case.has_ended() && *other == Admission::Raw,
    });
    let mut after = Listing::new(new, &sights, max_states);
    let list_after = || {
        for case in admitted.map(|case| oracle::arrived(version, case)) {
            after.enter(|decisions| oracle::wake(new, &case, DEFAULT_SENDER, decisions))?;
        }
        after.close()?;
        after.with_distances()
    };
    let after = list_after().map_err(|why| format!("once a case has moved, {why}"))?;
    Ok(record![
        "safe",
        name(&new.root().label().id),
        sights.on_wire(new),
        wire::model(old),
        wire::version(version),
        before.without_distances(),
        after,
    ])
}

/// The wire has no escapes, and the name only tells claims apart.
fn name(id: &str) -> Json {
    let is_plain = |c: char| c.is_alphanumeric() || "_-.".contains(c);
    id.replace(|c| !is_plain(c), "?").as_str().into()
}
