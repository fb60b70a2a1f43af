//! What a timer's definition says.

use instar_core::script::time::{self, NEVER};

use super::{MAX_OCCURRENCES, Text};
use crate::assumption::{Topic, quoted};
use crate::expression::{Function, Language, Operator, Term, Unfit};
use crate::problem::Location;
use crate::report::Report;
use crate::xml::Tag;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimerKind {
    Duration,
    Date,
    Cycle,
}

/// The one duration, date or cycle of an event.
pub(crate) struct Timer<'a> {
    pub(crate) kind: TimerKind,
    pub(crate) text: Text<'a>,
    pub(crate) schedule: Schedule,
}

/// When a timer is due. Durations and dates are in seconds.
pub(crate) enum Schedule {
    After(u64),
    At(u64),
    Cycle {
        /// [`NEVER`] if it is endless.
        times: u64,
        period: u64,
        first: Option<u64>,
    },
    /// As the string says that this expression gives.
    Written(Language, Result<Term, Unfit>),
    /// After as many seconds as this one gives.
    Counted(Language, Term),
    /// It is Solidity, or else nothing that can be read.
    Other,
}

impl TimerKind {
    const TAGS: [(Self, &str); 3] = [
        (Self::Duration, "timeDuration"),
        (Self::Date, "timeDate"),
        (Self::Cycle, "timeCycle"),
    ];

    fn noun(self) -> &'static str {
        match self {
            Self::Duration => "duration",
            Self::Date => "date",
            Self::Cycle => "cycle",
        }
    }
}

/// Each duration, date and cycle in a definition.
pub(super) fn timers<'a>(definition: &'a Tag, site: Location<'a>) -> Vec<Timer<'a>> {
    let timer = |(kind, name)| {
        let tag = definition.child(name)?;
        let text = Text::of(tag, site, tag.get("language"))?;
        let schedule = schedule(kind, text);
        Some(Timer {
            kind,
            text,
            schedule,
        })
    };
    TimerKind::TAGS.into_iter().filter_map(timer).collect()
}

impl Timer<'_> {
    /// Such as ``duration `P1D` ``.
    pub(crate) fn describe(&self) -> String {
        format!("{} {}", self.kind.noun(), quoted(self.text.text))
    }

    /// Whether it is sure to occur no more than once each time that it is set.
    pub(crate) fn occurs_once(&self) -> bool {
        matches!(
            self.schedule,
            Schedule::After(_) | Schedule::At(_) | Schedule::Cycle { times: ..=1, .. }
        )
    }

    /// For a timer each occurrence of which starts a handler.
    pub(crate) fn assume_room(&self, report: &mut Report) {
        if let Schedule::Cycle { times, .. } = self.schedule
            && (u64::from(MAX_OCCURRENCES) + 1..NEVER).contains(&times)
        {
            let text = format!(
                "it occurs {times} times, and one that finds {MAX_OCCURRENCES} earlier ones unfinished starts nothing"
            );
            report.assume(self.text.site, Topic::Timer, text);
        }
    }

    /// Warns of what ISO 8601 leaves to a calendar or a time zone.
    pub(crate) fn warn(&self, report: &mut Report) {
        let is_part = |it: char| it.is_ascii_alphanumeric() || "+-:.".contains(it);
        for word in self.text.text.split(|it| !is_part(it)) {
            let (days, clock) = word.split_once('T').unwrap_or((word, ""));
            let has_month = days.contains(['Y', 'M']);
            if has_month && time::duration(word.as_bytes()).is_some() {
                let message = format!("in `{word}`, a month has 30 days and a year 365");
                report.advise(self.text.site, message, "write it in days");
            } else if !clock.contains(['Z', '+', '-']) && time::date(word.as_bytes()).is_some() {
                let message = format!("the date `{word}` has no offset, and is taken to be in UTC");
                report.advise(self.text.site, message, "end its time with Z or an offset");
            }
        }
    }
}

fn schedule(kind: TimerKind, Text { text, language, .. }: Text) -> Schedule {
    let marked = match text {
        _ if let Some(fixed) = literal(kind, text) => return fixed,
        _ if text.starts_with("@\"") => Some(Language::Feel),
        _ if text.contains("${") || text.contains("#{") => Some(Language::Juel),
        _ => None,
    };
    let Some(language) = Language::of(text, language).or(marked) else {
        return Schedule::Other;
    };
    let term = match language.parse(text) {
        Ok(term) => term,
        unfit => return Schedule::Written(language, unfit),
    };
    let counted = match (kind, &term) {
        (TimerKind::Duration, _) => seconds(&term, language),
        (TimerKind::Date, Term::Binary(Operator::Add, now, wait)) if call(now, "now").is_some() => {
            seconds(wait, language)
        }
        _ => None,
    };
    match (kind, unwrapped(&term)) {
        (_, Term::Text(text)) => literal(kind, text).unwrap_or(Schedule::Other),
        _ if let Some(counted) = counted => Schedule::Counted(language, counted),
        (TimerKind::Cycle, _) if let Some(fixed) = cycle(&term) => fixed,
        (_, text) => Schedule::Written(language, Ok(text.clone())),
    }
}

fn literal(kind: TimerKind, text: &str) -> Option<Schedule> {
    match kind {
        TimerKind::Duration => time::duration(text.as_bytes()).map(Schedule::After),
        TimerKind::Date => date(text).map(Schedule::At),
        TimerKind::Cycle => {
            let (times, rest) = text.split_once('/')?;
            let (first, period) = match rest.rsplit_once('/') {
                Some((first, period)) => (Some(date(first)?), period),
                None => (None, rest),
            };
            let times = if times == "R-1" { "R" } else { times };
            let (times, period) = time::cycle(format!("{times}/{period}").as_bytes())?;
            Some(Schedule::Cycle {
                times,
                period,
                first,
            })
        }
    }
}

/// The name of a zone adds nothing to an offset.
fn date(text: &str) -> Option<u64> {
    let has_offset = |date: &&str| {
        (date.split_once('T')).is_some_and(|(_, clock)| clock.contains(['Z', '+', '-']))
    };
    let zoned = text.strip_suffix(']').and_then(|it| it.split_once('['));
    let date = zoned.map(|(date, _)| date).filter(has_offset);
    time::date(date.unwrap_or(text).as_bytes())
}

/// The arguments, if the term is a call of this function.
fn call<'t>(term: &'t Term, name: &str) -> Option<&'t [Term]> {
    match term {
        Term::Call(Function::OfTimers(own), arguments) if *own == name => Some(arguments),
        _ => None,
    }
}

/// The string of which FEEL makes a duration or a date.
fn unwrapped(term: &Term) -> &Term {
    let makers = ["@", "duration", "date and time", "date"];
    match makers.iter().find_map(|name| call(term, name)) {
        Some([text]) => text,
        _ => term,
    }
}

/// Camunda 8's `cycle(3, duration("PT1H"))`.
fn cycle(term: &Term) -> Option<Schedule> {
    let (times, period) = match call(term, "cycle")? {
        [period] => (NEVER, period),
        [times, period] => (times.as_whole()?, period),
        _ => return None,
    };
    let Term::Text(period) = unwrapped(period) else {
        return None;
    };
    Some(Schedule::Cycle {
        times,
        period: time::duration(period.as_bytes()).filter(|it| *it > 0)?,
        first: None,
    })
}

/// The seconds of a duration that is worked out from numbers.
fn seconds(term: &Term, language: Language) -> Option<Term> {
    use Operator::{Add, Multiply};
    let of = |term| seconds(term, language);
    let constant = |text: &str| i64::try_from(time::duration(text.as_bytes())?).ok();
    // `P${days}D`, and `"P" + string(days) + "D"`.
    let spliced = |before: &str, number: &Term, after: &str| {
        let [none, one] = [0, 1].map(|digit| constant(&format!("{before}{digit}{after}")));
        let is_apart =
            before.ends_with(char::is_alphabetic) && after.starts_with(char::is_alphabetic);
        let (none, one) = none.zip(one).filter(|_| is_apart)?;
        let units = number.clone().with(Multiply, Term::whole(one - none));
        Some(units.with(Add, Term::whole(none)))
    };
    match unwrapped(term) {
        Term::Text(text) => constant(text).map(Term::whole),
        Term::If(three) => Some(Term::choice(
            three[0].clone(),
            of(&three[1])?,
            of(&three[2])?,
        )),
        Term::Binary(Multiply, a, b) => match of(a) {
            Some(a) => Some(a.with(Multiply, (**b).clone())),
            None => Some(of(b)?.with(Multiply, (**a).clone())),
        },
        Term::Binary(Add, a, b) => match (language, &**a, &**b) {
            (Language::Juel, Term::Text(before), Term::Binary(Add, number, after))
                if let Term::Text(after) = &**after =>
            {
                spliced(before, number, after)
            }
            (Language::Feel, Term::Binary(Add, before, number), Term::Text(after))
                if let (Term::Text(before), Some([number])) =
                    (&**before, call(number, "string")) =>
            {
                spliced(before, number, after)
            }
            (_, Term::Text(_), _) | (_, _, Term::Text(_)) => None,
            _ => Some(of(a)?.with(Add, of(b)?)),
        },
        _ => None,
    }
}
