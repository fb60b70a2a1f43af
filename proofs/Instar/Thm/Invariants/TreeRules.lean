import Instar.Thm.Invariants.Tree
import Instar.Thm.Termination.Measure

/-! Each rule keeps the invariants of the tree. -/

namespace Instar

open Case

/-- `p` reads neither tokens nor variables. -/
class Rigid (p : Case → Prop) : Prop where
  out {case i} (tokens : Instance → Set) (values : Instance → List Value) :
    p case → p (case.update i fun x => { x with tokens := tokens x, variables := values x })

variable {fed : Prop} {c : Context} {m : Model} {s : Machine} {i e : Nat}

instance (p) [r : Rigid p] (home v) : Keeps (OnCase p) (write home v) := ⟨r.out (·.tokens) _⟩
instance (p) [r : Rigid p] (i arcs) : Keeps (OnCase p) (unmark i arcs) := ⟨r.out _ (·.variables)⟩

instance (p) [r : Rigid p] : KeptByTokens c (OnCase p) :=
  ⟨inferInstance, Keeps.run, fun _ _ _ => inferInstance, fun _ _ => ⟨r.out _ (·.variables)⟩⟩

instance (owed) : Rigid (Tree fed m owed) :=
  ⟨fun _ _ h => h.update (fun _ => ⟨rfl, rfl, rfl⟩) (fun _ _ _ => rfl) fun x hx id e =>
    ⟨h.counted x hx e, fun either => either.elim (·) (id ▸ h.owing x hx e), id ▸ h.children x hx e⟩⟩

/-- The case has an instance with the place and the running elements of `x`. -/
def Has (x : Instance) (case : Case) : Prop := ∃ y ∈ case.instances, y.id = x.id ∧ y.path = x.path ∧ y.running = x.running

instance (x) : Rigid (Has x) := ⟨fun _ _ ⟨y, hy, same⟩ => ⟨_, mem_update hy, by split <;> exact same⟩⟩

def Runs (i node : Nat) (case : Case) : Prop := ∀ y ∈ case.instances, y.id = i → y.node = node

instance (i node) : Rigid (Runs i node) := ⟨fun _ _ h => forall_update.2 fun y hy => by split <;> exact h y hy⟩

theorem Holds.removed {isGone Q} (h : ∀ budget, Q () { s with budget, case := { s.case with instances := s.case.instances.filter (!isGone ·) } }) :
    Holds (remove isGone) s Q :=
  Holds.get_iff.2 (Holds.bind_iff.2 (.charged fun _ => h _))

instance (j node) : Keeps (OnCase (Runs j node)) (cancel i e) :=
  ⟨fun h => Holds.bind_iff.2 <| .removed fun _ => forall_update.2 fun y hy => by split <;> exact h y (List.mem_filter.1 hy).1⟩

theorem Case.HasIds.runs {case : Case} {x} (h : case.HasIds) (found : case.find i = some x) : Runs i x.node case :=
  fun y hy id => by rw [h.unique hy (of_find found).1 (id.trans (of_find found).2.symm)]

theorem Tree.absent {case : Case} {d} (h : Tree fed m (debt i e d) case) (gone : case.find i = none) (d') : Tree fed m (debt i e d') case := by
  have gone := of_find_none gone
  exact ⟨h.ids, h.counted, h.parents, by grind [debt], fun x hx k => by have := h.children x hx k; grind [debt]⟩

theorem cancel_tree {d} (h : Tree fed m (debt i e d) s.case) : Holds (cancel i e) s fun _ => OnCase (Tree fed m noDebt) :=
  Holds.bind_iff.2 (.removed fun _ => h.cancel)

instance : Keeps (OnCase (Tree fed m noDebt)) (cancel i e) := ⟨fun h => cancel_tree (d := 0) (by simpa [OnCase] using h)⟩

theorem create_tree {d entry} (h : Tree fed c.model (debt i e (d + 1)) s.case) :
    Holds (create c i e entry) s fun _ => OnCase (Tree fed c.model (debt i e d)) := by
  refine .inside (h.absent · _) fun x found => ?_
  obtain ⟨hx, rfl⟩ := of_find found
  refine Holds.rule_iff.2 (Holds.get_iff.2 ?_)
  refine Holds.seq (Keeps.out (P := OnCase (· = s.case)) (self := by keeps) rfl) fun _ s' same => ?_
  refine Holds.bind_iff.2 (.charged fun _ => Holds.bind_iff.2 ?_)
  rw [← show s'.case = s.case from same] at h hx
  exact Keeps.out (P := OnCase (Tree fed c.model (debt x.id e d))) (p := «open» c _ entry []) (h.add hx _ _)

theorem creates_tree {entry} (rounds : List Nat) (h : Tree fed c.model (debt i e rounds.length) s.case) :
    Holds (each rounds fun _ => create c i e entry) s fun _ => OnCase (Tree fed c.model noDebt) := by
  induction rounds generalizing s with
  | nil => simpa [each, OnCase] using h
  | cons _ rest ih => exact (create_tree h).seq fun _ _ => ih

theorem begin_tree {x n d} (h : Tree fed m noDebt s.case) (found : s.case.find i = some x) (positive : 0 < n)
    (owed : ((m.node x.node).row e).isFed fed → ((m.node x.node).row e).atOnce (x.count e) + d = ((m.node x.node).row e).atOnce n) :
    Holds (begin i e n) s fun _ => OnCase (Tree fed m (debt i e d)) := by
  refine Holds.bind_iff.2 (.charged fun _ => ?_)
  refine Tree.recount (d := 0) (by simpa using h) (fun _ => ⟨rfl, rfl, rfl, rfl⟩) positive fun y hy id => ?_
  cases h.ids.unique hy (of_find found).1 (id.trans (of_find found).2.symm)
  exact ⟨by simp, owed⟩

theorem enter_tree : Keeps (OnCase (Tree fed c.model noDebt)) (enter c i e) := by
  refine ⟨fun {s} h => .inside (fun _ => h) fun x found => ?_⟩
  dsimp only
  split
  · exact Keeps.out (self := by keeps) h
  refine .after (P := OnCase (· = s.case)) rfl fun k s' same => ?_
  have idle : x.count e = 0 := by have := h.counted x (of_find found).1 e; grind
  unfold OnCase at h same
  rw [← same] at h found
  split
  · exact Keeps.out (P := OnCase (Tree fed c.model noDebt)) (self := by keeps) h
  split
  · refine Holds.rule_iff.2 (.seq (begin_tree (d := 0) (by exact h) (by exact found) (by omega) ?_) fun _ _ h => ?_)
    · simp_all [Element.isFed, Element.isSubProcess]
    · exact Keeps.out (by simpa using h)
  · refine Holds.rule_iff.2 (.seq (begin_tree (d := ((c.model.node x.node).row e).atOnce k) (by exact h) (by exact found) (by omega) ?_)
      fun _ _ h => .seq (creates_tree _ ?_) fun _ _ h => Keeps.out h)
    · grind [Element.atOnce]
    · have : min 1 k = 1 := by omega
      simpa [OnCase, Element.atOnce, this] using h

theorem finish_tree (h : Tree fed c.model (debt i e 1) s.case) : Holds (finish c i e) s fun _ => OnCase (Tree fed c.model noDebt) := by
  refine .inside (fun gone => by simpa [OnCase] using h.absent gone 0) fun x found => ?_
  obtain ⟨hx, rfl⟩ := of_find found
  have running := h.owing x hx e (by simp [debt])
  have positive := (h.counted x hx e).1 running
  have counted (d) (more : x.count e ≠ 1) (owed : ((c.model.node x.node).row e).isFed fed →
        ((c.model.node x.node).row e).atOnce (x.count e) + d = ((c.model.node x.node).row e).atOnce (x.count e - 1) + 1) :
      Tree fed c.model (debt x.id e d) (s.case.update x.id fun y => { y with counts := y.counts.set e (x.count e - 1) }) := by
    refine h.recount (fun _ => ⟨rfl, rfl, rfl, rfl⟩) (by omega) fun y hy id => ?_
    cases h.ids.unique hy hx id
    exact ⟨by grind, owed⟩
  dsimp only
  split
  · exact Holds.rule_iff.2 ((cancel_tree (s := { s with rules := _ :: _ }) h).seq fun _ _ h => Keeps.out h)
  split
  · refine Holds.rule_iff.2 (Holds.bind_iff.2 (Holds.update_iff.2 ?_))
    rw [← debt_zero x.id e]
    exact create_tree (counted 1 ‹_› (by grind [Element.atOnce]))
  · rw [← debt_zero x.id e]
    exact counted 0 ‹_› (by grind [Element.atOnce, Element.isFed])

theorem startHandler_tree {node entry} (h : Tree fed c.model noDebt s.case) (runs : Runs i node s.case)
    (parallel : ((c.model.node node).row e).instances ≠ .sequential) :
    Holds (startHandler c i e entry) s fun _ => OnCase (Tree fed c.model noDebt) := by
  refine .inside (fun _ => h) fun x found => ?_
  cases runs x (of_find found).1 (of_find found).2
  refine .seq (begin_tree (d := 1) h found (by omega) ?_) fun _ _ h => ?_
  · simp [Element.atOnce, parallel]
  · exact (create_tree h).seq fun _ _ h => Keeps.out (by simpa using h)

theorem catchEvent_tree [wf : c.IsWellFormed] : Keeps (OnCase (Tree fed c.model noDebt)) (catchEvent c i e) := by
  refine ⟨fun {s} h => .inside (fun _ => h) fun x found => ?_⟩
  have runs := h.ids.runs found
  dsimp only
  split
  case h_3 kind =>
    have parallel := Model.handler_not_sequential wf.out kind
    split
    · refine Holds.rule_iff.2 (.seq (.and (Keeps.out (P := OnCase (Tree fed c.model noDebt)) h) (Keeps.out (P := OnCase (Runs i x.node)) runs)) ?_)
      exact fun _ _ h => startHandler_tree h.1 h.2 parallel
    · refine Holds.get_iff.2 ?_
      split
      · exact Keeps.out (self := by keeps) h
      · exact Holds.rule_iff.2 (startHandler_tree h runs parallel)
  all_goals exact Keeps.out (self := by keeps) h

theorem settle_tree : Keeps (OnCase (Tree fed c.model noDebt)) (settle c i) := by
  refine ⟨fun {s} h => .inside (fun _ => h) fun x found => ?_⟩
  obtain ⟨hx, rfl⟩ := of_find found
  split
  case isFalse => exact Keeps.out (self := by keeps) h
  rename_i empty
  split
  · exact h
  rename_i path
  rw [Holds.rule_iff]
  refine .seq (.and (Keeps.out (P := OnCase (Tree fed c.model noDebt)) (self := by keeps) h)
    (Keeps.out (P := OnCase (Has x)) (self := by keeps) ⟨x, hx, rfl, rfl, rfl⟩)) ?_
  intro _ s' ⟨h, y, hy, id, samePath, running⟩
  simp only [Instance.isEmpty, Bool.and_eq_true, Set.isEmpty_iff] at empty
  rw [← id]
  exact Holds.bind_iff.2 (.removed fun _ => finish_tree (h.remove hy (running ▸ empty.2) (samePath.trans path)))

instance [c.IsWellFormed] : KeptByRules c (OnCase (Tree fed c.model noDebt)) :=
  ⟨fun _ _ => inferInstance, fun _ _ => enter_tree, fun _ _ => catchEvent_tree, fun _ => settle_tree⟩

theorem complete_tree [wf : c.IsWellFormed] {x inputs} (h : Tree fed c.model noDebt s.case) (found : s.case.find i = some x)
    (waits : ((c.model.node x.node).row e).waits) (enabled : x.enables (c.model.node x.node) e) :
    Holds (complete c i e ((c.model.node x.node).row e) inputs) s fun _ => OnCase (Tree fed c.model noDebt) := by
  unfold complete
  split
  · exact Keeps.out (P := OnCase (Tree fed c.model noDebt)) (self := by keeps) h
  split
  case isFalse => exact Keeps.out (P := OnCase (Tree fed c.model noDebt)) (self := by keeps) h
  have task := (Model.waits_wf wf.out waits).resolve_right ‹_›
  have running : e ∈ x.running := by simp_all [Instance.enables, Instance.enablesTask]
  have only := fun (y : Instance) hy (id : y.id = i) => h.ids.unique hy (of_find found).1 (id.trans (of_find found).2.symm)
  have owing : Tree fed c.model (debt i e 1) s.case :=
    ⟨h.ids, h.counted, h.parents, by grind [debt], fun y hy k => by
      have := h.children y hy k; have := only y hy; grind [debt, noDebt, Element.isFed, Element.isSubProcess]⟩
  exact Holds.rule_iff.2 (.after (P := OnCase (Tree fed c.model (debt i e 1))) owing fun _ _ h => finish_tree h)

end Instar
