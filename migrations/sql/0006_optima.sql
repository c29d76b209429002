
-- These are copied from `metrics`, so that no view needs JSON: the exact fraction, the nearest number, and whether a
-- model has that value.
ALTER TABLE runs ADD COLUMN optimum TEXT;
ALTER TABLE runs ADD COLUMN optimum_value DOUBLE PRECISION;
ALTER TABLE runs ADD COLUMN attained BIGINT;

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
    r.defaults, r.optimum, r.optimum_value, r.attained
FROM campaigns c
JOIN runs r ON r.campaign_id = c.id
JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
LEFT JOIN workers w ON w.id = r.worker_id;
