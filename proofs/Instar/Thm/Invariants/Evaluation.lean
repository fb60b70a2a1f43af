import Instar.Spec.Script.Eval
import Instar.Thm.Logic.Sets

/-! A script in the checked form computes only values of the types that it says. -/

namespace Instar

namespace Ty

theorem holds_wrap (ty : Ty) (n : Int) : ty.holds (ty.wrap n) := by
  have positive : 0 < ty.size := by cases ty <;> simp [size, Nat.two_pow_pos]
  have low := Int.emod_nonneg (n - ty.least) (b := ty.size) (by omega)
  have high := Int.emod_lt_of_pos (n - ty.least) (b := ty.size) (by omega)
  unfold wrap
  split <;> simp_all [holds]
  omega

theorem holds_exact {ty : Ty} {n v} (h : ty.exact n = some v) : ty.holds v := by grind [exact]
theorem holds_ofBool (b) : bool.holds (.ofBool b) := by cases b <;> rfl

end Ty

theorem UnaryOp.holds {ty a v} {op : UnaryOp} (h : op.apply ty a = some v) : ty.holds v := by
  cases op <;> simp only [apply] at h <;> first | exact Ty.holds_exact h | exact Option.some.inj h ▸ ty.holds_wrap _

theorem Arithmetic.holds {ty a b v} {op : Arithmetic} (h : op.apply ty a b = some v) : ty.holds v := by
  cases op <;> simp only [apply, Option.ite_none_left_eq_some] at h <;>
    first | exact Ty.holds_exact h | exact Ty.holds_exact h.2 | exact Option.some.inj h ▸ ty.holds_wrap _

theorem convert_holds {source target a v} (h : convert source target a = some v) : target.holds v := by
  unfold convert at h
  split at h
  · cases h; rfl
  · exact Ty.holds_exact h
  all_goals exact Option.some.inj h ▸ Ty.holds_wrap ..

/-- Any result of `code` meets `Q`. -/
def Gives {α} (code : Eval α) (Q : α → Prop) : Prop := ∀ budget a left, code budget = .ok (a, left) → Q a

namespace Gives

variable {α β : Type} {Q : α → Prop} {R : β → Prop} {code : Eval α} {next : α → Eval β}

theorem pure {a} (h : Q a) : Gives (pure a) Q := fun _ _ _ same => by cases same; exact h
theorem throw {halt} : Gives (throw halt) Q := fun _ _ _ same => by cases same

theorem seq (first : Gives code Q) (rest : ∀ a, Q a → Gives (next a) R) : Gives (code >>= next) R := by
  intro budget b left h
  simp only [bind, StateT.bind, Except.bind] at h
  split at h
  · cases h
  · exact rest _ (first _ _ _ ‹_›) _ _ _ h

theorem after (rest : ∀ a, Gives (next a) R) : Gives (code >>= next) R := seq (Q := fun _ => True) (fun _ _ _ _ => trivial) fun a _ => rest a

theorem orFail {result} (h : ∀ a, result = some a → Q a) : Gives (Eval.orFail result) Q := by
  cases result
  · exact throw
  · exact pure (h _ rfl)

end Gives

structure Frame.IsTyped (types : List Ty) (f : Frame) : Prop where
  variables : ∀ (v : Nat) (ty : Ty), types[v]? = some ty → ty.holds (f.variables v)
  writes : ∀ it ∈ f.writes, ∃ ty : Ty, types[it.1]? = some ty ∧ ty.holds it.2
  locals : ∀ it ∈ f.locals, it.1.2.holds it.2

variable {types : List Ty} {o : Outside} {f : Frame}

theorem Expr.eval_holds (h : f.IsTyped types) (e : Expr) (typed : e.isTyped types) : Gives (e.eval o f) (e.ty.holds ·) := by
  induction e with simp only [Expr.eval, Expr.ty]
  | constant => exact .pure typed
  | «variable» ty v =>
    have typed : types[v]? = some ty := by simpa [isTyped] using typed
    refine .pure ?_
    cases written : f.writes.lookup v with
    | none => exact h.variables v ty typed
    | some value => have := h.writes _ (mem_of_lookup written); simp_all
  | «local» ty k =>
    refine .pure ?_
    cases written : f.locals.lookup (k, ty) with
    | none => exact ty.holds_wrap 0
    | some value => exact h.locals _ (mem_of_lookup written)
  | conditional test a b _ yes no =>
    simp only [isTyped, Bool.and_eq_true, beq_iff_eq] at typed
    refine .after fun _ => ?_
    split
    · exact yes typed.1.1.2
    · exact typed.2 ▸ no typed.1.2
  | unary => exact .after fun _ => .orFail fun _ => UnaryOp.holds
  | arithmetic => exact .after fun _ => .after fun _ => .orFail fun _ => Arithmetic.holds
  | convert => exact .after fun _ => .orFail fun _ => convert_holds
  | join => exact .after fun _ => .after fun _ => .after fun _ => .pure rfl
  | compare | and | or =>
    repeat' first | (with_reducible refine .after fun _ => ?_) | split
    all_goals exact .pure (Ty.holds_ofBool _)
  | _ =>
    repeat with_reducible refine .after fun _ => ?_
    exact .pure (Ty.holds_wrap ..)

theorem Block.execute_typed (h : f.IsTyped types) (b : Block) (typed : b.isTyped types) : Gives (b.execute o f) (·.IsTyped types) := by
  induction b generalizing f with simp only [Block.execute, isTyped, Bool.and_eq_true, beq_iff_eq] at typed ⊢
  | skip => exact .pure h
  | seq _ _ first rest => exact (first h typed.1).seq fun _ h => rest h typed.2
  | assignVariable v e =>
    exact (e.eval_holds h typed.1).seq fun _ holds =>
      .pure ⟨h.variables, List.forall_mem_cons.2 ⟨⟨_, typed.2, holds⟩, h.writes⟩, h.locals⟩
  | assignLocal k e =>
    exact (e.eval_holds h typed).seq fun _ holds => .pure ⟨h.variables, h.writes, List.forall_mem_cons.2 ⟨holds, h.locals⟩⟩
  | ite _ _ _ yes no =>
    refine .after fun _ => ?_
    split
    · exact yes h typed.1.2
    · exact no h typed.2
  | require =>
    refine .after fun _ => ?_
    split
    · exact .pure h
    · exact .throw

theorem Script.execute_typed (h : f.IsTyped types) {script : Script} (typed : script.body.isTyped types) (inputs) :
    Gives (script.execute inputs o f) (·.IsTyped types) := by
  unfold Script.execute
  refine Block.execute_typed ?_ _ typed
  refine ⟨h.variables, h.writes, List.forall_mem_map.2 fun it _ => ?_⟩
  simp only [readInput]
  split
  · simp_all [Ty.holds]
  · exact Ty.holds_wrap ..

end Instar
