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

UPDATE boxalarm.meta SET format = 2;
