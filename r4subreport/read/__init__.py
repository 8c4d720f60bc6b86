"""Bytes to tidy frames, one module a format. The only place that knows about encodings."""
