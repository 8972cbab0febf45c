"""Files that commands write: which file a path names, and replacing several or none."""
