"""Running jobs: queues, the process pool, and recovery from faults."""
