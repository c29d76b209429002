ALTER TABLE campaigns ADD COLUMN wall_timeout_ms BIGINT;
-- What a worker must understand to read the campaign's files, as a JSON list.
ALTER TABLE campaigns ADD COLUMN needs TEXT NOT NULL DEFAULT '[]';

ALTER TABLE runs ADD COLUMN wall_timeout_ms BIGINT;
ALTER TABLE runs ADD COLUMN command TEXT;

-- JSON lists: what the worker understands, and what it has stopped offering.
ALTER TABLE workers ADD COLUMN features TEXT NOT NULL DEFAULT '[]';
ALTER TABLE workers ADD COLUMN faults TEXT NOT NULL DEFAULT '[]';

-- How often a worker went away while it had these runs. Until `rests_until`, they are leased only to
-- a worker that has nothing else to do.
ALTER TABLE jobs ADD COLUMN interruptions BIGINT NOT NULL DEFAULT 0;
ALTER TABLE jobs ADD COLUMN rests_until BIGINT NOT NULL DEFAULT 0;

-- Counters of the runs, other than errors, that each build of an external solver has made. The
-- command is empty where the worker did not say. `digest` stands for it in the key, since it may be long.
CREATE TABLE builds (
    campaign_id BIGINT NOT NULL REFERENCES campaigns,
    solver TEXT NOT NULL,
    version TEXT NOT NULL,
    digest TEXT NOT NULL,
    command TEXT NOT NULL,
    runs BIGINT NOT NULL,
    PRIMARY KEY (campaign_id, solver, version, digest)
);
INSERT INTO builds
SELECT p.campaign_id, p.solver, r.solver_version, '', '', COUNT(*)
FROM runs r JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
WHERE p.solver LIKE 'external:%' AND r.status <> 'error' AND r.solver_version <> ''
GROUP BY p.campaign_id, p.solver, r.solver_version;

{replace results} AS
SELECT c.name AS campaign, c.family, p.variables, p.clauses, p.ratio, p.truth_values, p.solver,
    r.sample, r.status, r.cpu_seconds, r.wall_seconds, r.decisions, r.conflicts, r.degree,
    w.name AS worker, p.params, p.path, r.exact, c.seed, r.instance_hash, r.solver_version,
    w.cpu_model, r.error, CAST(r.timeout_ms AS DOUBLE PRECISION) / 1000 AS timeout_seconds,
    r.memory_bytes, CAST(r.stored_at AS DOUBLE PRECISION) / 1000 AS stored_at,
    r.command, CAST(r.wall_timeout_ms AS DOUBLE PRECISION) / 1000 AS wall_timeout_seconds
FROM campaigns c
JOIN runs r ON r.campaign_id = c.id
JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
LEFT JOIN workers w ON w.id = r.worker_id;
