
-- For each point, the samples that its campaign's present file asks for. It is private, like the tables.
CREATE VIEW asked_samples AS
SELECT p.campaign_id, p.point,
    CASE WHEN p.refined > p.requested AND c.refine_width IS NOT NULL AND COALESCE(p.off_curve, 0) = 0
    THEN p.refined ELSE p.requested END AS samples
FROM sweep_points p JOIN campaigns c ON c.id = p.campaign_id;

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
    r.defaults
FROM campaigns c
JOIN runs r ON r.campaign_id = c.id
JOIN sweep_points p ON p.campaign_id = r.campaign_id AND p.point = r.point
LEFT JOIN workers w ON w.id = r.worker_id;

{replace points} AS
SELECT c.name AS campaign, c.family, p.variables, p.clauses, p.ratio, p.truth_values, p.solver,
    p.params, COALESCE(t.runs, 0) AS runs, COALESCE(t.sat, 0) AS sat, COALESCE(t.unsat, 0) AS unsat,
    COALESCE(t.runs - t.sat - t.unsat, 0) AS undecided,
    CAST(t.sat AS DOUBLE PRECISION) / NULLIF(t.sat + t.unsat, 0) AS p_sat,
    t.median_cpu_seconds,
    CAST(t.sat AS DOUBLE PRECISION) / t.runs AS p_sat_low,
    CAST(t.runs - t.unsat AS DOUBLE PRECISION) / t.runs AS p_sat_high,
    asked.samples AS planned, p.path, COALESCE(t.left_out, 0) AS left_out
FROM campaigns c
JOIN sweep_points p ON p.campaign_id = c.id
JOIN asked_samples asked ON asked.campaign_id = p.campaign_id AND asked.point = p.point
LEFT JOIN (
    SELECT campaign_id, point, COUNT(*) AS runs,
        COUNT(CASE WHEN status = 'sat' THEN 1 END) AS sat,
        COUNT(CASE WHEN status = 'unsat' THEN 1 END) AS unsat,
        COUNT(CASE WHEN sample >= (
            SELECT samples FROM asked_samples a WHERE a.campaign_id = ranked.campaign_id AND a.point = ranked.point
        ) THEN 1 END) AS left_out,
        AVG(CASE WHEN place IN ((size + 1) / 2, (size + 2) / 2) THEN cpu_seconds END) AS median_cpu_seconds
    FROM (
        SELECT campaign_id, point, sample, status, cpu_seconds,
            ROW_NUMBER() OVER whole_point AS place, COUNT(*) OVER whole_point AS size
        FROM runs
        WINDOW whole_point AS (
            PARTITION BY campaign_id, point ORDER BY cpu_seconds
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
        )
    ) ranked
    GROUP BY campaign_id, point
) t ON t.campaign_id = p.campaign_id AND t.point = p.point
WHERE p.samples > 0;

-- A model with k truth values is a model with m values where k - 1 divides m - 1, or m is infinite.
-- Two counts or measures that differ appear once, the lesser first, and counts by their texts.
--
-- An instance may have thousands of runs, so they are not compared in pairs. Runs that give the same answer to the
-- same question are one `answer`. For each that is contradicted, the runs against it are found, and the runs for it.
--
-- A LIMIT keeps a database from merging two queries, and a run is looked for in a subquery so that its whole key is
-- used. So the plan is the same whatever the statistics say.
{replace disagreements} AS
WITH objections AS (
    SELECT DENSE_RANK() OVER (ORDER BY answer.question, answer.steps, answer.measure, answer.sample, answer.status,
            answer.degree, answer.measured) AS number,
        answer.*, pa.campaign_id, pa.point
    FROM (
        SELECT DISTINCT p.question, p.steps, p.measure, r.sample, r.status, r.degree, r.measured
        FROM runs r CROSS JOIN (
            SELECT campaign_id, point, question, steps, measure, COUNT(*) OVER (PARTITION BY question) AS peers
            FROM sweep_points
        ) p
        WHERE (r.status = 'unsat' OR r.degree IS NOT NULL OR r.measured IS NOT NULL)
            AND p.campaign_id = r.campaign_id AND p.point = r.point AND p.peers > 1
        LIMIT 9223372036854775807
    ) answer
    CROSS JOIN sweep_points pa
    WHERE pa.question = answer.question AND (
        SELECT 1 FROM runs a
        WHERE a.campaign_id = pa.campaign_id AND a.sample = answer.sample AND a.point = pa.point
            AND (a.status = 'sat' AND (answer.status = 'unsat' OR a.degree < answer.degree)
                    AND (answer.steps = 0 OR answer.steps % NULLIF(pa.steps, 0) = 0)
                OR a.status = answer.status AND a.measured < answer.measured
                    AND pa.steps = answer.steps AND pa.measure = answer.measure)
    ) = 1
)
SELECT * FROM (
    SELECT a.campaign, a.family, a.variables, a.clauses, a.ratio, a.sample, a.instance_hash,
        a.solver, a.truth_values, a.status, a.degree, a.params,
        b.campaign AS other_campaign, b.solver AS other_solver, b.truth_values AS other_truth_values,
        b.status AS other_status, b.degree AS other_degree, b.params AS other_params,
        b.exact AS other_exact, a.measure, a.measured, b.measured AS other_measured
    FROM (
        SELECT o.number, c.name AS campaign, c.family, p.variables, p.clauses, p.ratio, r.sample, r.instance_hash,
            p.solver, p.truth_values, r.status, r.degree, p.params, p.measure, r.measured
        FROM objections o CROSS JOIN runs r CROSS JOIN sweep_points p CROSS JOIN campaigns c
        WHERE r.campaign_id = o.campaign_id AND r.sample = o.sample AND r.point = o.point
            AND p.campaign_id = o.campaign_id AND p.point = o.point AND c.id = o.campaign_id
        LIMIT 9223372036854775807
    ) a
    {hash_join} (
        SELECT found.*, c.name AS campaign FROM (
            SELECT answer.number, answer.status, answer.degree, answer.measured,
                p.campaign_id, p.solver, p.truth_values, p.params, (
                    SELECT r.exact FROM runs r
                    WHERE r.campaign_id = p.campaign_id AND r.sample = answer.sample AND r.point = p.point
                        AND r.status = answer.status AND COALESCE(r.degree, '') = COALESCE(answer.degree, '')
                        AND COALESCE(r.measured, -1) = COALESCE(answer.measured, -1)
                ) AS exact
            FROM (SELECT DISTINCT number, question, steps, measure, sample, status, degree, measured FROM objections) answer
            CROSS JOIN sweep_points p
            WHERE p.question = answer.question AND p.steps = answer.steps
                AND COALESCE(p.measure, '') = COALESCE(answer.measure, '')
        ) found CROSS JOIN campaigns c
        WHERE found.exact IS NOT NULL AND c.id = found.campaign_id
        LIMIT 9223372036854775807
    ) b ON b.number = a.number
    LIMIT 9223372036854775807
) pairs;
