import Instar.Thm.Certificates.Mirrors
import Instar.Thm.Certificates.Soundness
import Instar.Thm.Transactions.Steps

/-! What the checker finds of the steps that it tries holds of every step. -/

namespace Instar

variable {m : Model} {case : Case} {fine : Case → List Emitted → Bool}

/-- It is not out of budget, and if it is done its state and log are `fine`. -/
def Harmless (fine : Case → List Emitted → Bool) : EStateM.Result Stop Machine Unit → Prop
  | .ok _ s => fine s.case s.log
  | .error stop _ => stop ≠ .outOfBudget

theorem Model.always_harmless [m.IsCovered] {depth} {it : Step} (h : m.always case fine depth it) (sender time more) :
    Harmless fine (Step.take { it.deciding more with sender, time } m case) := by
  induction depth generalizing it more with
  | zero => cases h
  | succ depth ih =>
    have mirrored : Mirrored m more (it.take m case) (Step.take { it.deciding more with sender, time } m case) := by
      unfold Step.take Step.deciding
      cases it.inst
      · exact (start_mirrors ..).out more { case := {}, decisions := it.decisions }
      · exact (checkIn_mirrors ..).out more { case, decisions := it.decisions }
    rw [Model.always] at h
    generalize same : Step.take { it.deciding more with sender, time } m case = full at mirrored
    generalize it.take m case = short at mirrored h
    cases mirrored with
    | done => exact h
    | refused => exact Stop.noConfusion
    | stopped => rintro rfl; cases h
    | asks first valid =>
      subst first same
      simpa [Step.deciding] using ih (List.all_eq_true.1 h _ valid) _

theorem Model.sometimes_done {wanted depth} {it : Step} (h : m.sometimes case wanted depth it) :
    ∃ (done : Step) (s : Machine), done.inst = it.inst ∧ done.take m case = .ok () s ∧ wanted s.case := by
  induction depth generalizing it with
  | zero => cases h
  | succ depth ih =>
    rw [Model.sometimes] at h
    split at h
    · exact ⟨it, _, rfl, ‹_›, h⟩
    · obtain ⟨_, _, h⟩ := List.any_eq_true.1 h
      exact ih (it := it.deciding _) h
    · cases h

theorem readInputs_refuses {at_ row inputs s} {rest : Unit → Run Unit} (covered : row.isCovered) (other : inputs ∉ row.everyInput) :
    Harmless fine ((readInputs at_ row inputs >>= rest) s) := by
  have wrong : encodes inputs row.imports = false := Bool.eq_false_iff.2 fun h => other (mem_everyInput covered h)
  have noList : row.imports.any (·.isList) = false := by
    simp only [Element.isCovered, Bool.and_eq_true, List.all_eq_true] at covered
    exact List.any_eq_false.2 fun it member list => by simpa [Ty.isSmall, Import.ty, list] using covered.1.1.2 it member
  simp only [readInputs, takeLists, wrong, noList]
  exact Stop.noConfusion

theorem Model.starts_harmless [covered : m.IsCovered] (h : m.starts.all (m.always {} fine maxDepth)) (it : Step) (isStart : it.inst = none) :
    Harmless fine (it.take m case) := by
  obtain ⟨sender, time, _, e, inputs, decisions⟩ := it
  cases isStart
  by_cases kind : ((m.node 0).row e).kind = .start
  case neg => simp only [Step.take, start, kind, ne_eq, not_false_eq_true, decide_true]; exact Stop.noConfusion
  by_cases tried : inputs ∈ ((m.node 0).row e).everyInput
  case neg =>
    simp only [Step.take, start, kind, ne_eq, not_true_eq_false, decide_false]
    exact readInputs_refuses (Model.row_covered covered.out 0 e) tried
  have listed : e ∈ (m.node 0).select (·.kind = .start) := Node.mem_select (by simpa) fun vacant => by simp [vacant] at kind
  exact Model.always_harmless (List.all_eq_true.1 h _ (List.mem_flatMap.2 ⟨e, listed, List.mem_map_of_mem tried⟩)) sender time decisions

theorem Model.checkIns_harmless [covered : m.IsCovered] (h : (m.checkIns case).all (m.always case fine maxDepth)) (it : Step) {i}
    (isCheckIn : it.inst = some i) : Harmless fine (it.take m case) := by
  obtain ⟨sender, time, _, e, inputs, decisions⟩ := it
  cases isCheckIn
  by_cases tried : Step.attempt i e inputs ∈ m.checkIns case
  · exact Model.always_harmless (List.all_eq_true.1 h _ tried) sender time decisions
  have got {f : Machine → Run Unit} {s} : (get >>= f) s = f s s := rfl
  have passed {b name why} {f : Unit → Run Unit} {s} (h : b = false → Harmless fine (f () s)) :
      Harmless fine ((onlyIf b (refuse name why) >>= f) s) := by
    cases b
    · exact h rfl
    · exact Stop.noConfusion
  simp only [Step.take, checkIn, refuseEnded, refuseUnready, within, bind_assoc, got]
  refine passed fun live => ?_
  rw [got]
  cases found : case.find i with
  | none => simp [Case.isOpenAt, found] at live
  | some x =>
    obtain ⟨hx, rfl⟩ := Case.of_find found
    refine passed fun waits => passed fun enabled => ?_
    rw [refuseUntimely_idle, pure_bind]
    refine readInputs_refuses (Model.row_covered covered.out _ e) fun known => tried ?_
    have listed : e ∈ (m.node x.node).select (·.waits) := Node.mem_select (by simpa using waits) fun vacant => by simp [vacant] at waits
    exact List.mem_flatMap.2 ⟨x, hx, List.mem_flatMap.2 ⟨e, List.mem_filter.2 ⟨listed, by simpa using enabled⟩, List.mem_map_of_mem known⟩⟩

theorem Certificate.of_distance {it : Certificate} {n} (h : it.distance case = some n) : (case, n) ∈ it.states.toList := by
  simp only [Certificate.distance, Option.map_eq_some_iff, Option.filter_eq_some_iff, decide_eq_true_eq] at h
  obtain ⟨state, ⟨found, rfl⟩, rfl⟩ := h
  exact Array.mem_toList_iff.2 (Array.mem_of_getElem? found)

end Instar
