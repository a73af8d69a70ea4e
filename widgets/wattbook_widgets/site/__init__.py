"""`wb.site_editor()`: a site made with forms and uploads, and no code."""
