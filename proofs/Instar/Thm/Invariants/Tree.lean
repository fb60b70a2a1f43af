import Instar.Thm.Invariants.Statements

/-! The tree of instances, under each way in which a rule changes it. -/

namespace Instar

open Case

/-- So many children of one element have yet to be made, or to be counted off. -/
def debt (i e n : Nat) (j f : Nat) : Nat := if j = i ∧ f = e then n else 0
def noDebt (_ _ : Nat) : Nat := 0

@[simp] theorem debt_zero (i e) : debt i e 0 = noDebt := by funext j f; simp [debt, noDebt]

def Element.isFed (fed : Prop) (row : Element) : Prop := fed ∧ row.isSubProcess ∧ ¬row.isUnlinked

/-- The invariants of the tree, as they are within a rule. That which a change can break is among them if `fed`. -/
structure Tree (fed : Prop) (m : Model) (owed : Nat → Nat → Nat) (case : Case) : Prop where
  ids : case.HasIds
  counted : RunningMeansCounted case
  parents : NoOrphans case
  owing : ∀ x ∈ case.instances, ∀ e, 0 < owed x.id e → e ∈ x.running
  children : ∀ x ∈ case.instances, ∀ e, ((m.node x.node).row e).isFed fed →
    case.children x.id e + owed x.id e = ((m.node x.node).row e).atOnce (x.count e)

variable {fed : Prop} {m : Model} {case : Case} {owed owed' : Nat → Nat → Nat} {x y : Instance} {i e : Nat}

theorem children_update {f : Instance → Instance} (same : ∀ x, (f x).path = x.path) (j k) :
    (case.update i f).children j k = case.children j k := by
  simp only [Case.children, Case.update, List.countP_map]
  congr; funext x; by_cases h : x.id = i <;> simp [h, same]

theorem mem_update {f} (h : x ∈ case.instances) : (if x.id = i then f x else x) ∈ (case.update i f).instances :=
  List.mem_map.2 ⟨x, h, rfl⟩

namespace Tree

theorem parent (h : Tree fed m owed case) (hy : y ∈ case.instances) (under : y.path.head? = some (i, e)) :
    ∃ x ∈ case.instances, x.id = i ∧ y.path = (i, e) :: x.path ∧ e ∈ x.running := by
  obtain ⟨above, path⟩ := List.head?_eq_some_iff.1 under
  obtain ⟨x, hx, id, rfl, running⟩ := (h.parents y hy).2 _ _ _ path
  exact ⟨x, hx, id, path, running⟩

theorem ancestors (h : Tree fed m owed case) (hx : x ∈ case.instances) :
    (x.id = 0 ∨ ∃ e, (0, e) ∈ x.path) ∧ ∀ j e, (j, e) ∈ x.path → ∃ y ∈ case.instances, y.id = j ∧ e ∈ y.running := by
  generalize path : x.path = l
  induction l generalizing x with
  | nil => simp [(h.parents x hx).1 path]
  | cons step above ih =>
    obtain ⟨y, hy, id, own, running⟩ := (h.parents x hx).2 step.1 step.2 above path
    obtain ⟨root, others⟩ := ih hy own
    refine ⟨.inr ?_, by grind⟩
    rcases root with root | ⟨e, root⟩
    · exact ⟨step.2, by grind⟩
    · exact ⟨e, by grind⟩

theorem update (h : Tree fed m owed case) {f : Instance → Instance}
    (same : ∀ x, (f x).id = x.id ∧ (f x).node = x.node ∧ (f x).path = x.path)
    (others : ∀ j e, j ≠ i → owed' j e = owed j e)
    (own : ∀ x ∈ case.instances, x.id = i → ∀ e,
      (e ∈ (f x).running ↔ 0 < (f x).count e) ∧ (e ∈ x.running ∨ 0 < owed' i e → e ∈ (f x).running) ∧
      (((m.node x.node).row e).isFed fed → case.children i e + owed' i e = ((m.node x.node).row e).atOnce ((f x).count e))) :
    Tree fed m owed' (case.update i f) where
  ids := h.ids.update fun x => (same x).1
  counted := forall_update.2 fun x hx e => by have := h.counted x hx e; have := fun id => own x hx id e; grind
  owing := forall_update.2 fun x hx e => by have := h.owing x hx e; have := fun id => own x hx id e; grind
  children := forall_update.2 fun x hx e => by
    rw [children_update fun x => (same x).2.2]
    have := h.children x hx e; have := fun id => own x hx id e; grind
  parents := forall_update.2 fun x hx => ⟨by have := (h.parents x hx).1; grind, fun p e above path => by
    obtain ⟨y, hy, _⟩ := (h.parents x hx).2 p e above (by grind)
    exact ⟨_, mem_update hy, by have := fun id => own y hy id e; grind⟩⟩

/-- Sets the count of a running element, or of one that begins. -/
theorem recount {d d' n} (h : Tree fed m (debt i e d) case) {f : Instance → Instance}
    (same : ∀ x, (f x).id = x.id ∧ (f x).node = x.node ∧ (f x).path = x.path ∧ (f x).counts = x.counts.set e n)
    (positive : 0 < n)
    (own : ∀ x ∈ case.instances, x.id = i → (∀ k, k ∈ (f x).running ↔ k ∈ x.running ∨ k = e) ∧
      (((m.node x.node).row e).isFed fed →
        ((m.node x.node).row e).atOnce (x.count e) + d' = ((m.node x.node).row e).atOnce n + d)) :
    Tree fed m (debt i e d') (case.update i f) := by
  refine h.update (by grind) (by grind [debt]) fun x hx id k => ?_
  have := h.counted x hx k
  have := h.children x hx k
  have := (own x hx id).1 k
  have := (own x hx id).2
  have := (same x).2.2.2
  by_cases k = e <;> simp_all [debt, Instance.count] <;> grind

theorem cancel {d} (h : Tree fed m (debt i e d) case) :
    Tree fed m noDebt (Case.update { case with instances := case.instances.filter (!·.path.contains (i, e)) } i
      fun x => { x with running := x.running \ .only e, counts := x.counts.set e 0 }) where
  ids := (h.ids.filter _).update fun _ => rfl
  counted := forall_update.2 fun x hx k => by
    have := h.counted x (List.mem_filter.1 hx).1 k
    grind [Instance.count]
  owing := by simp [noDebt]
  parents := forall_update.2 fun x hx => by
    simp only [List.mem_filter, Bool.not_eq_true', List.contains_eq_mem, decide_eq_false_iff_not] at hx
    refine ⟨by have := (h.parents x hx.1).1; grind, fun p k above path => ?_⟩
    have path : x.path = (p, k) :: above := by grind
    obtain ⟨y, hy, _⟩ := (h.parents x hx.1).2 p k above path
    exact ⟨_, mem_update (x := y) (List.mem_filter.2 ⟨hy, by grind⟩), by grind⟩
  children := forall_update.2 fun x hx k => by
    rw [children_update (by intro; rfl)]
    simp only [List.mem_filter, Bool.not_eq_true', List.contains_eq_mem, decide_eq_false_iff_not] at hx
    have old := h.children x hx.1 k
    have left : Case.children { case with instances := case.instances.filter (!·.path.contains (i, e)) } x.id k
        = if x.id = i ∧ k = e then 0 else case.children x.id k := by
      simp only [Case.children, List.countP_filter]
      split
      · refine List.countP_eq_zero.2 fun y _ => ?_
        cases y.path <;> grind
      · refine List.countP_congr fun y hy => ?_
        simp only [Bool.and_eq_true, and_iff_left_iff_imp, decide_eq_true_eq]
        intro under
        obtain ⟨z, hz, id, path, _⟩ := h.parent hy under
        cases h.ids.unique hz hx.1 id
        grind
    by_cases id : x.id = i <;> by_cases k = e <;> simp_all [Instance.count, debt, noDebt, Element.atOnce]

theorem add {d} (h : Tree fed m (debt x.id e (d + 1)) case) (hx : x ∈ case.instances) (node variables) :
    Tree fed m (debt x.id e d)
      ⟨case.instances ++ [{ id := case.made, node, path := (x.id, e) :: x.path, variables }], case.made + 1⟩ := by
  have running := h.owing x hx e (by simp [debt])
  have older := h.ids.below x hx
  refine ⟨h.ids.add rfl, ?_, ?_, ?_, ?_⟩
  all_goals refine List.forall_mem_append.2 ⟨fun y hy => ?_, List.forall_mem_singleton.2 ?_⟩
  · exact h.counted y hy
  · simp [Instance.count]
  · refine ⟨(h.parents y hy).1, fun p k above path => ?_⟩
    obtain ⟨z, hz, rest⟩ := (h.parents y hy).2 p k above path
    exact ⟨z, List.mem_append_left _ hz, rest⟩
  · exact ⟨by simp, fun p k above path => ⟨x, List.mem_append_left _ hx, by grind⟩⟩
  · have := h.owing y hy; grind [debt]
  · grind [debt]
  · intro k linked
    have := h.children y hy k linked
    simp only [Case.children, List.countP_append, List.countP_singleton, debt] at *
    grind
  · intro k _
    have : case.children case.made k = 0 := List.countP_eq_zero.2 fun y hy under => by
      obtain ⟨z, hz, id, _⟩ := h.parent hy (of_decide_eq_true under)
      have := h.ids.below z hz
      omega
    simp only [Case.children, List.countP_append, List.countP_singleton, debt, Instance.count, Element.atOnce] at *
    grind

theorem remove {above} (h : Tree fed m noDebt case) (hx : x ∈ case.instances) (idle : ∀ k, k ∉ x.running)
    (path : x.path = (i, e) :: above) :
    Tree fed m (debt i e 1) { case with instances := case.instances.filter fun y => !decide (y.id = x.id) } where
  ids := h.ids.filter _
  counted y hy := h.counted y (List.mem_filter.1 hy).1
  parents y hy := by
    have hy := (List.mem_filter.1 hy).1
    refine ⟨(h.parents y hy).1, fun p k above path => ?_⟩
    obtain ⟨z, hz, rest⟩ := (h.parents y hy).2 p k above path
    have := h.ids.unique hz hx
    exact ⟨z, List.mem_filter.2 ⟨hz, by grind⟩, rest⟩
  owing y hy k owed := by
    obtain ⟨z, hz, _⟩ := (h.parents x hx).2 _ _ _ path
    have := h.ids.unique hz (List.mem_filter.1 hy).1
    grind [debt]
  children y hy k linked := by
    have without (p : Instance → Bool) :
        (case.instances.filter fun y => !decide (y.id = x.id)).countP p + (if p x then 1 else 0) = case.instances.countP p := by
      obtain ⟨before, after, split⟩ := List.append_of_mem hx
      have distinct := h.ids.distinct
      simp only [split, List.pairwise_append, List.pairwise_cons] at distinct
      have earlier : before.filter (fun y => !decide (y.id = x.id)) = before := List.filter_eq_self.2 (by grind)
      have later : after.filter (fun y => !decide (y.id = x.id)) = after := List.filter_eq_self.2 (by grind)
      simp [split, earlier, later, List.countP_cons, Nat.add_assoc]
    rw [← h.children y (List.mem_filter.1 hy).1 k linked]
    simp only [Case.children]
    rw [← without]
    grind [debt, noDebt]

end Tree

end Instar
