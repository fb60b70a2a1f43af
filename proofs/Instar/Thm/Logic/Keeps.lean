import Instar.Spec.Rules.Actions
import Instar.Thm.Logic.Holds

/-! What is kept by the commands that a rule is made of is kept by the rule. There are four layers of commands. -/

namespace Instar

variable {c : Context} {P : Machine → Prop}

section Charges

variable [Unfussy P]

instance (i) : Keeps P (pay c i) := by unfold pay; keeps
instance (i) : Keeps P (prepare c i) := by unfold prepare; keeps
instance (n) : Keeps P (visit n) := by unfold visit; keeps
instance : Keeps P (visitAll c) := by unfold visitAll; keeps
instance (row x) : Keeps P (takeLists row x) := by unfold takeLists; keeps
instance {α} (at_) (code : Eval α) : Keeps P (evaluate at_ code) := by unfold evaluate; keeps
instance (at_ it post) : Keeps P (splitOpen at_ it post) := by unfold splitOpen; keeps
instance (at_ it post held) : Keeps P (splitBy at_ it post held) := by unfold splitBy; keeps
instance (i e) : Keeps P (split c i e) := by unfold split; keeps
instance (i e) : Keeps P (number c i e) := by unfold number; keeps
instance (isIn) : Keeps P (listeners c isIn) := by unfold listeners; keeps
instance (row path) : Keeps P (nearest c row path) := by induction path <;> unfold nearest <;> keeps
instance : Keeps P (dueTimer c) := by unfold dueTimer; keeps
instance (at_ row x) : Keeps P (readInputs at_ row x) := by unfold readInputs; keeps
instance (i) : Keeps P (refuseEnded i) := by unfold refuseEnded; keeps
instance (x n e) : Keeps P (refuseUnready x n e) := by unfold refuseUnready; keeps
instance (x n e) : Keeps P (refuseUntimely c x n e) := by unfold refuseUntimely; keeps

theorem Keeps.run [Keeps P (alert c)] [∀ home v, Keeps P (write home v)] (i e x) : Keeps P (run c i e x) := by
  unfold Instar.run; keeps

instance [∀ i e x, Keeps P (run c i e x)] [∀ home v, Keeps P (write home v)] (i e) : Keeps P (tend c i e) := by
  unfold tend; keeps

instance (i e) [∀ arcs, Keeps P (unmark i arcs)] : Keeps P (take c i e) := by unfold take; keeps

instance (i) [∀ arcs, Keeps P (unmark i arcs)] [∀ e, Keeps P (cancel i e)] : Keeps P (clear c i) := by unfold clear; keeps

end Charges

/-- A predicate on the case alone. -/
def OnCase (p : Case → Prop) (s : Machine) : Prop := p s.case

instance (p) : Unfussy (OnCase p) := ⟨fun h same _ _ _ => by unfold OnCase; rwa [same]⟩
instance (p) : Keeps (OnCase p) (alert c) := ⟨fun h => by simp only [alert, Holds.modify_iff]; split <;> exact h⟩
instance (p cost jobs) : Keeps (OnCase p) (enqueue cost jobs) := ⟨fun h => .enqueued fun _ => h⟩

/-- Kept by what moves tokens and runs scripts. -/
class KeptByTokens (c : Context) (P : Machine → Prop) : Prop where
  alert : Keeps P (alert c)
  run i e x : Keeps P (run c i e x)
  enqueue cost (jobs : List Job) : jobs.length ≤ cost → Keeps P (enqueue cost jobs)
  tokens i (f : Instance → Set) : Keeps P (update i fun x => { x with tokens := f x })

/-- Kept by what changes the tree and the counts. -/
class KeptByTree (c : Context) (P : Machine → Prop) : Prop where
  counts i (f : Instance → Set) (g : Instance → Table) : Keeps P (update i fun x => { x with running := f x, counts := g x })
  remove isGone : Keeps P (remove isGone)
  make node path : Keeps P (make c node path)

/-- Kept by the rules from which jobs are made. -/
class KeptByRules (c : Context) (P : Machine → Prop) : Prop where
  cancel i e : Keeps P (cancel i e)
  enter i e : Keeps P (enter c i e)
  catchEvent i e : Keeps P (catchEvent c i e)
  settle i : Keeps P (settle c i)

section Tokens

variable [Unfussy P] [k : KeptByTokens c P]

instance : Keeps P (alert c) := k.alert
instance (i e x) : Keeps P (run c i e x) := k.run i e x

omit [Unfussy P] in
theorem KeptByTokens.unmark (c) [k : KeptByTokens c P] (i arcs) : Keeps P (unmark i arcs) := k.tokens i _

instance (i e) : Keeps P (take c i e) := by have := k.unmark c; infer_instance

instance (i) : Keeps P (review c i) := by
  unfold review; keeps
  exact k.enqueue _ _ (by simp; omega)

instance (i e arcs) : Keeps P (put c i e arcs) := by
  unfold put mark; keeps
  · refine k.enqueue _ _ ?_
    rw [List.length_map]
    exact Nat.le_trans (List.length_filterMap_le ..) (Nat.le_mul_of_pos_left _ (by omega))
  · exact k.tokens i _

instance (i e) : Keeps P (leave c i e) := by unfold leave; keeps
instance (i e x) : Keeps P (go c i e x) := by unfold go; keeps
instance (i e x) : Keeps P («open» c i e x) := by unfold «open»; keeps
instance (i e) : Keeps P (resume c i e) := by unfold resume; keeps

section Tree

variable [t : KeptByTree c P]

omit k [Unfussy P] in
theorem KeptByTree.cancel (c) [t : KeptByTree c P] (i e) : Keeps P (cancel i e) := .bind (t.remove _) fun _ => t.counts i _ _

instance (i e entry) : Keeps P (create c i e entry) := by have := t.make; unfold create; keeps

instance (i e) : Keeps P (finish c i e) := by
  have := t.cancel c
  have : ∀ i e n, Keeps P (setCount i e n) := fun i _ _ => t.counts i (·.running) _
  unfold finish; keeps

instance : KeptByRules c P := by
  have := t.cancel c
  have := t.remove
  have := k.unmark c
  have : ∀ i e n, Keeps P (begin i e n) := fun i _ _ => .bind inferInstance fun _ => t.counts i _ _
  refine ⟨‹_›, fun i e => ?_, fun i e => ?_, fun i => ?_⟩
  · unfold enter; keeps
  · unfold catchEvent startHandler; keeps
  · unfold settle; keeps

end Tree

variable [r : KeptByRules c P]

instance (i e) : Keeps P (catchEvent c i e) := r.catchEvent i e

instance (i e) : Keeps P (throwEvent c i e) := by
  have := r.cancel
  have := k.unmark c
  unfold throwEvent; keeps

instance (i e) : Keeps P (fire c i e) := by
  have := r.enter
  have := k.unmark c
  unfold fire fireLive; keeps

end Tokens

instance [Unfussy P] [∀ i e x, Keeps P (run c i e x)] [∀ i e, Keeps P (catchEvent c i e)] (all) : Keeps P (tryWatchers c all) := by
  induction all <;> unfold tryWatchers <;> try unfold test
  all_goals keeps

instance [Unfussy P] [∀ all, Keeps P (tryWatchers c all)] [Keeps P (alert c)] [∀ b, Keeps P (setWatching b)] : Keeps P (watch c) := by
  unfold watch; keeps

instance (p b) : Keeps (OnCase p) (setWatching b) := ⟨id⟩

end Instar
