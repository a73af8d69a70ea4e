"""What every layer needs: errors, notices, places in a text, and limits."""
