"""Record streams: files, archives and servers."""
