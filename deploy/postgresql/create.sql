-- The roles and the two databases. Run once, as a superuser:  psql -f create.sql
-- Then give each role a password (\password ROLE), run `guessbound migrate` as the owner, and run grants.sql.
\set ON_ERROR_STOP on

CREATE ROLE guessbound_owner LOGIN;
CREATE ROLE guessbound_intake LOGIN;
-- A collector takes batches too.
CREATE ROLE guessbound_collector LOGIN IN ROLE guessbound_intake;
CREATE ROLE guessbound_analyzer LOGIN;
CREATE ROLE guessbound_auditor LOGIN;

CREATE DATABASE guessbound OWNER guessbound_owner ENCODING 'UTF8' TEMPLATE template0;
CREATE DATABASE guessbound_staging OWNER guessbound_owner ENCODING 'UTF8' TEMPLATE template0;

REVOKE ALL ON DATABASE guessbound, guessbound_staging FROM PUBLIC;
GRANT CONNECT ON DATABASE guessbound TO guessbound_intake, guessbound_analyzer, guessbound_auditor;
GRANT CONNECT ON DATABASE guessbound_staging TO guessbound_intake;
