import Instar.Certificate.Checker
import Instar.Thm.Certificates.Scripts
import Instar.Thm.Invariants.Evaluation
import Instar.Thm.Logic.Models

/-! What holds of each part of a covered model, and that the checker's lists stand for every input and hold every decision. -/

namespace Instar

variable {m : Model} {sights : Sights}

theorem Model.node_covered (covered : m.isCovered sights) (k) : (m.node k).isCovered sights k := by
  by_cases h : k < m.nodes.size
  · exact List.all_eq_true.1 covered k (List.mem_range.2 h)
  · simp [node, h, Node.isCovered]

theorem Model.row_covered (covered : m.isCovered sights) (k e) : ((m.node k).row e).IsCovered (sights k) := by
  rcases (m.node k).row_cases e with vacant | real
  · rw [vacant]
    exact ⟨by simp [Element.imports], by decide +kernel, by simp, by simp, by simp, by decide, by simp⟩
  · exact of_decide_eq_true (List.all_eq_true.1 ((Bool.and_eq_true ..).mp (node_covered covered k)).2 _ real.2)

theorem Model.script_covered (covered : m.isCovered sights) {k e script}
    (h : (if e = 0 then (m.node k).initialiser else ((m.node k).row e).script) = some script) : script.isCovered (sights k) := by
  have := node_covered covered k
  split at h
  · simp_all [Node.isCovered]
  · exact (row_covered covered k e).script _ h

theorem Model.standIn_covered (covered : m.isCovered sights) {k v node w} (h : (m.node k).standsFor.lookup v = some (node, w)) :
    sights node w = sights k v := by
  have all := node_covered covered k
  simp only [Node.isCovered, Bool.and_eq_true, List.all_eq_true, decide_eq_true_eq] at all
  exact all.1.2 _ (mem_of_lookup h)

theorem Ty.mem_values {ty : Ty} (inputs k) : (if ty.isSmall then readInput inputs ty k else ty.zero) ∈ ty.values := by
  unfold values
  split
  · have word : ty ≠ .string := by simp_all [isSmall]
    have holds : ty.holds (readInput inputs ty k) := by simp only [readInput, word, if_false]; exact Ty.holds_wrap ..
    generalize readInput inputs ty k = v at holds
    cases v with
    | text => simp_all [Ty.holds]
    | number n =>
      simp only [Ty.holds, Bool.and_eq_true, decide_eq_true_eq] at holds
      exact List.mem_map.2 ⟨(n - ty.least).toNat, List.mem_range.2 (show _ < ty.size by omega),
        congrArg Value.number (show ty.least + ((n - ty.least).toNat : Int) = n by omega)⟩
  · simp

theorem mem_combinations {values : List (Ty × Value)} (h : ∀ it ∈ values, it.2 ∈ it.1.values) : values ∈ combinations (values.map (·.1)) := by
  induction values with
  | nil => simp [combinations]
  | cons first rest ih =>
    rw [List.forall_mem_cons] at h
    exact List.mem_flatMap.2 ⟨first.2, h.1, List.mem_map_of_mem (ih h.2)⟩

variable {row : Element} {sight : Nat → Sight}

theorem Element.IsCovered.encodes (covered : row.IsCovered sight) {inputs} (tried : inputs ∈ row.everyInput) : encodes inputs row.imports := by
  obtain ⟨values, member, rfl⟩ := List.mem_map.1 tried
  exact ((Bool.and_eq_true ..).mp (List.all_eq_true.1 covered.inputs _ member)).1

theorem Element.IsCovered.tries (covered : row.IsCovered sight) (inputs) : ∃ tried ∈ row.everyInput, InputsAgree row.imports tried inputs := by
  let values := row.imports.zipIdx.map fun it => (it.1.ty, if it.1.ty.isSmall then readInput inputs it.1.ty it.2 else it.1.ty.zero)
  have types : row.imports.map (·.ty) = values.map (·.1) := by
    conv => lhs; rw [← List.zipIdx_map_fst 0 row.imports]
    simp only [values, List.map_map]; rfl
  have member : values ∈ combinations (row.imports.map (·.ty)) := types ▸ mem_combinations (List.forall_mem_map.2 fun _ _ => Ty.mem_values ..)
  have back := of_decide_eq_true ((Bool.and_eq_true ..).mp (List.all_eq_true.1 covered.inputs _ member)).2
  refine ⟨encode values, List.mem_map_of_mem member, fun it member small => ?_⟩
  simpa [small, eq_comm] using List.map_inj_left.1 back it member

theorem Set.ext {s t : Set} (h : ∀ k, k ∈ s ↔ k ∈ t) : s = t :=
  congrArg Set.mk (Nat.eq_of_testBit_eq fun k => Bool.eq_iff_iff.2 (h k))

theorem filter_mem_subsets (all : List Nat) (p) : Set.ofList (all.filter p) ∈ subsets all := by
  induction all with
  | nil => exact List.mem_singleton.2 rfl
  | cons k rest ih =>
    rw [List.filter_cons]
    split
    · exact List.mem_append_right _ (List.mem_map.2 ⟨_, ih, rfl⟩)
    · exact List.mem_append_left _ ih

theorem mem_decisionsAt {at_ : ElementRef} {choice decision} (own : ((m.node at_.node).row at_.element).choice = some choice)
    (valid : choice.allows ((m.node at_.node).row at_.element).post decision) : decision ∈ m.decisionsAt at_ := by
  simp only [Choice.allows, Bool.and_eq_true, Set.subset_iff] at valid
  simp only [Model.decisionsAt, own, Option.all_some]
  split
  · obtain ⟨a, single⟩ := List.length_eq_one_iff.1 (show decision.size = 1 by simp_all)
    have members (k) : k ∈ decision ↔ k = a := by rw [← Set.mem_toList, single, List.mem_singleton]
    exact List.mem_map.2 ⟨a, Set.mem_toList.2 (valid.1 a ((members a).2 rfl)), Set.ext (by simp [members])⟩
  · have same : Set.ofList (((m.node at_.node).row at_.element).post.toList.filter (· ∈ decision)) = decision :=
      Set.ext fun k => by simpa using valid.1 k
    exact same ▸ filter_mem_subsets ..

end Instar
