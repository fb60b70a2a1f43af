import Instar.Thm.Logic.Steps

/-! Two models that agree on the nodes that a case can run take the same steps. -/

namespace Instar

/-- `reached` holds the root and all that its nodes can run, and the models differ in none of those. -/
class AgreeOn (reached : Nat → Prop) (old new : Model) : Prop where
  root : reached 0
  closed : ∀ node, reached node → ∀ e, reached ((old.node node).row e).child
  nodes : ∀ node, reached node → new.node node = old.node node
  /-- A step pays for these two wherever they are. -/
  timers : new.hasAny (·.isTimer) = old.hasAny (·.isTimer)
  watchers : new.hasAny (·.isWatcher) = old.hasAny (·.isWatcher)

def Case.StaysIn (reached : Nat → Prop) (case : Case) : Prop := ∀ x ∈ case.instances, reached x.node

/-- On a case that stays in `reached`, the two do the very same, and it still stays there. -/
class Same {α} (reached : Nat → Prop) (p q : Run α) : Prop where
  out : ∀ s : Machine, s.case.StaysIn reached → q s = p s ∧ ∀ a s', p s = .ok a s' → s'.case.StaysIn reached

variable {R : Nat → Prop} {c : Context} {m : Model} {α β : Type}

set_option quotPrecheck false in
set_option hygiene false in
local notation "c'" => ({ c with model := m } : Context)

namespace Same

instance (priority := low) (p : Run α) [k : Keeps (OnCase (·.StaysIn R)) p] : Same R p p := ⟨fun _ h => ⟨rfl, fun _ _ => (k.out h).of_ok⟩⟩

theorem bind {p q : Run α} {f g : α → Run β} (first : Same R p q) (next : ∀ a, Same R (f a) (g a)) : Same R (p >>= f) (q >>= g) := by
  refine ⟨fun s h => ?_⟩
  obtain ⟨same, stays⟩ := first.out s h
  simp only [Bind.bind, EStateM.bind, same]
  cases result : p s with
  | ok a s' => exact (next a).out s' (stays _ _ result)
  | error => simp

theorem note {f : Machine → Machine} (h : ∀ s, (f s).case = s.case) : Same R (modify f) (modify f) :=
  ⟨fun s stays => ⟨rfl, fun _ _ ok => by cases ok; rwa [h]⟩⟩

theorem rule {name} {p q : Run α} (h : Same R p q) : Same R (rule name p) (rule name q) := bind (note fun _ => rfl) fun _ => h

theorem ite {b : Prop} {left right : Decidable b} {p q p' q' : Run α} (yes : Same R p p') (no : Same R q q') :
    Same R (@ite _ b left p q) (@ite _ b right p' q') := by
  by_cases h : b <;> simpa [h]

theorem onlyIf {b p q} (h : Same R p q) : Same R (onlyIf b p) (onlyIf b q) := ite h inferInstance

theorem each {items : List α} {f g} (h : ∀ a, Same R (f a) (g a)) : Same R (each items f) (each items g) := by
  induction items with
  | nil => exact inferInstanceAs (Same R (pure ()) (pure ()))
  | cons a rest ih => exact bind (h a) fun _ => ih

theorem repeatedly {n p q} (h : Same R p q) : Same R (repeatedly n p) (repeatedly n q) := each fun _ => h

theorem within [Inhabited α] [agree : AgreeOn R c.model m] {i} {f g : Instance → Node → Run α}
    (h : ∀ x, R x.node → Same R (f x (c.model.node x.node)) (g x (c.model.node x.node))) : Same R (within c i f) (within c' i g) := by
  refine ⟨fun s stays => ?_⟩
  simp only [Instar.within, Bind.bind, EStateM.bind, get, getThe, MonadStateOf.get, EStateM.get]
  cases found : s.case.find i with
  | none => exact ⟨rfl, fun _ _ ok => by cases ok; exact stays⟩
  | some x =>
    have reached := stays x (Case.of_find found).1
    simpa only [agree.nodes _ reached] using (h x reached).out s stays

end Same

/-- Takes two rules apart, side by side. -/
macro "same" : tactic => `(tactic| repeat' first
  | with_reducible refine Same.bind ?_ fun _ => ?_
  | with_reducible refine Same.rule ?_
  | with_reducible refine Same.ite ?_ ?_
  | with_reducible refine Same.onlyIf ?_
  | with_reducible refine Same.within fun _ _ => ?_
  | with_reducible refine Same.each fun _ => ?_
  | with_reducible refine Same.repeatedly ?_
  | (with_reducible refine Same.note ?_); exact fun _ => rfl
  | infer_instance
  | dsimp only
  | split)

instance : Rigid (·.StaysIn R) := ⟨fun _ _ h => Case.forall_update.2 fun x hx => by split <;> exact h x hx⟩

theorem update_stays {i} {f : Instance → Instance} (h : ∀ x, (f x).node = x.node) : Keeps (OnCase (·.StaysIn R)) (update i f) :=
  ⟨fun stays => Case.forall_update.2 fun x hx => by have := stays x hx; grind⟩

instance (gone) : Keeps (OnCase (·.StaysIn R)) (remove gone) := ⟨fun h => .removed fun _ x hx => h x (List.mem_filter.1 hx).1⟩
instance (i e) : Keeps (OnCase (·.StaysIn R)) (cancel i e) := .bind inferInstance fun _ => update_stays fun _ => rfl
instance (i e n) : Keeps (OnCase (·.StaysIn R)) (begin i e n) := .bind inferInstance fun _ => update_stays fun _ => rfl
instance (i e n) : Keeps (OnCase (·.StaysIn R)) (setCount i e n) := update_stays fun _ => rfl
instance (i arcs) : Keeps (OnCase (·.StaysIn R)) (mark i arcs) := .bind (update_stays fun _ => rfl) fun _ => ⟨id⟩

variable [agree : AgreeOn R c.model m]

instance : Same R (everyInstance c) (everyInstance c') := ⟨fun s stays =>
  ⟨congrArg (EStateM.Result.ok · s) (List.map_congr_left fun x hx => congrArg (x, ·) (agree.nodes _ (stays x (Case.mem_preorder.1 hx)))),
    fun _ _ ok => by cases ok; exact stays⟩⟩

theorem make_same {node path} (reached : R node) : Same R (make c node path) (make c' node path) := ⟨fun s stays =>
  ⟨by simp only [make, agree.nodes _ reached], fun _ _ ok => by
    cases ok; exact List.forall_mem_append.2 ⟨stays, List.forall_mem_singleton.2 reached⟩⟩⟩

instance : Same R (alert c) (alert c') := by
  rw [show alert c' = alert c by simp only [alert, agree.watchers]]; infer_instance

instance (i) : Same R (pay c i) (pay c' i) := by unfold pay; same
instance (i) : Same R (prepare c i) (prepare c' i) := by unfold prepare; same
instance : Same R (visitAll c) (visitAll c') := by unfold visitAll; same
instance (i e x) : Same R (run c i e x) (run c' i e x) := by unfold run; same
instance (i e) : Same R (take c i e) (take c' i e) := by unfold take; same
instance (i) : Same R (review c i) (review c' i) := by unfold review; same
instance (i e arcs) : Same R (put c i e arcs) (put c' i e arcs) := by unfold put announce; same
instance (i e) : Same R (leave c i e) (leave c' i e) := by unfold leave split; same
instance (i) : Same R (clear c i) (clear c' i) := by unfold clear; same
instance (i e) : Same R (number c i e) (number c' i e) := by unfold number; same
instance (i e x) : Same R («open» c i e x) («open» c' i e x) := by unfold «open» go; same
instance (i e s) : Same R (create c i e s) (create c' i e s) := by unfold create; same; exact make_same (agree.closed _ ‹_› _)
instance (i e) : Same R (enter c i e) (enter c' i e) := by unfold enter; same
instance (i e) : Same R (finish c i e) (finish c' i e) := by unfold finish; same
instance (i) : Same R (settle c i) (settle c' i) := by unfold settle; same
instance (i e) : Same R (catchEvent c i e) (catchEvent c' i e) := by unfold catchEvent startHandler; same
instance (isIn) : Same R (listeners c isIn) (listeners c' isIn) := by unfold listeners; same
instance (row path) : Same R (nearest c row path) (nearest c' row path) := by induction path <;> unfold nearest <;> same
instance (i e) : Same R (throwEvent c i e) (throwEvent c' i e) := by unfold throwEvent resume; same
instance (i e) : Same R (test c i e) (test c' i e) := by unfold test; same
instance (all) : Same R (tryWatchers c all) (tryWatchers c' all) := by induction all <;> unfold tryWatchers <;> same
instance (job) : Same R (work c job) (work c' job) := by unfold work fire fireLive watch; same

instance (most) : Same R (workOff c most) (workOff c' most) := by
  induction most with
  | zero => exact ⟨fun _ _ => ⟨rfl, fun _ _ ok => by cases ok⟩⟩
  | succ => unfold workOff; same

instance conclude_same : Same R (conclude c) (conclude c') := by unfold conclude refuseLeftOver drain setTimers tend; simp only [agree.timers]; same
instance complete_same (i e row x) : Same R (complete c i e row x) (complete c' i e row x) := by unfold complete; same

instance (x n e) : Same R (refuseUntimely c x n e) (refuseUntimely c' x n e) := by
  unfold refuseUntimely dueTimer; simp only [agree.timers]; same

theorem checkIn_same (i e inputs) : Same R (checkIn c i e inputs) (checkIn c' i e inputs) := by
  have later (now row) : Same R (complete { c with now } i e row inputs) (complete { c with model := m, now } i e row inputs) :=
    complete_same (c := { c with now }) (agree := agree) ..
  have last (now) : Same R (conclude { c with now }) (conclude { c with model := m, now }) :=
    conclude_same (c := { c with now }) (agree := agree)
  unfold checkIn; same

theorem start_same (e inputs) : Same R (start c e inputs) (start c' e inputs) := by
  unfold start; simp only [agree.nodes 0 agree.root]; same
  exact make_same agree.root

end Instar
