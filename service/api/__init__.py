"""The routes of jobs and libraries."""
