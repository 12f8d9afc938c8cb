CREATE TABLE recordkeep_events (
    seq  bigint PRIMARY KEY CHECK (seq > 0),
    line bytea NOT NULL
);
CREATE TABLE recordkeep_content (
    entry uuid NOT NULL,
    seq   bigint NOT NULL,
    piece integer NOT NULL,
    bytes bytea NOT NULL,
    PRIMARY KEY (entry, seq, piece)
);
CREATE TABLE recordkeep_shelf (
    name  text PRIMARY KEY,
    value text NOT NULL
);
