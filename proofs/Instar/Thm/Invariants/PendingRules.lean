import Instar.Thm.Invariants.Pending

/-! Each job leaves no instance dirty. -/

namespace Instar

open Case

variable {fed : Prop} {c : Context} {m : Model} {job : Job} {dirty : Dirty} {s : Machine} {i e : Nat}

instance : Keeps (AllPending c.model job dirty) (review c i) := Cleans.keeps (i := i) inferInstance

theorem cancels_pending (all : List Nat) (h : AllPending m job (also i dirty) s) :
    Holds (each all (cancel i)) s fun _ => AllPending m job (also i fun j path => dirty j path ∧ ∀ e ∈ all, (i, e) ∉ path) := by
  induction all generalizing s dirty with
  | nil => exact h.weaken (by simp)
  | cons e rest ih => exact (cancel_pending h).seq fun _ _ h => (ih h).mono fun _ _ h => h.weaken (by grind [also])

theorem clear_pending {x} (h : AllPending m job (also i dirty) s) (found : s.case.find i = some x) :
    Holds (clear c i) s fun _ => AllPending m job (also i fun j path => dirty j path ∧ ∀ e ∈ x.running, (i, e) ∉ path) := by
  refine .inside (by simp [found]) fun y same => ?_
  cases found.symm.trans same
  exact .after h fun _ _ h => by simpa using cancels_pending x.running.toList h

theorem nearest_found (row : Element) (places) :
    Holds (nearest c row places) s fun result _ => ∀ j e, result = some (j, e) →
      ∃ via y, (j, via) ∈ places ∧ s.case.find j = some y ∧ y.catcherFor (c.model.node y.node) row via = some e := by
  induction places generalizing s with
  | nil => simp [nearest]
  | cons place outer ih =>
    have further (s' : Machine) (same : s'.case = s.case) := same ▸ ih (s := s')
    refine Holds.bind_iff.2 (.inside (fun _ => (further s rfl).mono (by grind)) fun y found => ?_)
    refine Holds.bind_iff.2 (.charged fun _ => Holds.pure_iff.2 ?_)
    split
    · exact fun j e same => ⟨place.2, y, by grind⟩
    · refine Holds.mono (further _ (by rfl)) fun _ _ h j e same => ?_
      obtain ⟨via, y, place, rest⟩ := h j e same
      exact ⟨via, y, List.mem_cons_of_mem _ place, rest⟩

theorem catcherFor_kind {x : Instance} {n row via} (h : x.catcherFor n row via = some e) :
    (n.row e).trigger = row.trigger ∧ ((n.row e).kind = .boundary ∧ (n.row e).host = via ∨ (n.row e).kind = .handlerTrigger) := by
  have among {isIn} (h : n.catcherAmong row isIn = some e) : isIn (n.row e) ∧ (n.row e).trigger = row.trigger := by
    simp only [Node.catcherAmong, Option.or_eq_some_iff] at h
    rcases h with h | ⟨_, h⟩ <;> simpa using Node.of_mem_select (List.mem_of_find?_eq_some h)
  simp only [Instance.catcherFor, Option.or_eq_some_iff] at h
  rcases h with h | ⟨_, h⟩
  · have := among h; grind
  · split at h
    · cases h
    · have := among h; grind

/-- Clearing the thrower, or an instance above it, leaves only that instance dirty. -/
theorem clear_thrower {x y : Instance} {j} (h : AllPending m job (also i nobody) s) (thrower : s.case.find i = some x)
    (found : s.case.find j = some y) (above : i = j ∨ ∃ via ∈ y.running, (j, via) ∈ x.path) :
    Holds (clear c j) s fun _ => AllPending m job (also j nobody) := by
  have only : AllPending m job (fun k path => k = i ∧ path = x.path) s := h.weaken fun z hz either => by
    have := h.1.unique hz (of_find thrower).1; have := (of_find thrower).2; grind [also, nobody]
  exact (clear_pending (only.touch j) found).mono fun _ _ h => h.weaken (by grind [also])

variable [wf : c.IsWellFormed]

instance : Cleans c.model i (leave c i e) := by unfold leave; cleans
instance : Keeps (AllPending c.model job dirty) (leave c i e) := Cleans.keeps (i := i) inferInstance
instance (inputs) : Cleans c.model i («open» c i e inputs) := by unfold «open» go; cleans

theorem make_pending {node path entry inputs} (h : AllPending c.model job dirty s) :
    Holds (do «open» c (← make c node path) entry inputs) s fun _ => AllPending c.model job dirty := by
  refine Holds.bind_iff.2 (Cleans.out (i := s.case.made) (p := «open» c _ entry inputs) ⟨h.1.add rfl, ?_⟩)
  refine List.forall_mem_append.2 ⟨(h.touch _).2, List.forall_mem_singleton.2 ⟨?_, ?_, fun clean => (clean (.inr rfl)).elim⟩⟩
  · simp [Fires, Element.canFire, Set.meets_iff]
  · simp [Set.meets_iff]

instance (entry) : Keeps (AllPending c.model job dirty) (create c i e entry) :=
  .within fun _ => .rule <| .bind inferInstance fun _ => .bind (by keeps) fun _ => .bind inferInstance fun _ => ⟨make_pending⟩

instance : Cleans c.model i (enter c i e) := by unfold enter; cleans
instance (entry) : Cleans c.model i (startHandler c i e entry) := by unfold startHandler; cleans

instance : Keeps (AllPending c.model job dirty) (finish c i e) := by
  refine .within fun _ => .ite (Cleans.keeps (i := i) (by cleans)) (by keeps)

instance : Keeps (AllPending c.model job dirty) (catchEvent c i e) := by
  refine .within fun _ => ?_
  dsimp only
  split
  · exact Cleans.keeps (i := i) (by cleans)
  · exact Cleans.keeps (i := i) (by cleans)
  · exact .ite (Cleans.keeps (i := i) (by cleans)) (.bind inferInstance fun _ => .ite (by keeps) (Cleans.keeps (i := i) (by cleans)))
  · infer_instance

instance (row inputs) : Keeps (AllPending c.model job dirty) (complete c i e row inputs) :=
  .ite (by keeps) (.ite (by keeps) (Cleans.keeps (i := i) (by cleans)))

/-- An interrupted thrower gets no review. It is not empty, and a join's settle is still to come. -/
theorem resume_pending {fired} (h : AllPending c.model (.fire i fired) (also i dirty) s) :
    Holds (resume c i e) s fun _ => AllPending c.model (.fire i fired) dirty := by
  refine .inside h.absent fun x found => ?_
  unfold onlyIf
  split
  · exact Cleans.out h
  rename_i interrupted
  obtain ⟨hx, rfl⟩ := of_find found
  refine h.clean found ?_
  rintro (⟨empty, _⟩ | ⟨g, join, ready⟩)
  · simp_all [Instance.isInterrupted, Instance.isEmpty, Set.meets_iff, Set.isEmpty_iff]
  · exact ((h.2 x hx).followed (meets_of_ready join ready)).1 _ rfl

/-- Whatever catches an error interrupts, and so removes or reviews the thrower. -/
theorem catch_error {x y : Instance} {j via row} (h : AllPending c.model job (also i nobody) s) (tree : Tree fed c.model noDebt s.case)
    (thrower : s.case.find i = some x) (place : (j, via) ∈ (i, 0) :: x.path) (found : s.case.find j = some y)
    (catcher : y.catcherFor (c.model.node y.node) row via = some e) (error : row.trigger = .error) :
    Holds (catchEvent c j e) s fun _ => AllPending c.model job nobody := by
  obtain ⟨trigger, kind⟩ := catcherFor_kind catcher
  have interrupts := Model.error_interrupts wf.out (kind.imp (·.1) id) (trigger.trans error)
  have running (above : (j, via) ∈ x.path) : via ∈ y.running := by
    obtain ⟨z, hz, id, running⟩ := (tree.ancestors (of_find thrower).1).2 _ _ above
    rwa [← h.1.unique hz (of_find found).1 (id.trans (of_find found).2.symm)]
  refine .inside (by simp [found]) fun z same => ?_
  cases found.symm.trans same
  rcases kind with ⟨kind, host⟩ | kind
  · have above : (j, via) ∈ x.path := by have := Model.host_ne_zero wf.out kind; grind
    have only : AllPending c.model job (fun _ path => path = x.path) s := h.weaken fun z hz either => by
      have := h.1.unique hz (of_find thrower).1; have := (of_find thrower).2; grind [also, nobody]
    simp only [kind, interrupts, host, running above, decide_true, Bool.and_self, if_true, Holds.rule_iff]
    exact (cancel_pending (s := { s with rules := _ :: _ }) (only.touch j)).seq fun _ _ h => Cleans.out (i := j) (h.weaken (by grind [also]))
  · simp only [kind, interrupts, if_true, Holds.rule_iff]
    exact (clear_thrower (s := { s with rules := _ :: _ }) h thrower found (by grind)).seq fun _ _ => Cleans.out

theorem throwEvent_pending (h : AllPending c.model (.fire i e) (also i nobody) s) (tree : Tree fed c.model noDebt s.case) :
    Holds (throwEvent c i e) s fun _ => AllPending c.model (.fire i e) nobody := by
  refine .inside h.absent fun x thrower => ?_
  dsimp only
  split
  case h_3 =>
    exact Holds.rule_iff.2 <| .after (P := AllPending c.model (.fire i e) (also i nobody)) h fun _ _ h =>
      Holds.seq (Keeps.out (P := AllPending c.model (.fire i e) (also i nobody)) (self := by keeps) (by exact h)) fun _ _ => resume_pending
  case h_4 error =>
    refine (((Keeps.out h).and (Keeps.out (P := OnCase (· = s.case)) rfl)).and (nearest_found _ _)).seq ?_
    intro result s' ⟨⟨h, same⟩, nearest⟩
    rw [← show s'.case = s.case from same] at tree thrower nearest
    split
    · obtain ⟨via, y, place, found, catcher⟩ := nearest _ _ rfl
      exact Holds.rule_iff.2 (catch_error (s := { s' with rules := _ :: _ }) h tree thrower place found catcher error)
    · obtain ⟨hx, rfl⟩ := of_find thrower
      have ⟨root, found, above⟩ : ∃ root, s'.case.find 0 = some root ∧ (x.id = 0 ∨ ∃ via ∈ root.running, (0, via) ∈ x.path) := by
        rcases (tree.ancestors hx).1 with isRoot | ⟨via, above⟩
        · exact ⟨x, isRoot ▸ thrower, .inl isRoot⟩
        · obtain ⟨root, live, id, running⟩ := (tree.ancestors hx).2 _ _ above
          exact ⟨root, id ▸ h.1.find live, .inr ⟨via, running, above⟩⟩
      refine Holds.rule_iff.2 (Holds.bind_iff.2 (Holds.modify_iff.2 ?_))
      exact (clear_thrower (s := { s' with rules := _ :: _, failure := some _ }) h thrower found above).seq fun _ _ => Cleans.out
  case h_5 =>
    refine .after h fun _ _ h => ?_
    split
    · exact Holds.rule_iff.2 (.after (P := AllPending c.model (.fire i e) (also i nobody)) h fun _ _ => resume_pending)
    · exact Cleans.out (self := by cleans) h
  all_goals exact Cleans.out (self := by cleans) h

/-- What holds between jobs. -/
abbrev Between (m : Model) := AllPending m .watch nobody

omit wf in
theorem AllPending.done (h : AllPending m job nobody s) : Between m s :=
  ⟨h.1, fun x hx => ⟨(h.2 x hx).fires, fun a => ⟨by simp, ((h.2 x hx).followed a).2⟩, (h.2 x hx).settles⟩⟩

omit wf in
theorem AllPending.pop (h : Between m { s with queue := job :: s.queue })
    (fired : ∀ x ∈ s.case.instances, ∀ e, job = .fire x.id e → ¬((m.node x.node).row e).canFire x.tokens)
    (settled : ∀ x ∈ s.case.instances, job = .settle x.id → dirty x.id x.path) : AllPending m job dirty s :=
  ⟨h.1, fun x hx =>
    have h := h.2 x hx
    ⟨fun e a b => (List.mem_cons.1 (h.fires e a b)).resolve_left fun same => fired x hx e same.symm b,
      fun a => (h.followed a).2,
      fun clean a => (List.mem_cons.1 (h.settles id a)).resolve_left fun same => clean (settled x hx same.symm)⟩⟩

theorem fire_pending (h : Between c.model { s with queue := .fire i e :: s.queue }) (tree : Tree fed c.model noDebt s.case) :
    Holds (fire c i e) s fun _ => AllPending c.model (.fire i e) nobody := by
  have absent (gone : s.case.find i = none) : AllPending c.model (.fire i e) nobody s :=
    h.pop (by have := of_find_none gone; grind) (by simp)
  refine Holds.get_iff.2 ?_
  split
  case isFalse gone => exact absent (by simpa using gone)
  refine .inside absent fun x found => ?_
  have only := fun (y : Instance) hy (id : y.id = i) => h.1.unique hy (of_find found).1 (id.trans (of_find found).2.symm)
  have unmarked (rules log) : Holds (unmark i ((c.model.node x.node).row e).pre) { s with rules, log } fun _ =>
      AllPending c.model (.fire i e) (also i nobody) := by
    refine ⟨h.1.update fun _ => rfl, forall_update.2 fun y hy => ?_⟩
    have old := h.2 y hy
    split
    · cases only y hy ‹_›
      refine ⟨fun k queued can => ?_, fun meets => (old.followed ?_).2, fun clean => (clean (.inr ‹_›)).elim⟩
      · have := old.fires k queued
        simp only [Element.canFire, Bool.and_eq_true, Bool.or_eq_true, Set.meets_iff, Set.subset_iff] at this can
        grind
      · simp only [Set.meets_iff] at meets ⊢; grind
    · exact ⟨fun k a b => by have := old.fires k a b; grind, fun a => (old.followed a).2, fun _ a => by have := old.settles id a; grind⟩
  have taken (rules) : Holds (take c i e) { s with rules } fun _ => AllPending c.model (.fire i e) (also i nobody) := by
    refine .inside (by simp [found]) fun y same => ?_
    cases found.symm.trans same
    dsimp only
    split
    · exact Holds.rule_iff.2 (Holds.bind_iff.2 (unmarked ..))
    · exact unmarked ..
  dsimp only
  split
  · exact h.pop (by grind) (by simp)
  split
  · exact Holds.rule_iff.2 ((unmarked ..).seq fun _ _ => Cleans.out)
  split
  · exact Holds.rule_iff.2 (((taken (_ :: _)).and (Keeps.out (P := OnCase (Tree fed c.model noDebt)) tree)).seq fun _ _ h => throwEvent_pending h.1 h.2)
  split
  · exact .refused
  repeat' split
  all_goals exact Holds.rule_iff.2 ((taken _).seq fun _ _ => Cleans.out (self := by cleans))

theorem settle_pending (h : AllPending c.model job (also i nobody) s) : Holds (settle c i) s fun _ => AllPending c.model job nobody := by
  refine .inside h.absent fun x found => ?_
  split
  · rename_i empty
    split
    · refine h.clean found ?_
      rintro (⟨_, path⟩ | ⟨g, join, ready⟩)
      · contradiction
      · have := meets_of_ready join ready
        simp_all [Instance.isEmpty, Set.meets_iff, Set.isEmpty_iff]
    · rw [Holds.rule_iff]
      refine .seq (Keeps.out (P := AllPending c.model job (also i nobody)) (self := by keeps) h) fun _ s h =>
        Holds.bind_iff.2 (.removed fun _ => Keeps.out ?_)
      exact (h.filter _).weaken fun y hy => by simp at hy; grind [also]
  · split
    · exact h.clean found (by simp_all [Unsettled])
    · exact Cleans.out (self := by cleans) h

theorem work_pending {rest} (h : Between c.model s) (tree : Tree fed c.model noDebt s.case) (queue : s.queue = job :: rest) :
    Holds (work c job) { s with queue := rest } fun _ => Between c.model := by
  have h : Between c.model { s with queue := job :: rest } := queue ▸ h
  refine Holds.mono (Q := fun _ => AllPending c.model job nobody) ?_ fun _ _ => AllPending.done
  cases job with
  | fire i e => exact fire_pending h tree
  | settle i => exact settle_pending (AllPending.pop (s := { s with queue := rest }) h (by simp) (by grind [also]))
  | watch => exact Keeps.out (p := watch c) (AllPending.pop (s := { s with queue := rest }) h (by simp) (by simp))

omit wf in
theorem between_iff (empty : s.queue = []) : Between m s ↔ s.case.HasIds ∧ AtRest m s.case := by
  refine and_congr_right fun _ => forall₂_congr fun x _ => ⟨fun h => ?_, fun h => ⟨?_, ?_, ?_⟩⟩
  · have := h.fires; have := h.settles id
    grind [Fires, Unsettled]
  · grind [Fires]
  · simp [empty, Followed]
  · grind [Unsettled]

end Instar
