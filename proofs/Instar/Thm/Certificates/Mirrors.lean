import Instar.Thm.Certificates.Cases
import Instar.Thm.Certificates.Covered

/-! A logic for two steps side by side: one that the checker tries, and one of any case that its state stands for.
The second has other ids, another sender and time, and more decisions. It goes the same way, until it asks for one of those. -/

namespace Instar

structure View (m : Model) where
  sights : Sights
  limit : Nat
  name : Naming
  covered : m.isCovered sights

def Job.renamed (name : Nat → Nat) : Job → Job
  | .fire i e => .fire (name i) e
  | .settle i => .settle (name i)
  | .watch => .watch

/-- Each of these ids has been given out, and if it is live it runs that node. -/
def Case.Knows (case : Case) (known : List (Nat × Nat)) : Prop :=
  ∀ it ∈ known, it.1 < case.made ∧ ∀ x ∈ case.instances, x.id = it.1 → x.node = it.2

variable {m : Model}

structure Machine.Like (V : View m) (K : List (Nat × Nat)) (more : List Set) (s t : Machine) : Prop where
  case : s.case.Like V.sights V.limit V.name t.case
  knows : s.case.Knows K
  decisions : t.decisions = s.decisions ++ more
  queue : t.queue = s.queue.map (.renamed V.name.of)
  budget : t.budget = s.budget
  newlyMarked : ∀ i, t.newlyMarked.get (V.name.of i) = s.newlyMarked.get i
  isWatching : t.isWatching = s.isWatching
  prepared : t.prepared = s.prepared.map V.name.of
  paid : t.paid = s.paid.map V.name.of
  log : t.log = s.log

/-- How the result of the step with `more` decisions stands to that of the one that was tried. -/
inductive Mirrored {α} (V : View m) (K : List (Nat × Nat)) (more : List Set) : EStateM.Result Stop Machine α → EStateM.Result Stop Machine α → Prop
  | done {a s t} : s.Like V K more t → Mirrored V K more (.ok a s) (.ok a t)
  | stopped {stop s t} : Mirrored V K more (.error stop s) (.error stop t)
  | refused {tried why t} : more ≠ [] → Mirrored V K more tried (.error (.refused why) t)
  | asks {at_ s real first rest} : more = first :: rest → first ∈ m.decisionsAt at_ →
    Mirrored V K more (.error (.refused (.decisionMissing at_)) s) real

class Mirrors {α} (V : View m) (K : List (Nat × Nat)) (p q : Run α) : Prop where
  out : ∀ {more s t}, s.Like V K more t → Mirrored V K more (p s) (q t)

variable {V : View m} {K : List (Nat × Nat)} {α β : Type} {more : List Set} {s t : Machine} {o o' : Outside}

theorem Machine.Like.fresh {a b : Case} (h : a.Like V.sights V.limit V.name b) (first more) :
    Like V [] more { case := a, decisions := first } { case := b, decisions := first ++ more } :=
  ⟨h, by simp [Case.Knows], rfl, rfl, rfl, fun _ => rfl, rfl, rfl, rfl, rfl⟩

theorem Machine.Like.knowing (h : s.Like V K more t) : s.Like V (s.case.instances.map (fun x => (x.id, x.node)) ++ K) more t := by
  refine { h with knows := List.forall_mem_append.2 ⟨List.forall_mem_map.2 fun x member => ?_, h.knows⟩ }
  exact ⟨h.case.hasIds.below x member, fun y other same => by rw [h.case.hasIds.unique other member same]⟩

theorem Mirrored.forget {K'} {tried real : EStateM.Result Stop Machine α} (h : Mirrored V K' more tried real) (fewer : K ⊆ K') :
    Mirrored V K more tried real := by
  cases h with
  | done like => exact .done { like with knows := fun it member => like.knows it (fewer member) }
  | stopped => exact .stopped
  | refused some => exact .refused some
  | asks a b => exact .asks a b

namespace Mirrors

instance (a : α) : Mirrors V K (pure a) (pure a) := ⟨.done⟩
instance (name why) : Mirrors V K (refuse name why : Run α) (refuse name why) := ⟨fun _ => .stopped⟩
instance : Mirrors V K (outOfBudget : Run α) outOfBudget := ⟨fun _ => .stopped⟩

theorem bind {p q : Run α} {f g : α → Run β} (first : Mirrors V K p q) (next : ∀ a, Mirrors V K (f a) (g a)) : Mirrors V K (p >>= f) (q >>= g) := by
  refine ⟨fun {_ s t} like => ?_⟩
  have h := first.out like
  simp only [Bind.bind, EStateM.bind]
  generalize p s = tried, q t = real at h
  cases h with
  | done like => exact (next _).out like
  | stopped => exact .stopped
  | refused some => exact .refused some
  | asks a b => exact .asks a b

theorem get {f g : Machine → Run α} (h : ∀ more s t, Machine.Like V K more s t → Mirrors V K (f s) (g t)) : Mirrors V K (get >>= f) (get >>= g) :=
  ⟨fun like => (h _ _ _ like).out like⟩

/-- The same, knowing the node of each instance from here on. -/
theorem getKnowing {f g : Machine → Run α}
    (h : ∀ K' more s t, Machine.Like V K' more s t → K ⊆ K' → (∀ x ∈ s.case.instances, (x.id, x.node) ∈ K') → Mirrors V K' (f s) (g t)) :
    Mirrors V K (MonadState.get >>= f) (MonadState.get >>= g) :=
  ⟨fun like => ((h _ _ _ _ like.knowing (by simp) fun _ member => List.mem_append_left _ (List.mem_map_of_mem member)).out like.knowing).forget (by simp)⟩

theorem modify {f g : Machine → Machine} (h : ∀ more s t, Machine.Like V K more s t → (f s).Like V K more (g t)) : Mirrors V K (modify f) (modify g) :=
  ⟨fun like => .done (h _ _ _ like)⟩

theorem rule {name} {p q : Run α} (h : Mirrors V K p q) : Mirrors V K (rule name p) (rule name q) :=
  bind (modify fun _ _ _ like => { like with }) fun _ => h

theorem ite {b : Prop} {left right : Decidable b} {p q p' q' : Run α} (yes : b → Mirrors V K p p') (no : Mirrors V K q q') :
    Mirrors V K (@ite _ b left p q) (@ite _ b right p' q') := by
  by_cases h : b <;> simp_all

theorem onlyIf {b p q} (h : Mirrors V K p q) : Mirrors V K (onlyIf b p) (onlyIf b q) := ite (fun _ => h) inferInstance

theorem paired {R : α → β → Prop} {l l' f g} (items : Paired R l l') (h : ∀ a b, R a b → Mirrors V K (f a) (g b)) :
    Mirrors V K (each l f) (each l' g) := by
  induction items with
  | nil => exact ⟨.done⟩
  | cons first _ rest => exact bind (h _ _ first) fun _ => rest

theorem eachRenamed {items : List α} {r : α → β} {f g} (h : ∀ a ∈ items, Mirrors V K (f a) (g (r a))) :
    Mirrors V K (each items f) (each (items.map r) g) := by
  induction items with
  | nil => exact ⟨.done⟩
  | cons a rest ih => exact bind (h a (by simp)) fun _ => ih fun b member => h b (by simp [member])

theorem each {items : List α} {f g} (h : ∀ a ∈ items, Mirrors V K (f a) (g a)) : Mirrors V K (each items f) (each items g) := by
  simpa using eachRenamed (r := id) h

theorem repeatedly {n p q} (h : Mirrors V K p q) : Mirrors V K (repeatedly n p) (repeatedly n q) := each fun _ _ => h

theorem withinKnowing [Inhabited α] {i} {f g : Instance → Node → Run α}
    (h : ∀ K' (x : Instance) values, Values.Like (V.sights x.node) V.limit x.variables values → x.id = i → (i, x.node) ∈ K' →
      (∀ node, (i, node) ∈ K → x.node = node) → Mirrors V K' (f x (m.node x.node)) (g (x.renamed V.name.of values) (m.node x.node))) :
    Mirrors V K (within ⟨o, m⟩ i f) (within ⟨o', m⟩ (V.name.of i) g) := by
  refine getKnowing fun K' _ s t like fewer all => ?_
  rcases like.case.find i with ⟨left, right⟩ | ⟨x, values, left, right, alike⟩ <;> simp only [left, right]
  · infer_instance
  · obtain ⟨member, id⟩ := Case.of_find left
    exact h K' x values alike id (id ▸ all x member) fun _ known => (like.knows _ (fewer known)).2 x member id

theorem within [Inhabited α] {i} {f g : Instance → Node → Run α}
    (h : ∀ (x : Instance) values, Values.Like (V.sights x.node) V.limit x.variables values →
      Mirrors V K (f x (m.node x.node)) (g (x.renamed V.name.of values) (m.node x.node))) :
    Mirrors V K (within ⟨o, m⟩ i f) (within ⟨o', m⟩ (V.name.of i) g) := by
  refine get fun _ s t like => ?_
  rcases like.case.find i with ⟨left, right⟩ | ⟨x, values, left, right, alike⟩ <;> simp only [left, right]
  · infer_instance
  · exact h x values alike

theorem everyInstance {f g : List (Instance × Node) → Run α}
    (h : ∀ l l', Paired (Instance.Like V.sights V.limit V.name) l l' →
      Mirrors V K (f (l.map fun x => (x, m.node x.node))) (g (l'.map fun x => (x, m.node x.node)))) :
    Mirrors V K (everyInstance ⟨o, m⟩ >>= f) (everyInstance ⟨o', m⟩ >>= g) :=
  ⟨fun like => (h _ _ like.case.preorder).out like⟩

theorem eachInstance {l l' f g} (items : Paired (Instance.Like V.sights V.limit V.name) l l')
    (h : ∀ x ∈ l, ∀ values, Mirrors V K (f (x, m.node x.node)) (g (x.renamed V.name.of values, m.node x.node))) :
    Mirrors V K (Instar.each (l.map fun x => (x, m.node x.node)) f) (Instar.each (l'.map fun x => (x, m.node x.node)) g) :=
  paired (items.map (S := fun a b => Mirrors V K (f a) (g b)) fun | x, member, _, ⟨_⟩ => h x member _) fun _ _ => id

end Mirrors

theorem Machine.Like.map {f g : Instance → Instance} (h : s.Like V K more t) (same : ∀ x, (f x).id = x.id ∧ (f x).node = x.node)
    (step : ∀ x ∈ s.case.instances, ∀ values, Values.Like (V.sights x.node) V.limit x.variables values →
      (f x).Like V.sights V.limit V.name (g (x.renamed V.name.of values))) :
    Like V K more { s with case := { s.case with instances := s.case.instances.map f } } { t with case := { t.case with instances := t.case.instances.map g } } := by
  have ⟨distinct, below⟩ := h.case.hasIds
  refine { h with case := ⟨h.case.instances.map fun | x, member, _, ⟨like⟩ => step x member _ like, h.case.made, ?_, ?_⟩, knows := ?_ }
  · simpa [List.pairwise_map, same] using distinct
  · simpa [same] using below
  · simpa [Case.Knows, same] using h.knows

namespace Mirrors

theorem updateKnowing {i} {f g : Instance → Instance} (same : ∀ x, (f x).id = x.id ∧ (f x).node = x.node)
    (h : ∀ (x : Instance) values, (∀ node, (i, node) ∈ K → x.node = node) → Values.Like (V.sights x.node) V.limit x.variables values →
      (f x).Like V.sights V.limit V.name (g (x.renamed V.name.of values))) :
    Mirrors V K (update i f) (update (V.name.of i) g) := by
  refine modify fun _ _ _ like => like.map (fun x => by split <;> simp [same]) fun x member values alike => ?_
  simp only [Instance.renamed_id, Naming.eq_iff]
  split
  · exact h x values (fun _ known => (like.knows _ known).2 x member ‹_›) alike
  · exact ⟨alike⟩

theorem update {i} {f g : Instance → Instance}
    (h : ∀ (x : Instance) values, (f x).id = x.id ∧ (f x).node = x.node ∧ (f x).variables = x.variables
      ∧ g (x.renamed V.name.of values) = (f x).renamed V.name.of values) :
    Mirrors V K (update i f) (update (V.name.of i) g) := by
  refine updateKnowing (fun x => ⟨(h x []).1, (h x []).2.1⟩) fun x values _ alike => ?_
  obtain ⟨_, node, own, same⟩ := h x values
  exact same ▸ ⟨by rwa [node, own]⟩

theorem make {node path} {f g : Nat → Run α} (h : ∀ j, Mirrors V ((j, node) :: K) (f j) (g (V.name.of j))) :
    Mirrors V K (make ⟨o, m⟩ node path >>= f) (make ⟨o', m⟩ node (path.map fun it => (V.name.of it.1, it.2)) >>= g) := by
  refine ⟨fun {more s t} like => Mirrored.forget (K' := (s.case.made, node) :: K) ?_ (by simp)⟩
  have made : t.case.made = V.name.of s.case.made := (like.case.made 0).symm
  show Mirrored _ _ _ (f s.case.made _) (g t.case.made _)
  conv => rhs; arg 1; rw [made]
  refine (h _).out { like with case := ⟨like.case.instances.append (.cons ?_ .nil), fun k => ?_, like.case.hasIds.add rfl⟩, knows := ?_ }
  · rw [made]; exact ⟨.zeros _⟩
  · simpa only [Nat.add_assoc] using like.case.made (1 + k)
  · have := like.knows
    have := like.case.hasIds.below
    grind [Case.Knows]

end Mirrors

/-- Takes two rules apart, side by side. -/
macro "mirrors" : tactic => `(tactic| repeat' first
  | (with_reducible refine Mirrors.get fun _ _ _ like => ?_)
    try simp only [like.budget, like.prepared, like.paid, like.newlyMarked, like.case.instances.length, like.case.find_isSome, Naming.contains]
  | with_reducible refine Mirrors.everyInstance fun _ _ _ => ?_
  | with_reducible refine Mirrors.bind ?_ fun _ => ?_
  | with_reducible refine Mirrors.rule ?_
  | with_reducible refine Mirrors.ite (fun _ => ?_) ?_
  | with_reducible refine Mirrors.onlyIf ?_
  | with_reducible refine Mirrors.within fun _ _ _ => ?_
  | with_reducible refine Mirrors.eachInstance (by assumption) fun _ _ _ => ?_
  | with_reducible refine Mirrors.each fun _ _ => ?_
  | with_reducible refine Mirrors.eachRenamed fun _ _ => ?_
  | with_reducible refine Mirrors.repeatedly ?_
  | (with_reducible refine Mirrors.update ?_); exact fun _ _ => ⟨rfl, rfl, rfl, rfl⟩
  | (with_reducible refine Mirrors.modify ?_); exact fun _ _ _ like => { like with }
  | unrename
  | infer_instance
  | split)

end Instar
