import Instar.Thm.Transactions.Timely

/-! Theorem 3. -/

namespace Instar

variable {c : Context} {s s' : Machine} {i e : Nat} {inputs : Bytes}

/-- A transaction's check-in is a `checkIn` at its time, on the model that the case ends on; and on the case as it was, unless that moved. -/
theorem check_in_is_checked {w : World} {t : Transaction} {n decisions old}
    (call : t.call = .request n (.checkIn i e inputs decisions)) (before : w.cases[n]? = some old) (done : (w.transact t).stop = none) :
    ∃ new model s s', (w.transact t).world.cases = w.cases.set n new ∧ checkIn (t.on model) i e inputs s = .ok () s' ∧ s'.case = new.case
      ∧ (new.version = old.version → model = (w.position old.version).model ∧ s.case = old.case) := by
  refine Yields.done (Q := fun after => ∃ new model s s', after.cases = w.cases.set n new ∧ checkIn (t.on model) i e inputs s = .ok () s'
    ∧ s'.case = new.case ∧ (new.version = old.version → model = (w.position old.version).model ∧ s.case = old.case)) ?_ done
  simp only [World.rule, call]
  refine .onCase fun _ found => admitCheckIn_ends.seq fun _ _ => .stepped fun _ => ?_
  cases before.symm.trans found
  refine .after (P := OnCase (· = old.case)) rfl fun _ _ same => moveFrom_stays.seq fun q s ⟨_, stays⟩ => ?_
  refine .seq (Q := fun _ s' => q.number = old.version → s' = s) ?_ fun _ woken asleep => Holds.self.seq fun _ s' checked => ?_
  · unfold onlyIf
    split
    · exact .anyhow fun _ _ _ => by simp_all [World.position]
    · exact fun _ => rfl
  · exact ⟨_, q.model, woken, s', rfl, checked, rfl, fun stayed => ⟨(stays stayed).1, asleep stayed ▸ (stays stayed).2.trans same⟩⟩

/-- A timer is checked in only while it runs, and not before it is due. -/
theorem timer_is_never_early {x} (done : checkIn c i e inputs s = .ok () s') (found : s.case.find i = some x)
    (timer : ((c.model.node x.node).row e).isTimer) :
    x.runsTimer (c.model.node x.node) e ∧ x.due (c.model.node x.node) e ≤ c.time := by
  obtain ⟨y, may⟩ := may_of_done done
  cases found.symm.trans may.found
  exact may.notEarly timer

/-- It occurs in no other way: no job fires it, and no signal, error, escalation or watch finds it. -/
theorem timer_needs_check_in {m : Model} {node} (wf : m.isWellFormed) (timer : ((m.node node).row e).isTimer) :
    ¬((m.node node).row e).isQueued ∧ ¬((m.node node).row e).isWatcher ∧ ((m.node node).row e).trigger = .timer := by
  have := Model.row_wf wf node e
  simp only [WellFormed.element, WellFormed.timer, Bool.and_eq_true] at this
  have := this.1.2
  simp_all [Element.isQueued, Element.isWatcher, Element.isTimer]

/-- While a timer is due anywhere in a case, all that is checked in is a running timer that was due no later. -/
theorem nothing_is_done_late {y timer} (done : checkIn c i e inputs s = .ok () s') (live : y ∈ s.case.instances)
    (runs : y.runsTimer (c.model.node y.node) timer) (due : y.due (c.model.node y.node) timer ≤ c.time) :
    ∃ x ∈ s.case.instances, x.id = i ∧ x.runsTimer (c.model.node x.node) e
      ∧ x.due (c.model.node x.node) e ≤ y.due (c.model.node y.node) timer := by
  obtain ⟨_, may⟩ := may_of_done done
  obtain ⟨next, member, first, earlier⟩ := nextTimer_first (mem_timers.2 ⟨y, live, timer, runs, rfl⟩)
  obtain ⟨x, hx, own, running, rfl⟩ := mem_timers.1 member
  have earlier : x.due (c.model.node x.node) own ≤ y.due (c.model.node y.node) timer := by grind [Timer.precedes]
  obtain ⟨rfl, rfl⟩ := may.notLate _ first (Nat.le_trans earlier due)
  exact ⟨x, hx, rfl, running, earlier⟩

end Instar
