import Instar.Thm.Logic.Keeps

/-! The queue runs empty, since each job that is added has been paid for. -/

namespace Instar

variable {c : Context}

def Job.weight : Job → Nat
  | .watch => 1
  | _ => 2

def weight (queue : List Job) : Nat := (queue.map Job.weight).sum

theorem weight_le (queue : List Job) : weight queue ≤ 2 * queue.length := by
  induction queue with
  | nil => simp [weight]
  | cons job rest ih => cases job <;> simp [weight, Job.weight] at * <;> omega

/-- What each job brings down. -/
def Machine.load (s : Machine) : Nat := 4 * s.budget + weight s.queue

/-- A watch is added for free, but only one at a time. -/
def Bounded (bound : Nat) (s : Machine) : Prop :=
  s.load + (if s.isWatching = true ∨ .watch ∈ s.queue then 0 else 1) ≤ bound

@[simp] theorem weight_append (a b) : weight (a ++ b) = weight a + weight b := by simp [weight]

instance (bound) : Unfussy (Bounded bound) := ⟨by grind [Bounded, Machine.load]⟩

instance (bound) : KeptByTokens c (Bounded bound) :=
  have alert : Keeps (Bounded bound) (alert c) := ⟨fun {s} h => by
    have : weight [.watch] = 1 := rfl
    simp only [Instar.alert, Holds.modify_iff]
    split <;> simp_all [Bounded, Machine.load]
    omega⟩
  have : ∀ home v, Keeps (Bounded bound) (write home v) := fun _ _ => ⟨id⟩
  { alert
    run := Keeps.run
    tokens := fun _ _ => ⟨id⟩
    enqueue := fun cost jobs paid => ⟨fun h => .enqueued fun _ => by
      have := weight_le jobs
      simp only [Bounded, Machine.load, weight_append] at *
      grind⟩ }

instance (bound) : KeptByTree c (Bounded bound) where
  counts _ _ _ := ⟨id⟩
  make _ _ := ⟨id⟩
  remove _ := by unfold remove; keeps; exact ⟨id⟩

theorem of_bounded {p : Run Unit} (h : ∀ bound, Keeps (Bounded bound) p) (s : Machine) : Holds p s fun _ s' => s'.load ≤ s.load + 1 :=
  ((h (s.load + 1)).out (by grind [Bounded])).mono (by grind [Bounded])

/-- A watch finds no watcher, or has paid for a visit. -/
theorem listeners_paid {s : Machine} {isIn} (h : s.isWatching = true) :
    Holds (listeners c isIn) s fun all s' => all = [] ∧ s' = s ∨ Bounded (s.load - 1) s' ∧ 0 < s.load := by
  cases order : s.case.preorder with
  | nil =>
    simp only [listeners, visitAll, everyInstance, bind_assoc, pure_bind, Holds.get_iff, order, List.map_nil, each]
    simp
  | cons x rest =>
    simp only [listeners, visitAll, everyInstance, bind_assoc, pure_bind, Holds.get_iff, order, List.map_cons, each]
    refine Holds.bind_iff.2 (.charged fun paid => ?_)
    refine Holds.mono (Q := fun _ => Bounded (s.load - 1)) (Keeps.out (self := by keeps) ?_) fun _ _ h => .inr ⟨h, ?_⟩
    all_goals grind [Bounded, Machine.load]

theorem watch_load (s : Machine) : Holds (watch c) s fun _ s' => s'.load ≤ s.load := by
  unfold watch
  refine Holds.rule_iff.2 (Holds.bind_iff.2 (Holds.modify_iff.2 ((listeners_paid rfl).seq ?_)))
  rintro all s' (⟨rfl, rfl⟩ | ⟨h, positive⟩)
  · exact Nat.le_refl _
  · refine .after h fun held s' h => Holds.bind_iff.2 (Holds.modify_iff.2 ?_)
    refine Holds.mono (Q := fun _ => Bounded s.load) (Keeps.out (self := by keeps) ?_) ?_
    all_goals grind [Bounded, Machine.load]

theorem work_load (job : Job) (s : Machine) : Holds (work c job) s fun _ s' => s'.load < s.load + job.weight := by
  cases job with
  | fire i e => exact (of_bounded (p := fire c i e) (fun _ => inferInstance) s).mono (by grind [Job.weight])
  | settle i => exact (of_bounded (p := settle c i) (fun _ => KeptByRules.settle i) s).mono (by grind [Job.weight])
  | watch => exact (watch_load s).mono (by grind [Job.weight])

/-- What each job keeps holds when the queue has run empty, and it does run empty. -/
theorem Holds.drained {I : Machine → Prop} {s : Machine} (first : I s)
    (kept : ∀ s job rest, I s → s.queue = job :: rest → Holds (work c job) { s with queue := rest } fun _ => I) :
    Holds (drain c) s fun _ s' => I s' ∧ s'.queue = [] := by
  have enough : s.load < 4 * s.budget + 2 * s.queue.length + 1 := by have := weight_le s.queue; grind [Machine.load]
  rw [drain, Holds.get_iff]
  generalize 4 * s.budget + 2 * s.queue.length + 1 = most at enough
  induction most generalizing s with
  | zero => omega
  | succ most ih =>
    rw [workOff, Holds.get_iff]
    split
    · exact ⟨first, ‹_›⟩
    · rename_i job rest queue
      refine Holds.bind_iff.2 (Holds.modify_iff.2 (((kept s job rest first queue).and (work_load job _)).seq ?_))
      intro _ s' ⟨again, less⟩
      refine ih again ?_
      simp [Machine.load, weight, queue] at *
      omega

instance (p) [KeptByTokens c (OnCase p)] [r : KeptByRules c (OnCase p)] : Keeps (OnCase p) (drain c) :=
  ⟨fun h => (Holds.drained h fun s job rest h _ => by
    have := r.settle
    have : Keeps (OnCase p) (work c job) := by unfold work; keeps
    exact this.out h).mono fun _ _ h => h.1⟩

instance (p) [∀ i e, Keeps (OnCase p) (tend c i e)] : Keeps (OnCase p) (setTimers c) := by
  unfold setTimers; keeps; exact ⟨id⟩

instance {P} [Unfussy P] : Keeps P refuseLeftOver := by unfold refuseLeftOver; keeps
instance {P} [Unfussy P] [Keeps P (drain c)] [Keeps P (setTimers c)] : Keeps P (conclude c) := by unfold conclude; keeps

end Instar
