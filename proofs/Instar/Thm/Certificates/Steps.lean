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

theorem Attempt.always_harmless {it real : Attempt} {depth decisions}
    (mirrors : ∀ decisions more, Mirrored m more (it decisions) (real (decisions ++ more)))
    (h : it.always m fine depth decisions) (more) : Harmless fine (real (decisions ++ more)) := by
  induction depth generalizing decisions more with
  | zero => cases h
  | succ depth ih =>
    have mirrored := mirrors decisions more
    rw [Attempt.always] at h
    generalize same : real (decisions ++ more) = full at mirrored
    generalize it decisions = short at mirrored h
    cases mirrored with
    | done => exact h
    | refused => exact Stop.noConfusion
    | stopped => rintro rfl; cases h
    | asks first valid =>
      subst first same
      simpa using ih (List.all_eq_true.1 h _ valid) _

theorem Attempt.sometimes_done {it : Attempt} {wanted depth decisions} (h : it.sometimes m wanted depth decisions) :
    ∃ decisions s, it decisions = .ok () s ∧ wanted s.case := by
  induction depth generalizing decisions with
  | zero => cases h
  | succ depth ih =>
    rw [Attempt.sometimes] at h
    split at h
    · exact ⟨_, _, ‹_›, h⟩
    · obtain ⟨_, _, h⟩ := List.any_eq_true.1 h
      exact ih h
    · cases h

theorem Model.always_harmless [m.IsCovered] {steps} (h : m.always case steps fine) (it : Step)
    (tried : .attempt it.inst it.element it.inputs ∈ steps) : Harmless fine (it.take m case) := by
  refine Attempt.always_harmless (real := it.on m case) (fun decisions more => ?_) (List.all_eq_true.1 h _ tried) it.decisions
  simp only [Step.on, Step.take, Step.attempt]
  cases it.inst
  · exact (start_mirrors ..).out more { case := {}, decisions }
  · exact (checkIn_mirrors ..).out more { case, decisions }

theorem Model.sometimes_done {steps wanted} (h : m.sometimes case steps wanted) :
    ∃ tried ∈ steps, ∃ (it : Step) (s : Machine), it.inst = tried.inst ∧ it.take m case = .ok () s ∧ wanted s.case := by
  obtain ⟨tried, member, h⟩ := List.any_eq_true.1 h
  obtain ⟨decisions, s, h⟩ := Attempt.sometimes_done h
  exact ⟨tried, member, { tried with decisions }, s, rfl, h⟩

def Refused (result : EStateM.Result Stop Machine Unit) : Prop := ∃ why s, result = .error (.refused why) s

theorem Refused.harmless {result} (h : Refused result) : Harmless fine result := by
  obtain ⟨_, _, rfl⟩ := h
  exact Stop.noConfusion

theorem Refused.unless {b name why} {f : Unit → Run Unit} {s} (h : b = false → Refused (f () s)) :
    Refused ((onlyIf b (refuse name why) >>= f) s) := by
  cases b
  · exact h rfl
  · exact ⟨_, _, rfl⟩

theorem readInputs_refuses {at_ row inputs s} {rest : Unit → Run Unit} (covered : row.isCovered) (other : inputs ∉ row.everyInput) :
    Refused ((readInputs at_ row inputs >>= rest) s) := by
  have wrong : encodes inputs row.imports = false := Bool.eq_false_iff.2 fun h => other (mem_everyInput covered h)
  have noList : row.imports.any (·.isList) = false := by
    simp only [Element.isCovered, Bool.and_eq_true, List.all_eq_true] at covered
    exact List.any_eq_false.2 fun it member list => by simpa [Ty.isSmall, Import.ty, list] using covered.1.1.2 it member
  simp only [readInputs, takeLists, wrong, noList]
  exact ⟨_, _, rfl⟩

theorem Model.starts_harmless [covered : m.IsCovered] (h : m.always {} m.starts fine) (it : Step) (isStart : it.inst = none) :
    Harmless fine (it.take m case) := by
  obtain ⟨sender, time, _, e, inputs, decisions⟩ := it
  cases isStart
  by_cases tried : Step.attempt none e inputs ∈ m.starts
  · exact Model.always_harmless h ⟨sender, time, none, e, inputs, decisions⟩ tried
  refine Refused.harmless (.unless fun kind => readInputs_refuses (Model.row_covered covered.out 0 e) fun known => tried ?_)
  have listed : e ∈ (m.node 0).select (·.kind = .start) := Node.mem_select (by simpa using kind) fun vacant => by simp [vacant] at kind
  exact List.mem_flatMap.2 ⟨e, listed, List.mem_map_of_mem known⟩

theorem checkIn_refuses [covered : m.IsCovered] {o i e inputs} {s : Machine} (untried : Step.attempt (some i) e inputs ∉ m.checkIns s.case) :
    Refused (checkIn ⟨o, m⟩ i e inputs s) := by
  have got {f : Machine → Run Unit} {s} : (get >>= f) s = f s s := rfl
  simp only [checkIn, refuseEnded, refuseUnready, within, bind_assoc, got]
  refine .unless fun live => ?_
  rw [got]
  cases found : s.case.find i with
  | none => simp [Case.isOpenAt, found] at live
  | some x =>
    obtain ⟨hx, rfl⟩ := Case.of_find found
    refine .unless fun waits => .unless fun enabled => ?_
    rw [refuseUntimely_idle, pure_bind]
    refine readInputs_refuses (Model.row_covered covered.out _ e) fun known => untried ?_
    have listed : e ∈ (m.node x.node).select (·.waits) := Node.mem_select (by simpa using waits) fun vacant => by simp [vacant] at waits
    exact List.mem_flatMap.2 ⟨x, hx, List.mem_flatMap.2 ⟨e, List.mem_filter.2 ⟨listed, by simpa using enabled⟩, List.mem_map_of_mem known⟩⟩

theorem Model.checkIns_harmless [m.IsCovered] (h : m.always case (m.checkIns case) fine) (it : Step) (isCheckIn : it.inst ≠ none) :
    Harmless fine (it.take m case) := by
  by_cases tried : Step.attempt it.inst it.element it.inputs ∈ m.checkIns case
  · exact Model.always_harmless h it tried
  obtain ⟨i, inst⟩ := Option.ne_none_iff_exists'.1 isCheckIn
  simp only [Step.take, inst] at tried ⊢
  exact (checkIn_refuses (by exact tried)).harmless

theorem Certificate.of_distance {it : Certificate} {n} (h : it.distance case = some n) : (case, n) ∈ it.states.toList := by
  simp only [Certificate.distance, Option.map_eq_some_iff, Option.filter_eq_some_iff, decide_eq_true_eq] at h
  obtain ⟨state, ⟨found, rfl⟩, rfl⟩ := h
  exact Array.mem_toList_iff.2 (Array.mem_of_getElem? found)

theorem Harmless.clean {it : Certificate} {result} (h : Harmless it.welcomes result) : IsClean result := by
  cases result
  · simpa [IsClean] using ((Bool.and_eq_true ..).mp h).2
  · exact h

theorem Certificate.has_iff {it : Certificate} : it.has case ↔ ∃ n, it.distance case = some n := Option.isSome_iff_exists

/-- A case that is in a closed set with true distances is safe. -/
theorem Certificate.safe [m.IsCovered] {it : Certificate} (states : it.states.toList.all (it.goesOnWell m)) (listed : it.has case) :
    m.IsSafe case := by
  have states {case n} (h : it.distance case = some n) := (Bool.and_eq_true ..).mp (List.all_eq_true.1 states _ (of_distance h))
  have harmless {case} (listed : it.has case) (step : Step) (isCheckIn : step.inst ≠ none) : Harmless it.welcomes (step.take m case) :=
    (has_iff.1 listed).elim fun _ listed => Model.checkIns_harmless (states listed).1 step isCheckIn
  have finishes (n) : ∀ case, it.distance case = some n → m.CanFinish case := by
    induction n using Nat.strongRecOn with | _ n ih => ?_
    intro case distance
    rcases (Bool.or_eq_true ..).mp (states distance).2 with ended | closer
    · exact ⟨case, .here, ended⟩
    obtain ⟨tried, member, step, s, inst, done, closer⟩ := Model.sometimes_done closer
    obtain ⟨k, next, less⟩ := (Option.any_eq_true ..).1 closer
    obtain ⟨last, leads, ended⟩ := ih k (of_decide_eq_true less) _ next
    refine ⟨last, .step ?_ done leads, ended⟩
    simp only [Model.checkIns, List.mem_flatMap, List.mem_map] at member
    obtain ⟨_, _, _, _, _, _, rfl⟩ := member
    simp [inst, Step.attempt]
  intro later leads
  have listed : it.has later := by
    induction leads with
    | here => exact listed
    | step isCheckIn done _ ih => exact ih ((Bool.and_eq_true ..).mp (done ▸ harmless listed _ isCheckIn :)).1
  exact ⟨(has_iff.1 listed).elim fun n => finishes n later, fun step isCheckIn => (harmless listed step isCheckIn).clean⟩

theorem Certificate.arrives [m.IsCovered] {it : Certificate} (states : it.states.toList.all (it.goesOnWell m)) {result}
    (h : Harmless it.welcomes result) : m.EndsWell result :=
  ⟨h.clean, fun _ done => it.safe states ((Bool.and_eq_true ..).mp (done ▸ h :)).1⟩

end Instar
