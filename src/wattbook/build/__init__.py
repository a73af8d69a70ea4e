"""From math and data to sparse blocks of columns and rows."""
