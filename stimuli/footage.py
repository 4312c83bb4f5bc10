from slvc.footage import *  # noqa: F403  (moved; goes when its last user has)
