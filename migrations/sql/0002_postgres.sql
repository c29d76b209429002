-- A coordinator of release 0.1 that is still running would hand out jobs without their newer limits.
-- It does not fill this column, so now it can lease nothing, and its workers move to another.
ALTER TABLE jobs ALTER COLUMN interruptions DROP DEFAULT;
