import Instar.Certificate.Listing

/-! When one value, or list of values, stands for another. -/

namespace Instar

variable {sight : Sight} {limit : Nat} {a b c : Value}

theorem Sight.alike_idle (idle : sight = .due → a.isIdle) : sight.alike limit a a := by cases sight <;> simp_all [alike]

theorem Sight.alike_zero (ty : Ty) : sight.alike limit ty.zero ty.zero := by
  refine alike_idle fun _ => ?_
  have least : ty.least ≤ 0 := by unfold Ty.least; split; exact Int.neg_nonpos_of_nonneg (Int.natCast_nonneg _); omega
  obtain ⟨n, same⟩ := Int.eq_ofNat_of_zero_le (a := 0 - ty.least) (by omega)
  have := Nat.mod_le n ty.size
  have : ty.zero.nat = 0 := by
    unfold Ty.zero Ty.wrap
    split
    · rfl
    · simp only [Value.nat, Value.int, same, ← Int.natCast_emod]; omega
  simp [Value.isIdle, this]

theorem Sight.alike_trans {later} (first : sight.alike never a b) (second : sight.alike limit b c) (le : limit ≤ later) : sight.alike later a c := by
  cases sight <;> grind [alike, Value.isIdle]

theorem Sight.alike_mono {later} (h : sight.alike limit a b) (le : limit ≤ later) : sight.alike later a b := by
  cases sight <;> grind [alike]

structure Values.Like (sight : Nat → Sight) (limit : Nat) (a b : List Value) : Prop where
  length : b.length = a.length
  at_ : ∀ v, (sight v).alike limit (a.getD v (.number 0)) (b.getD v (.number 0))

namespace Values.Like

variable {sight : Nat → Sight} {l l' : List Value}

theorem of_range (length : l'.length = l.length) (h : ∀ v < l.length, (sight v).alike limit (l.getD v (.number 0)) (l'.getD v (.number 0))) :
    Like sight limit l l' := by
  refine ⟨length, fun v => ?_⟩
  by_cases inside : v < l.length
  · exact h v inside
  · simp only [List.getD_eq_getElem?_getD, List.getElem?_eq_none (Nat.le_of_not_lt inside), List.getElem?_eq_none (length ▸ Nat.le_of_not_lt inside)]
    exact Sight.alike_idle fun _ => rfl

theorem set (h : Like sight limit l l') {v} (alike : (sight v).alike limit a b) : Like sight limit (l.set v a) (l'.set v b) := by
  refine ⟨by simpa using h.length, fun w => ?_⟩
  have := h.at_ w
  have := h.length
  grind

theorem extend (h : Like sight limit l l') (types : List Ty) : Like sight limit (l ++ types.map (·.zero)) (l' ++ types.map (·.zero)) := by
  refine ⟨by simpa using h.length, fun v => ?_⟩
  have old := h.at_ v
  simp only [List.getD_eq_getElem?_getD, List.getElem?_append, h.length, List.getElem?_map] at old ⊢
  split
  · exact old
  · cases types[v - l.length]?
    · exact Sight.alike_idle fun _ => rfl
    · exact Sight.alike_zero _

theorem zeros (types : List Ty) : Like sight limit (types.map (·.zero)) (types.map (·.zero)) :=
  extend (l := []) (l' := []) (of_range rfl (by simp)) types

end Values.Like

end Instar
