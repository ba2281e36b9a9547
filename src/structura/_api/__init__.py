"""Parts of the converter's public API: arguments, registration and hook factory methods."""
