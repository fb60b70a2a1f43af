import Instar.Thm.Certificates.TokenRules

/-! The rules that read variables mirror themselves. -/

namespace Instar

variable {m : Model} {V : View m} {K : List (Nat × Nat)} {α : Type} {o o' : Outside}

local notation "ρ" => V.name.of

theorem evaluate_mirrors {β} {R : α → α → Prop} {at_ p q} {f g : α → Run β} (agree : Agree R p q) (next : ∀ a b, R a b → Mirrors V K (f a) (g b)) :
    Mirrors V K (evaluate at_ p >>= f) (evaluate at_ q >>= g) := by
  simp only [evaluate, bind_assoc]
  refine .get fun _ s _ like => ?_
  rcases agree s.budget with ⟨halt, left, right⟩ | ⟨a, b, _, left, right, related⟩ <;> simp only [like.budget, left, right]
  · cases halt <;> exact ⟨fun _ => .stopped⟩
  · simp only [bind_assoc, pure_bind]
    exact .bind inferInstance fun _ => next a b related

theorem write_mirrors {j w node a b} (known : (j, node) ∈ K) (alike : (V.sights node w).alike V.limit a b) :
    Mirrors V K (write (j, w) a) (write (ρ j, w) b) :=
  .updateKnowing (fun _ => ⟨rfl, rfl⟩) fun _ _ runs like => ⟨like.set (runs _ known ▸ alike)⟩

theorem home_known {case : Case} {x : Instance} (all : ∀ y ∈ case.instances, (y.id, y.node) ∈ K) (own : (x.id, x.node) ∈ K) (v) :
    ∃ node, ((case.home x (m.node x.node) v).1, node) ∈ K ∧ V.sights node (case.home x (m.node x.node) v).2 = V.sights x.node v := by
  unfold Case.home
  split
  · exact ⟨_, own, rfl⟩
  rename_i node w stands
  split
  · rename_i j found
    obtain ⟨y, live, runs⟩ := (Option.any_eq_true ..).1 (List.find?_some found :)
    exact ⟨node, (Case.of_find live).2 ▸ of_decide_eq_true runs ▸ all y (Case.of_find live).1, Model.standIn_covered V.covered stands⟩
  · exact ⟨_, own, rfl⟩

theorem frame_like {more s t} {x : Instance} (like : Machine.Like V K more s t) (all : ∀ y ∈ s.case.instances, (y.id, y.node) ∈ K)
    (own : (x.id, x.node) ∈ K) (values) :
    (frame s.case x (m.node x.node)).Like (V.sights x.node) V.limit [] (frame t.case (x.renamed ρ values) (m.node x.node)) := by
  refine ⟨fun v => ?_, .nil, fun _ _ => rfl, rfl⟩
  obtain ⟨node, known, sight⟩ := home_known (V := V) all own v
  simp only [frame, List.lookup_nil, Option.getD_none, like.case.home, ← sight]
  exact like.case.read (like.knows _ known).2

theorem splitOpen_mirrors {at_ : ElementRef} {choice} (own : ((m.node at_.node).row at_.element).choice = some choice) :
    Mirrors V K (splitOpen at_ choice ((m.node at_.node).row at_.element).post) (splitOpen at_ choice ((m.node at_.node).row at_.element).post) := by
  refine ⟨fun {more s t} like => ?_⟩
  simp only [splitOpen, bind, EStateM.bind, get, getThe, MonadStateOf.get, EStateM.get, like.decisions]
  rcases s.decisions with _ | ⟨first, rest⟩
  · rcases more with _ | ⟨first, rest⟩
    · exact .stopped
    · simp only [List.nil_append]
      split
      · exact .refused (by simp)
      · exact .asks rfl (mem_decisionsAt own (by simp_all))
  · simp only [List.cons_append]
    split
    · exact .stopped
    · exact .done { like with decisions := rfl }

instance (i e) : Mirrors V K (split ⟨o, m⟩ i e) (split ⟨o', m⟩ (ρ i) e) := by
  refine .withinKnowing fun K x values _ id known _ => ?_
  unrename
  split
  · mirrors
  rename_i choice own
  split
  · exact splitOpen_mirrors (at_ := ⟨x.node, e⟩) own
  rename_i conditions written
  have blind : ∀ it ∈ choice.branches.zip conditions, it.2.isBlind (V.sights x.node) [] := fun it member =>
    (Model.row_covered V.covered x.node e).conditions _ own _ written _ (List.of_mem_zip member).2
  refine .bind inferInstance fun _ => .bind inferInstance fun _ => .getKnowing fun K _ s t like fewer all => ?_
  rw [holding_blind o o' (frame_like like all (id ▸ fewer known) values) blind]
  refine evaluate_mirrors (R := Eq) (.same fun _ => rfl) fun _ _ same => ?_
  subst same
  unfold splitBy; mirrors

instance (i e) : Mirrors V K (leave ⟨o, m⟩ i e) (leave ⟨o', m⟩ (ρ i) e) := by unfold leave put; mirrors

theorem Values.Like.exact {sight limit values v} {x : Instance} (like : Values.Like sight limit x.variables values) (exact : sight v = .exact) (name) :
    (x.renamed name values).value v = x.value v := by
  have := like.at_ v
  rw [exact] at this
  exact (of_decide_eq_true this).symm

theorem Values.Like.due {sights limit values e} {x : Instance} (covered : m.isCovered sights) (like : Values.Like (sights x.node) limit x.variables values)
    (timer : ((m.node x.node).row e).isTimer) (name) :
    let (a, b) := (x.due (m.node x.node) e, (x.renamed name values).due (m.node x.node) e)
    a = b ∧ (a = 0 ∨ a = never) ∨ 0 < a ∧ a < never ∧ 0 < b ∧ b < limit := by
  simp only [Element.isTimer, Bool.and_eq_true, Option.isSome_iff_exists] at timer
  obtain ⟨catches, v, counter⟩ := timer
  have alike := like.at_ v
  rw [(Model.row_covered covered x.node e).counter v counter, if_pos catches] at alike
  simp only [Instance.due, counter, Option.getD_some, Instance.value, Instance.renamed]
  grind [Sight.alike, Value.isIdle]

/-- The inputs are the same, or agree for this element of the node that `i` is known to run. -/
class SameInputs (m : Model) (K : List (Nat × Nat)) (i e : Nat) (x y : Bytes) : Prop where
  out : x = y ∨ e ≠ 0 ∧ ∃ node, (i, node) ∈ K ∧ InputsAgree ((m.node node).row e).imports x y

instance (i e x) : SameInputs m K i e x x := ⟨.inl rfl⟩

variable [o.IsBefore V.limit] [o'.IsBefore V.limit]

instance (i e x y) [inputs : SameInputs m K i e x y] : Mirrors V K (run ⟨o, m⟩ i e x) (run ⟨o', m⟩ (ρ i) e y) := by
  refine .withinKnowing fun K' z values _ id known runs => ?_
  unrename
  split
  · infer_instance
  rename_i script written
  have agree : InputsAgree script.imports x y := by
    rcases inputs.out with rfl | ⟨real, node, known, agree⟩
    · exact fun _ _ _ => rfl
    · rw [if_neg real, runs node known] at written
      simpa [Element.imports, written] using agree
  refine .rule (.getKnowing fun K'' _ s t like fewer all => .bind inferInstance fun _ => .bind inferInstance fun _ => ?_)
  have own := id ▸ fewer known
  refine evaluate_mirrors (Script.execute_covered (frame_like like all own values) (Model.script_covered V.covered written) agree) fun _ _ after => ?_
  refine .bind (.paired after.writes.reverse fun a b ⟨same, alike⟩ => ?_) fun _ => inferInstance
  obtain ⟨node, known, sight⟩ := home_known (V := V) all own a.1
  rw [same, like.case.home]
  exact write_mirrors known (sight ▸ alike)

omit [o.IsBefore V.limit] [o'.IsBefore V.limit] in
theorem number_mirrors {i e node} (known : (i, node) ∈ K) (activity : ((m.node node).row e).isCatchEvent = false) :
    Mirrors V K (number ⟨o, m⟩ i e) (number ⟨o', m⟩ (ρ i) e) := by
  refine .withinKnowing fun _ x values like _ _ runs => ?_
  unrename
  split
  · infer_instance
  rename_i v counter
  rw [like.exact (by rw [(Model.row_covered V.covered x.node e).counter v counter, runs node known, activity]; rfl)]
  mirrors

theorem tend_mirrors {i e node} (known : (i, node) ∈ K) (timer : ((m.node node).row e).isTimer) :
    Mirrors V K (tend ⟨o, m⟩ i e) (tend ⟨o', m⟩ (ρ i) e) := by
  refine .withinKnowing fun K x values like _ own runs => ?_
  have due := like.due V.covered (runs node known ▸ timer) ρ
  have stopped : (x.renamed ρ values).due (m.node x.node) e = 0 ↔ x.due (m.node x.node) e = 0 := by omega
  simp only [ne_eq, stopped]
  mirrors
  all_goals exact write_mirrors own (Sight.alike_idle fun _ => rfl)

instance : Mirrors V K (setTimers ⟨o, m⟩) (setTimers ⟨o', m⟩) := by
  simp only [setTimers, everyInstance, bind_assoc, pure_bind]
  refine .onlyIf (.getKnowing fun K _ s t like _ all => ?_)
  refine .bind (.eachInstance like.case.preorder fun x member _ => .bind inferInstance fun _ => ?_) fun _ => ?_
  · exact .each fun e timer => tend_mirrors (all x (Case.mem_preorder.1 member)) (Node.of_mem_select timer)
  · exact .modify fun _ _ _ like => { like with newlyMarked := fun _ => rfl, queue := rfl }

end Instar
