"""HTML reports: one page builder, and one module of content for each algorithm."""
