from slvc.prepare import *  # noqa: F403  (moved; goes when its last user has)
