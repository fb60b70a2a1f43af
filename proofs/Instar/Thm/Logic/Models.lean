import Instar.Spec.State
import Instar.Spec.WellFormed
import Instar.Thm.Logic.Sets

/-! What the proofs use of nodes, of well-formed models and of the list of instances. -/

namespace Instar

theorem Node.row_cases (n : Node) (e : Nat) : n.row e = {} ∨ e ∈ n.indexes ∧ n.row e ∈ n.elements.toList := by
  by_cases h : e ≠ 0 ∧ e - 1 < n.elements.size
  · simp [Node.row, Node.indexes, h, List.mem_range'_1]; omega
  · left; simp [Node.row]; grind

theorem Node.of_mem_select {n : Node} {isIn e} (h : e ∈ n.select isIn) : isIn (n.row e) = true := (List.mem_filter.1 h).2

theorem Node.mem_select {n : Node} {isIn : Element → Bool} {e} (h : isIn (n.row e) = true) (real : n.row e ≠ {}) :
    e ∈ n.select isIn :=
  List.mem_filter.2 ⟨((n.row_cases e).resolve_left real).1, h⟩

namespace Model

variable {m : Model} (wf : m.isWellFormed = true)
include wf

theorem node_wf (k : Nat) : WellFormed.node m (m.node k) = true := by
  simp only [isWellFormed, Bool.and_eq_true, List.all_eq_true] at wf
  by_cases h : k < m.nodes.size
  · exact wf.1 _ (by simp [node, h])
  · simp [node, h]; rfl

theorem row_wf (k e : Nat) : WellFormed.element m (m.node k) ((m.node k).row e) = true := by
  rcases (m.node k).row_cases e with h | h
  · have : (∅ ∪ ∅ : Set).subset (.upTo (m.node k).arcs) = true := by simp [Set.subset_iff]
    rw [h]
    simp only [WellFormed.element, WellFormed.indexes, this]
    rfl
  · have := node_wf wf k
    simp only [WellFormed.node, Bool.and_eq_true, List.all_eq_true] at this
    exact this.2 _ h.2

theorem target_eq {k e arc} (queued : ((m.node k).row e).isQueued = true) (h : arc ∈ ((m.node k).row e).pre) :
    (m.node k).target arc = some e := by
  have := node_wf wf k
  simp only [WellFormed.node, WellFormed.oneTarget, Bool.and_eq_true, List.all_eq_true] at this
  have real : (m.node k).row e ≠ {} := fun vacant => by simp [vacant] at h
  simpa using this.1.1.1.2 e (Node.mem_select queued real) arc (by simpa)

theorem hosts_wf (k e : Nat) : WellFormed.hosts (m.node k) ((m.node k).row e) = true := by
  have := row_wf wf k e
  simp_all [WellFormed.element]

theorem handler_not_sequential {k e} (h : ((m.node k).row e).kind = .handlerTrigger) :
    ((m.node k).row ((m.node k).row e).host).instances ≠ .sequential := by
  have trigger := hosts_wf wf k e
  have handler := hosts_wf wf k ((m.node k).row e).host
  simp [WellFormed.hosts, h] at trigger
  simp [WellFormed.hosts, trigger.1] at handler
  exact handler.1.2

theorem host_ne_zero {k e} (h : ((m.node k).row e).kind = .boundary) : ((m.node k).row e).host ≠ 0 := by
  intro zero
  have := hosts_wf wf k e
  simp only [WellFormed.hosts, h, zero] at this
  simp [Node.row] at this

theorem error_interrupts {k e} (h : ((m.node k).row e).kind = .boundary ∨ ((m.node k).row e).kind = .handlerTrigger)
    (error : ((m.node k).row e).trigger = .error) : ((m.node k).row e).interrupts = true := by
  have := row_wf wf k e
  simp only [WellFormed.element, WellFormed.triggers, Bool.and_eq_true] at this
  grind

theorem waits_wf {k e} (h : ((m.node k).row e).waits = true) :
    ((m.node k).row e).kind = .task ∨ ((m.node k).row e).isCatchEvent = true := by
  have := row_wf wf k e
  simp only [WellFormed.element, WellFormed.typeInfo, Bool.and_eq_true] at this
  grind

end Model

namespace Case

variable {case : Case} {x y : Instance} {i : Nat}

theorem of_find (h : case.find i = some x) : x ∈ case.instances ∧ x.id = i :=
  ⟨List.mem_of_find?_eq_some h, by simpa using List.find?_some h⟩

theorem of_find_none (h : case.find i = none) : ∀ x ∈ case.instances, x.id ≠ i := by simpa [find] using h

theorem forall_update {f} {p : Instance → Prop} :
    (∀ y ∈ (case.update i f).instances, p y) ↔ ∀ x ∈ case.instances, p (if x.id = i then f x else x) :=
  List.forall_mem_map

@[simp] theorem mem_preorder : x ∈ case.preorder ↔ x ∈ case.instances := by
  have inserted (y l) : x ∈ insertInOrder y l ↔ x = y ∨ x ∈ l := by induction l <;> grind [insertInOrder]
  unfold preorder
  induction case.instances <;> simp_all

/-- An id names one instance, and is not used again. -/
structure HasIds (case : Case) : Prop where
  distinct : case.instances.Pairwise (·.id ≠ ·.id)
  below : ∀ x ∈ case.instances, x.id < case.made

theorem HasIds.unique (h : case.HasIds) (hx : x ∈ case.instances) (hy : y ∈ case.instances) (same : x.id = y.id) : x = y := by
  have := h.distinct
  generalize case.instances = l at *
  induction l <;> grind [List.pairwise_cons]

theorem HasIds.find (h : case.HasIds) (hx : x ∈ case.instances) : case.find x.id = some x := by
  cases found : case.find x.id with
  | none => exact absurd rfl (of_find_none found x hx)
  | some y => rw [h.unique (of_find found).1 hx (of_find found).2]

theorem HasIds.update (h : case.HasIds) {f : Instance → Instance} (same : ∀ x, (f x).id = x.id) : (case.update i f).HasIds :=
  ⟨List.pairwise_map.2 (h.distinct.imp (by grind)), forall_update.2 fun x hx => by have := h.below x hx; grind [Case.update]⟩

theorem HasIds.filter (h : case.HasIds) (p) : HasIds { case with instances := case.instances.filter p } :=
  ⟨h.distinct.filter p, fun x hx => h.below x (List.mem_filter.1 hx).1⟩

theorem HasIds.add (h : case.HasIds) (new : x.id = case.made) : HasIds ⟨case.instances ++ [x], case.made + 1⟩ := by
  have := h.below
  exact ⟨List.pairwise_append.2 ⟨h.distinct, by simp, by grind⟩, by grind⟩

end Case

end Instar
