import Instar.Thm.Certificates.Covered
import Instar.Thm.Logic.Holds

/-! A step from another sender, at another time and with more decisions goes the same way, until it asks for one of those. -/

namespace Instar

@[reducible] def Machine.deciding (s : Machine) (more : List Set) : Machine := { s with decisions := s.decisions ++ more }

/-- How `full`, which had `more` decisions, stands to `short`. Of a refusal it says nothing. -/
inductive Mirrored {α} (m : Model) (more : List Set) : EStateM.Result Stop Machine α → EStateM.Result Stop Machine α → Prop
  | done {a s} : Mirrored m more (.ok a s) (.ok a (s.deciding more))
  | stopped {stop s s'} : (∀ at_, stop ≠ .refused (.decisionMissing at_)) → Mirrored m more (.error stop s) (.error stop s')
  | refused {short why s} : Mirrored m more short (.error (.refused why) s)
  | asks {at_ s full first rest} : more = first :: rest → first ∈ m.decisionsAt at_ →
    Mirrored m more (.error (.refused (.decisionMissing at_)) s) full

class Mirrors {α} (m : Model) (p q : Run α) : Prop where
  out : ∀ more s, Mirrored m more (p s) (q (s.deciding more))

variable {m : Model} {α β : Type}

namespace Mirrors

instance (a : α) : Mirrors m (pure a) (pure a) := ⟨fun _ _ => .done⟩
instance (name why) (p : Run α) : Mirrors m p (refuse name why) := ⟨fun _ _ => .refused⟩
instance : Mirrors m (outOfBudget : Run α) outOfBudget := ⟨fun _ _ => .stopped (by simp)⟩
instance (i f) : Mirrors m (update i f) (update i f) := ⟨fun _ _ => .done⟩
instance (entry) : Mirrors m (emit entry) (emit entry) := ⟨fun _ _ => .done⟩

theorem bind {p q : Run α} {f g : α → Run β} (first : Mirrors m p q) (next : ∀ a, Mirrors m (f a) (g a)) : Mirrors m (p >>= f) (q >>= g) := by
  refine ⟨fun more s => ?_⟩
  have h := first.out more s
  simp only [Bind.bind, EStateM.bind]
  generalize p s = short, q (s.deciding more) = full at h
  cases h with
  | done => exact (next _).out ..
  | stopped other => exact .stopped other
  | refused => exact .refused
  | asks a b => exact .asks a b

theorem get {f g : Machine → Run α} (h : ∀ more s, Mirrors m (f s) (g (s.deciding more))) : Mirrors m (get >>= f) (get >>= g) :=
  ⟨fun more s => (h more s).out more s⟩

theorem modify {f g : Machine → Machine} (h : ∀ more s, g (s.deciding more) = (f s).deciding more) : Mirrors m (modify f) (modify g) :=
  ⟨fun more s => show Mirrored m more (.ok _ _) (.ok _ _) from h more s ▸ .done⟩

theorem rule {name} {p q : Run α} (h : Mirrors m p q) : Mirrors m (rule name p) (rule name q) := bind (modify fun _ _ => rfl) fun _ => h

theorem ite {b : Prop} {left right : Decidable b} {p q p' q' : Run α} (yes : Mirrors m p p') (no : Mirrors m q q') :
    Mirrors m (@ite _ b left p q) (@ite _ b right p' q') := by
  by_cases h : b <;> simpa [h]

theorem onlyIf {b p q} (h : Mirrors m p q) : Mirrors m (onlyIf b p) (onlyIf b q) := ite h inferInstance

theorem each {items : List α} {f g} (h : ∀ a, Mirrors m (f a) (g a)) : Mirrors m (each items f) (each items g) := by
  induction items with
  | nil => exact ⟨fun _ _ => .done⟩
  | cons a rest ih => exact bind (h a) fun _ => ih

theorem repeatedly {n p q} (h : Mirrors m p q) : Mirrors m (repeatedly n p) (repeatedly n q) := each fun _ => h

theorem within [Inhabited α] {o o' i} {f g : Instance → Node → Run α} (h : ∀ x, Mirrors m (f x (m.node x.node)) (g x (m.node x.node))) :
    Mirrors m (within ⟨o, m⟩ i f) (within ⟨o', m⟩ i g) := by
  refine get fun _ s => ?_
  dsimp only
  cases s.case.find i
  · exact ⟨fun _ _ => .done⟩
  · exact h _

end Mirrors

/-- Takes two rules apart, side by side. -/
macro "mirrors" : tactic => `(tactic| repeat' first
  | (with_reducible refine Mirrors.get fun _ _ => ?_); try dsimp only [Machine.deciding]
  | with_reducible refine Mirrors.bind ?_ fun _ => ?_
  | with_reducible refine Mirrors.rule ?_
  | with_reducible refine Mirrors.ite ?_ ?_
  | with_reducible refine Mirrors.onlyIf ?_
  | with_reducible refine Mirrors.within fun _ => ?_
  | with_reducible refine Mirrors.each fun _ => ?_
  | with_reducible refine Mirrors.repeatedly ?_
  | (with_reducible refine Mirrors.modify ?_); exact fun _ _ => rfl
  | infer_instance
  | dsimp only
  | split)

class Model.IsCovered (m : Model) : Prop where
  out : m.isCovered

variable {o o' : Outside}

instance (n) : Mirrors m (charge n) (charge n) := by unfold charge; mirrors
instance (n jobs) : Mirrors m (enqueue n jobs) (enqueue n jobs) := by unfold enqueue; mirrors
instance (i arcs) : Mirrors m (unmark i arcs) (unmark i arcs) := by unfold unmark; mirrors
instance (gone) : Mirrors m (remove gone) (remove gone) := by unfold remove; mirrors
instance (i e) : Mirrors m (cancel i e) (cancel i e) := by unfold cancel; mirrors
instance (i e n) : Mirrors m (begin i e n) (begin i e n) := by unfold begin; mirrors
instance (at_) (code : Eval α) : Mirrors m (evaluate at_ code) (evaluate at_ code) := by unfold evaluate; mirrors
instance (at_ row x) : Mirrors m (readInputs at_ row x) (readInputs at_ row x) := by unfold readInputs takeLists; mirrors
instance : Mirrors m (everyInstance ⟨o, m⟩) (everyInstance ⟨o', m⟩) := ⟨fun _ _ => .done⟩
instance (node path) : Mirrors m (make ⟨o, m⟩ node path) (make ⟨o', m⟩ node path) := ⟨fun _ _ => .done⟩
instance : Mirrors m (alert ⟨o, m⟩) (alert ⟨o', m⟩) := .modify fun _ _ => by dsimp only; split <;> rfl
instance (i) : Mirrors m (prepare ⟨o, m⟩ i) (prepare ⟨o', m⟩ i) := by unfold prepare pay; mirrors

theorem splitOpen_mirrors {at_ : ElementRef} {choice} (own : ((m.node at_.node).row at_.element).choice = some choice) :
    Mirrors m (splitOpen at_ choice ((m.node at_.node).row at_.element).post) (splitOpen at_ choice ((m.node at_.node).row at_.element).post) := by
  refine ⟨fun more s => ?_⟩
  simp only [splitOpen, bind, EStateM.bind, get, getThe, MonadStateOf.get, EStateM.get]
  rcases s.decisions with _ | ⟨first, rest⟩
  · rcases more with _ | ⟨first, rest⟩
    · exact .refused
    · simp only [List.nil_append]
      split
      · exact .refused
      · exact .asks rfl (mem_decisionsAt own (by simp_all))
  · simp only [List.cons_append]
    split
    · exact .refused
    · exact .done

variable [covered : m.IsCovered]

instance (i e x) : Mirrors m (run ⟨o, m⟩ i e x) (run ⟨o', m⟩ i e x) := by
  refine .within fun y => ?_
  split
  · infer_instance
  rename_i script written
  have blind : script.body.isBlind := by
    have := (Model.node_covered covered.out y.node).1
    have := Model.row_covered covered.out y.node e
    grind [Element.isCovered]
  simp only [Script.execute, Block.execute_blind o o' blind, write]
  mirrors

instance (i e) : Mirrors m (split ⟨o, m⟩ i e) (split ⟨o', m⟩ i e) := by
  refine .within fun x => ?_
  dsimp only
  split
  · mirrors
  rename_i choice own
  split
  · exact splitOpen_mirrors (at_ := ⟨x.node, e⟩) own
  rename_i conditions written
  have blind : ∀ it ∈ choice.branches.zip conditions, it.2.isBlind := fun it member => by
    have := Model.row_covered covered.out x.node e
    simp only [Element.isCovered, own, written, Option.all_some, Bool.and_eq_true, List.all_eq_true] at this
    exact this.2 _ (List.of_mem_zip member).2
  simp only [holding_blind o o' blind, splitBy]
  mirrors

instance (i e) : Mirrors m (take ⟨o, m⟩ i e) (take ⟨o', m⟩ i e) := by unfold take; mirrors
instance (i) : Mirrors m (review ⟨o, m⟩ i) (review ⟨o', m⟩ i) := by unfold review; mirrors
instance (i e) : Mirrors m (leave ⟨o, m⟩ i e) (leave ⟨o', m⟩ i e) := by unfold leave put announce mark; mirrors
instance (i) : Mirrors m (clear ⟨o, m⟩ i) (clear ⟨o', m⟩ i) := by unfold clear; mirrors
instance (i e) : Mirrors m (number ⟨o, m⟩ i e) (number ⟨o', m⟩ i e) := by unfold number; mirrors
instance (i e x) : Mirrors m («open» ⟨o, m⟩ i e x) («open» ⟨o', m⟩ i e x) := by unfold «open» go; mirrors
instance (i e s) : Mirrors m (create ⟨o, m⟩ i e s) (create ⟨o', m⟩ i e s) := by unfold create; mirrors
instance (i e) : Mirrors m (finish ⟨o, m⟩ i e) (finish ⟨o', m⟩ i e) := by unfold finish setCount; mirrors
instance (i e) : Mirrors m (catchEvent ⟨o, m⟩ i e) (catchEvent ⟨o', m⟩ i e) := by unfold catchEvent startHandler; mirrors
instance (isIn) : Mirrors m (listeners ⟨o, m⟩ isIn) (listeners ⟨o', m⟩ isIn) := by unfold listeners visitAll visit; mirrors

instance (row path) : Mirrors m (nearest ⟨o, m⟩ row path) (nearest ⟨o', m⟩ row path) := by
  induction path <;> simp only [nearest, visit] <;> mirrors

instance (all) : Mirrors m (tryWatchers ⟨o, m⟩ all) (tryWatchers ⟨o', m⟩ all) := by
  induction all <;> simp only [tryWatchers, test] <;> mirrors

instance (i e) : Mirrors m (throwEvent ⟨o, m⟩ i e) (throwEvent ⟨o', m⟩ i e) := by unfold throwEvent resume; mirrors
instance (job) : Mirrors m (work ⟨o, m⟩ job) (work ⟨o', m⟩ job) := by unfold work fire fireLive enter settle watch setWatching; mirrors

instance (most) : Mirrors m (workOff ⟨o, m⟩ most) (workOff ⟨o', m⟩ most) := by
  induction most with
  | zero => exact ⟨fun _ _ => .stopped (by simp)⟩
  | succ => unfold workOff; mirrors

instance : Mirrors m (conclude ⟨o, m⟩) (conclude ⟨o', m⟩) := by
  unfold conclude drain setTimers
  simp only [Model.no_timer covered.out]
  refine .bind (by mirrors) fun _ => .bind ⟨fun _ _ => .done⟩ fun _ => .get fun more s => ?_
  cases left : s.decisions ++ more with
  | nil => simp only [(List.append_eq_nil_iff.1 left).1, (List.append_eq_nil_iff.1 left).2]; exact ⟨fun _ _ => .done⟩
  | cons => simp only [left]; exact ⟨fun _ _ => .refused⟩

theorem start_mirrors (e x) : Mirrors m (start ⟨o, m⟩ e x) (start ⟨o', m⟩ e x) := by unfold start; mirrors

theorem refuseUntimely_idle (x k e) : refuseUntimely ⟨o, m⟩ x (m.node k) e = pure () := by
  have none (y : Instance) : y.timers (m.node y.node) = [] := by simp [Instance.timers, Instance.runsTimer, Model.row_no_timer covered.out]
  have none (all : List Instance) : all.flatMap (fun y => y.timers (m.node y.node)) = [] := by simp [none]
  simp only [refuseUntimely, dueTimer, everyInstance, Model.no_timer covered.out, Model.row_no_timer covered.out, bind_assoc, pure_bind,
    List.flatMap_map, none]
  rfl

theorem checkIn_mirrors (i e x) : Mirrors m (checkIn ⟨o, m⟩ i e x) (checkIn ⟨o', m⟩ i e x) := by
  refine .bind (by unfold refuseEnded; mirrors) fun _ => .within fun _ => ?_
  simp only [refuseUntimely_idle, refuseUnready, complete]
  mirrors

end Instar
