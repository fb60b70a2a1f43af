import Instar.Thm.Invariants.TreeRules

/-! What is known when a start or a check-in has got past its refusals. -/

namespace Instar

variable {c : Context} {s : Machine} {i e : Nat} {inputs : Bytes} {Q : Unit → Machine → Prop}

def Unchanged (s s' : Machine) : Prop := s'.case = s.case ∧ s'.queue = s.queue

instance : Unfussy (Unchanged s) := ⟨fun h case queue _ _ => ⟨case.trans h.1, queue.trans h.2⟩⟩

/-- The running timers of a case. -/
def Case.timers (case : Case) (m : Model) : List Timer := case.preorder.flatMap fun x => x.timers (m.node x.node)

structure MayCheckIn (c : Context) (case : Case) (i e : Nat) (x : Instance) : Prop where
  found : case.find i = some x
  waits : ((c.model.node x.node).row e).waits
  enabled : x.enables (c.model.node x.node) e
  notEarly : ((c.model.node x.node).row e).isTimer → x.runsTimer (c.model.node x.node) e ∧ x.due (c.model.node x.node) e ≤ c.time
  notLate : ∀ next, nextTimer (case.timers c.model) = some next → next.due ≤ c.time → next.inst = i ∧ next.element = e

theorem Holds.checkedIn
    (rest : ∀ x now s', MayCheckIn c s.case i e x → Unchanged s s' →
      Holds (do complete { c with now } i e ((c.model.node x.node).row e) inputs; conclude { c with now }) s' Q) :
    Holds (checkIn c i e inputs) s Q := by
  simp only [checkIn, refuseEnded, refuseUnready, refuseUntimely, dueTimer, everyInstance, bind_assoc, pure_bind, Holds.get_iff]
  refine .unless_refused fun live => .inside (fun gone => by simp [Case.isOpenAt, gone] at live) fun x found => ?_
  refine .unless_refused fun waits => .unless_refused fun enabled => ?_
  refine .seq (Keeps.out (P := Unchanged s) (self := by keeps) ⟨rfl, rfl⟩) fun _ s' same => ?_
  refine .unless_refused fun early => Holds.get_iff.2 (.unless_refused fun late => .after same fun _ _ same' => ?_)
  refine .seq (Keeps.out (self := by keeps) same') fun _ _ => rest x _ _ ⟨found, by simpa using waits, by simpa using enabled, by simpa using early, ?_⟩
  intro next first due
  rw [same.1, List.flatMap_map] at late
  unfold Case.timers at first
  simpa [first, Option.filter, due, (Case.of_find found).2] using late

theorem Holds.started
    (rest : ∀ s', Unchanged s s' → Holds (do «open» c (← make c 0 []) e inputs) s' fun _ s' => Holds (conclude c) s' Q) :
    Holds (start c e inputs) s Q :=
  .unless_refused fun _ => .after (P := Unchanged s) ⟨rfl, rfl⟩ fun _ _ same => Holds.bind_iff.2 (Holds.rule_iff.2 (rest _ same))

/-- Keeping this is only to come to an outcome. -/
abbrev Anything := OnCase fun _ => True

instance : Rigid fun _ => True := ⟨fun _ _ => id⟩
instance : KeptByTree c Anything := ⟨fun _ _ _ => ⟨id⟩, fun _ => ⟨fun _ => .removed fun _ => trivial⟩, fun _ _ => ⟨id⟩⟩

section

variable {p : Case → Prop} [k : KeptByTokens c (OnCase p)] [KeptByTree c (OnCase p)]

instance (row) : Keeps (OnCase p) (complete c i e row inputs) := by unfold complete; keeps

end

end Instar
