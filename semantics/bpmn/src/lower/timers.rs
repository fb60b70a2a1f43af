//! Gives a timer event the counter and the script of "Timers" in `SPEC.md`.

use instar_core::encoding::{Code, Trigger};
use instar_core::script::build::conditional;
use instar_core::script::time::{self, NEVER, TIME, TimeOp};
use instar_core::script::{BinaryOp, Expr, ExprKind, Script, Statement, Type};

use super::cell::{Cell, Operand, number};
use super::draft::{Row, Shape};
use super::scope::Lowering;
use crate::assumption::Topic;
use crate::graph::{Event, Schedule, Text, Timer, TimerKind, is_solidity};

/// An endless cycle that is reported late makes up for no more beats than this, so that it cannot hold a case up.
const MAX_MISSED: u64 = 16;

/// What a timer's script does when the timer is set, and when it has occurred.
type Branches = (Vec<Statement>, Vec<Statement>);

fn seconds(seconds: u64) -> Expr {
    number(&TIME, seconds)
}

/// The next beat of an endless cycle.
fn next_beat(period: Expr) -> Expr {
    use BinaryOp::{Div, Gt, Mul, Sub};
    let missed = time::lateness().with(Div, period.clone());
    let skipping = missed.clone().with(Sub, MAX_MISSED - 1);
    let beats = conditional(missed.with(Gt, MAX_MISSED), skipping, seconds(1));
    TimeOp::After.of(period.with(Mul, beats))
}

/// Goes on to the next beat, if more than the one that has occurred was `left`.
fn count_down(due: &Cell, left: &Cell, period: Expr) -> Statement {
    let goes_on = vec![
        left.set(left.get().with(BinaryOp::Sub, 1)),
        due.set(TimeOp::After.of(period)),
    ];
    let is_over = vec![left.clear(), due.set(seconds(NEVER))];
    Statement::If(left.get().with(BinaryOp::Gt, 1), goes_on, is_over)
}

impl<'a> Lowering<'_, 'a> {
    /// Makes a timer of the row of a timer event, or else says why it stays a check-in.
    pub(super) fn keep_time(&mut self, row: &mut Row<'a>, event: &Event<'a>) {
        let Some(timer) = &event.timer else {
            return;
        };
        let has_imports = row.script.iter().any(|it| !it.imports.is_empty());
        let schedule = match &timer.schedule {
            _ if event.triggers != [(Trigger::Timer, Code::NONE)] => {
                Err("the event has several triggers".to_owned())
            }
            _ if has_imports => Err("its annotation has imports".to_owned()),
            Schedule::Written(..) | Schedule::Counted(..) => {
                self.planned_value(timer.text).map(Some)
            }
            Schedule::Other => self.solidity_value(timer).map(Some),
            _ => Ok(None),
        };
        match schedule {
            Ok(value) => self.add_counter(row, timer, value),
            Err(why) => {
                let what = timer.describe();
                let text =
                    format!("its {what} is not kept, as {why}, so it can be reported at any time");
                self.report.assume(row.site, Topic::Timer, text);
            }
        }
    }

    fn planned_value(&mut self, text: Text<'a>) -> Result<Expr, String> {
        let work = self.context.plan.condition(self.id, text);
        let work = work.ok_or("nothing runs its scope")?.as_ref()?;
        Ok(self.script_of(work).body[0].expr().clone())
    }

    /// A number of seconds or a string.
    fn solidity_value(&mut self, Timer { kind, text, .. }: &Timer) -> Result<Expr, String> {
        let is_declared = text.language.is_some_and(is_solidity);
        let mut side_of = |test: String| match self.solidity_condition(&test).ok()?.expr.kind {
            ExprKind::Binary(BinaryOp::Eq, _, side) if side.ty == Type::Uint(256) => Some(*side),
            _ => None,
        };
        let code = text.text;
        let value = match side_of(format!("block.timestamp == ({code})")) {
            // A bare number has no unit, and `2020-31-12` is no subtraction.
            Some(value) if !is_declared && matches!(value.kind, ExprKind::Literal(_)) => {
                let has_unit = code.contains(' ') && code.ends_with(char::is_alphabetic);
                (has_unit && *kind == TimerKind::Duration).then_some(value)
            }
            Some(value) => (*kind != TimerKind::Cycle).then_some(value),
            None => match side_of(format!("block.timestamp == bytes({code}).length"))
                .map(|it| it.kind)
            {
                Some(ExprKind::Length(text)) if !matches!(text.kind, ExprKind::Literal(_)) => {
                    Some(*text)
                }
                _ => None,
            },
        };
        let is_cron = code.split_whitespace().count() >= 5 && code.contains(['*', '?']);
        value.ok_or_else(|| match is_cron {
            true => "it is a cron expression".to_owned(),
            false => "it is not in a form of ISO 8601 that Instar reads".to_owned(),
        })
    }

    fn add_counter(&mut self, row: &mut Row<'a>, timer: &Timer, value: Option<Expr>) {
        let repeats =
            matches!(&row.shape, Shape::Catch { attachment, .. } if attachment.lets_go_on());
        let id = &row.label.id;
        let due = self.cell(self.id, &format!("#{id}.due"), &TIME);
        let once = |time| (vec![due.set(time)], vec![due.set(seconds(NEVER))]);
        let (set, mut next) = match (&timer.schedule, timer.kind, value) {
            (_, TimerKind::Cycle, Some(text)) if repeats => self.cycle_from_data(id, &due, text),
            (_, TimerKind::Cycle, Some(text)) => {
                let is_spent = TimeOp::Repetitions.of(text.clone()).with(BinaryOp::Eq, 0);
                let first = TimeOp::After.of(TimeOp::Period.of(text));
                once(conditional(is_spent, seconds(NEVER), first))
            }
            (schedule, kind, Some(value)) => {
                let is_date = kind == TimerKind::Date && !matches!(schedule, Schedule::Counted(..));
                let (read, place) = match is_date {
                    true => (TimeOp::Date, TimeOp::NotBefore),
                    false => (TimeOp::Duration, TimeOp::After),
                };
                once(place.of(if value.ty == Type::String {
                    read.of(value)
                } else {
                    value
                }))
            }
            (Schedule::After(wait), ..) => once(TimeOp::After.of(seconds(*wait))),
            (Schedule::At(date), ..) if self.scope.is_in_a_loop(id) => {
                self.date_in_a_loop(id, &due, *date)
            }
            (Schedule::At(date), ..) => once(TimeOp::NotBefore.of(seconds(*date))),
            (
                &Schedule::Cycle {
                    times: times @ 1..,
                    period,
                    first,
                },
                ..,
            ) => self.cycle(id, &due, repeats, (times, period, first)),
            _ => once(seconds(NEVER)),
        };
        let own = row.script.take().unwrap_or_default();
        next.extend(own.body);
        row.script = Some(Script {
            body: vec![Statement::If(due.get().with(BinaryOp::Eq, 0), set, next)],
            source: format!("{} {}", timer.text.text, own.source)
                .trim_end()
                .to_owned(),
            ..own
        });
        row.counter = Some(due.index);
        timer.warn(&mut self.report);
    }

    /// It notes that its date has passed, for the searches know no dates, and would let a loop wait for it again.
    fn date_in_a_loop(&mut self, id: &str, due: &Cell, date: u64) -> Branches {
        // A later version may have another date.
        let passed = self.cell(self.id, &format!("#{id}.passed"), &TIME);
        let set = Statement::If(
            passed.get().with(BinaryOp::Eq, date),
            vec![due.set(TimeOp::After.of(seconds(0)))],
            vec![due.set(TimeOp::NotBefore.of(seconds(date)))],
        );
        let next = vec![passed.set(seconds(date)), due.set(seconds(NEVER))];
        (vec![set], next)
    }

    fn cycle(
        &mut self,
        id: &str,
        due: &Cell,
        repeats: bool,
        (times, period, first): (u64, u64, Option<u64>),
    ) -> Branches {
        use BinaryOp::{Add, Div, Lt, Mul, Sub};
        let (beats, start) = match first {
            None => (seconds(times), TimeOp::After.of(seconds(period))),
            // The beats from before the timer is set are not made up for.
            Some(first) => {
                let since = TimeOp::NotBefore.of(seconds(first)).with(Sub, first);
                let past = since.with(Add, period - 1).with(Div, period);
                let start = TimeOp::NotBefore.of(past.clone().with(Mul, period).with(Add, first));
                let has_more = past.clone().with(Lt, times);
                (
                    conditional(has_more.clone(), seconds(times).with(Sub, past), seconds(0)),
                    conditional(has_more, start, seconds(NEVER)),
                )
            }
        };
        let start = due.set(start);
        match times {
            _ if !repeats || times == 1 => (vec![start], vec![due.set(seconds(NEVER))]),
            NEVER => (vec![start], vec![due.set(next_beat(seconds(period)))]),
            _ => {
                let left = self.cell(self.id, &format!("#{id}.left"), &TIME);
                let next = count_down(due, &left, seconds(period));
                (vec![left.set(beats), start], vec![next])
            }
        }
    }

    fn cycle_from_data(&mut self, id: &str, due: &Cell, text: Expr) -> Branches {
        let [left, period] =
            ["left", "period"].map(|it| self.cell(self.id, &format!("#{id}.{it}"), &TIME));
        let first = TimeOp::After.of(period.get());
        let set = vec![
            left.set(TimeOp::Repetitions.of(text.clone())),
            period.set(TimeOp::Period.of(text)),
            due.set(conditional(
                left.get().with(BinaryOp::Eq, 0),
                seconds(NEVER),
                first,
            )),
        ];
        let next = Statement::If(
            left.get().with(BinaryOp::Eq, NEVER),
            vec![due.set(next_beat(period.get()))],
            vec![count_down(due, &left, period.get())],
        );
        (set, vec![next])
    }
}
