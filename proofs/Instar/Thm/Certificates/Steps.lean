import Instar.Thm.Certificates.Refusals
import Instar.Thm.Certificates.Rules

/-! What the checker finds of the steps that it tries holds of every step of every case that its states stand for. -/

namespace Instar

variable {m : Model} {V : View m} {K : List (Nat × Nat)} {more : List Set} {s t : Machine} {p q : Run Unit} {fine : Machine → Bool} {o : Outside}

/-- Some machine that is `fine` stands for this one. -/
def View.Sees (V : View m) (fine : Machine → Bool) (t : Machine) : Prop := ∃ K more s, fine s ∧ Machine.Like V K more s t

theorem Model.always_harmless {depth} (h : m.always p fine depth s) (mirrors : Mirrors V K p q) (like : s.Like V K more t) :
    Harmless (V.Sees fine) (q t) := by
  induction depth generalizing s more with
  | zero => cases h
  | succ depth ih =>
    have mirrored := mirrors.out like
    rw [always] at h
    generalize p s = tried, q t = real at mirrored h ih
    cases mirrored with
    | done like => exact ⟨_, _, _, h, like⟩
    | refused => exact Stop.noConfusion
    | stopped => rintro rfl; cases h
    | @asks _ _ _ _ rest first valid =>
      exact ih (more := rest) (List.all_eq_true.1 h _ valid) { like with decisions := by simp [like.decisions, first, Machine.deciding] }

theorem Model.sometimes_done {wanted depth a b first} (h : m.sometimes p wanted depth { case := a, decisions := first }) (mirrors : Mirrors V [] p q)
    (like : a.Like V.sights V.limit V.name b) :
    ∃ decisions t next, q { case := b, decisions } = .ok () t ∧ wanted next ∧ next.Like V.sights V.limit V.name t.case := by
  induction depth generalizing first with
  | zero => cases h
  | succ depth ih =>
    rw [sometimes] at h
    split at h
    · rename_i done
      have mirrored := mirrors.out (.fresh like first [])
      rw [done] at mirrored
      generalize same : q _ = real at mirrored
      cases mirrored with
      | done like => exact ⟨_, _, _, same, h, like.case⟩
      | refused some => exact absurd rfl some
    · obtain ⟨_, _, h⟩ := List.any_eq_true.1 h
      exact ih h
    · cases h

theorem anybody_isBefore (o : Outside) {limit} [h : o.IsBefore limit] : anybody.IsBefore limit :=
  ⟨by decide, Nat.le_trans (Nat.add_le_add_right h.begun _) h.early, h.bounded⟩

theorem start_mirrors [o.IsBefore V.limit] {e x y} (tried : x ∈ ((m.node 0).row e).everyInput) (valid : encodes y ((m.node 0).row e).imports)
    (agree : InputsAgree ((m.node 0).row e).imports x y) (real : e ≠ 0) : Mirrors V K (start ⟨anybody, m⟩ e x) (start ⟨o, m⟩ e y) := by
  have := anybody_isBefore o (limit := V.limit)
  have covered := Model.row_covered V.covered 0 e
  simp only [start, readInputs_eq covered.noList, covered.encodes tried, valid]
  refine .bind (by mirrors) fun _ => .bind (by mirrors) fun _ => .bind (.rule (.make (path := []) fun j => ?_)) fun _ => inferInstance
  have : SameInputs m ((j, 0) :: K) j e x y := ⟨.inr ⟨real, 0, by simp, agree⟩⟩
  infer_instance

theorem Node.ne_zero_of_mem {n : Node} {e} (h : e ∈ n.indexes) : e ≠ 0 := by grind [Node.indexes]

theorem Model.starts_harmless [o.IsBefore V.limit] (h : m.alwaysStarts fine) (like : Machine.Like V K more { case := {} } t) (e inputs) :
    Harmless (V.Sees fine) (start ⟨o, m⟩ e inputs t) := by
  have covered := Model.row_covered V.covered 0 e
  by_cases passes : ((m.node 0).row e).kind = .start ∧ encodes inputs ((m.node 0).row e).imports
  · obtain ⟨tried, member, agree⟩ := covered.tries inputs
    have listed : e ∈ (m.node 0).select (·.kind = .start) := Node.mem_select (by simpa using passes.1) fun vacant => by simp [vacant] at passes
    exact always_harmless (List.all_eq_true.1 h _ (List.mem_flatMap.2 ⟨e, listed, List.mem_map_of_mem member⟩))
      (start_mirrors member passes.2 agree (Node.ne_zero_of_mem (List.mem_filter.1 listed).1)) like
  · simp only [start, readInputs_eq covered.noList]
    exact .unless fun kind => .unless fun valid => absurd ⟨by simpa using kind, by simpa using valid⟩ passes

theorem Model.mem_offers {case : Case} {x e} : (x, e) ∈ m.offers case ↔ x ∈ case.instances ∧ x.offers (m.node x.node) e := by
  have listed (h : x.offers (m.node x.node) e) : e ∈ (m.node x.node).indexes :=
    (((m.node x.node).row_cases e).resolve_left fun vacant => by simp [Instance.offers, vacant] at h).1
  simp only [offers, List.mem_flatMap, List.mem_map, List.mem_filter, Prod.mk.injEq]
  grind

theorem Values.Like.runsTimer {sights limit values} {x : Instance} (covered : m.isCovered sights) (bounded : limit ≤ never)
    (like : Values.Like (sights x.node) limit x.variables values) (name e) :
    (x.renamed name values).runsTimer (m.node x.node) e = x.runsTimer (m.node x.node) e := by
  have due := fun timer => like.due (e := e) covered timer name
  simp only [Instance.runsTimer, Instance.renamed_isEmpty, Instance.renamed_enables]
  grind

theorem Context.after_isBefore {case i e x limit} [h : o.IsBefore limit] (punctual : o.now = o.time) (may : MayCheckIn ⟨o, m⟩ case i e x) :
    (Context.after ⟨o, m⟩ x e).toOutside.IsBefore limit := by
  have := may.notEarly
  obtain ⟨_, _, bounded⟩ := h
  refine ⟨?_, ?_, bounded⟩ <;> grind [Instance.runsTimer]

theorem Model.checkIns_harmless [before : o.IsBefore V.limit] (punctual : o.now = o.time) (h : m.alwaysChecksIn fine s) (like : s.Like V K more t)
    (i e inputs) : Harmless (V.Sees fine) (checkIn ⟨o, m⟩ i e inputs t) := by
  have := anybody_isBefore o (limit := V.limit)
  simp only [alwaysChecksIn, ← like.case.hasEnded, Bool.or_eq_true, Bool.and_eq_true, List.all_eq_true] at h
  refine checkIn_harmless (fun node => (row_covered V.covered node e).noList) (fun running => ?_) fun y may running => ?_
  · exact (always_harmless (h.resolve_left (by simp [running])).1 inferInstance like).mono fun _ _ => trivial
  have := Context.after_isBefore (limit := V.limit) punctual may
  obtain ⟨live, rfl⟩ := Case.of_find may.found
  obtain ⟨x, member, ⟨alike⟩⟩ := like.case.instances.of_mem_right live
  obtain ⟨tried, known, agree⟩ := (row_covered V.covered x.node e).tries inputs
  have offers : x.offers (m.node x.node) e := by
    have runs := alike.runsTimer V.covered before.bounded V.name.of e
    obtain ⟨-, waits, enabled, notEarly, -⟩ := may
    simp only [Instance.renamed_node, Instance.renamed_enables, runs] at waits enabled notEarly
    grind [Instance.offers]
  have inputs : SameInputs m (s.case.instances.map (fun x => (x.id, x.node)) ++ K) x.id e tried inputs :=
    ⟨.inr ⟨by rintro rfl; simp [Instance.offers, Node.row] at offers, _, List.mem_append_left _ (List.mem_map_of_mem member), agree⟩⟩
  exact always_harmless ((h.resolve_left (by simp [running])).2 (x, e) (mem_offers.2 ⟨member, offers⟩) _ (List.mem_map_of_mem known))
    (perform_mirrors (o' := (Context.after ⟨o, m⟩ (x.renamed V.name.of _) e).toOutside)) like.knowing

end Instar
