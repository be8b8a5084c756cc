"""Two PostgreSQL servers and a witness, under Patroni and etcd: their files, and a cluster to try on one computer."""
