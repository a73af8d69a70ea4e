"""Everything that knows what a site is: its math, its money, its control and its views."""
