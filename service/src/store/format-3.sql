-- A sealed chain and its checkpoint, requests, locks, events that can be filtered, and the past of proposals.

-- It is taken on trust at the first start, and sealed from then on.
INSERT INTO settings VALUES ('chain-seal', 'null');

-- The embedded chain after so many of its transactions. There is at most one.
CREATE TABLE checkpoints (
    transactions INTEGER PRIMARY KEY,
    hash BLOB NOT NULL,
    image BLOB NOT NULL
) STRICT;

-- Writes that are under way, and the answers that may be asked for again. `content` is the submission
-- while `status` is null, and then the answer. `hash` is that of the content, and `digest` that of the request.
CREATE TABLE requests (
    id BLOB PRIMARY KEY,
    key TEXT UNIQUE,
    digest BLOB NOT NULL,
    time INTEGER NOT NULL,
    status INTEGER,
    content TEXT NOT NULL,
    hash BLOB NOT NULL
) STRICT;

CREATE INDEX requests_by_time ON requests (time);
CREATE INDEX open_requests ON requests (time) WHERE status IS NULL;

CREATE TABLE locks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    instance BLOB NOT NULL,
    element INTEGER NOT NULL,
    worker TEXT NOT NULL,
    until INTEGER NOT NULL
) STRICT;

CREATE INDEX locks_by_task ON locks (instance, element);

ALTER TABLE events ADD COLUMN kind TEXT;
ALTER TABLE events ADD COLUMN root BLOB;
ALTER TABLE events ADD COLUMN actor BLOB;
UPDATE events SET
    kind = json ->> 'kind',
    root = unhex(substr(json ->> 'pCase', 3)),
    actor = unhex(substr(json ->> 'sender', 3));

CREATE INDEX events_by_flow ON events (flow);
CREATE INDEX events_by_kind ON events (kind);
CREATE INDEX events_by_root ON events (root);
CREATE INDEX events_by_actor ON events (actor);

-- A proposal that has been applied keeps its row, so a digest that is proposed again has several. `is_held` tells that
-- it was proposed here, and stands with no approval. `closed` says who applied or discarded it, and when.
ALTER TABLE proposals RENAME TO earlier_proposals;

CREATE TABLE proposals (
    number INTEGER PRIMARY KEY,
    flow BLOB NOT NULL,
    digest BLOB NOT NULL,
    is_applied INTEGER NOT NULL,
    summary TEXT NOT NULL,
    manifest BLOB,
    is_held INTEGER NOT NULL,
    closed TEXT
) STRICT;

INSERT INTO proposals SELECT *, summary ->> 'kind' IN ('model', 'governors'), NULL FROM earlier_proposals;
DROP TABLE earlier_proposals;

CREATE INDEX proposals_by_digest ON proposals (flow, digest)
