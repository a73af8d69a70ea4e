"""A site's decision as words, charts, a workbook and a client's report."""
