//! Properties, as requests bring them and as verdicts show them.

use instar_review::change::KeptProperty;
use instar_review::property::{Property, PropertyReport};
use serde::Serialize;
use utoipa::ToSchema;

/// The most properties of one request, each of which takes a search of its own.
const MOST_PROPERTIES: usize = 100;
/// The most cases that one list names.
const MOST_CASES: usize = 100;

/// Reads each text as one property. None is taken for the name of a file.
pub(crate) fn properties<'a>(
    texts: impl Iterator<Item = &'a str>,
) -> Result<Vec<Property>, String> {
    let all = texts.map(|it| Property::one(it).map_err(|why| why.to_string()));
    let all: Vec<Property> = all.collect::<Result<_, _>>()?;
    match all.len() <= MOST_PROPERTIES {
        true => Ok(all),
        false => Err(format!(
            "a request may have at most {MOST_PROPERTIES} properties"
        )),
    }
}

/// As `instar check --property` reports it.
#[derive(Debug, Serialize, ToSchema)]
pub(crate) struct PropertyVerdict {
    property: String,
    /// `holds`, `violated` or `unknown`.
    verdict: &'static str,
    /// How it is violated, or why that is not known.
    explanation: Vec<String>,
    /// The ids of the elements to blame.
    elements: Vec<String>,
    /// Steps of `instar run` that break it.
    witness: Vec<String>,
    /// Those in words.
    story: Vec<String>,
    /// The step after those in which an `assert` fails.
    stopped: Option<String>,
    /// The bounds within which it holds.
    bounds: Vec<String>,
}

impl From<PropertyReport> for PropertyVerdict {
    fn from(report: PropertyReport) -> Self {
        Self {
            property: report.property,
            verdict: report.verdict,
            explanation: report.explanation,
            elements: report.elements,
            witness: report.witness,
            story: report.story,
            stopped: report.stopped,
            bounds: report.bounds,
        }
    }
}

/// What a change does to a property. Each list has the numbers of the first 100 such cases.
#[derive(Debug, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct PropertyImpact {
    /// The worst verdict on a running case that moves.
    moved: PropertyVerdict,
    /// That on a case which starts on the new model.
    fresh: &'static str,
    /// What the proposal's guard does about it, in words.
    guard: Vec<String>,
    /// The cases that could break it if they moved.
    case_numbers: Vec<usize>,
    /// Those for which that is not known.
    undecided: Vec<usize>,
    already_broken: Vec<usize>,
}

impl PropertyImpact {
    pub(crate) fn new(kept: KeptProperty, number: impl Fn(&str) -> usize) -> Self {
        let numbers = |ids: &[String]| ids.iter().take(MOST_CASES).map(|id| number(id)).collect();
        Self {
            case_numbers: numbers(&kept.cases),
            undecided: numbers(&kept.undecided),
            already_broken: numbers(&kept.already_broken),
            moved: kept.moved.into(),
            fresh: kept.fresh,
            guard: kept.guard,
        }
    }
}
