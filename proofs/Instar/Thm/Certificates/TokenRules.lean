import Instar.Thm.Certificates.Mirrors

/-! The rules for tokens and the budget mirror themselves. -/

namespace Instar

variable {m : Model} {V : View m} {K : List (Nat × Nat)} {α : Type} {o o' : Outside}

local notation "ρ" => V.name.of

instance (n) : Mirrors V K (charge n) (charge n) := by
  unfold charge; mirrors; exact .modify fun _ _ _ like => { like with budget := by simp [like.budget] }

instance (entry) : Mirrors V K (emit entry) (emit entry) := .modify fun _ _ _ like => { like with log := by simp [like.log] }

theorem enqueue_mirrors {n jobs} : Mirrors V K (enqueue n jobs) (enqueue n (jobs.map (.renamed ρ))) :=
  .bind inferInstance fun _ => .modify fun _ _ _ like => { like with queue := by simp [like.queue] }

instance (i n arcs) : Mirrors V K (announce i n arcs) (announce (ρ i) n arcs) := by
  simpa only [announce, List.map_map, Function.comp_def, Job.renamed] using
    enqueue_mirrors (V := V) (K := K) (n := 4 * arcs.size) (jobs := (arcs.toList.filterMap n.target).map (.fire i))

instance (i arcs) : Mirrors V K (unmark i arcs) (unmark (ρ i) arcs) := by unfold unmark; mirrors
instance (i e n) : Mirrors V K (begin i e n) (begin (ρ i) e n) := by unfold begin; mirrors
instance (i e n) : Mirrors V K (setCount i e n) (setCount (ρ i) e n) := by unfold setCount; mirrors

instance (i arcs) : Mirrors V K (mark i arcs) (mark (ρ i) arcs) := by
  unfold mark; mirrors; exact .modify fun _ _ _ like => { like with newlyMarked := by simp [like.newlyMarked] }

theorem remove_mirrors {p q : Instance → Bool} (same : ∀ (x : Instance) values, q (x.renamed ρ values) = p x) : Mirrors V K (remove p) (remove q) := by
  have same (x y) : Instance.Like V.sights V.limit V.name x y → q y = p x := fun ⟨_⟩ => same ..
  refine .get fun _ _ _ like => ?_
  rw [like.case.instances.countP same]
  refine .bind inferInstance fun _ => .modify fun _ _ _ like => { like with case := ⟨?_, like.case.made, like.case.hasIds.filter _⟩, knows := ?_ }
  · exact like.case.instances.filter fun x y alike => by rw [same x y alike]
  · exact fun it known => ⟨(like.knows it known).1, fun x member => (like.knows it known).2 x (List.mem_filter.1 member).1⟩

instance (i e) : Mirrors V K (cancel i e) (cancel (ρ i) e) :=
  .bind (remove_mirrors fun x _ => by rw [Bool.eq_iff_iff]; simp [Instance.renamed_path]) fun _ => by mirrors

instance : Mirrors V K (alert ⟨o, m⟩) (alert ⟨o', m⟩) := by
  refine .modify fun _ s t like => ?_
  have waits : t.queue.contains .watch = s.queue.contains .watch := by
    rw [like.queue]
    induction s.queue with
    | nil => rfl
    | cons job _ ih => cases job <;> simp_all [Job.renamed]
  simp only [waits, like.isWatching]
  split
  · exact { like with queue := by simp [like.queue, Job.renamed], isWatching := rfl }
  · exact like

instance (i) : Mirrors V K (pay ⟨o, m⟩ i) (pay ⟨o', m⟩ (ρ i)) := by
  unfold pay; mirrors; exact .modify fun _ _ _ like => { like with paid := by simp [like.paid] }

instance (i) : Mirrors V K (prepare ⟨o, m⟩ i) (prepare ⟨o', m⟩ (ρ i)) := by
  refine .within fun _ _ _ => ?_
  rw [Instance.renamed_around]
  mirrors; exact .modify fun _ _ _ like => { like with prepared := by simp [like.prepared] }

instance : Mirrors V K (visitAll ⟨o, m⟩) (visitAll ⟨o', m⟩) := by unfold visitAll visit; mirrors
instance : Mirrors V K (visitIfTimed ⟨o, m⟩) (visitIfTimed ⟨o', m⟩) := .onlyIf inferInstance
instance (i e) : Mirrors V K (take ⟨o, m⟩ i e) (take ⟨o', m⟩ (ρ i) e) := by unfold take; mirrors
instance (i) : Mirrors V K (review ⟨o, m⟩ i) (review ⟨o', m⟩ (ρ i)) := by unfold review; mirrors; exact enqueue_mirrors
instance (i) : Mirrors V K (clear ⟨o, m⟩ i) (clear ⟨o', m⟩ (ρ i)) := by unfold clear; mirrors

end Instar
