# Patroni on $name. On Debian this file is /etc/patroni/config.yml. It holds passwords: only postgres may read it.

scope: boxalarm
name: "$name"

log:
  level: WARNING

# The other server and patronictl call this. Every call needs a certificate of this cluster, and a change also needs
# the password.
restapi:
  listen: "$listen:$patroni_port"
  connect_address: "$host:$patroni_port"
  cafile: "$patroni_files/ca.crt"
  certfile: "$patroni_files/machine.crt"
  keyfile: "$patroni_files/machine.key"
  verify_client: required
  authentication:
    username: patroni
    password: "$patroni_password"

ctl:
  cacert: "$patroni_files/ca.crt"
  certfile: "$patroni_files/machine.crt"
  keyfile: "$patroni_files/machine.key"

# Do not change this to etcd3. With that, in Patroni 3.0.2, a leader that comes back from being cut off can read its own
# stale etcd, write over the new leader's key and lead again, which loses what was committed meanwhile.
etcd:
  hosts: "$etcd_hosts"
  protocol: https
  cacert: "$patroni_files/ca.crt"
  cert: "$patroni_files/machine.crt"
  key: "$patroni_files/machine.key"

# "automatic" uses /dev/watchdog if postgres may open it. A leader whose Patroni hangs is then reset before the
# standby takes over.
watchdog:
  mode: "$watchdog_mode"
  safety_margin: 5

# Read only when the cluster is first made. After that, change `dcs` with: patronictl edit-config
bootstrap:
  initdb:
    - encoding: UTF8
    - locale: C.UTF-8
    - data-checksums  # pg_rewind needs them
  post_bootstrap: >-
    "$postgres_programs/psql" --no-psqlrc --set ON_ERROR_STOP=1 --file "$patroni_files/first-start.sql" --dbname

  dcs:
    # Later versions of Patroni insist on ttl >= 20, and on loop_wait + 2 * retry_timeout <= ttl.
    ttl: 20  # seconds until a silent leader is replaced
    loop_wait: 2  # seconds between Patroni's checks
    retry_timeout: 6  # seconds for which etcd may fail to answer, as it does during a vote
    primary_start_timeout: 10  # seconds that a crashed PostgreSQL has to start again, before the standby takes over

    # A commit waits for the standby while there is one, and only a standby that has every commit is promoted.
    # It is not strict, so a leader that has lost its standby goes on alone.
    synchronous_mode: true
    synchronous_mode_strict: false

    # A leader that cannot reach etcd goes on leading, so long as the standby answers it.
    failsafe_mode: true

    postgresql:
      # An old leader drops what it alone had written, and follows the new one. Failing that, it takes a fresh copy.
      use_pg_rewind: true
      remove_data_directory_on_rewind_failure: true
      remove_data_directory_on_diverged_timelines: true

      # With no replication slots, a standby that is gone holds back no WAL beyond wal_keep_size.
      use_slots: false

      parameters:
        wal_keep_size: 2GB

        # A silent standby holds up commits for about wal_sender_timeout + loop_wait.
        wal_sender_timeout: 3s
        wal_receiver_timeout: 5s
        wal_receiver_status_interval: 1s
        wal_retrieve_retry_interval: 1s

        # A seat that vanishes or freezes must not keep its locks.
        tcp_keepalives_idle: 4
        tcp_keepalives_interval: 2
        tcp_keepalives_count: 3
        tcp_user_timeout: 10000  # milliseconds
        idle_in_transaction_session_timeout: 10s

        max_connections: 200

postgresql:
  listen: "$listen:$postgres_port"
  connect_address: "$host:$postgres_port"
  bin_dir: "$postgres_programs"
  data_dir: "$postgres_home/boxalarm"
  pgpass: "$postgres_home/boxalarm.pgpass"

  basebackup:
    checkpoint: fast

  parameters:
    password_encryption: scram-sha-256
    unix_socket_directories: ""
    ssl: "on"
    ssl_ca_file: "$patroni_files/ca.crt"
    ssl_cert_file: "$patroni_files/machine.crt"
    ssl_key_file: "$patroni_files/machine.key"

  # Everybody needs TLS and a password. The cluster's own two logins also need one of its certificates.
  pg_hba:
    - hostssl replication replicator all scram-sha-256 clientcert=verify-ca
    - hostssl all postgres,replicator all scram-sha-256 clientcert=verify-ca
    - hostssl $database all all scram-sha-256

  authentication:
    superuser:
      username: postgres
      password: "$superuser_password"
      sslmode: verify-ca
      sslrootcert: "$patroni_files/ca.crt"
      sslcert: "$patroni_files/machine.crt"
      sslkey: "$patroni_files/machine.key"
    replication:
      username: replicator
      password: "$replicator_password"
      sslmode: verify-ca
      sslrootcert: "$patroni_files/ca.crt"
      sslcert: "$patroni_files/machine.crt"
      sslkey: "$patroni_files/machine.key"
