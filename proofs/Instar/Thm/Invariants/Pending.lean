import Instar.Thm.Invariants.TreeRules

/-! Within a step, whatever could happen in an instance has its job in the queue. -/

namespace Instar

open Case

/-- Each job that fires an element of `i` has a settle of `i` after it. -/
def Followed (i : Nat) : List Job → Prop
  | [] => True
  | job :: rest => (∀ e, job = .fire i e → .settle i ∈ rest) ∧ Followed i rest

theorem Followed.append {i queue more} (h : Followed i queue) (none : ∀ e, .fire i e ∉ more) : Followed i (queue ++ more) := by
  induction queue with
  | nil => rw [List.nil_append]; induction more <;> grind [Followed]
  | cons => grind [Followed]

theorem Followed.last (i queue) : Followed i (queue ++ [.settle i]) := by induction queue <;> simp_all [Followed]

def Fires (n : Node) (queue : List Job) (x : Instance) : Prop :=
  ∀ e, (n.row e).isQueued → (n.row e).canFire x.tokens → .fire x.id e ∈ queue

def Unsettled (n : Node) (x : Instance) : Prop :=
  x.isEmpty ∧ x.path ≠ [] ∨ ∃ g ∈ n.joins, n.isReady x.tokens x.running g

theorem meets_of_ready {n : Node} {tokens running g} (join : g ∈ n.joins) (ready : n.isReady tokens running g) :
    tokens.meets n.joinArcs := by
  simp only [Node.isReady, Bool.and_eq_true, Set.meets_iff] at ready ⊢
  obtain ⟨a, pre, token⟩ := ready.1
  exact ⟨a, token, Set.mem_unions.2 ⟨_, List.mem_map.2 ⟨g, join, rfl⟩, pre⟩⟩

/-- `job` is under way. An instance is dirty from a change to it until its review. -/
structure Pending (n : Node) (job : Job) (queue : List Job) (isDirty : Prop) (x : Instance) : Prop where
  fires : Fires n queue x
  followed : x.tokens.meets n.joinArcs → Followed x.id (job :: queue)
  settles : ¬isDirty → Unsettled n x → .settle x.id ∈ queue

theorem Pending.append {n job queue dirty x more} (h : Pending n job queue dirty x) (none : ∀ e, .fire x.id e ∉ more) :
    Pending n job (queue ++ more) dirty x :=
  ⟨fun e a b => List.mem_append_left _ (h.fires e a b), fun a => (h.followed a).append none,
    fun a b => List.mem_append_left _ (h.settles a b)⟩

theorem Pending.weaken {n job queue x} {dirty dirty' : Prop} (h : Pending n job queue dirty x) (more : dirty → dirty') :
    Pending n job queue dirty' x :=
  ⟨h.fires, h.followed, fun clean => h.settles (clean ∘ more)⟩

/-- Some instances, by id and path. -/
abbrev Dirty := Nat → List (Nat × Nat) → Prop
def nobody : Dirty := fun _ _ => False
def also (i : Nat) (dirty : Dirty) : Dirty := fun j path => dirty j path ∨ j = i

def AllPending (m : Model) (job : Job) (dirty : Dirty) (s : Machine) : Prop :=
  s.case.HasIds ∧ ∀ x ∈ s.case.instances, Pending (m.node x.node) job s.queue (dirty x.id x.path) x

variable {c : Context} {m : Model} {job : Job} {dirty : Dirty} {s : Machine} {i e : Nat}

instance : Unfussy (AllPending m job dirty) := ⟨fun h case queue _ _ => by unfold AllPending; rwa [case, queue]⟩

namespace AllPending

theorem weaken {dirty'} (h : AllPending m job dirty s)
    (more : ∀ x ∈ s.case.instances, dirty x.id x.path → dirty' x.id x.path) : AllPending m job dirty' s :=
  ⟨h.1, fun x hx => (h.2 x hx).weaken (more x hx)⟩

theorem touch (h : AllPending m job dirty s) (i) : AllPending m job (also i dirty) s := h.weaken fun _ _ => .inl

theorem absent (h : AllPending m job (also i dirty) s) (gone : s.case.find i = none) : AllPending m job dirty s :=
  h.weaken fun x hx either => either.resolve_right (of_find_none gone x hx)

/-- Cleans `i` with no review, where it is known to need none or to have its settle. -/
theorem clean {x} (h : AllPending m job (also i dirty) s) (found : s.case.find i = some x)
    (settles : Unsettled (m.node x.node) x → .settle x.id ∈ s.queue) : AllPending m job dirty s := by
  refine ⟨h.1, fun y hy => ?_⟩
  by_cases id : y.id = i
  · cases h.1.unique hy (of_find found).1 (id.trans (of_find found).2.symm)
    exact ⟨(h.2 _ hy).fires, (h.2 _ hy).followed, fun _ => settles⟩
  · exact (h.2 y hy).weaken (·.resolve_right id)

/-- Changes what no job waits for. -/
theorem aside (h : AllPending m job dirty s) (counts : Instance → Table) (values : Instance → List Value) :
    AllPending m job dirty { s with case := s.case.update i fun x => { x with counts := counts x, variables := values x } } :=
  ⟨h.1.update fun _ => rfl, forall_update.2 fun x hx => by
    have h := h.2 x hx
    split <;> exact ⟨h.fires, h.followed, h.settles⟩⟩

theorem shrink (h : AllPending m job (also i dirty) s) (tokens running : Instance → Set) (counts : Instance → Table)
    (fewer : ∀ x a, a ∈ tokens x → a ∈ x.tokens) :
    AllPending m job (also i dirty)
      { s with case := s.case.update i fun x => { x with tokens := tokens x, running := running x, counts := counts x } } := by
  refine ⟨h.1.update fun _ => rfl, forall_update.2 fun x hx => ?_⟩
  have h := h.2 x hx
  split
  case isFalse => exact h
  refine ⟨fun e queued can => h.fires e queued ?_, fun meets => h.followed ?_, fun clean => (clean (.inr ‹_›)).elim⟩
  all_goals simp only [Element.canFire, Bool.and_eq_true, Bool.or_eq_true, Set.meets_iff, Set.subset_iff] at *; grind

theorem filter (h : AllPending m job dirty s) (p) :
    AllPending m job dirty { s with case := { s.case with instances := s.case.instances.filter p } } :=
  ⟨h.1.filter p, fun x hx => h.2 x (List.mem_filter.1 hx).1⟩

end AllPending

instance : Keeps (AllPending m job dirty) (alert c) := ⟨fun h => by
  simp only [alert, Holds.modify_iff]
  split
  · exact ⟨h.1, fun x hx => (h.2 x hx).append (by simp)⟩
  · exact h⟩

instance (home v) : Keeps (AllPending m job dirty) (write home v) := ⟨fun h => h.aside (·.counts) _⟩
instance (n) : Keeps (AllPending m job dirty) (setCount i e n) := ⟨fun h => h.aside _ (·.variables)⟩
instance (b) : Keeps (AllPending m job dirty) (setWatching b) := ⟨id⟩
instance (inputs) : Keeps (AllPending m job dirty) (run c i e inputs) := Keeps.run ..

instance (arcs) : Keeps (AllPending m job (also i dirty)) (unmark i arcs) :=
  ⟨fun h => h.shrink _ (·.running) (·.counts) (by simp +contextual)⟩

instance (n) : Keeps (AllPending m job (also i dirty)) (begin i e n) :=
  .bind inferInstance fun _ => ⟨fun h => h.shrink (·.tokens) _ _ fun _ _ => id⟩

theorem cancel_pending (h : AllPending m job (also i dirty) s) :
    Holds (cancel i e) s fun _ => AllPending m job (also i fun j path => dirty j path ∧ (i, e) ∉ path) := by
  refine Holds.bind_iff.2 (.removed fun _ => AllPending.shrink ?_ (·.tokens) _ _ fun _ _ => id)
  exact (h.filter _).weaken fun x hx => by simp at hx; grind [also]

instance : Keeps (AllPending m job (also i dirty)) (cancel i e) :=
  ⟨fun h => (cancel_pending h).mono fun _ _ h => h.weaken (by grind [also])⟩

/-- A review cleans its instance, of which it needs only that its elements have their jobs. -/
theorem review_pending (ids : s.case.HasIds)
    (fires : ∀ x ∈ s.case.instances, Fires (c.model.node x.node) s.queue x)
    (others : ∀ x ∈ s.case.instances, x.id ≠ i → Pending (c.model.node x.node) job s.queue (dirty x.id x.path) x) :
    Holds (review c i) s fun _ => AllPending c.model job dirty := by
  refine .inside (fun gone => ⟨ids, fun x hx => others x hx (of_find_none gone x hx)⟩) fun x found => ?_
  obtain ⟨hx, rfl⟩ := of_find found
  refine .seq (Q := fun _ => AllPending c.model job dirty) ?_ fun _ _ => Keeps.out
  unfold onlyIf
  split
  · refine .enqueued fun _ => ⟨ids, fun y hy => ?_⟩
    by_cases id : y.id = x.id
    · exact ⟨fun e a b => List.mem_append_left _ (fires y hy e a b), fun _ => id ▸ Followed.last _ (job :: s.queue), by simp [id]⟩
    · exact (others y hy id).append (by simp)
  · refine ⟨ids, fun y hy => ?_⟩
    by_cases id : y.id = x.id
    · cases ids.unique hy hx id
      refine ⟨fires _ hy, by grind, fun _ unsettled => ?_⟩
      rcases unsettled with empty | ⟨g, join, ready⟩
      · grind
      · have := meets_of_ready join ready; grind
    · exact others y hy id

/-- `p` ends with a review of `i`. -/
class Cleans {α} (m : Model) (i : Nat) (p : Run α) : Prop where
  out : ∀ {job dirty s}, AllPending m job (also i dirty) s → Holds p s fun _ => AllPending m job dirty

namespace Cleans

variable {α β : Type}

theorem keeps {p : Run α} (h : Cleans m i p) : Keeps (AllPending m job dirty) p := ⟨fun hs => h.out (hs.touch i)⟩

theorem bind {p : Run α} {f : α → Run β} (first : ∀ job dirty, Keeps (AllPending m job (also i dirty)) p)
    (next : ∀ a, Cleans m i (f a)) : Cleans m i (p >>= f) :=
  ⟨fun h => ((first _ _).out h).seq fun a _ => (next a).out⟩

theorem rule {name} {p : Run α} (h : Cleans m i p) : Cleans m i (rule name p) := ⟨fun hs => Holds.rule_iff.2 (h.out hs)⟩

theorem within {f : Instance → Node → Run Unit} (h : ∀ x, Cleans m i (f x (c.model.node x.node))) : Cleans m i (within c i f) :=
  ⟨fun hs => .inside hs.absent fun x _ => (h x).out hs⟩

end Cleans

/-- Takes apart a rule that ends with a review. -/
macro "cleans" : tactic => `(tactic| repeat' first
  | with_reducible refine Cleans.bind (fun _ _ => ?_) fun _ => ?_; focus (keeps; done)
  | with_reducible refine Cleans.rule ?_
  | with_reducible refine Cleans.within fun _ => ?_
  | infer_instance
  | dsimp only
  | split)

instance : Cleans c.model i (review c i) :=
  ⟨fun h => review_pending h.1 (fun x hx => (h.2 x hx).fires) fun x hx other => (h.2 x hx).weaken (·.resolve_right other)⟩

instance [wf : c.IsWellFormed] (arcs) : Cleans c.model i (put c i e arcs) := by
  refine ⟨fun {job dirty s} h => .inside h.absent fun x found => ?_⟩
  refine (Holds.and (Keeps.out (self := by keeps) h) (Keeps.out (P := OnCase (Runs i x.node)) (self := by keeps) (h.1.runs found))).seq ?_
  intro _ s ⟨h, runs⟩
  refine Holds.rule_iff.2 (Holds.bind_iff.2 (.enqueued fun _ => Holds.bind_iff.2 (Holds.bind_iff.2 ?_)))
  refine Holds.update_iff.2 (Holds.modify_iff.2 (review_pending (h.1.update fun _ => rfl) ?_ ?_))
  all_goals refine forall_update.2 fun y hy => ?_
  · split
    case isFalse => exact fun e a b => List.mem_append_left _ ((h.2 y hy).fires e a b)
    rename_i id
    intro e queued can
    by_cases new : ∃ a ∈ arcs, a ∈ ((c.model.node y.node).row e).pre
    · obtain ⟨a, put, pre⟩ := new
      refine List.mem_append_right _ (List.mem_map.2 ⟨e, List.mem_filterMap.2 ⟨a, Set.mem_toList.2 put, ?_⟩, by simp [id]⟩)
      exact runs y hy id ▸ Model.target_eq wf.out queued pre
    · refine List.mem_append_left _ ((h.2 y hy).fires e queued ?_)
      simp only [Element.canFire, Bool.and_eq_true, Bool.or_eq_true, Set.meets_iff, Set.subset_iff] at can ⊢
      grind
  · split
    · exact fun other => (other ‹_›).elim
    · exact fun other => ((h.2 y hy).weaken (·.resolve_right other)).append (by simp; grind)

end Instar
