"""A sheet of ration specifications as the rations of a job."""

from service.sheets.specifications.reading import read_specifications

__all__ = ["read_specifications"]
