"""What `/metrics` reports. No label names a workspace or holds a caller's text."""

from prometheus_client import Counter, Gauge, Histogram

_SECONDS = (0.002, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60, 600)

REQUESTS = Histogram(
    "millmix_request_seconds", "Time to answer.", ["method", "route", "status"], buckets=_SECONDS
)
JOBS_SUBMITTED = Counter("millmix_jobs_submitted", "Jobs accepted.", ["kind"])
JOBS_ENDED = Counter("millmix_jobs_ended", "Jobs ended.", ["kind", "state"])
JOB_SECONDS = Histogram("millmix_job_seconds", "Time in a worker.", ["kind"], buckets=_SECONDS)
QUEUE_SECONDS = Histogram("millmix_queue_seconds", "Time until a job starts.", buckets=_SECONDS)
UNFINISHED_JOBS = Gauge("millmix_unfinished_jobs", "Jobs in the database, by state.", ["state"])
UNATTENDED_JOBS = Gauge("millmix_unattended_jobs", "Queued jobs, while no worker takes any.")
ATTEMPTS_LOST = Counter("millmix_attempts_lost", "Attempts whose worker died.")
WARM_WORKERS = Gauge("millmix_warm_workers", "Worker processes ready to solve.")
WEBHOOKS = Counter("millmix_webhook_deliveries", "Tries to deliver a webhook.", ["outcome"])
