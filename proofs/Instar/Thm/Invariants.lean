import Instar.Thm.Invariants.World

/-! Theorem 1, second half: section 7. `Invariants/Statements.lean` spells the invariants out, and `Timers.lean` has that of timers. -/

namespace Instar

variable {model : Model} {policy : Option Policy} {deployer : Nat} {past : List Transaction} {w : World} {t : Transaction}

/-- After any transactions, in every case: running means counted, there are no orphans, it is at rest, and it is well typed. -/
theorem invariants_are_kept (reached : w = (World.deploy model policy deployer).after past) (fit : w.HasFitVersions) :
    ∀ record ∈ w.cases, Invariants (w.modelOf record) record.case := by
  subst reached
  exact fun record member => (World.after_intact past fit record member).2.2.1

/-- A running bit has a live child after a start. -/
theorem start_has_children {it decisions} (fit : w.HasFitVersions) (call : t.call = .start it decisions)
    (done : (w.transact t).stop = none) :
    ∃ new, (w.transact t).world.cases = w.cases ++ [new] ∧ RunningHasChildren (w.modelOf new) new.case := by
  refine Yields.done (Q := fun after => ∃ new, after.cases = w.cases ++ [new] ∧ RunningHasChildren (w.modelOf new) new.case) ?_ done
  simp only [World.rule, call]
  exact (startCase_intact fit).seq fun new h => .pure ⟨new, rfl, h.2.2.2 trivial⟩

/-- A check-in that leaves the case on its version keeps that so. -/
theorem check_in_keeps_children {n i e inputs decisions old} (reached : w = (World.deploy model policy deployer).after past)
    (fit : w.HasFitVersions) (call : t.call = .request n (.checkIn i e inputs decisions))
    (before : w.cases[n]? = some old) (children : RunningHasChildren (w.modelOf old) old.case) :
    ∀ new, (w.transact t).world.cases[n]? = some new → new.version = old.version → RunningHasChildren (w.modelOf new) new.case := by
  have h : w.HoldsIntact False old := by subst reached; exact World.after_intact past fit old (List.mem_of_getElem? before)
  refine Yields.always (Q := fun after => ∀ new, after.cases[n]? = some new → new.version = old.version →
    RunningHasChildren (w.modelOf new) new.case) ?_ (by grind)
  simp only [World.rule, call]
  refine .onCase fun _ found => admitCheckIn_ends.seq fun _ _ => .stepped fun _ => ?_
  cases before.symm.trans found
  refine (checkInVersioned_invariants (fed := True) (fun _ => rfl) fit h.placed (by exact ⟨h.2.2.1, fun _ => children⟩) rfl).mono fun q s h new set same => ?_
  rw [List.getElem?_set_self (List.getElem?_eq_some_iff.1 before).1] at set
  cases set
  exact (World.Places.intact (record := { old with version := q.number, case := s.case }) h rfl).2.2.2 ⟨trivial, same⟩

/-- A transaction that is refused or out of budget changes nothing and logs nothing. -/
theorem refusals_are_free (stopped : (w.transact t).stop ≠ none) : (w.transact t).world = w ∧ (w.transact t).log = [] := by
  unfold World.transact at *
  split <;> simp_all

/-- What is sent to one case changes no other. -/
theorem cases_are_written_apart {n k request} (call : t.call = .request n request) (other : n ≠ k) :
    (w.transact t).world.cases[k]? = w.cases[k]? := by
  rcases w.transact_cases t with same | effect
  · rw [same]
  · obtain ⟨_, same⟩ := call ▸ effect
    rw [same]
    exact List.getElem?_set_ne other

/-- Nor does any other bear on what comes of it. -/
theorem cases_are_read_apart {n request} (others : List CaseRecord) (call : t.call = .request n request) (same : others[n]? = w.cases[n]?) :
    let here := w.transact t
    let there := { w with cases := others }.transact t
    there.stop = here.stop ∧ there.log = here.log ∧ there.world.cases[n]? = here.world.cases[n]? := by
  have alike (record) : request.apply { w with cases := others } t record = request.apply w t record := rfl
  simp only [World.transact, World.rule, call, World.onCase, same, alike]
  cases found : w.cases[n]? with
  | none => simp_all [Ruling.refuses]
  | some record =>
    have := (List.getElem?_eq_some_iff.1 found).1
    have := (List.getElem?_eq_some_iff.1 (same.trans found)).1
    simp only [bind, EStateM.bind]
    cases request.apply w t record {} <;> simp_all [pure, EStateM.pure]

end Instar
