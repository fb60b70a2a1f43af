import Instar.Spec.Transaction
import Instar.Thm.Logic.Holds

/-! The same logic for the rules of a whole transaction. -/

namespace Instar

open Ruling

/-- `p` is refused, or runs out of budget, or comes to a result that meets `Q`. -/
def Yields {α} (p : Ruling α) (Q : α → Prop) : Prop :=
  ∀ trace, match p trace with
    | .ok a _ => Q a
    | .error stop _ => stop ≠ .endless

namespace Yields

variable {α β : Type} {p : Ruling α} {Q R : α → Prop}

theorem pure {a} (h : Q a) : Yields (pure a) Q := fun _ => h
theorem applied {name a} (h : Q a) : Yields (applies name a) Q := fun _ => h
theorem refused {name why} : Yields (refuses name why) Q := fun _ => Stop.noConfusion

theorem mono (h : Yields p Q) (weaker : ∀ a, Q a → R a) : Yields p R := fun trace => by
  have := h trace; split <;> simp_all

theorem seq {f : α → Ruling β} {R} (h : Yields p Q) (next : ∀ a, Q a → Yields (f a) R) : Yields (p >>= f) R := fun trace => by
  have := h trace
  simp only [bind, EStateM.bind]
  cases result : p trace with
  | ok a trace => exact next a (by simpa [result] using this) trace
  | error => simpa [result] using this

theorem checked {b name why} : Yields (refusesIf b name why) fun _ => b = false := by
  cases b
  · exact pure rfl
  · exact refused

theorem folded {items : List β} {f : α → β → Ruling α} {a} (first : Q a) (next : ∀ a b, Q a → Yields (f a b) Q) :
    Yields (items.foldlM f a) Q := by
  induction items generalizing a with
  | nil => exact pure first
  | cons b rest ih => exact (next a b first).seq fun _ => ih

theorem stepped {step record decisions} {Q : CaseRecord → Prop}
    (h : ∀ rules, Holds step { case := record.case, decisions, rules } fun p s =>
      Q { record with version := p.number, case := s.case, failure := s.failure.or record.failure }) :
    Yields (ofStep step record decisions) Q := fun trace => by
  have := h trace.rules
  unfold Holds at this
  unfold ofStep
  split at this <;> simp_all

variable {w : World} {t : Transaction} {Q : World → Prop}

theorem done (h : Yields (w.rule t) Q) (done : (w.transact t).stop = none) : Q (w.transact t).world := by
  have := h {}
  unfold World.transact at *
  split at this <;> simp_all

/-- A transaction that is not done leaves the world as it was. -/
theorem always (h : Yields (w.rule t) Q) (before : Q w) : Q (w.transact t).world := by
  have := h {}
  unfold World.transact
  split at this <;> simp_all

theorem ends (h : Yields (w.rule t) Q) : (w.transact t).stop ≠ some .endless := by
  have := h {}
  unfold World.transact
  split at this <;> simp_all

theorem onCase {n change} (h : ∀ record, w.cases[n]? = some record → Yields (change record) fun new => Q { w with cases := w.cases.set n new }) :
    Yields (w.onCase n change) Q := by
  unfold World.onCase
  split
  · exact refused
  · exact (h _ ‹_›).seq fun _ => pure

end Yields

attribute [irreducible] Yields

end Instar
