import Instar.Spec.Rules.Settling
import Instar.Spec.Rules.Watching

/-! Section 4, "Firing a queued element", and the queue of section 3. -/

namespace Instar

def Element.canFire (row : Element) (tokens : Set) : Bool :=
  row.pre.meets tokens && (row.kind ≠ .parallelGateway || row.pre.subset tokens)

def fireLive (c : Context) (i e : Nat) : Run Unit := within c i fun x n =>
  let row := n.row e
  if !row.canFire x.tokens then rule "skip-job" (pure ())
  else if row.kind = .parallelGateway then rule "join-all" do unmark i row.pre; leave c i e
  else if row.kind = .throwing then rule "throw-event" do take c i e; throwEvent c i e
  else if row.isUnlinked then refuse "refuse-unlinked" (.unlinked ⟨x.node, e⟩)
  else if row.isSubProcess || row.kind = .task && row.waits then rule "enter-activity" do take c i e; enter c i e
  else if row.kind = .task && row.script.isSome then rule "run-task" do
    take c i e
    repeatedly (← number c i e) (run c i e)
    leave c i e
  else rule "pass-through" do take c i e; leave c i e

def fire (c : Context) (i e : Nat) : Run Unit := do
  if ((← get).case.find i).isSome then fireLive c i e else rule "skip-job" (pure ())

def work (c : Context) : Job → Run Unit
  | .fire i e => fire c i e
  | .settle i => settle c i
  | .watch => watch c

/-- Applies the jobs of *Q* until it is empty, and at most so many. -/
def workOff (c : Context) : Nat → Run Unit
  | 0 => throw .endless
  | most + 1 => do
    match (← get).queue with
    | [] => pure ()
    | job :: rest => do
      modify fun s => { s with queue := rest }
      work c job
      workOff c most

def drain (c : Context) : Run Unit := do
  let s ← get
  workOff c (4 * s.budget + 2 * s.queue.length + 1)

end Instar
