"""The life of a job: submit, store, wait, cancel."""
