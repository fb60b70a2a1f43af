import Instar.Certificate.Checker
import Instar.Thm.Transactions.Timely

/-! A check-in is refused, or comes to what the checker tries. -/

namespace Instar

variable {c : Context} {s : Machine} {x : Instance} {i e : Nat} {inputs : Bytes} {fine : Machine → Prop}

/-- It is not out of budget, and if it is done it leaves a machine that is `fine`. -/
def Harmless (fine : Machine → Prop) : EStateM.Result Stop Machine Unit → Prop
  | .ok _ s => fine s
  | .error stop _ => stop ≠ .outOfBudget

theorem Harmless.mono {weaker : Machine → Prop} {result} (h : Harmless fine result) (step : ∀ s, fine s → weaker s) : Harmless weaker result := by
  cases result
  · exact step _ h
  · exact h

theorem Harmless.bind {p : Run Unit} {f : Unit → Run Unit} (h : Harmless (fun s => Harmless fine (f () s)) (p s)) : Harmless fine ((p >>= f) s) := by
  simp only [Bind.bind, EStateM.bind]
  generalize p s = result at h
  cases result <;> exact h

theorem Harmless.unless {b name why} {f : Unit → Run Unit} (h : b = false → Harmless fine (f () s)) :
    Harmless fine ((onlyIf b (refuse name why) >>= f) s) := by
  cases b
  · exact h rfl
  · exact Stop.noConfusion

theorem readInputs_eq {at_} {row : Element} (noList : ∀ it ∈ row.imports, it.isList = false) :
    readInputs at_ row inputs = onlyIf (!encodes inputs row.imports) (refuse "refuse-inputs" (.badInputs at_)) := by
  simp only [readInputs, takeLists, List.any_eq_false.2 fun it member => Bool.eq_false_iff.1 (noList it member)]
  rfl

theorem visitIfTimed_keeps {a t} (done : visitIfTimed c s = .ok a t) : t.case = s.case :=
  ((Keeps.out (P := Unchanged s) (p := visitIfTimed c) (self := by unfold visitIfTimed; keeps) ⟨rfl, rfl⟩).of_ok done).1

/-- The context of what follows a check-in, which for a timer counts from its due time. -/
abbrev Context.after (c : Context) (x : Instance) (e : Nat) : Context :=
  { c with now := if ((c.model.node x.node).row e).isTimer then x.due (c.model.node x.node) e else c.now }

theorem checkIn_passes (may : MayCheckIn c s.case i e x) (running : s.case.hasEnded = false)
    (noList : ∀ it ∈ ((c.model.node x.node).row e).imports, it.isList = false) (valid : encodes inputs ((c.model.node x.node).row e).imports) :
    checkIn c i e inputs s = perform (c.after x e) i e ((c.model.node x.node).row e) inputs s := by
  have got {f : Machine → Run Unit} {s} : (get >>= f) s = f s s := rfl
  have passes {p f} {s} : ((onlyIf false p >>= f) s : EStateM.Result Stop Machine Unit) = f () s := rfl
  have early : (((c.model.node x.node).row e).isTimer && !(x.runsTimer (c.model.node x.node) e && x.due (c.model.node x.node) e ≤ c.time)) = false := by
    have := may.notEarly; grind
  have late : (((nextTimer (s.case.timers c.model)).filter (·.due ≤ c.time)).any fun next => next.inst ≠ x.id ∨ next.element ≠ e) = false := by
    have := may.notLate
    have := (Case.of_find may.found).2
    cases first : nextTimer (s.case.timers c.model) <;> grind
  simp only [checkIn, refuseEnded, refuseUnready, refuseUntimely, dueTimer, everyInstance, within, readInputs_eq noList, bind_assoc, pure_bind, got,
    Case.isOpenAt, may.found, running, may.waits, may.enabled, Option.isSome_some, Bool.not_true, Bool.not_false, Bool.and_self, passes, early, valid]
  show EStateM.bind (visitIfTimed c) _ s = EStateM.bind (visitIfTimed c) _ s
  unfold EStateM.bind
  split
  · rename_i done
    simp only [passes, got, visitIfTimed_keeps done, List.flatMap_map]
    erw [late]
    rfl
  · rfl

theorem checkIn_harmless (noList : ∀ node, ∀ it ∈ ((c.model.node node).row e).imports, it.isList = false)
    (visits : s.case.hasEnded = false → Harmless (fun _ => True) (visitIfTimed c s))
    (performs : ∀ x, MayCheckIn c s.case i e x → s.case.hasEnded = false →
      Harmless fine (perform (c.after x e) i e ((c.model.node x.node).row e) inputs s)) :
    Harmless fine (checkIn c i e inputs s) := by
  by_cases passes : ∃ x, MayCheckIn c s.case i e x ∧ s.case.hasEnded = false ∧ encodes inputs ((c.model.node x.node).row e).imports
  · obtain ⟨x, may, running, valid⟩ := passes
    exact checkIn_passes may running (noList _) valid ▸ performs x may running
  have got {f : Machine → Run Unit} {s} : (get >>= f) s = f s s := rfl
  simp only [checkIn, refuseEnded, refuseUnready, refuseUntimely, dueTimer, everyInstance, within, readInputs_eq (noList _), bind_assoc, pure_bind, got]
  refine .unless fun live => ?_
  have running : s.case.hasEnded = false := by grind [Case.isOpenAt]
  rw [got]
  cases found : s.case.find i with
  | none => simp [Case.isOpenAt, found] at live
  | some x =>
    refine .unless fun waits => .unless fun enabled => .bind (p := visitIfTimed c) ?_
    have visits := visits running
    cases done : visitIfTimed c s with
    | error => rwa [done] at visits
    | ok =>
      refine Harmless.unless fun early => got ▸ .unless fun late => .unless fun valid => absurd ?_ passes
      refine ⟨x, ⟨found, by simpa using waits, by simpa using enabled, by simpa using early, fun next first due => ?_⟩, running, by simpa using valid⟩
      rw [visitIfTimed_keeps done, List.flatMap_map] at late
      unfold Case.timers at first
      simpa [first, Option.filter, due, (Case.of_find found).2] using late

end Instar
