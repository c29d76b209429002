ALTER TABLE campaigns ADD COLUMN split BIGINT NOT NULL DEFAULT 0;
-- Null if the run was never cut.
ALTER TABLE runs ADD COLUMN pieces BIGINT;

-- The runs that have been cut, and have no verdict yet. One that is `active` needs no job of its own. One that is not has
-- a row in `runs`, and goes on from its pieces if that row becomes stale or is removed.
--
-- Invariant: the share that the ledger has closed and the shares of the run's pieces add up to exactly 1.
CREATE TABLE cut_runs (
    id {serial},
    campaign_id BIGINT NOT NULL REFERENCES campaigns,
    sample BIGINT NOT NULL,
    point BIGINT NOT NULL,
    active BIGINT NOT NULL,
    -- JSON: what the pieces that are done have added up to.
    ledger TEXT NOT NULL,
    UNIQUE (campaign_id, sample, point)
);
CREATE INDEX cut_runs_active ON cut_runs (campaign_id, id) WHERE active = 1;

-- The open pieces. One that no job names is waiting.
CREATE TABLE pieces (
    id {serial},
    campaign_id BIGINT NOT NULL,
    run BIGINT NOT NULL,
    active BIGINT NOT NULL,
    -- The workers that vanished while holding it.
    losses BIGINT NOT NULL DEFAULT 0,
    data {bytes} NOT NULL
);
CREATE INDEX pieces_by_run ON pieces (run);
CREATE INDEX pieces_active ON pieces (campaign_id, id) WHERE active = 1;

-- A piece's job lists no runs, so deleting it only frees the piece.
ALTER TABLE jobs ADD COLUMN piece BIGINT;
CREATE UNIQUE INDEX jobs_by_piece ON jobs (piece) WHERE piece IS NOT NULL;

{replace results} AS
SELECT c.name AS campaign, c.family, p.variables, p.clauses, p.ratio, p.truth_values, p.solver,
    r.sample, r.status, r.cpu_seconds, r.wall_seconds, r.decisions, r.conflicts, r.degree,
    w.name AS worker, p.params, p.path, r.exact, c.seed, r.instance_hash, r.solver_version,
    w.cpu_model, r.error, CAST(r.timeout_ms AS DOUBLE PRECISION) / 1000 AS timeout_seconds,
    r.memory_bytes, CAST(r.stored_at AS DOUBLE PRECISION) / 1000 AS stored_at,
    r.command, CAST(r.wall_timeout_ms AS DOUBLE PRECISION) / 1000 AS wall_timeout_seconds,
    r.certified, r.metrics, r.peak_memory_bytes, r.generator_version, p.measure, r.measured, r.measure_status,
    CAST(CASE WHEN r.sample < p.requested THEN 0
        WHEN r.sample < p.refined AND c.refine_width IS NOT NULL AND COALESCE(p.off_curve, 0) = 0 THEN 0
        ELSE 1 END AS BIGINT) AS left_out,
    r.defaults, r.optimum, r.optimum_value, r.attained, COALESCE(r.pieces, 1) AS pieces
FROM campaigns c
JOIN runs r ON r.campaign_id = c.id
JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
LEFT JOIN workers w ON w.id = r.worker_id;
