import Instar.Spec.Rules.Budget

/-! A small program logic for `Run`. -/

namespace Instar

/-- From `s`, `p` is refused, or runs out of budget, or comes to a result and a state that meet `Q`. -/
def Holds {α} (p : Run α) (s : Machine) (Q : α → Machine → Prop) : Prop :=
  match p s with
  | .ok a s' => Q a s'
  | .error stop _ => stop ≠ .endless

namespace Holds

variable {α β : Type} {p : Run α} {s : Machine} {Q R : α → Machine → Prop}

theorem mono (h : Holds p s Q) (weaker : ∀ a s', Q a s' → R a s') : Holds p s R := by
  unfold Holds at *; split <;> simp_all

theorem and (h : Holds p s Q) (g : Holds p s R) : Holds p s fun a s' => Q a s' ∧ R a s' := by
  unfold Holds at *; split <;> simp_all

theorem of_ok (h : Holds p s Q) {a s'} (ok : p s = .ok a s') : Q a s' := by simpa [Holds, ok] using h

theorem bind_iff {f : α → Run β} {Q} : Holds (p >>= f) s Q ↔ Holds p s fun a s' => Holds (f a) s' Q := by
  simp only [Holds, bind, EStateM.bind]
  cases p s <;> rfl

theorem seq {f : α → Run β} {R} (h : Holds p s Q) (next : ∀ a s', Q a s' → Holds (f a) s' R) : Holds (p >>= f) s R :=
  bind_iff.2 (h.mono next)

@[simp] theorem pure_iff {a : α} : Holds (pure a) s Q ↔ Q a s := Iff.rfl
@[simp] theorem get_iff {f : Machine → Run α} : Holds (get >>= f) s Q ↔ Holds (f s) s Q := Iff.rfl
@[simp] theorem modify_iff {f Q} : Holds (modify f : Run Unit) s Q ↔ Q () (f s) := Iff.rfl
@[simp] theorem update_iff {i f Q} : Holds (update i f) s Q ↔ Q () { s with case := s.case.update i f } := Iff.rfl
@[simp] theorem rule_iff {name} : Holds (rule name p) s Q ↔ Holds p { s with rules := name :: s.rules } Q := Iff.rfl
@[simp] theorem refused {name why} : Holds (refuse name why) s Q := Stop.noConfusion
@[simp] theorem exhausted : Holds outOfBudget s Q := Stop.noConfusion

theorem charged {n Q} (h : n ≤ s.budget → Q () { s with budget := s.budget - n }) : Holds (charge n) s Q := by
  simp only [charge, get_iff]
  split
  · simp
  · exact h (by omega)

theorem enqueued {cost jobs Q} (h : cost ≤ s.budget → Q () { s with budget := s.budget - cost, queue := s.queue ++ jobs }) :
    Holds (enqueue cost jobs) s Q :=
  bind_iff.2 (charged h)

theorem inside [Inhabited α] {c i} {f : Instance → Node → Run α} (gone : s.case.find i = none → Q default s)
    (live : ∀ x, s.case.find i = some x → Holds (f x (c.model.node x.node)) s Q) : Holds (within c i f) s Q := by
  simp only [within, get_iff]
  split
  · exact live _ ‹_›
  · exact gone ‹_›

theorem unless_refused {b name why} {f : Unit → Run α} (h : b = false → Holds (f ()) s Q) :
    Holds (onlyIf b (refuse name why) >>= f) s Q := by
  cases b
  · exact h rfl
  · exact bind_iff.2 refused

end Holds

/-- `p` keeps `P` true. -/
class Keeps {α} (P : Machine → Prop) (p : Run α) : Prop where
  out : ∀ {s}, P s → Holds p s fun _ => P

/-- `P` does not mind the log, the decisions and the like, nor a budget that goes down. -/
class Unfussy (P : Machine → Prop) : Prop where
  out : ∀ {s s'}, P s → s'.case = s.case → s'.queue = s.queue → s'.isWatching = s.isWatching → s'.budget ≤ s.budget → P s'

theorem Holds.after {α β} {P} {p : Run α} [k : Keeps P p] {f : α → Run β} {s Q} (h : P s)
    (next : ∀ a s', P s' → Holds (f a) s' Q) : Holds (p >>= f) s Q :=
  (k.out h).seq next

namespace Keeps

variable {α β : Type} {P : Machine → Prop}

instance (a : α) : Keeps P (pure a) := ⟨id⟩
instance : Keeps P (get : Run Machine) := ⟨id⟩
instance (c) : Keeps P (everyInstance c) := ⟨id⟩
instance (name why) : Keeps P (refuse name why : Run α) := ⟨fun _ => .refused⟩
instance : Keeps P (outOfBudget : Run α) := ⟨fun _ => .exhausted⟩

theorem bind {p : Run α} {f : α → Run β} (first : Keeps P p) (next : ∀ a, Keeps P (f a)) : Keeps P (p >>= f) :=
  ⟨fun h => (first.out h).seq fun a _ => (next a).out⟩

theorem ite {b : Prop} [Decidable b] {p q : Run α} (yes : Keeps P p) (no : Keeps P q) : Keeps P (if b then p else q) := by
  split <;> assumption

theorem onlyIf {b p} (h : Keeps P p) : Keeps P (onlyIf b p) := ite h inferInstance

theorem eachOf {items : List α} {f} (h : ∀ a ∈ items, Keeps P (f a)) : Keeps P (Instar.each items f) := by
  induction items with
  | nil => exact ⟨id⟩
  | cons a rest ih => exact bind (h a (by simp)) fun _ => ih fun b hb => h b (by simp [hb])

theorem each {items : List α} {f} (h : ∀ a, Keeps P (f a)) : Keeps P (each items f) := eachOf fun a _ => h a
theorem repeatedly {n p} (h : Keeps P p) : Keeps P (repeatedly n p) := each fun _ => h

theorem within [Inhabited α] {c i} {f : Instance → Node → Run α} (h : ∀ x, Keeps P (f x (c.model.node x.node))) :
    Keeps P (within c i f) :=
  ⟨fun hs => .inside (fun _ => hs) fun x _ => (h x).out hs⟩

variable [u : Unfussy P]

theorem note {f : Machine → Machine}
    (h : ∀ s, (f s).case = s.case ∧ (f s).queue = s.queue ∧ (f s).isWatching = s.isWatching ∧ (f s).budget = s.budget) :
    Keeps P (modify f : Run Unit) :=
  ⟨fun {s} hs => u.out hs (h s).1 (h s).2.1 (h s).2.2.1 (Nat.le_of_eq (h s).2.2.2)⟩

theorem rule {name} {p : Run α} (h : Keeps P p) : Keeps P (rule name p) := bind (note fun _ => ⟨rfl, rfl, rfl, rfl⟩) fun _ => h

instance (entry) : Keeps P (emit entry) := note fun _ => ⟨rfl, rfl, rfl, rfl⟩
instance (n) : Keeps P (charge n) := ⟨fun h => .charged fun _ => u.out h rfl rfl rfl (Nat.sub_le ..)⟩

end Keeps

/-- Takes a rule apart, down to the commands that are known to keep the predicate. -/
macro "keeps" : tactic => `(tactic| repeat' first
  | with_reducible refine Keeps.bind ?_ fun _ => ?_
  | with_reducible refine Keeps.rule ?_
  | with_reducible refine Keeps.ite ?_ ?_
  | with_reducible refine Keeps.onlyIf ?_
  | with_reducible refine Keeps.within fun _ => ?_
  | with_reducible refine Keeps.each fun _ => ?_
  | with_reducible refine Keeps.repeatedly ?_
  | (with_reducible refine Keeps.note ?_); exact fun _ => ⟨rfl, rfl, rfl, rfl⟩
  | infer_instance
  | dsimp only
  | split)

end Instar
