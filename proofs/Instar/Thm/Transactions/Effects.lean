import Instar.Thm.Logic.Yields
import Instar.Thm.Transactions.Steps

/-! What each kind of transaction can do to the world. -/

namespace Instar

open Ruling

variable {w : World} {t : Transaction} {record : CaseRecord}

/-- Takes apart rules that only choose between results and refusals. -/
macro "chooses" : tactic => `(tactic| repeat' first
  | with_reducible exact Yields.refused
  | with_reducible exact Yields.applied trivial
  | with_reducible exact Yields.pure trivial
  | with_reducible exact Yields.checked.mono fun _ _ => trivial
  | dsimp only
  | split)

theorem Cast.ask_ends (k : Cast) (x sender verb r a) : Yields (k.ask x sender verb r a) fun _ => True := by unfold Cast.ask; chooses
theorem Cast.vote_ends (k : Cast) (x sender verb r a yes) : Yields (k.vote x sender verb r a yes) fun _ => True := by unfold Cast.vote; chooses
theorem Cast.hold_ends (k : Cast) (x r a) : Yields (k.hold x r a) fun _ => True := by unfold Cast.hold; chooses

theorem admitCheckIn_ends {sender i e decisions} : Yields (admitCheckIn w record sender i e decisions) fun _ => True := by
  unfold admitCheckIn admitting; chooses

theorem admitResume_ends {sender decisions} : Yields (admitResume w record sender decisions) fun _ => True := by
  unfold admitResume admitting; chooses

theorem admitStart_ends {sender it} : Yields (admitStart w sender it) fun _ => True := by
  refine Yields.checked.seq fun _ _ => ?_
  cases w.policy with
  | none => exact .pure trivial
  | some p => exact .seq (Yields.checked.seq fun _ _ => Yields.checked) fun _ _ => .pure trivial

/-- The two differ in their standings alone, and the second has roles. -/
def Recast (record new : CaseRecord) : Prop := new.version = record.version ∧ new.case = record.case ∧ new.standings.isSome

theorem changeStanding_recasts {i r next} (h : ∀ k x, Yields (next k x) fun _ => True) :
    Yields (changeStanding w record i r next) (Recast record) := by
  unfold changeStanding
  split
  · exact .refused
  · exact .refused
  · exact (h _ _).seq fun _ _ => .pure ⟨rfl, rfl, rfl⟩

theorem startCase_yields {it decisions} {Q : Case → Prop}
    (h : ∀ rules, Holds (start (t.on w.last.model) it.element it.inputs) { case := {}, decisions, rules } fun _ s => Q s.case) :
    Yields (startCase w t.on t.sender it decisions) fun new =>
      new.version = w.last.number ∧ Q new.case ∧ (w.policy.isSome → new.standings.isSome) := by
  refine admitStart_ends.seq fun _ _ => .seq (Q := fun new => new.version = w.last.number ∧ Q new.case) ?_ fun record started => ?_
  · exact .stepped fun _ => (h _).seq fun _ _ h => ⟨rfl, h⟩
  refine .seq (Q := fun new => new.version = w.last.number ∧ Q new.case ∧ (w.policy.isSome → new.standings.isSome)) ?_ fun _ bound =>
    .folded bound fun _ _ _ => (changeStanding_recasts fun _ _ => Cast.ask_ends ..).mono (by grind [Recast])
  unfold bindHolders
  split
  · exact .pure (by simp_all)
  · refine .seq (Q := fun new => new.version = w.last.number ∧ Q new.case ∧ (w.policy.isSome → new.standings.isSome))
      (.applied ⟨started.1, started.2, fun _ => rfl⟩) fun _ bound => ?_
    exact .folded bound fun _ _ _ => (changeStanding_recasts fun _ _ => Cast.hold_ends ..).mono (by grind [Recast])

theorem Request.apply_ends (request : Request) : Yields (request.apply w t record) fun _ => True := by
  cases request with
  | checkIn => exact admitCheckIn_ends.seq fun _ _ => .stepped fun _ => .anyhow fun _ _ => trivial
  | resume => exact admitResume_ends.seq fun _ _ => .stepped fun _ => .anyhow fun _ _ => trivial
  | ask => exact (changeStanding_recasts fun _ _ => Cast.ask_ends ..).mono fun _ _ => trivial
  | vote => exact (changeStanding_recasts fun _ _ => Cast.vote_ends ..).mono fun _ _ => trivial

def World.spend (w : World) (digest : Nat) : World := { w with approvals := w.approvals.filter (·.1 ≠ digest) }

theorem authorise_yields {sender digest} :
    Yields (authorise w sender digest) fun new => new = w.spend digest ∧ w.council.threshold ≤ (w.backers digest sender).length :=
  Yields.checked.seq fun _ _ => Yields.checked.seq fun _ enough => .applied ⟨rfl, by simpa using enough⟩

def Effect (w : World) (sender : Nat) (new : World) : Call → Prop
  | .start .. => ∃ record, new = { w with cases := w.cases ++ [record] }
  | .request n _ => ∃ record, new = { w with cases := w.cases.set n record }
  | .repair digest n .. => ∃ record, new = { w.spend digest with cases := w.cases.set n record }
  | .change digest _ => w.council.threshold ≤ (w.backers digest sender).length ∧ ∃ v, new = w.add v
  | .setGovernors _ council => council.isWellFormed ∧ new = { w with council, approvals := [] }
  | .approve version digest yes _ => version = w.versions.length ∧ ∃ approvals, new = { w with approvals }
      ∧ ∀ it ∈ approvals, it ∈ w.approvals ∨ yes ∧ it = (digest, sender)

theorem World.rule_effect (w : World) (t : Transaction) : Yields (w.rule t) (Effect w t.sender · t.call) := by
  unfold World.rule
  cases t.call with
  | start => exact (startCase_yields (Q := fun _ => True) fun _ => .anyhow fun _ _ => trivial).seq fun _ _ => .pure ⟨_, rfl⟩
  | request => exact .onCase fun _ _ => (Request.apply_ends _).mono fun _ _ => ⟨_, rfl⟩
  | repair =>
    refine authorise_yields.seq fun _ ⟨same, _⟩ => same ▸ ?_
    exact .onCase fun _ _ => .stepped fun _ => .anyhow fun _ _ => ⟨_, rfl⟩
  | change =>
    refine authorise_yields.seq fun _ ⟨same, enough⟩ => same ▸ ?_
    unfold makeVersion
    split
    · exact .applied ⟨enough, _, rfl⟩
    · exact .refused
    · exact .applied ⟨enough, _, rfl⟩
  | setGovernors =>
    refine authorise_yields.seq fun _ ⟨same, _⟩ => same ▸ ?_
    exact Yields.checked.seq fun _ fine => .applied ⟨by simpa using fine, rfl⟩
  | approve => exact Yields.checked.seq fun _ _ => Yields.checked.seq fun _ last => .applied ⟨by grind, _, rfl, by grind⟩

theorem World.transact_cases (w : World) (t : Transaction) :
    (w.transact t).world = w ∨ Effect w t.sender (w.transact t).world t.call :=
  ((w.rule_effect t).mono fun _ => Or.inr).always (Q := fun new => new = w ∨ Effect w t.sender new t.call) (.inl rfl)

/-- The world after these transactions, done or not. -/
def World.after (w : World) (all : List Transaction) : World := all.foldl (fun w t => (w.transact t).world) w

theorem World.after_induction {P : List Transaction → World → Prop} (first : P [] w)
    (next : ∀ past w t, P past w → P (past ++ [t]) (w.transact t).world) (all) : P all (w.after all) := by
  suffices ∀ past w, P past w → P (past ++ all) (w.after all) from this [] w first
  induction all with
  | nil => simp [World.after]
  | cons t rest ih => exact fun past w h => by simpa [World.after] using ih _ _ (next past w t h)

end Instar
