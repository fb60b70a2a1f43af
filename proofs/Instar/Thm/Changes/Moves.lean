import Instar.Thm.Transactions.Steps

/-! What a move does to each instance. -/

namespace Instar

/-- `y` is `x` but for new variables, and for those to which one of the versions gives an arrival value. -/
structure Carried (versions : List Version) (x y : Instance) : Prop where
  rest : y = { x with variables := y.variables }
  values : ∀ (k : Nat) value, x.variables[k]? = some value →
    (∀ v ∈ versions, ∀ it ∈ v.arrivals, ¬(it.node = x.node ∧ it.index = k)) → y.variables[k]? = some value

theorem Version.receive_keeps (v : Version) {x : Instance} {k : Nat} {value} (old : x.variables[k]? = some value)
    (none : ∀ it ∈ v.arrivals, ¬(it.node = x.node ∧ it.index = k)) : (v.receive x).variables[k]? = some value := by
  refine List.foldlRecOn (motive := fun values : List Value => values[k]? = some value) _ _ ?_ ?_
  · rw [List.getElem?_append_left (List.getElem?_eq_some_iff.1 old).1, old]
  · intro values h it member
    have := none it member
    grind

theorem moveFrom_carries {number model tolls later s} :
    Holds (moveFrom number model tolls later) s fun q s' => number ≤ q.number ∧
      ∃ f, s'.case.instances = s.case.instances.map f ∧ ∀ x, Carried (later.take (q.number - number)) x (f x) := by
  have stays (versions x) : Carried versions x (id x) := ⟨rfl, fun _ _ h _ => h⟩
  induction later generalizing number model tolls s with
  | nil => exact ⟨Nat.le_refl _, id, by simp, stays _⟩
  | cons v later ih =>
    rw [moveFrom, Holds.get_iff]
    dsimp only
    repeat' split
    iterate 2 exact ⟨Nat.le_refl _, id, by simp, stays _⟩
    refine Holds.rule_iff.2 (Holds.bind_iff.2 (Holds.get_iff.2 (Holds.bind_iff.2 (.charged fun _ => Holds.modify_iff.2 (ih.mono ?_)))))
    intro q s' ⟨further, f, mapped, carried⟩
    refine ⟨by omega, f ∘ v.receive, by simpa using mapped, fun x => ⟨(carried (v.receive x)).rest, fun k value old none => ?_⟩⟩
    rw [show q.number - number = q.number - (number + 1) + 1 by omega, List.take_succ_cons, List.forall_mem_cons] at none
    exact (carried (v.receive x)).values k value (v.receive_keeps old none.1) none.2

end Instar
