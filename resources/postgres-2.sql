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

UPDATE boxalarm.meta SET format = 2;
