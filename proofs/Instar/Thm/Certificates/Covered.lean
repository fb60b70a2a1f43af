import Instar.Certificate.Checker
import Instar.Thm.Invariants.Evaluation
import Instar.Thm.Logic.Models

/-! In a covered model no script minds the sender or the time, and the checker's lists hold every input and decision. -/

namespace Instar

theorem Expr.eval_blind (o o' : Outside) {e : Expr} (blind : e.isBlind) (f) : e.eval o' f = e.eval o f := by
  induction e generalizing f <;> simp_all [Expr.eval, Expr.isBlind]

theorem Block.execute_blind (o o' : Outside) {b : Block} (blind : b.isBlind) (f) : b.execute o' f = b.execute o f := by
  have := @Expr.eval_blind o o'
  induction b generalizing f <;> simp_all [Block.execute, Block.isBlind]

theorem holding_blind (o o' : Outside) {all : List (Nat × Expr)} (blind : ∀ it ∈ all, it.2.isBlind) (f isExclusive) :
    holding o' f isExclusive all = holding o f isExclusive all := by
  induction all with
  | nil => rfl
  | cons first rest ih =>
    rw [List.forall_mem_cons] at blind
    simp only [holding, Expr.eval_blind o o' blind.1, ih blind.2]

variable {m : Model}

theorem Model.node_covered (covered : m.isCovered) (k) :
    (m.node k).initialiser.all (·.body.isBlind) ∧ ∀ row ∈ (m.node k).elements.toList, row.isCovered := by
  simp only [isCovered, Bool.and_eq_true, List.all_eq_true] at covered
  by_cases h : k < m.nodes.size
  · exact covered _ (by simp [node, h])
  · simp [node, h]

theorem Model.row_covered (covered : m.isCovered) (k e) : ((m.node k).row e).isCovered := by
  rcases (m.node k).row_cases e with vacant | real
  · rw [vacant]; rfl
  · exact (node_covered covered k).2 _ real.2

theorem Model.row_no_timer (covered : m.isCovered) (k e) : ((m.node k).row e).isTimer = false := by
  have := row_covered covered k e; grind [Element.isCovered]

theorem Model.no_timer (covered : m.isCovered) : m.hasAny (·.isTimer) = false := by
  simp only [isCovered, Element.isCovered, Bool.and_eq_true, List.all_eq_true] at covered
  simp only [hasAny, List.any_eq_false, Bool.not_eq_true]
  exact fun n hn row hr => by simpa using ((covered n hn).2 row hr).1.1.1

theorem mem_combinations {values : List (Ty × Value)} (h : ∀ it ∈ values, it.1 ≠ .string ∧ it.1.holds it.2) :
    values ∈ combinations (values.map (·.1)) := by
  induction values with
  | nil => simp [combinations]
  | cons first rest ih =>
    obtain ⟨ty, v⟩ := first
    obtain ⟨⟨word, holds⟩, others⟩ := List.forall_mem_cons.1 h
    refine List.mem_flatMap.2 ⟨v, ?_, List.mem_map_of_mem (ih others)⟩
    cases v with
    | text => simp_all [Ty.holds]
    | number n =>
      simp only [Ty.holds, Bool.and_eq_true, decide_eq_true_eq] at holds
      exact List.mem_map.2 ⟨(n - ty.least).toNat, List.mem_range.2 (show _ < ty.size by omega),
        congrArg Value.number (show ty.least + ((n - ty.least).toNat : Int) = n by omega)⟩

theorem mem_everyInput {row : Element} {inputs} (covered : row.isCovered) (h : encodes inputs row.imports) : inputs ∈ row.everyInput := by
  simp only [encodes, Bool.and_eq_true, beq_iff_eq, List.map_map] at h
  simp only [Element.isCovered, Bool.and_eq_true, List.all_eq_true, Ty.isSmall, decide_eq_true_eq] at covered
  refine List.mem_map.2 ⟨row.imports.zipIdx.map fun it => (it.1.ty, readInput inputs it.1.ty it.2), ?_, ?same⟩
  case same => simpa only [Function.comp_def] using h.1.1
  have types : row.imports.map (·.ty) = (row.imports.zipIdx.map fun it => (it.1.ty, readInput inputs it.1.ty it.2)).map (·.1) := by
    conv => lhs; rw [← List.zipIdx_map_fst 0 row.imports]
    simp only [List.map_map]; rfl
  rw [types]
  refine mem_combinations (List.forall_mem_map.2 fun it member => ?_)
  have word := (covered.1.1.2 it.1 (List.fst_mem_of_mem_zipIdx member)).1
  exact ⟨word, by simp only [readInput, word, if_false]; exact Ty.holds_wrap ..⟩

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
