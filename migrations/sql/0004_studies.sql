-- JSON: how the points lie on curves, and what they would give each external program.
ALTER TABLE campaigns ADD COLUMN layout TEXT;
ALTER TABLE campaigns ADD COLUMN demands TEXT NOT NULL DEFAULT '{}';
-- JSON: the axes of its external programs.
ALTER TABLE workers ADD COLUMN declarations TEXT NOT NULL DEFAULT '';
-- JSON: the campaign, point, sample and age in milliseconds of each run in progress, as of `seen_at`.
ALTER TABLE workers ADD COLUMN activities TEXT NOT NULL DEFAULT '[]';

CREATE INDEX jobs_waiting ON jobs (campaign_id, solver, interruptions, rests_until, id) WHERE holder IS NULL;

ALTER TABLE runs ADD COLUMN metrics TEXT;
ALTER TABLE runs ADD COLUMN peak_memory_bytes BIGINT;
ALTER TABLE runs ADD COLUMN generator_version TEXT;

-- Whether a metric's pattern has ever matched in a run with a verdict.
CREATE TABLE patterns (
    campaign_id BIGINT NOT NULL REFERENCES campaigns,
    solver TEXT NOT NULL,
    metric TEXT NOT NULL,
    matched BIGINT NOT NULL,
    PRIMARY KEY (campaign_id, solver, metric)
);

{replace results} AS
SELECT c.name AS campaign, c.family, p.variables, p.clauses, p.ratio, p.truth_values, p.solver,
    r.sample, r.status, r.cpu_seconds, r.wall_seconds, r.decisions, r.conflicts, r.degree,
    w.name AS worker, p.params, p.path, r.exact, c.seed, r.instance_hash, r.solver_version,
    w.cpu_model, r.error, CAST(r.timeout_ms AS DOUBLE PRECISION) / 1000 AS timeout_seconds,
    r.memory_bytes, CAST(r.stored_at AS DOUBLE PRECISION) / 1000 AS stored_at,
    r.command, CAST(r.wall_timeout_ms AS DOUBLE PRECISION) / 1000 AS wall_timeout_seconds,
    r.certified, r.metrics, r.peak_memory_bytes, r.generator_version
FROM campaigns c
JOIN runs r ON r.campaign_id = c.id
JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
LEFT JOIN workers w ON w.id = r.worker_id;
