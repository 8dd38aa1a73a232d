"""Terminal and HTML output, tables and plots."""
