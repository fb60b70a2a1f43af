import Instar.Thm.Transactions.Effects

/-! What a check-in that is done says of the timers of its case. -/

namespace Instar

theorem nextTimer_first {all : List Timer} {timer} (h : timer ∈ all) :
    ∃ next ∈ all, nextTimer all = some next ∧ next.precedes timer := by
  induction all generalizing timer with
  | nil => cases h
  | cons first rest ih =>
    cases rest with
    | nil => exact ⟨first, by simp, rfl, by cases List.mem_singleton.1 h; simp [Timer.precedes]⟩
    | cons second others =>
      obtain ⟨next, member, found, -⟩ := ih (timer := second) (by simp)
      have earliest (h : timer ∈ second :: others) : next.precedes timer := by grind
      rw [nextTimer, found]
      by_cases order : first.precedes next
      · exact ⟨first, by simp, by simp [Option.filter, order], by grind [Timer.precedes]⟩
      · exact ⟨next, List.mem_cons_of_mem _ member, by simp [Option.filter, order], by grind [Timer.precedes]⟩

theorem mem_timers {m : Model} {case : Case} {timer} : timer ∈ case.timers m ↔ ∃ x ∈ case.instances, ∃ e,
    x.runsTimer (m.node x.node) e ∧
      timer = ⟨x.id, e, x.due (m.node x.node) e, ((m.node x.node).row e).kind = .intermediate || ((m.node x.node).row e).interrupts⟩ := by
  have listed (x : Instance) (e) (h : x.runsTimer (m.node x.node) e) : e ∈ (m.node x.node).timers := by
    have timer : ((m.node x.node).row e).isTimer := by grind [Instance.runsTimer]
    exact Node.mem_select timer fun vacant => by rw [vacant] at timer; cases timer
  simp only [Case.timers, Instance.timers, List.mem_flatMap, Case.mem_preorder, List.mem_map, List.mem_filter]
  exact ⟨fun ⟨x, hx, e, h, same⟩ => ⟨x, hx, e, h.2, same.symm⟩, fun ⟨x, hx, e, h, same⟩ => ⟨x, hx, e, ⟨listed x e h, h⟩, same.symm⟩⟩

theorem may_of_done {c i e inputs s s'} (done : checkIn c i e inputs s = .ok () s') : ∃ x, MayCheckIn c s.case i e x :=
  Holds.of_ok (Q := fun _ _ => ∃ x, MayCheckIn c s.case i e x)
    (.checkedIn fun x _ _ may _ => .after (P := Anything) trivial fun _ _ _ => .anyhow fun _ _ => ⟨x, may⟩) done

theorem Holds.self {α} {p : Run α} [Keeps Anything p] {s} : Holds p s fun a s' => p s = .ok a s' := by
  have : Holds p s fun _ _ => True := .anyhow fun _ _ => trivial
  unfold Holds at *
  split <;> simp_all

theorem moveFrom_stays {number model tolls later s} :
    Holds (moveFrom number model tolls later) s fun q s' => number ≤ q.number ∧ (q.number = number → q.model = model ∧ s'.case = s.case) := by
  induction later generalizing number model tolls s with
  | nil => exact ⟨Nat.le_refl _, fun _ => ⟨rfl, rfl⟩⟩
  | cons v later ih =>
    rw [moveFrom, Holds.get_iff]
    dsimp only
    repeat' split
    iterate 2 exact ⟨Nat.le_refl _, fun _ => ⟨rfl, rfl⟩⟩
    exact Holds.rule_iff.2 (.after (P := Anything) trivial fun _ _ _ => ih.mono fun _ _ h => by omega)

end Instar
