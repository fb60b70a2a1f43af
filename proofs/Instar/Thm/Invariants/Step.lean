import Instar.Thm.Invariants.PendingRules
import Instar.Thm.Invariants.Types
import Instar.Thm.Logic.Steps

/-! The three parts together, from the outside action to the end of the step. -/

namespace Instar

open Case

variable {fed : Prop} {c : Context} {m : Model} {s : Machine}

instance {home v} : Keeps (OnCase (AtRest m)) (write home v) := ⟨fun h => forall_update.2 fun x hx => by split <;> exact h x hx⟩
instance {i e inputs} : Keeps (OnCase (AtRest m)) (run c i e inputs) := Keeps.run ..

/-- The invariants, with that which a change can break if `fed`. -/
def Intact (fed : Prop) (m : Model) (case : Case) : Prop := Invariants m case ∧ (fed → RunningHasChildren m case)

theorem Intact.tree {case} (h : Intact fed m case) : Tree fed m noDebt case :=
  ⟨h.1.hasIds, h.1.runningMeansCounted, h.1.noOrphans, by simp [noDebt], fun x hx e it => h.2 it.1 x hx e it.2.1 it.2.2⟩

theorem Intact.typed {case} (h : Intact fed m case) : Typed m case := ⟨h.1.hasIds, h.1.wellTyped⟩
theorem Intact.between (h : Intact fed m s.case) (empty : s.queue = []) : Between m s := (between_iff empty).2 ⟨h.1.hasIds, h.1.atRest⟩
theorem Intact.weaken {case} {less : Prop} (h : Intact fed m case) (implies : less → fed) : Intact less m case := ⟨h.1, h.2 ∘ implies⟩

theorem setTimers_empty (empty : s.queue = []) : Holds (setTimers c) s fun _ s' => s'.queue = [] := by
  unfold setTimers onlyIf
  split
  · exact .after (P := Anything) trivial fun _ _ h => .seq (Keeps.out (self := by keeps) h) fun _ _ _ => rfl
  · exact empty

theorem rest_invariants [c.IsWellFormed] (tree : Tree fed c.model noDebt s.case) (typed : Typed c.model s.case)
    (pending : Between c.model s) : Holds (do drain c; setTimers c) s fun _ s' => Intact fed c.model s'.case ∧ s'.queue = [] := by
  have rests : Holds (do drain c; setTimers c) s fun _ s' => AtRest c.model s'.case ∧ s'.queue = [] := by
    refine .seq (Holds.drained (I := fun s => Between c.model s ∧ Tree fed c.model noDebt s.case) ⟨pending, tree⟩ ?_)
      fun _ _ ⟨h, empty⟩ => (Keeps.out (P := OnCase (AtRest c.model)) ((between_iff empty).1 h.1).2).and (setTimers_empty empty)
    intro s job rest h queue
    have := KeptByRules.settle (c := c) (P := OnCase (Tree fed c.model noDebt))
    have : Keeps (OnCase (Tree fed c.model noDebt)) (work c job) := by unfold work; keeps
    exact (work_pending h.1 h.2 queue).and (this.out h.2)
  refine (rests.and (.and (Keeps.out (P := OnCase (Tree fed c.model noDebt)) (self := by keeps) tree)
    (Keeps.out (P := OnCase (Typed c.model)) (self := by keeps) typed))).mono ?_
  exact fun _ _ ⟨rests, tree, typed⟩ =>
    ⟨⟨⟨tree.ids, tree.counted, tree.parents, rests.1, typed.2⟩, fun fed x hx e a b => tree.children x hx e ⟨fed, a, b⟩⟩, rests.2⟩

theorem conclude_invariants [c.IsWellFormed] (tree : Tree fed c.model noDebt s.case) (typed : Typed c.model s.case)
    (pending : Between c.model s) : Holds (conclude c) s fun _ s' => Intact fed c.model s'.case := by
  rw [conclude, ← bind_assoc]
  exact .seq (rest_invariants tree typed pending) fun _ _ h => Keeps.out (P := OnCase (Intact fed c.model)) (self := by keeps) h.1

theorem checkIn_invariants {i e inputs} (wf : c.model.isWellFormed) (h : Intact fed c.model s.case) (empty : s.queue = []) :
    Holds (checkIn c i e inputs) s fun _ s' => Intact fed c.model s'.case := by
  refine .checkedIn fun x now s' may ⟨case, queue⟩ => ?_
  generalize same : ({ c with now } : Context) = c'
  have model : c.model = c'.model := same ▸ rfl
  have : c'.IsWellFormed := ⟨model ▸ wf⟩
  obtain ⟨found, waits, enabled, -, -⟩ := may
  rw [model] at h waits enabled ⊢
  rw [← case] at h found
  have pending : Between c'.model s' := h.between (queue.trans empty)
  refine .seq (.and (complete_tree h.tree found waits enabled)
    (.and (Keeps.out (P := OnCase (Typed c'.model)) h.typed) (Keeps.out pending))) ?_
  exact fun _ _ h => conclude_invariants h.1 h.2.1 h.2.2

theorem start_invariants {e inputs} (wf : c.model.isWellFormed) (new : s.case = {}) :
    Holds (start c e inputs) s fun _ s' => Intact fed c.model s'.case := by
  have : c.IsWellFormed := ⟨wf⟩
  refine .started fun s' ⟨case, _⟩ => ?_
  have new := case.trans new
  have ids : s'.case.HasIds := by rw [new]; exact ⟨by simp, by simp⟩
  have tree : Holds (do «open» c (← make c 0 []) e inputs) s' fun _ => OnCase (Tree fed c.model noDebt) := by
    refine Holds.bind_iff.2 (Keeps.out (P := OnCase (Tree fed c.model noDebt)) (p := «open» c _ e inputs) ⟨ids.add rfl, ?_, ?_, ?_, ?_⟩)
    all_goals simp [new, RunningMeansCounted, NoOrphans, Instance.count, noDebt, Case.children, Element.atOnce]
  have made := KeptByTree.make (c := c) (P := OnCase (Typed c.model))
  refine (tree.and (.and (Keeps.out (P := OnCase (Typed c.model)) (self := by keeps) ⟨ids, by simp [new, WellTyped]⟩)
    (make_pending (job := .watch) (dirty := nobody) ⟨ids, by simp [new]⟩))).mono ?_
  exact fun _ _ h => conclude_invariants h.1 h.2.1 h.2.2

end Instar
