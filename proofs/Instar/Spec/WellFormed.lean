import Instar.Spec.Derived

/-! Section 1, "Well-formed models". The numbers are those of its list. -/

namespace Instar.WellFormed

/-- What `typeInfo` can say, and the fields that go with it. -/
def typeInfo (e : Element) : Bool :=
  (!e.waits || e.kind = .task || e.isCatchEvent) && (!e.isMultiple || e.kind = .task || e.isSubProcess)
    && (e.isMultiple || e.times = 1) && (!e.isUnlinked || e.kind = .subProcess)

def isEntry (n : Node) (e : Nat) : Bool := n.has e && ((n.row e).imports.isEmpty || (n.row e).waits)

/-- 1, and 6 as far as it is about entries. -/
def indexes (m : Model) (n : Node) (e : Element) : Bool :=
  (e.pre ∪ e.post).subset (.upTo n.arcs) && (e.exports ++ e.counter.toList).all (· < n.variables.length)
    && (!e.isSubProcess || e.isUnlinked || isEntry (m.node e.child) e.entry)
    && (e.kind ≠ .handlerTrigger || isEntry (m.node (n.row e.host).child) e.entry)

/-- 2 -/
def oneTarget (n : Node) : Bool :=
  (n.select (·.isQueued)).all fun e => (n.row e).pre.toList.all fun arc => n.target arc = some e

/-- 3 -/
def choice (e : Element) : Bool :=
  e.choice.all fun it =>
    let arcs := it.branches ++ it.default.toList
    arcs.Nodup && arcs.all (· ∈ e.post) && !it.branches.isEmpty && (!it.isExclusive || (it.plain e.post).isEmpty)
      && it.conditions.all (·.length = it.branches.length)

/-- 4 -/
def hosts (n : Node) (e : Element) : Bool :=
  match e.kind with
  | .boundary => ((n.row e.host).kind = .task ∨ (n.row e.host).kind = .subProcess) && e.pre.isEmpty
  | .handlerTrigger => (n.row e.host).kind = .handler && e.pre.isEmpty
  | .handler => e.pre.isEmpty && e.instances ≠ .sequential && e.counter.isNone
  | _ => true

/-- 5 -/
def triggers (e : Element) : Bool :=
  (!(e.kind = .boundary ∨ e.kind = .handlerTrigger) || e.trigger ≠ .error || e.interrupts)
    && (!e.isCatchEvent || e.trigger ≠ .terminate)

/-- 6 -/
def data (e : Element) : Bool :=
  (e.script.isNone || e.kind = .task || e.waits || e.isWatcher || e.hasEntryScript)
    && (e.imports.isEmpty || e.waits || e.kind = .start) && e.imports.length ≤ 16
    && (e.exports.isEmpty || e.waits || e.isWatcher)

/-- 7 -/
def vacancy (e : Element) : Bool := e.kind ≠ .vacant || (e.pre ∪ e.post).isEmpty

/-- 9 -/
def standIns (m : Model) (n : Node) : Bool :=
  (n.standsFor.map (·.2)).Nodup && n.standsFor.all fun (v, node, w) =>
    v < n.variables.length && (m.node node).variables[w]? = n.variables[v]? && ((m.node node).standsFor.lookup w).isNone

/-- 10 -/
def counters (n : Node) (e : Element) : Bool :=
  let own v := if (n.standsFor.lookup v).isNone then n.variables[v]? else none
  e.counter.all (fun v => (e.isMultiple || e.isCatchEvent) && own v matches some (.uint _))
    && (!e.isWatcher || e.exports.map own = [some .bool])

/-- 11 -/
def timer (n : Node) (e : Element) : Bool :=
  !e.isTimer || e.trigger = .timer && e.waits && e.script.isSome && e.imports.isEmpty
    && n.variables[e.counter.getD 0]? = some (.uint 64) && (n.select (·.counter = e.counter)).length = 1

/-- Its script and conditions are in the checked form. -/
def scripts (n : Node) (e : Element) : Bool :=
  e.script.all (·.body.isTyped n.variables) && e.choice.all (·.conditions.all (·.all (·.isTyped n.variables)))

def element (m : Model) (n : Node) (e : Element) : Bool :=
  typeInfo e && indexes m n e && choice e && hosts n e && triggers e && data e && vacancy e && counters n e
    && timer n e && scripts n e

def node (m : Model) (n : Node) : Bool :=
  n.arcs ≤ 255 && n.elements.size ≤ 255 && n.variables.length ≤ 255 && oneTarget n && standIns m n
    && n.initialiser.all (·.body.isTyped n.variables) && n.elements.toList.all (element m n)

end WellFormed

def Model.isWellFormed (m : Model) : Bool :=
  m.nodes.toList.all (WellFormed.node m) && !((m.node 0).select (·.kind = .start)).isEmpty

end Instar
