import Instar.Spec.Sets

/-! Sets and tables, in terms of their members. -/

namespace Instar.Set

variable {k : Nat} {s t : Set}

theorem mem_def : k ∈ s ↔ s.bits.testBit k = true := Iff.rfl

@[simp, grind .] theorem not_mem_empty : k ∉ (∅ : Set) := by
  show ¬ Nat.testBit 0 k = true
  simp

@[simp, grind =] theorem mem_union : k ∈ s ∪ t ↔ k ∈ s ∨ k ∈ t := by
  show Nat.testBit (s.bits ||| t.bits) k = true ↔ _
  simp [mem_def]

@[simp, grind =] theorem mem_inter : k ∈ s ∩ t ↔ k ∈ s ∧ k ∈ t := by
  show Nat.testBit (s.bits &&& t.bits) k = true ↔ _
  simp [mem_def]

@[simp, grind =] theorem mem_sdiff : k ∈ s \ t ↔ k ∈ s ∧ k ∉ t := by
  show Nat.testBit (s.bits ^^^ (s.bits &&& t.bits)) k = true ↔ _
  simp only [mem_def, Nat.testBit_xor, Nat.testBit_and]
  cases s.bits.testBit k <;> cases t.bits.testBit k <;> simp

@[simp, grind =] theorem mem_only {j : Nat} : k ∈ only j ↔ k = j := by
  simp [mem_def, only, Nat.one_shiftLeft, Nat.testBit_two_pow, eq_comm (a := j)]

theorem isEmpty_iff : s.isEmpty = true ↔ ∀ k, k ∉ s := by
  simp only [isEmpty, beq_iff_eq, mem_def]
  exact ⟨fun h => by simp [h], fun h => Nat.eq_of_testBit_eq (by simpa using h)⟩

theorem meets_iff : s.meets t = true ↔ ∃ k, k ∈ s ∧ k ∈ t := by
  simp [meets, ← Bool.not_eq_true, isEmpty_iff]

theorem subset_iff : s.subset t = true ↔ ∀ k, k ∈ s → k ∈ t := by
  simp [subset, isEmpty_iff]

@[simp] theorem mem_toList : k ∈ s.toList ↔ k ∈ s := by
  simp only [toList, List.mem_filter, List.mem_range, decide_eq_true_eq, and_iff_right_iff_imp]
  intro h
  have above : 2 ^ k ≤ s.bits := Nat.ge_two_pow_of_testBit h
  have := Nat.two_pow_pos k
  exact Nat.lt_succ_of_le ((Nat.le_log2 (by omega)).2 above)

@[simp] theorem mem_unions {sets : List Set} : k ∈ unions sets ↔ ∃ s ∈ sets, k ∈ s := by
  induction sets <;> simp_all [unions]

@[simp] theorem mem_ofList {members : List Nat} : k ∈ ofList members ↔ k ∈ members := by
  induction members <;> simp_all [ofList]

end Set

@[simp, grind =] theorem Table.get_empty (k : Nat) : ({} : Table).get k = 0 := rfl

@[simp, grind =] theorem Table.get_set (t : Table) (k n j : Nat) : (t.set k n).get j = if j = k then n else t.get j := by
  have kept (p : Nat → Bool) : (t.entries.filter (p ·.1)).lookup j = if p j then t.entries.lookup j else none := by
    induction t.entries <;> grind
  simp only [Table.get, Table.set, List.lookup_append, kept (· < k), kept (k < ·)]
  grind

theorem mem_of_lookup {α β} [BEq α] [LawfulBEq α] {l : List (α × β)} {a b} (h : l.lookup a = some b) : (a, b) ∈ l := by
  induction l <;> grind

end Instar
