import Instar.Thm.Certificates.Paired
import Instar.Thm.Certificates.Values

/-! A covered script does the same in two frames of which one stands for the other, whatever the senders and times. -/

namespace Instar

/-- Both fail alike, or both pay the same and give related results. -/
def Agree {α} (R : α → α → Prop) (p q : Eval α) : Prop :=
  ∀ budget, (∃ halt, p budget = .error halt ∧ q budget = .error halt) ∨ ∃ a b left, p budget = .ok (a, left) ∧ q budget = .ok (b, left) ∧ R a b

namespace Agree

variable {α β : Type} {R : α → α → Prop} {S : β → β → Prop} {p q : Eval α}

theorem pure {a b} (h : R a b) : Agree R (pure a) (pure b) := fun _ => .inr ⟨_, _, _, rfl, rfl, h⟩

theorem same (h : ∀ a, R a a) : Agree R p p := fun budget => by
  rcases p budget with halt | ⟨a, left⟩
  · exact .inl ⟨_, rfl, rfl⟩
  · exact .inr ⟨_, _, _, rfl, rfl, h a⟩

theorem bind {f g : α → Eval β} (first : Agree R p q) (next : ∀ a b, R a b → Agree S (f a) (g b)) : Agree S (p >>= f) (q >>= g) := by
  intro budget
  rcases first budget with ⟨halt, left, right⟩ | ⟨a, b, _, left, right, related⟩ <;> simp only [Bind.bind, StateT.bind, left, right, Except.bind]
  · exact .inl ⟨_, rfl, rfl⟩
  · exact next a b related _

end Agree

/-- A timer that is set at this moment is due before `limit`. -/
class Outside.IsBefore (o : Outside) (limit : Nat) : Prop where
  begun : 0 < o.now
  early : o.now + longestWait ≤ limit
  bounded : limit ≤ never

structure Frame.Like (sight : Nat → Sight) (limit : Nat) (wide : List Nat) (f g : Frame) : Prop where
  reads : ∀ v, (sight v).alike limit ((f.writes.lookup v).getD (f.variables v)) ((g.writes.lookup v).getD (g.variables v))
  writes : Paired (fun a b => b.1 = a.1 ∧ (sight a.1).alike limit a.2 b.2) f.writes g.writes
  locals : ∀ key : Nat × Ty, key.1 ∉ wide → g.locals.lookup key = f.locals.lookup key
  indexes : g.indexes = f.indexes

variable {sight : Nat → Sight} {limit : Nat} {wide : List Nat} {f g : Frame} {o o' : Outside} {e : Expr}

theorem Expr.eval_blind (o o' : Outside) (like : f.Like sight limit wide g) (blind : e.isBlind sight wide) : e.eval o' g = e.eval o f := by
  suffices ∀ indexes, e.eval o' { g with indexes } = e.eval o { f with indexes } by
    have same := this f.indexes
    rwa [show { g with indexes := f.indexes } = g by rw [← like.indexes]] at same
  have locals := like.locals
  induction e with
  | «variable» _ v =>
    have read := like.reads v
    simp_all [Expr.eval, Expr.isBlind, Sight.alike]
  | «local» ty k => simp [Expr.eval, locals (k, ty) (by simpa [isBlind] using blind)]
  | _ => clear locals like; intro _; simp_all [Expr.eval, Expr.isBlind, Eval.loop]

theorem Expr.eval_total (o f) (total : e.isTotal) : ∃ v, e.eval o f = pure v := by
  induction e with simp only [eval]
  | convert ty a ih =>
    have ⟨other, total⟩ : (∀ n, ty ≠ .enum n) ∧ a.isTotal := by cases ty <;> simp_all [isTotal]
    obtain ⟨v, same⟩ := ih total
    obtain ⟨w, done⟩ : ∃ w, Instar.convert a.ty ty v = some w := by unfold Instar.convert; split <;> simp_all
    exact ⟨w, by simp only [same, pure_bind, done, Eval.orFail]⟩
  | hash _ ih | length _ ih => obtain ⟨_, same⟩ := ih total; exact ⟨_, by rw [same]; rfl⟩
  | compare _ _ _ left right | and _ _ left right | or _ _ left right =>
    simp only [isTotal, Bool.and_eq_true] at total
    obtain ⟨⟨_, left⟩, _, right⟩ := And.intro (left total.1) (right total.2)
    simp only [left, right, pure_bind]
    repeat' split
    all_goals exact ⟨_, rfl⟩
  | conditional _ _ _ test yes no =>
    simp only [isTotal, Bool.and_eq_true] at total
    obtain ⟨_, test⟩ := test total.1.1
    rw [test, pure_bind]
    split
    · exact yes total.1.2
    · exact no total.2
  | constant | «variable» | «local» | sender | timestamp => exact ⟨_, rfl⟩
  | _ => cases total

theorem holding_blind (o o' : Outside) (like : f.Like sight limit wide g) {all : List (Nat × Expr)} (blind : ∀ it ∈ all, it.2.isBlind sight wide)
    (isExclusive) : holding o' g isExclusive all = holding o f isExclusive all := by
  induction all with
  | nil => rfl
  | cons first rest ih =>
    rw [List.forall_mem_cons] at blind
    simp only [holding, Expr.eval_blind o o' like blind.1, ih blind.2]

theorem Expr.eval_test (like : f.Like sight limit wide g) (h : e.isBlind sight wide ∨ e.asksIfStopped sight) : e.eval o' g = e.eval o f := by
  rcases h with blind | asks
  · exact eval_blind o o' like blind
  unfold asksIfStopped at asks
  split at asks
  · rename_i v _
    have read := like.reads v
    simp only [eval, pure_bind, Comparison.apply]
    congr 2
    grind [Sight.alike, Value.nat, Value.int]
  · cases asks

variable [first : o.IsBefore limit] [second : o'.IsBefore limit]

theorem Expr.eval_fixedTime (fixed : e.isFixedTime) : Agree (Sight.due.alike limit · ·) (e.eval o f) (e.eval o' g) := by
  have runs (a b : Nat) (h : 0 < a ∧ a < limit ∧ 0 < b ∧ b < limit) : Sight.due.alike limit ((Ty.uint 64).wrap a) ((Ty.uint 64).wrap b) := by
    have := first.bounded
    simp only [Sight.alike, Ty.wrap, Ty.least, Ty.size, reduceCtorEq, if_false, Value.nat, Value.int, never, decide_eq_true_eq] at this ⊢
    omega
  obtain ⟨_, _, _⟩ := first
  obtain ⟨_, _, _⟩ := second
  unfold isFixedTime at fixed
  split at fixed
  · exact .pure (Sight.alike_idle fun _ => fixed)
  iterate 2
    have := of_decide_eq_true fixed
    simp only [eval, pure_bind, TimeOp.apply, Eval.orFail]
    exact .pure (runs _ _ (by omega))
  cases fixed

theorem Expr.eval_going (like : f.Like sight limit wide g) {target} (may : e.mayGoTo sight wide target) :
    Agree (target.alike limit · ·) (e.eval o f) (e.eval o' g) := by
  cases target with
  | exact => exact eval_blind o o' like may ▸ .same (by simp [Sight.alike])
  | due => exact eval_fixedTime may
  | ignored =>
    rcases (Bool.or_eq_true ..).mp may with blind | total
    · exact eval_blind o o' like blind ▸ .same fun _ => rfl
    · obtain ⟨_, left⟩ := eval_total o f total
      obtain ⟨_, right⟩ := eval_total o' g total
      exact left ▸ right ▸ .pure rfl

theorem Block.execute_covered (like : f.Like sight limit wide g) {b : Block} (covered : b.isCovered sight wide) :
    Agree (Frame.Like sight limit wide) (b.execute o f) (b.execute o' g) := by
  have same {code : Eval Value} : Agree Eq code code := .same fun _ => rfl
  induction b generalizing f g with simp only [execute, isCovered, Bool.and_eq_true, Bool.or_eq_true] at covered ⊢
  | skip => exact .pure like
  | seq _ _ head rest => exact (head like covered.1).bind fun _ _ like => rest like covered.2
  | assignVariable v e =>
    refine (Expr.eval_going like covered).bind fun a b alike => .pure { like with writes := .cons ⟨rfl, alike⟩ like.writes, reads := fun w => ?_ }
    have := like.reads w
    simp only [List.lookup_cons]
    split <;> simp_all
  | assignLocal k e =>
    rw [Expr.eval_blind o o' like covered]
    refine same.bind fun a _ equal => .pure { like with locals := fun key small => ?_ }
    simp only [List.lookup_cons, like.locals key small, equal]
  | ite _ _ _ yes no =>
    rw [Expr.eval_test (o := o) like covered.1.1]
    refine same.bind fun a _ equal => ?_
    subst equal
    split
    · exact yes like covered.1.2
    · exact no like covered.2
  | require =>
    rw [Expr.eval_blind o o' like covered]
    refine same.bind fun a _ equal => ?_
    subst equal
    split
    · exact .pure like
    · exact fun _ => .inl ⟨_, rfl, rfl⟩

/-- The two give each import of a small type the same value. -/
def InputsAgree (imports : List Import) (x y : Bytes) : Prop :=
  ∀ it ∈ imports.zipIdx, it.1.ty.isSmall → readInput y it.1.ty it.2 = readInput x it.1.ty it.2

theorem Script.execute_covered {script : Script} {x y} (like : f.Like sight limit [] g) (covered : script.isCovered sight)
    (inputs : InputsAgree script.imports x y) :
    Agree (Frame.Like sight limit (wideLocals script.imports)) (script.execute x o f) (script.execute y o' g) := by
  unfold execute
  refine Block.execute_covered (o := o) (o' := o') ?_ covered
  refine ⟨like.reads, like.writes, fun key small => ?_, like.indexes⟩
  have same : ∀ it ∈ script.imports.zipIdx, it.2 = key.1 → readInput y it.1.ty it.2 = readInput x it.1.ty it.2 := fun it member index =>
    inputs it member (Classical.byContradiction fun wide => small (List.mem_map.2 ⟨it, List.mem_filter.2 ⟨member, by simpa using wide⟩, index⟩))
  dsimp only
  generalize script.imports.zipIdx = all at same
  induction all with
  | nil => rfl
  | cons head rest ih =>
    rw [List.forall_mem_cons] at same
    simp only [List.map_cons, List.lookup_cons, ih same.2]
    split
    · rename_i found; rw [same.1 (by rw [beq_iff_eq.1 found])]
    · rfl

end Instar
