import Instar.Spec.World
import Instar.Thm.Invariants.Step

/-! The invariants across a move, a wake and a repair. -/

namespace Instar

open Case

/-- The part of **extends** that the invariants need. -/
def Model.KeepsVariables (old new : Model) : Prop := ∀ node, (old.node node).variables <+: (new.node node).variables

/-- The governors' duty: each version is well-formed, and one to which cases move keeps the variables of the one before. -/
structure World.HasFitVersions (w : World) : Prop where
  deployed : w.versions ≠ []
  wellFormed : ∀ v ∈ w.versions, v.model.isWellFormed
  extended : ∀ (k : Nat) (old new : Version), w.versions[k]? = some old → w.versions[k + 1]? = some new → ¬new.admission.isClosed →
    old.model.KeepsVariables new.model

/-- `p` is the place of one of the versions. -/
def World.Places (w : World) (p : Position) : Prop := 1 ≤ p.number ∧ p.number ≤ w.versions.length ∧ p = w.position p.number

variable {fed : Prop} {c : Context} {m : Model} {s : Machine} {w : World} {p : Position} {v : Version}

theorem World.Places.version (h : w.Places p) : ∃ v, w.versions[p.number - 1]? = some v ∧ v.model = p.model := by
  obtain ⟨_, _, same⟩ := h
  have : p.number - 1 < w.versions.length := by omega
  exact ⟨w.versions[p.number - 1], by simp, by conv => rhs; rw [same]; simp [World.position, this]⟩

theorem World.Places.wellFormed (h : w.Places p) (fit : w.HasFitVersions) : p.model.isWellFormed := by
  obtain ⟨v, found, same⟩ := h.version
  exact same ▸ fit.wellFormed v (List.mem_of_getElem? found)

theorem World.Places.next (h : w.Places p) (fit : w.HasFitVersions) (next : p.later.head? = some v) (isOpen : ¬v.admission.isClosed) :
    w.Places (p.next v) ∧ p.model.KeepsVariables v.model := by
  obtain ⟨old, found, same⟩ := h.version
  have later : p.later = w.versions.drop p.number := congrArg (·.later) h.2.2
  rw [later, List.head?_drop] at next
  have := (List.getElem?_eq_some_iff.1 next).1
  refine ⟨⟨by simp [Position.next], this, by simp [Position.next, World.position, next, later]⟩, same ▸ fit.extended _ old v found ?_ isOpen⟩
  rwa [Nat.sub_add_cancel h.1]

/-- What is left of the invariants between a move and its wake. -/
def Asleep (m : Model) (case : Case) : Prop := Tree False m noDebt case ∧ Typed m case

theorem Intact.asleep {case} (h : Intact fed m case) : Asleep m case := ⟨(h.weaken False.elim).tree, h.typed⟩

theorem receive_typed {x : Instance} (prefix_ : (m.node x.node).variables <+: (v.model.node x.node).variables)
    (h : x.variables.length = (m.node x.node).variables.length ∧ ∀ (k : Nat) (ty : Ty), (m.node x.node).variables[k]? = some ty → ty.holds (x.value k)) :
    (v.receive x).variables.length = (v.model.node x.node).variables.length
      ∧ ∀ (k : Nat) (ty : Ty), (v.model.node x.node).variables[k]? = some ty → ty.holds ((v.receive x).value k) := by
  obtain ⟨new, types⟩ := prefix_
  simp only [Version.receive, Instance.value, List.getD_eq_getElem?_getD] at h ⊢
  refine List.foldlRecOn (motive := fun values : List Value => values.length = (v.model.node x.node).variables.length
    ∧ ∀ (k : Nat) (ty : Ty), (v.model.node x.node).variables[k]? = some ty → ty.holds (values[k]?.getD (.number 0))) _ _ ?_ ?_
  · rw [← types, h.1, List.drop_left]
    refine ⟨by simp [h.1], fun k ty declared => ?_⟩
    have := h.2 k ty
    have : ty.holds ty.zero := ty.holds_wrap 0
    simp only [List.getElem?_append, List.getElem?_map, h.1] at declared ⊢
    grind
  · intro values h it _
    split
    case isFalse => exact h
    refine ⟨by simp [h.1], fun k ty declared => ?_⟩
    have := h.2 k ty declared
    have : ty.holds (ty.ofWord it.word) := ty.holds_wrap _
    grind

theorem arrive_asleep (h : Asleep m s.case) (keeps : m.KeepsVariables v.model) :
    Holds (arrive v) s fun _ s' => Asleep v.model s'.case ∧ s'.queue = s.queue := by
  obtain ⟨tree, typed⟩ := h
  have ids : HasIds { s.case with instances := s.case.instances.map v.receive } :=
    ⟨List.pairwise_map.2 tree.ids.distinct, List.forall_mem_map.2 tree.ids.below⟩
  refine Holds.get_iff.2 (Holds.bind_iff.2 (.charged fun _ => ⟨⟨⟨ids, ?_, ?_, by simp [noDebt], by simp [Element.isFed]⟩, ids, ?_⟩, rfl⟩))
  all_goals refine List.forall_mem_map.2 fun x hx => ?_
  · exact tree.counted x hx
  · refine ⟨(tree.parents x hx).1, fun p e above path => ?_⟩
    obtain ⟨y, hy, same⟩ := (tree.parents x hx).2 p e above path
    exact ⟨v.receive y, List.mem_map_of_mem hy, same⟩
  · exact receive_typed (keeps _) (typed.2 x hx)

theorem move_asleep (fit : w.HasFitVersions) (placed : w.Places p) (h : Asleep p.model s.case) :
    Holds (move p) s fun q s' => w.Places q ∧ Asleep q.model s'.case ∧ s'.queue = s.queue ∧ (q = p ∧ s'.case = s.case ∨ p.number < q.number) := by
  obtain ⟨number, model, later⟩ := p
  unfold move
  generalize 0 = tolls
  induction later generalizing number model tolls s with
  | nil => exact ⟨placed, h, rfl, .inl ⟨rfl, rfl⟩⟩
  | cons v later ih =>
    rw [moveFrom, Holds.get_iff]
    dsimp only
    repeat' split
    iterate 2 exact ⟨placed, h, rfl, .inl ⟨rfl, rfl⟩⟩
    obtain ⟨placed, keeps⟩ := placed.next fit (v := v) rfl (by grind)
    refine Holds.rule_iff.2 (.seq (arrive_asleep (by exact h) keeps) fun _ _ h => (ih _ _ placed h.1 _).mono ?_)
    exact fun q _ r => ⟨r.1, r.2.1, r.2.2.1.trans h.2, .inr (by grind)⟩

/-- Waking one instance gives it its jobs, and takes none from another. -/
theorem wake_one [wf : c.IsWellFormed] {x} (found : s.case.find x.id = some x) :
    Holds (do announce x.id (c.model.node x.node) x.tokens; review c x.id) s fun _ s' =>
      s'.case = s.case ∧ Pending (c.model.node x.node) .watch s'.queue False x
        ∧ ∀ n y, y.id ≠ x.id → Pending n .watch s.queue False y → Pending n .watch s'.queue False y := by
  refine Holds.bind_iff.2 (.enqueued fun _ => .inside (by simp [found]) fun y same => ?_)
  cases found.symm.trans same
  generalize jobs : (x.tokens.toList.filterMap (c.model.node x.node).target).map (Job.fire x.id) = fired
  have own (y : Instance) (other : y.id ≠ x.id) (e) : .fire y.id e ∉ fired := by simp [← jobs]; grind
  have fires : Fires (c.model.node x.node) (s.queue ++ fired) x := fun e queued can => by
    simp only [Element.canFire, Bool.and_eq_true, Set.meets_iff] at can
    obtain ⟨a, pre, token⟩ := can.1
    exact List.mem_append_right _ (jobs ▸ List.mem_map_of_mem (List.mem_filterMap.2 ⟨a, Set.mem_toList.2 token, Model.target_eq wf.out queued pre⟩))
  refine .seq (Q := fun _ s' => s'.case = s.case ∧ Pending (c.model.node x.node) .watch s'.queue False x
    ∧ ∀ n y, y.id ≠ x.id → Pending n .watch s.queue False y → Pending n .watch s'.queue False y) ?_ fun _ s' h => ?_
  · unfold onlyIf
    split
    · exact .enqueued fun _ => ⟨rfl, ⟨fun e a b => List.mem_append_left _ (fires e a b), fun _ => Followed.last _ (.watch :: (s.queue ++ fired)), by simp⟩,
        fun n y other h => (h.append (own y other)).append (by simp)⟩
    · refine ⟨rfl, ⟨fires, by grind, fun _ unsettled => ?_⟩, fun n y other h => h.append (own y other)⟩
      rcases unsettled with empty | ⟨g, join, ready⟩
      · grind
      · have := meets_of_ready join ready; grind
  · simp only [alert, Holds.modify_iff]
    split
    · exact ⟨h.1, h.2.1.append (by simp), fun n y other old => (h.2.2 n y other old).append (by simp)⟩
    · exact h

theorem wake_invariants [c.IsWellFormed] (h : Asleep c.model s.case) :
    Holds (wake c) s fun _ s' => Intact False c.model s'.case ∧ s'.queue = [] := by
  have woken (all : List Instance) (live : ∀ x ∈ all, x ∈ s.case.instances) (s' : Machine) (same : s'.case = s.case)
      (done : ∀ x ∈ s.case.instances, x ∉ all → Pending (c.model.node x.node) .watch s'.queue False x) :
      Holds (each (all.map fun x => (x, c.model.node x.node)) fun it => do announce it.1.id it.2 it.1.tokens; review c it.1.id) s'
        fun _ s' => s'.case = s.case ∧ Between c.model s' := by
    induction all generalizing s' with
    | nil => exact ⟨same, same ▸ h.1.ids, fun x hx => done x (same ▸ hx) (by simp)⟩
    | cons x rest ih =>
      have hx := live x (by simp)
      refine .seq (wake_one (same ▸ h.1.ids.find hx)) fun _ s'' one => ih (by grind) s'' (one.1.trans same) fun y hy later => ?_
      by_cases id : y.id = x.id
      · exact h.1.ids.unique hy hx id ▸ one.2.1
      · exact one.2.2 _ y id (done y hy (by grind))
  simp only [wake, everyInstance, Holds.rule_iff, bind_assoc, pure_bind, Holds.get_iff]
  refine .seq (woken _ (by simp) _ rfl (by simp +contextual)) fun _ _ ⟨same, pending⟩ => ?_
  exact rest_invariants (same ▸ h.1) (same ▸ h.2) pending

variable {on : Model → Context} (onModel : ∀ m, (on m).model = m) (fit : w.HasFitVersions) (placed : w.Places p)
include onModel fit placed

theorem wake_placed (h : Asleep p.model s.case) : Holds (wake (on p.model)) s fun _ s' => Intact False p.model s'.case ∧ s'.queue = [] := by
  have : (on p.model).IsWellFormed := ⟨by rw [onModel]; exact placed.wellFormed fit⟩
  simpa only [onModel] using wake_invariants (c := on p.model) (by rwa [onModel])

omit onModel fit in
theorem refuseLeftOver_placed (h : Intact False p.model s.case ∧ s.queue = []) :
    Holds (do refuseLeftOver; pure p) s fun q s' => w.Places q ∧ Intact False q.model s'.case :=
  .after (P := OnCase (Intact False p.model)) h.1 fun _ _ h => ⟨placed, h⟩

theorem checkInVersioned_invariants {i e inputs} (h : Intact fed p.model s.case) (empty : s.queue = []) :
    Holds (checkInVersioned on p i e inputs) s fun q s' => w.Places q ∧ Intact (fed ∧ q.number = p.number) q.model s'.case := by
  refine .after (P := Unchanged s) ⟨rfl, rfl⟩ fun _ s₁ same => .seq (move_asleep fit placed (same.1 ▸ h.asleep)) ?_
  intro q s₂ ⟨placed, asleep, queue, moved⟩
  refine .seq (Q := fun _ s' => Intact (fed ∧ q.number = p.number) q.model s'.case ∧ s'.queue = []) ?_ fun _ _ h => ?_
  · rcases moved with ⟨rfl, case⟩ | moved
    · simpa [onlyIf, case, same.1, queue, same.2, empty] using h
    · have : q.number ≠ p.number := by omega
      simpa [onlyIf, this] using wake_placed onModel fit placed asleep
  · refine .seq (checkIn_invariants (by rw [onModel]; exact placed.wellFormed fit) (by rw [onModel]; exact h.1) h.2) ?_
    exact fun _ _ h => ⟨placed, by rwa [onModel] at h⟩

theorem resumeCase_invariants (h : Intact fed p.model s.case) :
    Holds (resumeCase on p) s fun q s' => w.Places q ∧ Intact False q.model s'.case := by
  refine .after (P := OnCase (Asleep p.model)) h.asleep fun _ _ h => .seq (move_asleep fit placed h) ?_
  intro q _ ⟨placed, asleep, _⟩
  refine .unless_refused fun _ => .seq (Holds.rule_iff.2 (wake_placed onModel fit placed asleep)) ?_
  exact fun _ _ => refuseLeftOver_placed placed

theorem repairCase_invariants {repair} (h : Intact fed p.model s.case) :
    Holds (repairCase on p repair) s fun q s' => w.Places q ∧ Intact False q.model s'.case := by
  refine .after (P := OnCase (Asleep p.model)) h.asleep fun _ _ h => .seq (move_asleep fit placed h) ?_
  intro q s ⟨placed, asleep, _⟩
  refine Holds.get_iff.2 (.unless_refused fun _ => ?_)
  have remarked (c m i marking) : Keeps (OnCase (Asleep m)) (remark c i marking) := by
    have : ∀ e, Keeps (OnCase (Asleep m)) (cancel i e) := fun e => ⟨fun h =>
      (Keeps.out (P := OnCase (Tree False m noDebt)) h.1).and (Holds.bind_iff.2 (.removed fun _ =>
        Typed.update (m := m) ⟨h.2.1.filter _, fun x hx => h.2.2 x (List.mem_filter.1 hx).1⟩ fun _ => ⟨rfl, rfl, rfl⟩))⟩
    unfold remark; keeps
    exact ⟨fun h => ⟨Rigid.out _ (·.variables) h.1, h.2.update fun _ => ⟨rfl, rfl, rfl⟩⟩⟩
  generalize chosen : q.later.head?.filter _ = next
  have ⟨arrived, asleep⟩ : w.Places ((next.map q.next).getD q) ∧ ∀ rules,
      Holds (each next.toList arrive) { s with rules } fun _ => OnCase (Asleep ((next.map q.next).getD q).model) := by
    cases next with
    | none => exact ⟨placed, fun _ => asleep⟩
    | some v =>
      obtain ⟨first, isOpen⟩ := Option.filter_eq_some_iff.1 chosen
      obtain ⟨placed, keeps⟩ := placed.next fit first (by grind)
      exact ⟨placed, fun _ => .seq (arrive_asleep (by exact asleep) keeps) fun _ _ h => h.1⟩
  refine .seq (Holds.rule_iff.2 (.seq (asleep _) fun _ _ h => ?_)) fun _ _ => refuseLeftOver_placed arrived
  exact .seq (Keeps.out (self := .each fun _ => remarked ..) h) fun _ _ => wake_placed onModel fit arrived

end Instar
