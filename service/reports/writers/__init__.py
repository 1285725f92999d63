"""A `Report` as a page, a workbook or CSV. Users' text stays text in each."""
