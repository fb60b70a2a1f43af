-- Format 1. `MIGRATIONS` lead from there to the present one, which is the database's user_version.

CREATE TABLE settings (
    name TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT;

-- The embedded chain.
CREATE TABLE transactions (
    number INTEGER PRIMARY KEY,
    sender BLOB NOT NULL,
    recipient BLOB,
    data BLOB NOT NULL
) STRICT;

-- BPMN files, recipes and generated Solidity, by their Keccak-256.
CREATE TABLE blobs (
    hash BLOB PRIMARY KEY,
    content BLOB NOT NULL
) STRICT;

-- A model's hash is that of its recipe, which names its files and how to read them.
CREATE TABLE models (
    number INTEGER PRIMARY KEY,
    hash BLOB NOT NULL UNIQUE REFERENCES blobs,
    process_id TEXT NOT NULL,
    process_name TEXT NOT NULL,
    contract_name TEXT NOT NULL,
    solidity BLOB NOT NULL REFERENCES blobs
) STRICT;

CREATE TABLE proposals (
    number INTEGER PRIMARY KEY,
    flow BLOB NOT NULL,
    digest BLOB NOT NULL,
    is_applied INTEGER NOT NULL,
    summary TEXT NOT NULL,
    manifest BLOB,
    UNIQUE (flow, digest)
) STRICT;

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    flow BLOB NOT NULL,
    hash BLOB,
    is_divergence INTEGER NOT NULL,
    json TEXT NOT NULL
) STRICT;

CREATE INDEX divergences ON events (id) WHERE is_divergence;

-- How many of a model's transactions have their events, and the block and hash of the last.
CREATE TABLE cursors (
    flow BLOB PRIMARY KEY,
    entries INTEGER NOT NULL,
    block INTEGER NOT NULL,
    hash BLOB NOT NULL
) STRICT;
