"""What a user has entered in the site editor. It knows nothing of Jupyter."""
