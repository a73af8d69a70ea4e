"""A definition compiled into sparse blocks of columns and rows."""
