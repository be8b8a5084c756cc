-- Patroni runs this once, on the server that makes the cluster. It holds a password: only postgres may read it.
-- The owner runs `boxalarm share`, which creates roles, and gives people their logins.
CREATE ROLE $owner LOGIN CREATEROLE PASSWORD '$owner_password';
CREATE DATABASE $database OWNER $owner ENCODING 'UTF8';
