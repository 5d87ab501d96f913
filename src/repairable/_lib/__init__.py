"""General tools that know nothing of reliability."""
