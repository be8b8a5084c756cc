-- From format 1 to 2. `boxalarm share` runs it after postgres.sql, and `boxalarm upgrade` by itself.
LOCK boxalarm.meta IN EXCLUSIVE MODE;

-- An older seat refuses the database when it connects. This stops one that is connected already.
CREATE OR REPLACE FUNCTION boxalarm.refuse_older() RETURNS trigger LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
    IF NEW.kind <> 'cards' AND NEW.data ->> 'is' IS NULL THEN
        RAISE insufficient_privilege USING MESSAGE = 'the centre has moved to a newer Boxalarm. Upgrade this seat';
    END IF;
    RETURN NEW;
END $$;
DROP TRIGGER IF EXISTS no_older ON boxalarm.events;
CREATE TRIGGER no_older BEFORE INSERT ON boxalarm.events FOR EACH ROW EXECUTE FUNCTION boxalarm.refuse_older();

-- Nor may it read on, since it would fail on the first new event. Only seats of format 1 give this bare name.
CREATE OR REPLACE FUNCTION boxalarm.is_not_older() RETURNS boolean LANGUAGE plpgsql STABLE SET search_path = pg_catalog
AS $$
BEGIN
    IF current_setting('application_name') = 'boxalarm' THEN
        RAISE insufficient_privilege USING MESSAGE = 'the centre has moved to a newer Boxalarm. Upgrade this seat';
    END IF;
    RETURN true;
END $$;
DROP POLICY IF EXISTS no_older ON boxalarm.events;
CREATE POLICY no_older ON boxalarm.events USING ((SELECT boxalarm.is_not_older())) WITH CHECK (true);
ALTER TABLE boxalarm.events ENABLE ROW LEVEL SECURITY;

-- Whatever program writes to the log, it holds the others up for no longer than this if it goes silent. And
-- it waits for a seat that is merging, whose long write might otherwise never get in between the short ones.
CREATE OR REPLACE FUNCTION boxalarm.hurry() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_catalog.set_config('idle_in_transaction_session_timeout', '3s', true);
    PERFORM pg_catalog.pg_advisory_xact_lock_shared(723482);
    RETURN NULL;
END $$;
DROP TRIGGER IF EXISTS hurry ON boxalarm.events;
CREATE TRIGGER hurry BEFORE INSERT ON boxalarm.events EXECUTE FUNCTION boxalarm.hurry();

-- The right to send pages, which runs out unless its holder renews it.
CREATE TABLE IF NOT EXISTS boxalarm.leases (name text PRIMARY KEY, holder text NOT NULL, until timestamptz NOT NULL);
CREATE OR REPLACE FUNCTION boxalarm.take_lease(wanted text, asker text, seconds float8) RETURNS boolean LANGUAGE plpgsql
SET search_path = pg_catalog AS $$
BEGIN
    IF EXISTS (SELECT FROM boxalarm.leases WHERE name = wanted AND holder <> asker AND until > clock_timestamp()) THEN
        RETURN false;
    END IF;
    INSERT INTO boxalarm.leases AS held VALUES (wanted, asker, clock_timestamp() + seconds * interval '1 second')
    ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, until = excluded.until
    WHERE held.holder = asker OR held.until <= clock_timestamp();
    RETURN FOUND;
END $$;

-- Each seat's letter, for the calls that it takes alone: A to Z without I and O, then AA, AB and so on.
CREATE TABLE IF NOT EXISTS boxalarm.seats (key text PRIMARY KEY, place integer NOT NULL UNIQUE);
CREATE OR REPLACE FUNCTION boxalarm.letter_of(seat text) RETURNS text LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    rest integer;
    letter text := '';
BEGIN
    LOOP
        SELECT place INTO rest FROM boxalarm.seats WHERE key = seat;
        EXIT WHEN FOUND;
        INSERT INTO boxalarm.seats SELECT seat, coalesce(max(place), 0) + 1 FROM boxalarm.seats ON CONFLICT DO NOTHING;
    END LOOP;
    WHILE rest > 0 LOOP
        letter := substr('ABCDEFGHJKLMNPQRSTUVWXYZ', (rest - 1) % 24 + 1, 1) || letter;
        rest := (rest - 1) / 24;
    END LOOP;
    RETURN letter;
END $$;
GRANT SELECT ON boxalarm.leases, boxalarm.seats
    TO boxalarm_viewer, boxalarm_gis, boxalarm_dispatcher, boxalarm_supervisor, boxalarm_gateway;
GRANT INSERT, UPDATE ON boxalarm.leases TO boxalarm_dispatcher, boxalarm_supervisor, boxalarm_gateway;
GRANT INSERT ON boxalarm.seats TO boxalarm_dispatcher, boxalarm_supervisor, boxalarm_gateway;

UPDATE boxalarm.meta SET format = 2;
