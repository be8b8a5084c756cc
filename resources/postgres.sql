-- Run once, by `boxalarm share`. The tables come first; the guards follow once a single seat's log has been copied in.
CREATE SCHEMA boxalarm;
SET LOCAL search_path = boxalarm;

CREATE TABLE meta (format integer NOT NULL);
CREATE TABLE events (
    position bigint PRIMARY KEY, at double precision NOT NULL, kind text NOT NULL, text text NOT NULL,
    incident text NOT NULL, unit text NOT NULL, data json NOT NULL, who text NOT NULL, seat text NOT NULL,
    command text NOT NULL
);
CREATE TABLE positions (
    unit text PRIMARY KEY, at double precision NOT NULL, lat double precision NOT NULL, lon double precision NOT NULL,
    heading double precision
);
CREATE TABLE fixes (LIKE positions);
CREATE INDEX ON fixes USING brin (at);
CREATE TABLE health (feed text PRIMARY KEY, at double precision NOT NULL, counts json NOT NULL);
CREATE TABLE releases (number integer, part integer, content bytea NOT NULL, PRIMARY KEY (number, part));
CREATE TABLE policies (number integer PRIMARY KEY, content text NOT NULL);
ALTER TABLE releases ADD who text NOT NULL DEFAULT session_user, ADD at timestamptz NOT NULL DEFAULT now();
ALTER TABLE policies ADD who text NOT NULL DEFAULT session_user, ADD at timestamptz NOT NULL DEFAULT now();

-- GUARDS
DO $$
DECLARE name text;
BEGIN
    FOREACH name IN ARRAY ARRAY['viewer', 'dispatcher', 'supervisor', 'gis', 'gateway'] LOOP
        IF to_regrole('boxalarm_' || name) IS NULL THEN
            EXECUTE format('CREATE ROLE %I', 'boxalarm_' || name);
        END IF;
        EXECUTE format('GRANT USAGE ON SCHEMA boxalarm TO %I', 'boxalarm_' || name);
        EXECUTE format('GRANT SELECT ON ALL TABLES IN SCHEMA boxalarm TO %I', 'boxalarm_' || name);
    END LOOP;
END $$;
GRANT INSERT ON events TO boxalarm_dispatcher, boxalarm_supervisor, boxalarm_gateway, boxalarm_gis;
GRANT INSERT, UPDATE, DELETE ON positions, fixes, health TO boxalarm_gateway;
GRANT INSERT (number, part, content) ON releases TO boxalarm_gis;
GRANT INSERT (number, content) ON policies TO boxalarm_supervisor;

CREATE FUNCTION may_dispatch() RETURNS boolean LANGUAGE sql STABLE SET search_path = pg_catalog AS $$
    SELECT pg_has_role('boxalarm_dispatcher', 'USAGE') OR pg_has_role('boxalarm_supervisor', 'USAGE')
        OR pg_has_role('boxalarm_gateway', 'USAGE')
        OR pg_has_role((SELECT relowner FROM pg_class WHERE oid = 'boxalarm.events'::regclass), 'USAGE')
$$;

CREATE FUNCTION admit() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
    -- GIS staff record changes to run cards, which carry nothing that could change a call or a unit.
    IF NOT boxalarm.may_dispatch() AND (NEW.kind <> 'cards' OR NEW.data::jsonb - 'address' <> '{}') THEN
        RAISE insufficient_privilege;
    END IF;
    IF NEW.position <> 1 AND NOT EXISTS (SELECT FROM boxalarm.events WHERE position = NEW.position - 1) THEN
        RAISE unique_violation USING MESSAGE = 'the log does not end there';
    END IF;
    NEW.who := session_user;
    PERFORM pg_notify('boxalarm', '');
    RETURN NEW;
END $$;
CREATE TRIGGER admit BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION admit();

CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE insufficient_privilege USING MESSAGE = 'the log is append-only';
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse();
