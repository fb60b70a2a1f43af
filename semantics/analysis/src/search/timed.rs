//! Plans a trace whose events have timestamps.

use super::{Extent, Fit, PartialStep, Plan, Planner};
use crate::timing::{Window, schedule_within};

impl Planner<'_> {
    /// As [`Self::plan`], with each check-in at its time. It also gives the time of each step.
    ///
    /// What the trace leaves out may be at any time between its neighbours, and so may the start
    /// unless it `is_start_logged`. `times` has one for each partial step, and does not go back.
    #[doc(hidden)]
    pub fn plan_timed(
        &mut self,
        partials: &[&PartialStep],
        times: &[u64],
        is_start_logged: bool,
        extent: Extent,
    ) -> (Plan, Vec<u64>) {
        let first = times.first().copied().filter(|_| is_start_logged);
        let earlier = std::iter::once(first.unwrap_or(1)).chain(times.iter().copied());
        let mut windows = Vec::from_iter(earlier.zip(times).map(|(from, &to)| Window { from, to }));
        // What comes before the first event comes after the start, whenever that is.
        if let [start, next, ..] = &mut windows[..] {
            next.from = start.from;
        }
        let model = self.exhaustive.real;
        let planned = self.exhaustive.plan_within(partials, &windows, extent);
        let scheduled = planned.and_then(|(plan, windows)| {
            let later = Window {
                from: 1,
                to: u64::MAX >> 1,
            };
            let mut windows = Vec::from_iter(windows.iter().map(|it| it.unwrap_or(later)));
            let early = schedule_within(model, &plan.steps, &windows);
            // Scripts that read the clock are best served by a start that is as late as can be.
            (windows.iter_mut().take(1)).for_each(|start| start.from = start.to);
            let times = schedule_within(model, &plan.steps, &windows).or(early)?;
            Some((plan, times))
        });
        scheduled.unwrap_or_else(|| {
            let (steps, fit) = (Vec::new(), Fit::Undecided);
            (Plan { steps, fit }, Vec::new())
        })
    }
}
