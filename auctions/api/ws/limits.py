"""Every bound on a socket. docs/api-websocket.md states them, and a test keeps the two in step."""

# Reading pauses at this many of a member's commands unanswered, so a flood takes turns with others.
COMMANDS_IN_FLIGHT = 128
# Reading also pauses at this many unsent frames, so a client is never dropped for its own answers.
BACKLOG_PAUSE_FRAMES = 100_000
BACKLOG_DROP_FRAMES = 200_000
STALL_S = 30
CLOSE_WAIT_S = 5
# About one commit's worth of orders.
READ_BYTES_PER_TURN = 8 * 1024
# Pings, pongs and fragments, in one second or in one message.
EXTRA_FRAMES = 5_000

HEARTBEAT_S = 10
# Well under the 1 MiB at which common client libraries refuse a frame.
SNAPSHOT_PART_BYTES = 256 * 1024
# A snapshot that large is made at most this often for one feed.
SNAPSHOT_REUSE_S = 2

RESUME_EVENTS = 10_000
RESUME_SNAPSHOTS = 8
RESUME_S = 60
FEEDS_PER_MEMBER = 64
SOCKETS_PER_MEMBER = 2_000
FILTER_SYMBOLS = 200
