import Instar.Thm.Transactions.Effects

/-! Theorem 1, first half. -/

namespace Instar

/-- Every transaction is done, refused or out of budget: the queue of a step always runs empty or stops it. -/
theorem step_terminates (w : World) (t : Transaction) : (w.transact t).stop ≠ some .endless :=
  (w.rule_effect t).ends

end Instar
