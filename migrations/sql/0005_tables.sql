
-- Rises whenever anything changes that a report on the campaign would show.
ALTER TABLE campaigns ADD COLUMN revision BIGINT NOT NULL DEFAULT 0;

ALTER TABLE sweep_points ADD COLUMN measure TEXT;
UPDATE sweep_points SET measure = params ->> 'measure' WHERE params LIKE '%"measure"%';
DROP INDEX sweep_points_by_question;
CREATE INDEX sweep_points_by_question ON sweep_points (question, campaign_id, point);
-- Refinement has run the point, on a stretch of curve that the file no longer has. Null until it is known.
ALTER TABLE sweep_points ADD COLUMN off_curve BIGINT;

-- Both are copied from `metrics`, so that no view needs JSON: the value of the point's measure, and why a run
-- that has a verdict never got to know it.
ALTER TABLE runs ADD COLUMN measured BIGINT;
ALTER TABLE runs ADD COLUMN measure_status TEXT;
UPDATE runs SET measured = (
    SELECT CAST(runs.metrics ->> p.measure AS BIGINT) FROM sweep_points p
    WHERE p.campaign_id = runs.campaign_id AND p.point = runs.point
        AND LENGTH(runs.metrics ->> p.measure) BETWEEN 1 AND 18 AND LTRIM(runs.metrics ->> p.measure, '0123456789') = ''
)
WHERE metrics IS NOT NULL AND campaign_id IN (SELECT campaign_id FROM sweep_points WHERE measure IS NOT NULL);

-- A JSON list of the campaigns whose stored instances the worker's generator does not print.
ALTER TABLE workers ADD COLUMN declined TEXT NOT NULL DEFAULT '[]';

ALTER TABLE runs ADD COLUMN defaults TEXT;
-- How many of a campaign's runs, errors aside, have had each default.
CREATE TABLE defaults (
    campaign_id BIGINT NOT NULL REFERENCES campaigns,
    axis TEXT NOT NULL,
    value TEXT NOT NULL,
    runs BIGINT NOT NULL,
    PRIMARY KEY (campaign_id, axis, value)
);
