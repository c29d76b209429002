ALTER TABLE campaigns ADD COLUMN certify BIGINT NOT NULL DEFAULT 0;
-- A counter of the errors that are verdicts which failed their check.
ALTER TABLE campaigns ADD COLUMN rejected BIGINT NOT NULL DEFAULT 0;

ALTER TABLE runs ADD COLUMN certified BIGINT NOT NULL DEFAULT 0;
-- The verdict was reached before `certify` was set. While that is set, the run is stale.
ALTER TABLE runs ADD COLUMN awaits_proof BIGINT NOT NULL DEFAULT 0;

{replace results} AS
SELECT c.name AS campaign, c.family, p.variables, p.clauses, p.ratio, p.truth_values, p.solver,
    r.sample, r.status, r.cpu_seconds, r.wall_seconds, r.decisions, r.conflicts, r.degree,
    w.name AS worker, p.params, p.path, r.exact, c.seed, r.instance_hash, r.solver_version,
    w.cpu_model, r.error, CAST(r.timeout_ms AS DOUBLE PRECISION) / 1000 AS timeout_seconds,
    r.memory_bytes, CAST(r.stored_at AS DOUBLE PRECISION) / 1000 AS stored_at,
    r.command, CAST(r.wall_timeout_ms AS DOUBLE PRECISION) / 1000 AS wall_timeout_seconds,
    r.certified
FROM campaigns c
JOIN runs r ON r.campaign_id = c.id
JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
LEFT JOIN workers w ON w.id = r.worker_id;
